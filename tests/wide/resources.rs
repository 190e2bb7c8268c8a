//! What a call takes from its host: threads, memory and stack.

use std::thread;

use allocation_counter::measure;
use fastrand::Rng;
use maxrec::Threads;
use maxrec::WideFormat::*;

use crate::support::*;

/// These calls are large enough to be shared, and each shard ends in a tail.
#[cfg(feature = "rayon")]
#[test]
fn a_pool_gives_the_bytes_of_one_thread() {
    let rng = &mut Rng::with_seed(1);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build();
    pool.unwrap().install(|| {
        for (shape @ (_, data, parities), length) in [
            ((ReedSolomonSimd, 20, 40), 150_022),
            ((Leopard8, 12, 4), 550_001),
            ((Jam, 400, 100), 17_010),
        ] {
            let shared = codec(shape);
            let alone = shared.clone().with_threads(Threads::Caller);
            let whole = Stripe::random(shape, length, rng).encoded(&alone);
            check_encode(&shared, &whole);
            check_verify(&shared, &whole, rng);
            let missing = some_below(data + parities, parities, rng);
            check_repair(&shared, &whole, &missing, &missing);
            check_repair(&shared, &whole, &missing, &missing[..1]);
        }
    });
}

#[test]
fn one_codec_serves_many_threads_at_once() {
    let shape = (ReedSolomonSimd, 50, 70);
    let shared = codec(shape);
    thread::scope(|scope| {
        for seed in 0..4 {
            let shared = &shared;
            scope.spawn(move || {
                let rng = &mut Rng::with_seed(seed);
                let length = 300 + 130 * seed as usize;
                let whole = Stripe::random(shape, length, rng).encoded(&codec(shape));
                for _ in 0..5 {
                    check_encode(shared, &whole);
                    check_repairs(shared, &whole, rng);
                }
            });
        }
    });
}

/// The most bytes that a new codec holds at one time on one thread, through each kind of call.
fn peak_bytes(shape @ (_, data, parities): Shape, length: usize) -> u64 {
    let rng = &mut Rng::with_seed(1);
    // The loss is drawn first, so that it is the same for every length.
    let missing = rng.choose_multiple(0..data + parities, parities);
    let mut stripe = Stripe::random(shape, length, rng);
    let mut shards = stripe.shards_mut();
    let present = flags_without(&missing, data + parities);
    let counts = measure(|| {
        let codec = codec(shape).with_threads(Threads::Caller);
        let (inputs, parity) = shards.split_at_mut(data);
        codec.encode(inputs, parity).unwrap();
        codec.reconstruct_in_place(&mut shards, &present).unwrap();
        codec
            .reconstruct_some(&mut shards, &present, &missing[..1])
            .unwrap();
        assert!(codec.verify(&shards).unwrap());
    });
    counts.bytes_max
}

#[test]
fn memory_does_not_grow_with_the_length_of_a_shard() {
    for (shape, length) in [
        ((ReedSolomonSimd, 20, 40), 64 << 10),
        ((Leopard8, 6, 2), 256 << 10),
    ] {
        let [short, long] = [length, 4 * length].map(|length| peak_bytes(shape, length));
        assert!(long <= short, "{shape:?} takes {short} bytes, then {long}");
    }
}

/// A copy of this stripe alone would be over the limit.
#[test]
fn the_largest_code_takes_at_most_128_mib() {
    let peak = peak_bytes((ReedSolomonSimd, 32_768, 32_768), 2048 + 64);
    assert!(peak <= 128 << 20, "{peak} bytes");
}

/// An overflow aborts the tests.
#[test]
fn every_call_fits_80_kib_of_stack() {
    let calls = || {
        let rng = &mut Rng::with_seed(1);
        for (shape, length) in [
            ((Leopard8, 10, 4), 5001),
            ((Jam, 342, 681), 70),
            ((Leopard16, 1000, 24), 66),
            ((ReedSolomonSimd, 9000, 20_000), 2),
        ] {
            let whole = Stripe::random(shape, length, rng).encoded(&codec(shape));
            check_every_call(shape, &whole, rng);
        }
    };
    let small = thread::Builder::new().stack_size(80 << 10);
    small.spawn(calls).unwrap().join().unwrap();
}
