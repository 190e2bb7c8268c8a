//! Shards move between a `WideCodec` and the crate `reed-solomon-simd`, in both directions.

use fastrand::Rng;
use maxrec::WideFormat::{self, *};
use reed_solomon_simd::engine::DefaultEngine;
use reed_solomon_simd::rate::{DefaultRate, HighRate, Rate, RateDecoder, RateEncoder};

use crate::oracle::symbol_offsets;
use crate::support::*;

const FORMATS: [WideFormat; 3] = [ReedSolomonSimd, Leopard16, Jam];

/// Moves each symbol of each shard from where one format keeps it to where another does.
fn convert(stripe: &Stripe, from: WideFormat, to: WideFormat) -> Stripe {
    let [from, to] = [from, to].map(|format| symbol_offsets(format, stripe.length).concat());
    let mut converted = stripe.clone();
    for (target, source) in converted.shards_mut().into_iter().zip(stripe.shards()) {
        for (&to, &from) in to.iter().zip(&from) {
            target[to] = source[from];
        }
    }
    converted
}

fn encode_with<R: Rate<DefaultEngine>>((_, data, parities): Shape, stripe: &mut Stripe) {
    let mut encoder =
        R::encoder(data, parities, stripe.length, DefaultEngine::new(), None).unwrap();
    let mut shards = stripe.shards_mut();
    for shard in &shards[..data] {
        encoder.add_original_shard(shard).unwrap();
    }
    let result = encoder.encode().unwrap();
    for (shard, bytes) in shards[data..].iter_mut().zip(result.recovery_iter()) {
        shard.copy_from_slice(bytes);
    }
}

/// Rebuilds the data shards that are not `present`.
fn decode_with<R: Rate<DefaultEngine>>(shape: Shape, stripe: &mut Stripe, present: &[bool]) {
    let (_, data, parities) = shape;
    let mut decoder =
        R::decoder(data, parities, stripe.length, DefaultEngine::new(), None).unwrap();
    let mut shards = stripe.shards_mut();
    for shard in (0..data + parities).filter(|&shard| present[shard]) {
        match shard.checked_sub(data) {
            None => decoder.add_original_shard(shard, &shards[shard]).unwrap(),
            Some(parity) => decoder.add_recovery_shard(parity, &shards[shard]).unwrap(),
        }
    }
    for (shard, bytes) in decoder.decode().unwrap().restored_original_iter() {
        shards[shard].copy_from_slice(bytes);
    }
}

/// Random data, with the crate's parity.
fn encoded_by_the_crate(shape: Shape, length: usize, rng: &mut Rng) -> Stripe {
    let mut stripe = Stripe::random(shape, length, rng);
    match shape.0 {
        Leopard16 => encode_with::<HighRate<_>>(shape, &mut stripe),
        _ => encode_with::<DefaultRate<_>>(shape, &mut stripe),
    }
    convert(&stripe, ReedSolomonSimd, shape.0)
}

/// Has the crate rebuild as many data shards as it can from our parity.
fn check_the_crate_decodes(shape: Shape, length: usize, rng: &mut Rng) {
    let (format, data, parities) = shape;
    let ours = Stripe::random(shape, length, rng).encoded(&codec(shape));
    let whole = convert(&ours, format, ReedSolomonSimd);
    let missing = some_below(data, data.min(parities), rng);
    let present = flags_without(&missing, data + parities);
    let mut stripe = whole.without(missing);
    match format {
        Leopard16 => decode_with::<HighRate<_>>(shape, &mut stripe, &present),
        _ => decode_with::<DefaultRate<_>>(shape, &mut stripe, &present),
    }
    stripe.assert_is(&whole, &format!("the crate decoded {shape:?}"));
}

fn check_both_ways(shape: Shape, length: usize, rng: &mut Rng) {
    check_every_call(shape, &encoded_by_the_crate(shape, length, rng), rng);
    check_the_crate_decodes(shape, length, rng);
}

#[test]
fn random_shapes_move_both_ways() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let shape @ (format, data, parities) = random_shape(&FORMATS, 11, rng);
        let length = random_length(format, 60_000 / (data + parities), rng);
        check_both_ways(shape, length, rng);
    }
}

#[test]
fn the_shapes_of_real_networks_move_both_ways() {
    let rng = &mut Rng::with_seed(1);
    for (shape, length) in [
        ((ReedSolomonSimd, 1, 1), 130),
        ((ReedSolomonSimd, 32, 32), 1024),
        ((ReedSolomonSimd, 334, 666), 1100),
        ((ReedSolomonSimd, 667, 333), 194),
        ((Leopard16, 256, 256), 512),
        ((Leopard16, 334, 666), 66),
        ((Jam, 342, 681), 134),
    ] {
        check_both_ways(shape, length, rng);
    }
}

/// These use the last point of the field. They are slow, so the backends take turns at them.
#[test]
fn the_largest_shapes_move_both_ways() {
    let rng = &mut Rng::with_seed(2);
    let cases = [
        ((ReedSolomonSimd, 32_768, 32_768), 66),
        ((ReedSolomonSimd, 65_535, 1), 2),
        ((ReedSolomonSimd, 1, 65_535), 4),
        ((ReedSolomonSimd, 4_000, 61_440), 6),
        ((ReedSolomonSimd, 32_768, 20_000), 2),
        ((Leopard16, 61_440, 3_000), 6),
        ((Leopard16, 3, 32_768), 2),
        ((Jam, 16_384, 49_152), 4),
    ];
    for (turn, (shape, length)) in cases.into_iter().enumerate() {
        println!("{shape:?} on {length} bytes");
        let whole = encoded_by_the_crate(shape, length, rng);
        let codecs = Vec::from_iter(on_each_backend(shape));
        codecs.iter().for_each(|codec| check_encode(codec, &whole));
        let codec = codecs.iter().rev().cycle().nth(turn).unwrap();
        check_verify(codec, &whole, rng);
        check_repairs(codec, &whole, rng);
        check_the_crate_decodes(shape, length, rng);
    }
}

#[test]
fn the_crate_supports_the_same_shapes() {
    let near_powers = (0..=17).flat_map(|bit| [(1 << bit) - 1, 1 << bit, (1 << bit) + 1]);
    let counts: Vec<usize> = near_powers
        .flat_map(|count| [count, 65_536_usize.saturating_sub(count)])
        .collect();
    for &data in &counts {
        for &parities in &counts {
            let default = DefaultRate::<DefaultEngine>::supports(data, parities);
            let high = HighRate::<DefaultEngine>::supports(data, parities);
            let ours = FORMATS.map(|format| format.supports(data, parities));
            assert_eq!(ours, [default, high, default], "{data}+{parities}");
        }
    }
}
