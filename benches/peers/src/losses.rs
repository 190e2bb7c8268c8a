//! The shards that are lost in each call of a turn.

use fastrand::Rng;

use crate::race::time;

pub struct Loss {
    /// Ascending.
    pub missing: Vec<usize>,
    /// The data shards among them, which are all that anyone has to rebuild.
    pub wanted: Vec<usize>,
    pub present: Vec<bool>,
}

impl Loss {
    pub fn new(mut missing: Vec<usize>, data: usize, total: usize) -> Self {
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

    /// As many shards as there are parities, with a data shard among them.
    pub fn random(rng: &mut Rng, data: usize, total: usize) -> Self {
        loop {
            let loss = Self::new(rng.choose_multiple(0..total, total - data), data, total);
            if !loss.wanted.is_empty() {
                return loss;
            }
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

    /// Times calls that fill the gaps of a stripe. Lost data is freed, and lost parity is put back.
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
