//! Repairs in which the library gets the loss, and no plan.

use fastrand::Rng;

use super::{Contender, Entrants, Heat};
use crate::coders::Coder;
use crate::losses::{Loss, Losses};
use crate::turn::Turn;

/// Two data shards, if the code can lose as many.
pub fn same_loss(data: usize, total: usize) -> Loss {
    let mut missing = vec![data / 4, data - 1];
    missing.truncate(data.min(total - data));
    Loss::new(missing, data, total)
}

/// The losses of one contender. Each contender draws from the same sequence.
struct Draw {
    rng: Rng,
    data: usize,
    are_new: bool,
    list: Vec<Loss>,
}

impl Draw {
    fn new(data: usize, total: usize, are_new: bool) -> Self {
        Self {
            rng: Rng::with_seed(1),
            data,
            are_new,
            list: vec![same_loss(data, total)],
        }
    }

    fn next(&mut self, calls: usize) -> Losses<'_> {
        if self.are_new {
            let total = self.list[0].present.len();
            self.list = (0..calls)
                .map(|_| Loss::random(&mut self.rng, self.data, total))
                .collect();
        }
        Losses {
            list: &self.list,
            repeats: calls / self.list.len(),
            are_new: self.are_new,
            is_checked: false,
        }
    }
}

/// Checks that `coder` undoes a loss in a stripe that it has encoded.
pub fn check(coder: &mut dyn Coder, stripe: &mut [&mut [u8]], loss: &Loss, are_new: bool) {
    let lost: Vec<_> = loss
        .missing
        .iter()
        .map(|&shard| stripe[shard].to_vec())
        .collect();
    loss.missing
        .iter()
        .for_each(|&shard| stripe[shard].fill(0xEE));
    let list = std::slice::from_ref(loss);
    coder.rebuild(
        stripe,
        Losses {
            list,
            repeats: 1,
            are_new,
            is_checked: true,
        },
    );
    for (&shard, bytes) in loss.wanted.iter().zip(lost) {
        assert!(
            *stripe[shard] == bytes,
            "{} rebuilt shard {shard} wrongly",
            coder.name()
        );
    }
}

/// The contenders share one stripe, whose parity suits only one of them. No time depends on that.
pub fn in_place<'a>(
    entrants: &'a mut Entrants,
    stripe: &mut [&mut [u8]],
    are_new: bool,
) -> Heat<'a> {
    let data = entrants.code().data_shards();
    let mut contenders = Vec::new();
    for coder in &mut entrants.coders {
        if !coder.takes_length(stripe[0].len()) {
            continue;
        }
        let mut draw = Draw::new(data, stripe.len(), are_new);
        coder.encode(Turn::checked(stripe));
        check(&mut **coder, stripe, &draw.next(1).list[0], are_new);
        contenders.push(Contender::new(coder.name(), move |turn| {
            coder.rebuild(turn.buffers, draw.next(turn.repeats))
        }));
    }
    Heat::of(contenders)
}

/// Each contender has a stripe of `Vec`s to itself. One that has no call for those works in place.
pub fn into_vecs<'a>(
    entrants: &'a mut Entrants,
    stripe: &mut [&mut [u8]],
    are_new: bool,
) -> Heat<'a> {
    let data = entrants.code().data_shards();
    let mut contenders = Vec::new();
    for coder in &mut entrants.coders {
        if !coder.takes_length(stripe[0].len()) {
            continue;
        }
        let mut draw = Draw::new(data, stripe.len(), are_new);
        coder.encode(Turn::checked(stripe));
        let mut shards: Vec<_> = stripe.iter().map(|shard| Some(shard.to_vec())).collect();
        match coder.reconstruct(&mut shards, draw.next(1)) {
            Some(_) => assert!(
                shards.iter().flatten().eq(stripe.iter()),
                "{} rebuilt wrongly",
                coder.name()
            ),
            None => check(&mut **coder, stripe, &draw.list[0], are_new),
        }
        contenders.push(Contender::new(coder.name(), move |turn| {
            let losses = draw.next(turn.repeats);
            let seconds = coder.reconstruct(&mut shards, losses);
            seconds.unwrap_or_else(|| coder.rebuild(turn.buffers, losses))
        }));
    }
    Heat::of(contenders)
}
