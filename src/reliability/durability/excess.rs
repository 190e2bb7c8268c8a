//! The risk of a maximally recoverable code, from the counting rule.
//!
//! The *excess* of a group is the number of its failed shards beyond those that its local parities
//! repair. Shards in no group count as one group without local parities. Data is lost when the total
//! excess is more than the number of global parities. Groups fail independently, so the
//! distribution of the total is a convolution.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::{AddAssign, Mul};

use super::Risk;
use crate::code::Layout;

/// The binomial distributions of the number of failed shards, among any number of shards.
pub(in crate::reliability) struct FailureCounts {
    rows: Vec<Vec<f64>>,
}

impl FailureCounts {
    /// Each shard is down with the chance `failure`.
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

    /// The chances that 0, 1, … of `shards` shards are down.
    pub(in crate::reliability) fn among(&self, shards: usize) -> &[f64] {
        &self.rows[shards]
    }

    /// The excess of one group of `members` members and `local` parities.
    pub(in crate::reliability) fn group(&self, members: usize, local: usize) -> Excess {
        let row = self.among(members + local);
        let term = |(excess, &chance): (usize, &f64)| Term {
            chance,
            unprotected: chance * (members - excess) as f64,
        };
        let mut terms: Vec<Term> = row[local..].iter().enumerate().map(term).collect();
        // With fewer failures than that, a local parity is left, and it protects the whole group.
        terms[0].chance = row[..=local].iter().sum();
        Excess(terms)
    }

    /// The risk of Reed-Solomon.
    pub(in crate::reliability) fn reed_solomon(&self, data: usize, parity: usize) -> Risk {
        let row = self.among(data + parity);
        Risk {
            fatal: row[parity + 1..].iter().sum(),
            critical: row[parity] * data as f64,
        }
    }

    /// The risk of a maximally recoverable code of `layout`.
    pub(super) fn risk(&self, layout: &Layout) -> Risk {
        let (local, global) = (layout.local_parities(), layout.global_parities());
        let mut excess = Excess::none();
        for group in 0..layout.groups() {
            let members = layout.group(group).count() - local;
            excess = excess.plus(&self.group(members, local), global);
        }
        let ungrouped = self.among(layout.ungrouped_shards());
        excess.tails().risk(ungrouped, global)
    }
}

/// One value of the excess of some groups.
#[derive(Clone, Copy, Default)]
struct Term {
    /// The chance of this excess.
    chance: f64,
    /// That chance, times the mean number of working shards whose failure would add to the excess.
    unprotected: f64,
}

impl AddAssign for Term {
    fn add_assign(&mut self, other: Self) {
        self.chance += other.chance;
        self.unprotected += other.unprotected;
    }
}

/// Joins independent groups: their chances multiply, and their unprotected shards add.
impl Mul for Term {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self {
            chance: self.chance * other.chance,
            unprotected: self.unprotected * other.chance + self.chance * other.unprotected,
        }
    }
}

/// The terms for an excess of 0, 1, …. The last one also covers any larger excess.
#[derive(Clone)]
pub(in crate::reliability) struct Excess(Vec<Term>);

impl Excess {
    /// The excess of no groups at all.
    pub(in crate::reliability) fn none() -> Self {
        Self(vec![Term {
            chance: 1.0,
            unprotected: 0.0,
        }])
    }

    /// The excess of both together. All values above `most_global` are merged into one term.
    pub(in crate::reliability) fn plus(&self, other: &Self, most_global: usize) -> Self {
        let mut sum = vec![Term::default(); self.0.len() + other.0.len() - 1];
        for (shift, &factor) in other.0.iter().enumerate() {
            for (sum, &term) in sum[shift..].iter_mut().zip(&self.0) {
                *sum += factor * term;
            }
        }
        if sum.len() > most_global + 1 {
            let mut beyond = Term::default();
            sum.drain(most_global + 1..).for_each(|term| beyond += term);
            sum.push(beyond);
        }
        Self(sum)
    }

    pub(in crate::reliability) fn tails(&self) -> ExcessTails<'_> {
        let mut at_least: Vec<f64> = self.0.iter().map(|term| term.chance).collect();
        for at in (1..at_least.len()).rev() {
            at_least[at - 1] += at_least[at];
        }
        ExcessTails {
            terms: &self.0,
            at_least,
        }
    }
}

/// An [`Excess`], with the chances that it is at least 0, 1, ….
pub(in crate::reliability) struct ExcessTails<'a> {
    terms: &'a [Term],
    at_least: Vec<f64>,
}

impl ExcessTails<'_> {
    /// The risk with `global` parities. `ungrouped` holds the chances that 0, 1, … of the shards in
    /// no group are down.
    pub(in crate::reliability) fn risk(&self, ungrouped: &[f64], global: usize) -> Risk {
        // With fewer failures than this outside the groups, a global parity is always left.
        let harmless = (global + 1).saturating_sub(self.terms.len());
        let mut risk = Risk::default();
        for (failed, chance) in ungrouped.iter().enumerate().skip(harmless) {
            if let Some(tail) = self.at_least.get((global + 1).saturating_sub(failed)) {
                risk.fatal += chance * tail;
            }
            if let Some(spare) = global.checked_sub(failed) {
                let (term, working) = (self.terms[spare], ungrouped.len() - 1 - failed);
                risk.critical += chance * (term.unprotected + term.chance * working as f64);
            }
        }
        risk
    }
}
