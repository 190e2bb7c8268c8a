//! Every call on bytes fits 80 KiB of stack. An overflow aborts the tests.

use std::thread;

use fastrand::Rng;
use maxrec::{Backend, Codec, PlanOptions, ReadOptions};

use crate::object::{fetch, stale_outputs};
use crate::support::*;

const STACK_BYTES: usize = 80 << 10;

/// Between them, the calls take ranges that cut symbols, and content that ends inside one.
fn make_every_call(codec: &Codec, length: usize) {
    let rng = &mut Rng::with_seed(1);
    let (data_shards, span) = (codec.code().data_shards(), codec.span(1..length - 1));
    let whole = stripe(codec, length, rng);
    let mut shards = whole.clone();

    for is_checked in [false, true] {
        let options = PlanOptions::new().checked(is_checked);
        let plan = codec.plan_with(&[0, 1], &[0, 1], options).unwrap();
        let (inputs, mut outputs) = (pick(&whole, plan.reads()), stale(2, length));
        let mut crcs = vec![0; (inputs.len() + 2) * length.div_ceil(512)];
        plan.run(&inputs, &mut outputs).unwrap();
        plan.run_with_crc32c(&inputs, &mut outputs, 512, &mut crcs)
            .unwrap();
        plan.run_in_place(&mut shards).unwrap();
        let spans = Vec::from_iter(inputs.iter().map(|input| &input[span.clone()]));
        plan.run_at(1, &spans, &mut stale(2, length - 2)).unwrap();
    }

    let present = Vec::from_iter((0..whole.len()).map(|shard| shard > 1));
    let (lost, rest) = shards.split_at_mut(2);
    codec.reconstruct_into(&present, rest, lost).unwrap();
    codec.reconstruct_in_place(&mut shards, &present).unwrap();
    codec.reconstruct_some(&mut shards, &present, &[1]).unwrap();
    let (lost, rest) = shards.split_at_mut(2);
    lost.swap(0, 1);
    codec
        .reconstruct_some_into(&present, rest, &[1, 0], lost)
        .unwrap();
    lost.swap(0, 1);
    codec.reconstruct(&mut without(&whole, &[1, 2])).unwrap();

    let feeder = codec.plan(&[0], &[0]).unwrap().feeder().unwrap();
    let mut feed = feeder.start(&mut shards[..1]).unwrap();
    for shard in Vec::from_iter(feed.pending()) {
        feed.add(shard, &whole[shard]).unwrap();
    }

    let update = codec.update(0).unwrap();
    let parities = &mut stale(update.writes().len(), span.len());
    let (old, new) = (&whole[0][2..], &whole[1][2..]);
    update.run_at(1, old, new, parities).unwrap();
    update.run_difference_at(1, new, parities).unwrap();

    shards[2][5] ^= 1;
    assert!(!codec.verify(&shards).unwrap());
    assert_eq!(codec.correct(&mut shards, &[]), Ok(vec![2]));
    assert!(shards == whole);

    let content = random_bytes(data_shards * length + 5, rng);
    let mut parity = stale(codec.code().parity_shards(), 2 * length);
    codec.encode_striped(&content, length, &mut parity).unwrap();
    let mut crcs = vec![0; whole.len() * (2 * length).div_ceil(512)];
    codec
        .encode_striped_with_crc32c(&content, length, &mut parity, 512, &mut crcs)
        .unwrap();
    let at_hand = without(&dealt(codec, &content, length), &[0, 1]);
    let mut output = vec![0; content.len() - 1];
    codec
        .read_striped(&at_hand, content.len(), length, 1, &mut output)
        .unwrap();
    assert!(output == content[1..]);

    let wanted = [fetch(0, 1..usize::MAX)];
    let repair = codec
        .plan_repair(content.len(), length, &wanted, ReadOptions::new())
        .unwrap();
    let (inputs, mut outputs) = (
        stale_outputs(repair.fetches()),
        stale_outputs(repair.writes()),
    );
    repair.run(&inputs, &mut outputs).unwrap();
    for range in [
        1..length + 2,
        1..data_shards * length / 3,
        3..content.len(),
        0..content.len(),
    ] {
        let write = codec
            .plan_write(content.len(), length, range.clone())
            .unwrap();
        let (inputs, mut outputs) = (
            stale_outputs(write.fetches()),
            stale_outputs(write.writes()),
        );
        write.run(&content[range], &inputs, &mut outputs).unwrap();
    }
}

#[test]
fn every_call_fits_a_small_stack() {
    for (spec, length) in [
        ("10+4", 40_000),
        ("96+4+5", 1100),
        ("64+64", 1100),
        ("1016+8", 300),
        ("700+8,field=32", 300),
        ("4+1020", 300),
    ] {
        for backend in Backend::available() {
            let calls = move || {
                let codec = Codec::with_backend(spec.parse().unwrap(), backend);
                make_every_call(&codec, length);
            };
            let small = thread::Builder::new()
                .name(format!("{spec} on {}", backend.name()))
                .stack_size(STACK_BYTES);
            small.spawn(calls).unwrap().join().unwrap();
        }
    }
}
