//! Every call, on every backend, against the plain definition of each format.

use fastrand::Rng;
use maxrec::WideFormat::{self, *};

use crate::oracle;
use crate::support::*;

fn defined(shape: Shape, length: usize, rng: &mut Rng) -> Stripe {
    let mut stripe = Stripe::random(shape, length, rng);
    oracle::encode(shape, &mut stripe.shards_mut());
    stripe
}

fn check(shape: Shape, length: usize, rng: &mut Rng) {
    check_every_call(shape, &defined(shape, length, rng), rng);
}

#[test]
fn every_small_shape_follows_the_definition() {
    let rng = &mut Rng::with_seed(1);
    for &format in WideFormat::ALL {
        for (data, parities) in (1..=9).flat_map(|data| (1..=9).map(move |m| (data, m))) {
            let length = random_length(format, 140, rng);
            check((format, data, parities), length, rng);
        }
    }
}

#[test]
fn random_shapes_follow_the_definition() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let shape @ (format, data, parities) = random_shape(WideFormat::ALL, 8, rng);
        let length = random_length(format, 40_000 / (data + parities), rng);
        check(shape, length, rng);
    }
}

#[test]
fn the_largest_8_bit_shapes_follow_the_definition() {
    let rng = &mut Rng::with_seed(2);
    for (data, parities) in [(128, 128), (255, 1), (1, 128), (192, 64), (192, 33)] {
        check((Leopard8, data, parities), 131, rng);
    }
}

#[test]
fn the_shape_of_jam_follows_the_definition() {
    let rng = &mut Rng::with_seed(3);
    for length in [2, 4, 12] {
        check((Jam, 342, 681), length, rng);
    }
}

#[test]
fn every_short_length_follows_the_definition() {
    let rng = &mut Rng::with_seed(4);
    for &format in WideFormat::ALL {
        let step = format.symbol_bytes();
        for length in (step..=130).step_by(step) {
            check((format, 5, 3), length, rng);
            check((format, 3, 6), length, rng);
        }
    }
}

/// These shards are several tiles long, and end in a tail.
#[test]
fn long_shards_follow_the_definition() {
    let rng = &mut Rng::with_seed(5);
    for &format in WideFormat::ALL {
        check((format, 3, 2), 70_022, rng);
        check((format, 11, 21), 9_050, rng);
    }
}

#[test]
fn every_loss_of_a_small_code_is_repaired() {
    let rng = &mut Rng::with_seed(6);
    for shape @ (_, data, parities) in [
        (ReedSolomonSimd, 5, 3),
        (ReedSolomonSimd, 3, 5),
        (Leopard16, 3, 5),
        (Leopard8, 4, 4),
        (Jam, 4, 3),
    ] {
        let (whole, total) = (defined(shape, 66, rng), data + parities);
        for codec in on_each_backend(shape) {
            for set in (0..1u32 << total).filter(|set| set.count_ones() as usize <= parities) {
                let missing = Vec::from_iter((0..total).filter(|shard| set >> shard & 1 == 1));
                check_repair(&codec, &whole, &missing, &missing);
                for &shard in &missing {
                    check_repair(&codec, &whole, &missing, &[shard]);
                }
            }
        }
    }
}

#[test]
fn outputs_come_in_the_order_that_they_are_wanted() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let shape @ (format, data, parities) = random_shape(WideFormat::ALL, 5, rng);
        let whole = defined(shape, random_length(format, 200, rng), rng);
        let missing = some_below(data + parities, rng.usize(1..=parities), rng);
        let wanted = &missing[..rng.usize(..=missing.len())];
        let (shards, present) = (whole.shards(), flags_without(&missing, data + parities));
        let inputs = (0..data + parities).filter(|&shard| present[shard]);
        let inputs = Vec::from_iter(inputs.map(|shard| shards[shard]));
        let mut outputs = vec![vec![STALE; whole.length]; wanted.len()];
        let outcome = codec(shape).reconstruct_some_into(&present, &inputs, wanted, &mut outputs);
        assert_eq!(outcome, Ok(()));
        let expected = wanted.iter().map(|&shard| shards[shard]);
        assert!(
            expected.eq(&outputs),
            "{shape:?}: {wanted:?} of {missing:?}"
        );
    }
}

/// Somewhere in this range the engine changes from dense rows to transforms.
#[test]
fn every_number_of_lost_shards_is_repaired() {
    let rng = &mut Rng::with_seed(7);
    for shape @ (_, data, parities) in [
        (ReedSolomonSimd, 40, 70),
        (Leopard16, 300, 40),
        (Leopard8, 100, 50),
        (Jam, 70, 40),
    ] {
        let whole = defined(shape, 70, rng);
        for codec in on_each_backend(shape) {
            for count in 1..=parities {
                let missing = some_below(data + parities, count, rng);
                check_repair(&codec, &whole, &missing, &missing);
                let missing = some_below(data + parities, parities, rng);
                check_repair(&codec, &whole, &missing, &missing[..count]);
            }
        }
    }
}

/// A codec may keep its working memory, and what one call leaves there must not reach the next.
#[test]
fn one_codec_takes_shards_of_changing_length() {
    let rng = &mut Rng::with_seed(8);
    for shape in [(ReedSolomonSimd, 21, 37), (Leopard16, 37, 21)] {
        let stripes = [64, 2050, 2, 320, 62].map(|length| defined(shape, length, rng));
        for codec in on_each_backend(shape) {
            for whole in &stripes {
                check_repairs(&codec, whole, rng);
                check_encode(&codec, whole);
                check_verify(&codec, whole, rng);
            }
        }
    }
}
