//! The shards that are lost in each call of a turn.

use fastrand::Rng;

use crate::race::time;

/// Which shards a repair finds missing. Only data shards have to be rebuilt.
#[derive(Clone, Copy, PartialEq)]
pub enum Pattern {
    /// The same two data shards in each call, if the code can lose as many.
    Same,
    /// A new data shard in each call.
    One,
    /// A new set in each call, with as many shards as there are parities.
    Most,
    /// As `Most`, but only one data shard is wanted.
    OneOfMost,
}

pub struct Loss {
    /// Ascending.
    pub missing: Vec<usize>,
    /// The missing data shards that must be rebuilt. They are a prefix of `missing`.
    pub wanted: Vec<usize>,
    pub present: Vec<bool>,
}

impl Loss {
    fn new(mut missing: Vec<usize>, data: usize, total: usize) -> Self {
        missing.sort_unstable();
        Self {
            wanted: missing
                .iter()
                .copied()
                .filter(|&shard| shard < data)
                .collect(),
            present: (0..total)
                .map(|shard| missing.binary_search(&shard).is_err())
                .collect(),
            missing,
        }
    }

    fn of(pattern: Pattern, data: usize, total: usize, rng: &mut Rng) -> Self {
        let missing = match pattern {
            Pattern::Same => [data / 4, data - 1][..data.min(total - data).min(2)].into(),
            Pattern::One => vec![rng.usize(..data)],
            Pattern::Most | Pattern::OneOfMost => loop {
                let missing = rng.choose_multiple(0..total, total - data);
                if missing.iter().any(|&shard| shard < data) {
                    break missing;
                }
            },
        };
        let mut loss = Self::new(missing, data, total);
        if pattern == Pattern::OneOfMost {
            loss.wanted.truncate(1);
        }
        loss
    }
}

/// A sequence of losses. It is seeded, so every contender gets the same sequence.
pub struct LossSequence {
    pattern: Pattern,
    data: usize,
    total: usize,
    rng: Rng,
    list: Vec<Loss>,
}

impl LossSequence {
    pub fn new(pattern: Pattern, data: usize, total: usize) -> Self {
        Self {
            pattern,
            data,
            total,
            rng: Rng::with_seed(1),
            list: Vec::new(),
        }
    }

    /// The losses of the next `calls`.
    pub fn next(&mut self, calls: usize) -> Losses<'_> {
        let are_new = self.pattern != Pattern::Same;
        let (count, repeats) = if are_new { (calls, 1) } else { (1, calls) };
        let draw = |_| Loss::of(self.pattern, self.data, self.total, &mut self.rng);
        self.list = (0..count).map(draw).collect();
        Losses {
            list: &self.list,
            repeats,
            are_new,
            is_checked: false,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Losses<'a> {
    pub list: &'a [Loss],
    pub repeats: usize,
    /// Whether each call has a loss of its own. If not, the one loss is of data shards alone.
    pub are_new: bool,
    /// Whether the outputs will be compared, and the time ignored.
    pub is_checked: bool,
}

impl Losses<'_> {
    /// The seconds that all the calls take.
    pub fn time(self, mut call: impl FnMut(&Loss)) -> f64 {
        time(self.repeats, || self.list.iter().for_each(&mut call))
    }

    /// Times calls that replace each `None` data shard of a stripe. Before each call it frees the
    /// lost data shards and takes out the lost parity, which it puts back afterwards.
    pub fn time_filling(
        self,
        shards: &mut [Option<Vec<u8>>],
        mut fill: impl FnMut(&mut [Option<Vec<u8>>]),
    ) -> f64 {
        let mut set_aside = Vec::with_capacity(shards.len());
        self.time(|loss| {
            let parity = &loss.missing[loss.wanted.len()..];
            set_aside.extend(parity.iter().map(|&shard| shards[shard].take()));
            for &shard in &loss.wanted {
                shards[shard] = None;
            }
            fill(shards);
            for (&shard, bytes) in parity.iter().zip(set_aside.drain(..)) {
                shards[shard] = bytes;
            }
        })
    }
}
