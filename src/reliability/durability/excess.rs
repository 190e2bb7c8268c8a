//! The chance of a loss that the counting rule forbids.
//!
//! The *excess* of a group is its failed shards beyond those that its local parities mend. The
//! groups fail independently, so their excesses add by convolution. A loss is forbidden when the
//! excess, with the failed shards outside the groups, passes the number of global parities.

use alloc::vec;
use alloc::vec::Vec;

use crate::code::{Layout, Locality};

/// The binomial distributions of the failed shards among any number of shards.
pub(in crate::reliability) struct FailureCounts {
    rows: Vec<Vec<f64>>,
}

impl FailureCounts {
    pub(super) fn new(failure: f64, most_shards: usize) -> Self {
        let mut rows = vec![vec![1.0]];
        for shards in 1..=most_shards {
            let mut row = vec![0.0; shards + 1];
            for (failed, chance) in rows[shards - 1].iter().enumerate() {
                row[failed] += chance * (1.0 - failure);
                row[failed + 1] += chance * failure;
            }
            rows.push(row);
        }
        Self { rows }
    }

    /// The chances that 0, 1, … of `shards` shards fail.
    pub(in crate::reliability) fn among(&self, shards: usize) -> &[f64] {
        &self.rows[shards]
    }

    /// The excess of one group of `members` members and `local` parities.
    pub(in crate::reliability) fn group(&self, members: usize, local: usize) -> Excess {
        let row = self.among(members + local);
        let mut chances = row[local..].to_vec();
        chances[0] = row[..=local].iter().sum();
        Excess(chances)
    }

    /// The chance that a maximally recoverable code of `layout` is lost.
    pub(super) fn loss(&self, layout: &Layout) -> f64 {
        let (local, global) = (layout.local_parities(), layout.global_parities());
        let mut excess = Excess::none();
        for group in 0..layout.groups() {
            let members = layout.group(group).count() - local;
            excess = excess.plus(&self.group(members, local), global);
        }
        let outsiders = match layout.locality() {
            _ if layout.groups() == 0 => layout.total_shards(),
            Locality::Data => global,
            Locality::All => 0,
        };
        excess.tails().loss(self.among(outsiders), global)
    }
}

/// The chances of an excess of 0, 1, …, of which the last stands for that or more.
#[derive(Clone)]
pub(in crate::reliability) struct Excess(Vec<f64>);

impl Excess {
    pub(in crate::reliability) fn none() -> Self {
        Self(vec![1.0])
    }

    /// The excess of both together, with all that passes `most_global` counted as one.
    pub(in crate::reliability) fn plus(&self, other: &Self, most_global: usize) -> Self {
        let mut sum = vec![0.0; self.0.len() + other.0.len() - 1];
        for (shift, factor) in other.0.iter().enumerate() {
            for (sum, chance) in sum[shift..].iter_mut().zip(&self.0) {
                *sum += factor * chance;
            }
        }
        if sum.len() > most_global + 1 {
            let beyond = sum.drain(most_global + 1..).sum();
            sum.push(beyond);
        }
        Self(sum)
    }

    pub(in crate::reliability) fn tails(&self) -> ExcessTails {
        let mut tails = self.0.clone();
        for at in (1..tails.len()).rev() {
            tails[at - 1] += tails[at];
        }
        ExcessTails(tails)
    }
}

/// The chances of an excess of at least 0, 1, ….
pub(in crate::reliability) struct ExcessTails(Vec<f64>);

impl ExcessTails {
    /// The chance that `global` parities are too few, given the chances that 0, 1, … shards fail
    /// outside the groups.
    pub(in crate::reliability) fn loss(&self, outsiders: &[f64], global: usize) -> f64 {
        let harmless = (global + 2).saturating_sub(self.0.len());
        let mut loss = 0.0;
        for (failed, chance) in outsiders.iter().enumerate().skip(harmless) {
            loss += chance * self.0[(global + 1).saturating_sub(failed)];
        }
        loss
    }
}
