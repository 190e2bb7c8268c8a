//! Repairs in which the library gets the loss, and no plan.

use super::{Contender, Contenders};
use crate::coders::Coder;
use crate::losses::{LossSequence, Losses, Pattern};
use crate::turn::Turn;

/// Has `coder` encode the stripe, and checks that it then undoes a loss.
pub fn check_round_trip(
    coder: &mut dyn Coder,
    data: usize,
    stripe: &mut [&mut [u8]],
    pattern: Pattern,
) {
    coder.encode(Turn::checked(stripe));
    let mut sequence = LossSequence::new(pattern, data, stripe.len());
    let losses = Losses {
        is_checked: true,
        ..sequence.next(1)
    };
    let loss = &losses.list[0];
    let mut lost = Vec::new();
    for &shard in &loss.missing {
        lost.push(stripe[shard].to_vec());
        stripe[shard].fill(0xEE);
    }
    coder.rebuild(stripe, losses);
    for (&shard, bytes) in loss.missing.iter().zip(lost) {
        let is_right = *stripe[shard] == bytes || loss.wanted.binary_search(&shard).is_err();
        assert!(is_right, "{} rebuilt shard {shard} wrongly", coder.name());
        stripe[shard].copy_from_slice(&bytes);
    }
}

/// The contenders share one stripe. Its parity is right for only one of them, which does not change
/// how long a repair takes.
pub fn in_place<'a>(
    coders: &'a mut [Box<dyn Coder>],
    data: usize,
    stripe: &mut [&mut [u8]],
    pattern: Pattern,
) -> Contenders<'a> {
    let mut contenders = Vec::new();
    for coder in coders {
        if !coder.takes_length(stripe[0].len()) {
            continue;
        }
        check_round_trip(&mut **coder, data, stripe, pattern);
        let mut sequence = LossSequence::new(pattern, data, stripe.len());
        contenders.push(Contender::new(coder.name(), move |turn| {
            coder.rebuild(turn.buffers, sequence.next(turn.repeats))
        }));
    }
    Contenders::new(contenders)
}

/// Each contender has a stripe of `Vec`s to itself. A library with no such call repairs in place.
pub fn into_vecs<'a>(
    coders: &'a mut [Box<dyn Coder>],
    data: usize,
    stripe: &mut [&mut [u8]],
    pattern: Pattern,
) -> Contenders<'a> {
    let mut contenders = Vec::new();
    for coder in coders {
        if !coder.takes_length(stripe[0].len()) {
            continue;
        }
        check_round_trip(&mut **coder, data, stripe, pattern);
        let mut sequence = LossSequence::new(pattern, data, stripe.len());
        let mut shards: Vec<_> = stripe.iter().map(|shard| Some(shard.to_vec())).collect();
        if coder.reconstruct(&mut shards, sequence.next(1)).is_some() {
            let is_right = shards.iter().flatten().eq(stripe.iter());
            assert!(is_right, "{} rebuilt wrongly", coder.name());
        }
        contenders.push(Contender::new(coder.name(), move |turn| {
            let losses = sequence.next(turn.repeats);
            let seconds = coder.reconstruct(&mut shards, losses);
            seconds.unwrap_or_else(|| coder.rebuild(turn.buffers, losses))
        }));
    }
    Contenders::new(contenders)
}
