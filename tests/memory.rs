//! What the codec allocates. The allocator counts each thread apart, so tests can run side by side.

use allocation_counter::measure;
use maxrec::{Backend, Codec, PlanOptions, Shard, Threads};

#[test]
fn running_what_was_prepared_allocates_nothing() {
    for (spec, threads, length) in [
        ("12+2+2", Threads::Pool, 4100),
        ("12+2+2", Threads::Caller, 1 << 20),
        ("48+4+2,field=16", Threads::Caller, 40_004),
        ("10+4,field=32", Threads::Caller, 100),
        ("1000+24", Threads::Caller, 100),
    ] {
        let codec = Codec::new(spec.parse().unwrap()).with_threads(threads);
        let data_shards = codec.code().data_shards();
        let mut shards = codec.split(&vec![7; length * data_shards]).unwrap();
        let plans = [false, true].map(|checked| {
            codec
                .plan_with(&[0, 1], &[0, 1], PlanOptions::new().checked(checked))
                .unwrap()
        });
        let (feeder, update) = (codec.encoder().feeder().unwrap(), codec.update(0).unwrap());
        let inputs = plans
            .each_ref()
            .map(|plan| Vec::from_iter(plan.reads().iter().map(|&shard| shards[shard].clone())));
        let (mut outputs, mut parities) = (
            vec![vec![0; length]; 2],
            vec![vec![0; length]; update.writes().len()],
        );
        let inner = if codec.code().symbol_bytes() == 1 {
            0..length
        } else {
            1..length - 1
        };
        let mut ranges = vec![vec![0; inner.len()]; 2];

        let counts = measure(|| {
            let (data, parity) = shards.split_at_mut(data_shards);
            codec.encode(data, parity).unwrap();
            let mut feed = feeder.start(parity).unwrap();
            (0..)
                .zip(&*data)
                .for_each(|(shard, bytes)| feed.add(shard, bytes).unwrap());
            feed.finish().unwrap();
            for (plan, inputs) in plans.iter().zip(&inputs) {
                plan.run(inputs, &mut outputs).unwrap();
                plan.run_at(inner.start, inputs, &mut ranges).unwrap();
                plan.run_in_place(&mut shards).unwrap();
            }
            update
                .run_at(inner.start, &ranges[0], &ranges[1], &mut parities)
                .unwrap();
            codec.xor(&shards[0], &mut outputs[0]).unwrap();
            assert!(codec.verify(&shards).unwrap());
        });
        assert_eq!(counts.count_total, 0, "{spec}");
    }
}

#[test]
fn memory_stays_flat_over_a_million_different_losses() {
    let codec = Codec::new("2+19".parse().unwrap());
    let shards = codec.split(b"ok").unwrap();
    // The bits of a number name the missing shards.
    let repair = |loss: u32| {
        let missing: Vec<_> = (0..20).filter(|shard| loss >> shard & 1 == 1).collect();
        let plan = codec.plan(&missing, &missing[..1]).unwrap();
        let inputs: Vec<_> = plan.reads().iter().map(|&shard| &shards[shard]).collect();
        let mut output = [[0]];
        plan.run(&inputs, &mut output).unwrap();
        assert_eq!(output[0], *shards[missing[0]]);
    };
    let [few, all] = [1000, 1_000_000].map(|count| measure(|| (1..=count).for_each(repair)));
    assert!(few.count_total > 0, "the allocator is not counting");
    assert_eq!((few.bytes_current, all.bytes_current), (0, 0));
    assert!(all.bytes_max <= 2 * few.bytes_max, "{few:?}, then {all:?}");
}

fn flags(loss: u32, total: usize) -> [bool; 32] {
    std::array::from_fn(|shard| shard >= total || loss >> shard & 1 == 0)
}

/// Whether repairing `loss`, whose bits name the missing shards, had to plan.
fn plans(codec: &Codec, shards: &mut [Shard], loss: u32) -> bool {
    let present = &flags(loss, shards.len())[..shards.len()];
    measure(|| codec.reconstruct_in_place(shards, present).unwrap()).count_total > 0
}

#[test]
fn a_loss_is_planned_once_for_a_codec_and_its_clones_on_any_thread() {
    let codec = Codec::new("12+2+2".parse().unwrap());
    let shards = &mut codec.split(&[7; 1200]).unwrap()[..];
    // More losses than one thread keeps to itself.
    let losses = (1..200_u32).filter(|loss| loss.count_ones() <= 3);
    assert!(losses.clone().all(|loss| plans(&codec, shards, loss)));
    for _ in 0..3 {
        assert!(!losses.clone().any(|loss| plans(&codec, shards, loss)));
    }
    std::thread::scope(|scope| {
        scope.spawn(|| assert!(!plans(&codec.clone(), shards, 1)));
    });
    assert!(!plans(
        &codec.clone().with_threads(Threads::Pool),
        shards,
        1
    ));

    // Its plans would run on the wrong threads.
    let alone = codec
        .clone()
        .with_plan_cache(50_000)
        .with_threads(Threads::Caller);
    assert_eq!(alone.plan_cache_limit(), 50_000);
    assert!(plans(
        &codec.clone().with_threads(Threads::Caller),
        shards,
        1
    ));
    for limit in [0, 1, 200] {
        let codec = codec.clone().with_plan_cache(limit);
        assert!((0..3).all(|_| plans(&codec, shards, 1)));
    }
}

#[test]
fn the_cache_keeps_to_its_bytes_and_frees_them_with_the_codec() {
    for (spec, limit) in [
        ("10+4", 30_000),
        ("12+2+2", 100_000),
        ("24+2+4", 300_000),
        ("32+32", 1 << 20),
        ("200+100", 3 << 19),
        ("6+6,field=32", 70_000),
    ] {
        let codec = Codec::new(spec.parse().unwrap());
        let mut shards = codec.allocate(4).unwrap();
        let rng = &mut fastrand::Rng::with_seed(1);
        let mut churn = |codec: &Codec| {
            for _ in 0..6000 / shards.len() {
                let mut present = vec![true; shards.len()];
                for _ in 0..rng.usize(1..codec.code().guaranteed_distance().unwrap()) {
                    present[rng.usize(..shards.len())] = false;
                }
                for _ in 0..rng.usize(1..=3) {
                    codec.reconstruct_in_place(&mut shards, &present).unwrap();
                }
            }
        };
        // Whatever is built on first use is not the cache's.
        churn(&codec.clone().with_plan_cache(0));
        let whole_life = measure(|| {
            let codec = codec.clone().with_plan_cache(limit);
            let held = measure(|| churn(&codec)).bytes_current as usize;
            assert!(
                limit / 2 < held && held <= limit,
                "{spec}: {held} of {limit}"
            );
        });
        assert_eq!(whole_life.bytes_current, 0, "{spec}");
    }
}

#[test]
fn a_full_cache_takes_in_the_losses_that_recur_and_keeps_them_through_those_that_do_not() {
    // The backend sets the size of a plan, and the limit sets how many fit.
    for backend in Backend::available() {
        let codec = Codec::with_backend("4+16".parse().unwrap(), backend);
        for limit in (1..=8).map(|eighths| eighths << 15) {
            check_recurring_losses(&codec.clone().with_plan_cache(limit));
        }
    }
}

fn check_recurring_losses(codec: &Codec) {
    let shards = &mut codec.allocate(4).unwrap()[..];
    let mut passing = (1..1 << 16).map(|loss: u32| loss << 1);
    for loss in passing.by_ref().take(2000) {
        plans(codec, shards, loss);
    }
    assert!(plans(codec, shards, 1) && !plans(codec, shards, 1));

    let recurring = [3, 5, 7, 9, 11];
    let mut planned = 0;
    for (round, loss) in passing.take(300).enumerate() {
        plans(codec, shards, loss);
        for loss in recurring {
            planned += usize::from(plans(codec, shards, loss) && round >= 50);
        }
    }
    assert!(planned < 10, "{planned} of 1250 calls planned by {codec:?}");
}

#[test]
fn the_calls_that_stores_make_allocate_nothing() {
    for (spec, cell) in [("12+2+2", 512), ("10+4,field=32", 5000), ("500+24", 6)] {
        let codec = Codec::new(spec.parse().unwrap());
        let length = cell * (2 * codec.code().data_shards() + 1) + 1;
        let mut shards = codec.allocate(3 * cell).unwrap();
        let read = codec.plan_read(length, cell, 1..length, &[0, 1]).unwrap();
        let buffers = |ranges: &[maxrec::Fetch]| {
            Vec::from_iter(ranges.iter().map(|fetch| vec![7; fetch.range.len()]))
        };
        let fetched = buffers(read.fetches());
        let write = codec.plan_write(length, cell, 1..length - 2).unwrap();
        let (old, mut written) = (buffers(write.fetches()), buffers(write.writes()));
        let repair = codec
            .plan_repair(length, cell, &read.fetches()[..1], Default::default())
            .unwrap();
        let (survivors, mut repaired) = (buffers(repair.fetches()), buffers(repair.writes()));
        let update = codec.update(0).unwrap();
        let update = update.only(update.writes()[0]).unwrap();
        let mut content = vec![0; length];
        let mut crcs = vec![0; 3 * shards.len()];
        let present = Vec::from_iter((0..shards.len()).map(|shard| shard > 1));
        codec.reconstruct_in_place(&mut shards, &present).unwrap();
        codec.reconstruct_some(&mut shards, &present, &[1]).unwrap();

        let counts = measure(|| {
            let (data, parity) = shards.split_at_mut(codec.code().data_shards());
            codec.encode_striped(&content, cell, parity).unwrap();
            codec
                .encode_striped_with_crc32c(&content, cell, parity, cell, &mut crcs)
                .unwrap();
            codec
                .encoder()
                .run_with_crc32c(data, parity, cell, &mut crcs)
                .unwrap();
            let (lost, rest) = shards.split_at_mut(2);
            codec.reconstruct_into(&present, rest, lost).unwrap();
            codec.reconstruct_in_place(&mut shards, &present).unwrap();
            codec.reconstruct_some(&mut shards, &present, &[1]).unwrap();
            read.run(&fetched, &mut content[1..]).unwrap();
            write.run(&content[3..], &old, &mut written).unwrap();
            repair.run(&survivors, &mut repaired).unwrap();
            codec.join_into(&shards, &mut content).unwrap();
            codec
                .join_to_writer(&shards, length, std::io::sink())
                .unwrap();
            update
                .run_difference_at(0, &content[..3 * cell], &mut shards[..1])
                .unwrap();
        });
        assert_eq!(counts.count_total, 0, "{spec}");
    }
}
