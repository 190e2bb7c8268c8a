//! The calls of `reed-solomon-erasure`.

use std::hint::black_box;

use super::erasure_crate::galois_8::{self, ReedSolomon, ShardByShard};
use crate::{Timer, new_losses, shapes_up_to, timer};

/// Each works on every byte of one shard.
pub fn field_calls(_: usize, _: usize, _: usize) -> Vec<(&'static str, Timer)> {
    fn on_slices(call: impl Fn(u8, &[u8], &mut [u8]) + 'static) -> Timer {
        timer(move |stripe| {
            let (input, output) = stripe.split_at_mut(1);
            call(black_box(77), &input[0], &mut output[0]);
        })
    }
    fn on_bytes(call: impl Fn(u8, u8) -> u8 + 'static) -> Timer {
        timer(move |stripe| (stripe[0].iter()).fold(0, |sum, &byte| sum ^ call(byte, byte | 1)))
    }
    vec![
        ("mul", on_bytes(galois_8::mul)),
        ("div", on_bytes(galois_8::div)),
        ("exp", on_bytes(|a, n| galois_8::exp(a, n.into()))),
        ("mul_slice", on_slices(galois_8::mul_slice)),
        ("mul_slice_xor", on_slices(galois_8::mul_slice_xor)),
    ]
}

pub fn many_shapes(k: usize, m: usize, _: usize) -> Vec<(&'static str, Timer)> {
    let call = timer(move |stripe| {
        for (k, m) in shapes_up_to(k, m) {
            let codec = ReedSolomon::new(k, m).unwrap();
            codec.encode(&mut stripe[..k + m]).unwrap();
        }
    });
    vec![("new and encode, every-shape", call)]
}

pub fn calls(k: usize, m: usize, length: usize) -> Vec<(&'static str, Timer)> {
    let new = move || ReedSolomon::new(black_box(k), m).unwrap();
    macro_rules! call {
        (|$codec:ident, $stripe:pat_param| $body:expr) => {{
            let $codec = new();
            timer(move |$stripe: &mut [Vec<u8>]| $body)
        }};
    }
    let mut buffer = vec![vec![0; length]; m];
    let mut lose = new_losses(k + m, m);
    let mut random = vec![true; k + m];
    let first_lost = |count: usize| Vec::from_iter((0..k + m).map(|shard| shard >= count));
    let (one_lost, many_lost) = (first_lost(1), first_lost(m.min(4)));
    vec![
        ("new", timer(move |_| new())),
        ("clone", call!(|codec, _| codec.clone())),
        (
            "encode",
            call!(|codec, stripe| codec.encode(stripe).unwrap()),
        ),
        (
            "encode_sep",
            call!(|codec, stripe| {
                let (data, parity) = stripe.split_at_mut(k);
                codec.encode_sep(data, parity).unwrap()
            }),
        ),
        (
            "encode_single",
            call!(|codec, stripe| codec.encode_single(k - 1, stripe).unwrap()),
        ),
        (
            "ShardByShard",
            call!(|codec, stripe| {
                let (data, parity) = stripe.split_at_mut(k);
                let mut encoder = ShardByShard::new(&codec);
                (0..k).for_each(|_| encoder.encode_sep(data, parity).unwrap())
            }),
        ),
        ("verify", on_valid_stripe(new(), ReedSolomon::verify)),
        (
            "verify_with_buffer",
            on_valid_stripe(new(), move |codec, stripe| {
                codec.verify_with_buffer(stripe, &mut buffer)
            }),
        ),
        (
            "reconstruct one-lost",
            call!(|codec, stripe| codec.reconstruct(&mut flagged(stripe, &one_lost)).unwrap()),
        ),
        (
            "reconstruct_data same-loss",
            call!(
                |codec, stripe| (codec.reconstruct_data(&mut flagged(stripe, &many_lost))).unwrap()
            ),
        ),
        (
            "reconstruct new-loss",
            call!(|codec, stripe| {
                lose(&mut random);
                codec.reconstruct(&mut flagged(stripe, &random)).unwrap()
            }),
        ),
        (
            "reconstruct Option",
            call!(|codec, stripe| {
                let mut options: Vec<_> = stripe.iter_mut().map(std::mem::take).map(Some).collect();
                options[..m.min(4)].fill(None);
                codec.reconstruct(&mut options).unwrap();
                for (shard, option) in stripe.iter_mut().zip(options) {
                    *shard = option.unwrap();
                }
            }),
        ),
    ]
}

/// A verifier may stop at the first mismatch, so it is timed on a stripe that has none.
fn on_valid_stripe<E: std::fmt::Debug>(
    codec: ReedSolomon,
    mut verify: impl FnMut(&ReedSolomon, &[Vec<u8>]) -> Result<bool, E> + 'static,
) -> Timer {
    let encoder = codec.clone();
    let mut timed = timer(move |stripe| assert!(verify(&codec, stripe).unwrap()));
    Box::new(move |stripe, count| {
        encoder.encode(&mut *stripe).unwrap();
        timed(stripe, count)
    })
}

fn flagged<'a>(stripe: &'a mut [Vec<u8>], is_present: &[bool]) -> Vec<(&'a mut [u8], bool)> {
    let shards = stripe.iter_mut().map(Vec::as_mut_slice);
    shards.zip(is_present.iter().copied()).collect()
}
