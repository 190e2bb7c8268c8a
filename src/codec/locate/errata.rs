//! What is wrong with a stripe.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::ops::Range;

/// Which shards are wrong, and where.
#[derive(Default)]
pub(super) struct Errata {
    /// For each set of shards that are wrong together, the ranges in which they are.
    pub ranges: BTreeMap<Vec<usize>, Vec<Range<usize>>>,
}

impl Errata {
    pub fn add(&mut self, wrong: Vec<usize>, range: Range<usize>) {
        self.ranges.entry(wrong).or_default().push(range);
    }

    /// The shards that are wrong anywhere, ascending.
    pub fn shards(&self) -> Vec<usize> {
        let mut shards: Vec<_> = self.ranges.keys().flatten().copied().collect();
        shards.sort_unstable();
        shards.dedup();
        shards
    }

    /// Converts indices into `survivors` to shard numbers.
    pub fn renumbered(self, survivors: &[usize]) -> Self {
        let mut ranges = BTreeMap::new();
        for (indices, where_wrong) in self.ranges {
            ranges.insert(
                indices.iter().map(|&index| survivors[index]).collect(),
                where_wrong,
            );
        }
        Self { ranges }
    }
}
