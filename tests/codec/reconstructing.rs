//! Repairs that find their own plans, with caches of every size and on many threads.

use fastrand::Rng;
use maxrec::{Codec, Error};

use crate::support::*;

/// Checks each call on one loss, against the stripe and against what planning says.
fn check(codec: &Codec, shards: &Stripe, missing: &[usize]) {
    let missing = &sorted(missing);
    let (data, parity) =
        missing.split_at(missing.partition_point(|&shard| shard < codec.code().data_shards()));
    let outcome = |wanted: &[usize]| codec.plan(missing, wanted).map(drop);

    let present = Vec::from_iter((0..shards.len()).map(|shard| !missing.contains(&shard)));
    let mut damaged = shards.clone();
    missing.iter().for_each(|&shard| damaged[shard].fill(STALE));
    let mut mended = damaged.clone();
    let result = codec.reconstruct_in_place(&mut mended, &present);
    assert_eq!(&mended, if result.is_ok() { shards } else { &damaged });
    assert_eq!(result, outcome(missing));

    let mut outputs = pick(&damaged, missing);
    let inputs = pick(shards, &survivors(codec, missing));
    assert_eq!(
        codec.reconstruct_into(&present, &inputs, &mut outputs),
        result
    );
    assert_eq!(outputs, pick(&mended, missing));

    // Some of the missing shards, in any order. The others have no buffer.
    let rng = &mut Rng::with_seed(missing.iter().sum::<usize>() as u64);
    let mut wanted = missing.clone();
    rng.shuffle(&mut wanted);
    let wanted = &wanted[rng.usize(..=missing.len() / 2)..];
    let (mut before, mut after) = (damaged.clone(), shards.clone());
    for &shard in missing.iter().filter(|shard| !wanted.contains(shard)) {
        before[shard].clear();
        after[shard].clear();
    }
    let mut partly = before.clone();
    let partial = codec.reconstruct_some(&mut partly, &present, wanted);
    assert_eq!(partly, if partial.is_ok() { after } else { before });
    assert_eq!(partial, outcome(wanted));

    let mut outputs = pick(&damaged, wanted);
    let into = codec.reconstruct_some_into(&present, &inputs, wanted, &mut outputs);
    assert_eq!((into, outputs), (partial, pick(&partly, wanted)));

    let mut gaps = without(shards, missing);
    assert_eq!(codec.reconstruct(&mut gaps), result);
    assert_eq!(
        gaps,
        without(shards, if result.is_ok() { &[] } else { missing })
    );

    let mut gaps = without(shards, missing);
    let result = codec.reconstruct_data(&mut gaps);
    assert_eq!(
        gaps,
        without(shards, if result.is_ok() { parity } else { missing })
    );
    assert_eq!(result, outcome(data));
}

#[test]
fn recurring_losses_are_repaired_alike_with_any_cache() {
    for_random_stripes(100, |rng, codec, shards| {
        let codec = codec
            .clone()
            .with_plan_cache(*rng.choice(&[0, 1, 6000, 30_000, usize::MAX]).unwrap());
        let losses = Vec::from_iter((0..6).map(|_| random_loss(codec.code(), rng).0));
        check(&codec, shards, &[]);
        for _ in 0..20 {
            check(&codec, shards, rng.choice(&losses).unwrap());
        }
    });
}

#[test]
fn reconstructing_some_refuses_what_does_not_fit_and_writes_nothing() {
    let codec = codec("2+2");
    let refusal = |lengths: &[usize], present: &[bool], wanted: &[usize]| {
        let before = Vec::from_iter(lengths.iter().map(|&length| vec![STALE; length]));
        let mut shards = before.clone();
        let result = codec.reconstruct_some(&mut shards, present, wanted);
        assert_eq!(shards, before);
        result.unwrap_err()
    };
    let present = &[true, false, true, false];
    let (expected, found) = (4, 3);
    for (error, right) in [
        (
            refusal(&[4; 3], present, &[1]),
            Error::ShardCount { expected, found },
        ),
        (
            refusal(&[4; 4], &present[1..], &[1]),
            Error::FlagCount { expected, found },
        ),
        (
            refusal(&[4; 4], present, &[1, 4]),
            Error::NoSuchShard { shard: 4, total: 4 },
        ),
        (
            refusal(&[4; 4], present, &[1, 3, 1]),
            Error::Duplicate { shard: 1 },
        ),
        (
            refusal(&[4; 4], present, &[1, 2]),
            Error::NotMissing { shard: 2 },
        ),
        (
            refusal(&[4, 0, 4, 3], present, &[3]),
            Error::Length {
                buffer: 3,
                expected,
                found,
            },
        ),
    ] {
        assert_eq!(error, right);
    }
}

#[test]
fn losses_that_differ_in_any_one_shard_of_the_widest_code_get_their_own_plans() {
    let codec = codec("1022+2");
    let shards = stripe(&codec, 2, &mut Rng::with_seed(1));
    for shard in [0, 31, 32, 63, 64, 512, 991, 992, 1022, 1023].repeat(2) {
        check(&codec, &shards, &[shard, 5]);
    }
}

#[test]
fn many_threads_share_a_cache_that_is_always_evicting() {
    let codec = codec("5+3").with_plan_cache(20_000);
    let shards = stripe(&codec, 70, &mut Rng::with_seed(1));
    std::thread::scope(|scope| {
        for seed in 0..80 {
            let (codec, shards) = (&codec, &shards);
            scope.spawn(move || {
                let rng = &mut Rng::with_seed(seed);
                for _ in 0..100 {
                    check(codec, shards, &some_of(0..8, rng.usize(1..=2), rng));
                }
            });
        }
    });
}
