//! Which failure domain each shard goes to.
//!
//! | file | job |
//! |---|---|
//! | `judge` | What a placement survives, from `by_rule` and, unless the code is maximal, `by_matrix`. |
//! | `by_rule`, `blocks` | The losses that the counting rule forbids. |
//! | `by_matrix` | The losses that a code's own matrix does not recover. |
//! | `dealing` | Placements made in one pass. |
//! | `climb` | Better ones, by moving a shard or two at a time. |
//! | `allowance` | The bound on all of this work. |
//!
//! All of it is in integers and counts steps, never time, so every target gets the same answer.

mod allowance;
mod blocks;
mod by_matrix;
mod by_rule;
mod climb;
mod dealing;
mod judge;

use alloc::vec::Vec;

use super::error::ReliabilityError;
use crate::code::Code;
use judge::Judge;
pub use judge::Tolerance;

/// The steps spent on judging a placement that is reported.
const JUDGING_STEPS: u64 = 1 << 26;

/// A failure domain for each shard of a code, and what the code then survives.
///
/// A domain is whatever fails as one: a disk, a host or a rack.
///
/// ```
/// use maxrec::Code;
/// use maxrec::reliability::Placement;
///
/// let code: Code = "12+2+2".parse()?;
/// let best = Placement::best(&code, 9)?;
/// assert_eq!(best.tolerance().domains, 2);
///
/// let in_turn: Vec<usize> = (0..16).map(|shard| shard % 9).collect();
/// let in_turn = Placement::new(&code, &in_turn)?;
/// assert_eq!(in_turn.tolerance().domains, 1);
/// assert!(best.tolerance().beats(&in_turn.tolerance()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Placement {
    domains: Vec<usize>,
    tolerance: Tolerance,
}

impl Placement {
    /// The best placement that a bounded search finds on `domains` domains, numbered from 0.
    ///
    /// It seeks the most domains survived, then the most even filling, and then the most shards
    /// after one domain. So the domains differ by more than one shard only where that bears a
    /// further domain. It deals the shards out in turn, group by group, unless it finds a placement
    /// that [beats](Tolerance::beats) that. Domains beyond the number of shards stay empty.
    ///
    /// Every target gives the same answer, but a later release may find a better one. So record
    /// where the shards went.
    pub fn best(code: &Code, domains: usize) -> Result<Self, ReliabilityError> {
        if domains == 0 {
            return Err(ReliabilityError::NoDomains);
        }
        let count = domains.min(code.total_shards());
        let dealt = Self::new(code, &dealing::in_turn(code.layout(), count))?;
        let found = climb::best(code, count);
        if found == dealt.domains {
            return Ok(dealt);
        }
        let found = Self::new(code, &found)?;
        match found.tolerance.beats(&dealt.tolerance) {
            true => Ok(found),
            false => Ok(dealt),
        }
    }

    /// Judges a placement of your own: the domain of each shard, under any numbers.
    pub fn new(code: &Code, domains: &[usize]) -> Result<Self, ReliabilityError> {
        if domains.len() != code.total_shards() {
            return Err(ReliabilityError::PlacementLength {
                shards: code.total_shards(),
                listed: domains.len(),
            });
        }
        let mut names = domains.to_vec();
        names.sort_unstable();
        names.dedup();
        let rank = |domain: &usize| names.partition_point(|name| name < domain);
        let homes: Vec<usize> = domains.iter().map(rank).collect();
        Ok(Self {
            domains: domains.to_vec(),
            tolerance: Judge::of_code(code, names.len()).tolerance(&homes, JUDGING_STEPS),
        })
    }

    /// The domain of each shard.
    pub fn domains(&self) -> &[usize] {
        &self.domains
    }

    /// What the code survives when it is placed so.
    pub fn tolerance(&self) -> Tolerance {
        self.tolerance
    }
}
