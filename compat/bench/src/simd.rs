//! The calls of `reed-solomon-simd`.

use std::hint::black_box;

use super::simd_crate::{ReedSolomonDecoder, ReedSolomonEncoder, decode, encode};
use crate::{Timer, new_losses, shapes_up_to, timer};

pub fn many_shapes(k: usize, m: usize, _: usize) -> Vec<(&'static str, Timer)> {
    let call = timer(move |stripe| {
        for (k, m) in shapes_up_to(k, m) {
            black_box(encode(k, m, &stripe[..k]).unwrap());
        }
    });
    vec![("encode, every-shape", call)]
}

pub fn calls(k: usize, m: usize, length: usize) -> Vec<(&'static str, Timer)> {
    let encoder = move || ReedSolomonEncoder::new(black_box(k), m, length).unwrap();
    let decoder = move || ReedSolomonDecoder::new(black_box(k), m, length).unwrap();
    macro_rules! reusing {
        ($new:ident, |$coder:ident, $stripe:pat_param| $body:expr) => {{
            let mut $coder = None;
            timer(move |$stripe: &mut [Vec<u8>]| {
                let $coder = $coder.get_or_insert_with($new);
                $body
            })
        }};
    }
    let first_lost =
        |count: usize| Vec::from_iter((0..k + m).map(|s| (count..count + k).contains(&s)));
    let (none_lost, one_lost, mut random) = (first_lost(0), first_lost(1), first_lost(0));
    let mut lose = new_losses(k + m, m);
    vec![
        (
            "supports",
            timer(move |_| ReedSolomonEncoder::supports(black_box(k), black_box(m))),
        ),
        (
            "encode",
            timer(move |stripe| encode(k, m, &stripe[..k]).unwrap()),
        ),
        (
            "decode",
            timer(move |stripe| {
                let (original, recovery) = stripe.split_at(k);
                let original = original.iter().enumerate().skip(m);
                decode(k, m, original, recovery.iter().enumerate().take(k)).unwrap()
            }),
        ),
        ("encoder new", timer(move |_| encoder())),
        (
            "encoder reset",
            reusing!(encoder, |coder, _| coder
                .reset(black_box(k), m, length)
                .unwrap()),
        ),
        (
            "encoder reused",
            reusing!(encoder, |coder, stripe| run_encoder(coder, &stripe[..k])),
        ),
        (
            "encoder fresh",
            timer(move |stripe| run_encoder(&mut encoder(), &stripe[..k])),
        ),
        ("decoder new", timer(move |_| decoder())),
        (
            "decoder reset",
            reusing!(decoder, |coder, _| coder
                .reset(black_box(k), m, length)
                .unwrap()),
        ),
        (
            "decoder none-lost",
            reusing!(decoder, |coder, stripe| run_decoder(
                coder, k, stripe, &none_lost
            )),
        ),
        (
            "decoder one-lost",
            reusing!(decoder, |coder, stripe| run_decoder(
                coder, k, stripe, &one_lost
            )),
        ),
        (
            "decoder new-loss",
            reusing!(decoder, |coder, stripe| {
                lose(&mut random);
                run_decoder(coder, k, stripe, &random)
            }),
        ),
    ]
}

fn run_encoder(encoder: &mut ReedSolomonEncoder, original: &[Vec<u8>]) {
    for shard in original {
        encoder.add_original_shard(shard).unwrap();
    }
    for shard in encoder.encode().unwrap().recovery_iter() {
        black_box(shard);
    }
}

fn run_decoder(
    decoder: &mut ReedSolomonDecoder,
    k: usize,
    stripe: &[Vec<u8>],
    is_present: &[bool],
) {
    for (number, shard) in (stripe.iter().enumerate()).filter(|&(number, _)| is_present[number]) {
        match number.checked_sub(k) {
            None => decoder.add_original_shard(number, shard).unwrap(),
            Some(index) => decoder.add_recovery_shard(index, shard).unwrap(),
        }
    }
    for shard in decoder.decode().unwrap().restored_original_iter() {
        black_box(shard);
    }
}
