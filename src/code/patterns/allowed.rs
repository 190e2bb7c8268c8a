//! Counts loss patterns without listing them.

use alloc::vec;
use alloc::vec::Vec;

use super::count::{Count, binomials};
use crate::code::layout::Layout;

/// The number of patterns that a layout allows.
pub(crate) struct AllowedPatterns {
    by_size: Vec<Count>,
    maximal: Count,
}

impl AllowedPatterns {
    pub fn all(layout: &Layout) -> Self {
        Self::take(layout, |_| true)
    }

    pub fn reduced(layout: &Layout) -> Self {
        Self::take(layout, |lost| lost == 0 || lost > layout.local)
    }

    /// `may_lose` says whether to count patterns in which a group loses that many shards.
    fn take(layout: &Layout, may_lose: impl Fn(usize) -> bool) -> Self {
        // `table[local_losses][excess]` counts patterns by their local and excess losses, over
        // the ungrouped shards and the groups seen so far.
        let blank = vec![Count::ZERO; layout.global + 1];
        let mut table = vec![binomials(layout.ungrouped().len())];
        table[0].resize(blank.len(), Count::ZERO);
        for group in 0..layout.groups {
            let ways = binomials(layout.members_of(group).len() + layout.local);
            let mut next = vec![blank.clone(); table.len() + layout.local];
            for lost in (0..ways.len()).filter(|&lost| may_lose(lost)) {
                let local_losses = lost.min(layout.local);
                let excess = lost - local_losses;
                for (to, from) in next[local_losses..].iter_mut().zip(&table) {
                    for (sum, &count) in to.iter_mut().skip(excess).zip(from) {
                        // Skip zeros, since a product with an overflowed count would be marked as inexact.
                        if count.rounded > 0.0 {
                            *sum += count * ways[lost];
                        }
                    }
                }
            }
            table = next;
        }
        let mut by_size = vec![Count::ZERO; layout.parity_shards() + 1];
        for (local_losses, counts) in table.iter().enumerate() {
            for (sum, &count) in by_size[local_losses..].iter_mut().zip(counts) {
                *sum += count;
            }
        }
        let maximal = table.iter().map(|counts| counts[layout.global]).sum();
        Self { by_size, maximal }
    }

    /// The patterns of a size, which is at most the number of parities.
    pub fn of_size(&self, size: usize) -> Count {
        self.by_size[size]
    }

    /// The patterns of 1 to `size` shards.
    pub fn up_to(&self, size: usize) -> u64 {
        let counts = self.by_size[1..].iter().take(size);
        counts.copied().sum::<Count>().saturated()
    }

    /// The patterns that use up every global row.
    pub fn maximal(&self) -> u64 {
        self.maximal.saturated()
    }
}
