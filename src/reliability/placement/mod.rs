//! Which failure domain each shard goes to.
//!
//! | file | job |
//! |---|---|
//! | `checker` | What a placement survives. It asks `by_rule`, and `by_matrix` if the code is not MR. |
//! | `by_rule`, `subtables` | Finds losses that the counting rule forbids. |
//! | `by_matrix` | Finds losses that the code's matrix cannot recover. |
//! | `initial` | Placements made in one pass, for a search to start from. |
//! | `search` | Improves a placement by moving one or two shards at a time. |
//! | `budget` | The limit on all of this work. |
//!
//! All of it uses integers and counts steps, never time, so every platform gets the same answer.

mod budget;
mod by_matrix;
mod by_rule;
mod checker;
mod initial;
mod search;
mod subtables;

use alloc::vec::Vec;

use super::error::ReliabilityError;
use crate::code::Code;
use checker::Checker;
pub use checker::Tolerance;

/// The steps spent on checking a placement that is reported.
const CHECK_STEPS: u64 = 1 << 26;

/// A failure domain for each shard of a code, and what the code then survives.
///
/// A failure domain is a set of disks that can fail together: one disk, a host or a rack.
///
/// ```
/// use maxrec::Code;
/// use maxrec::reliability::Placement;
///
/// let code: Code = "12+2+2".parse()?;
/// let best = Placement::best(&code, 8)?;
/// assert_eq!(best.tolerance().domains, 2);
///
/// let round_robin: Vec<usize> = (0..16).map(|shard| shard % 8).collect();
/// let round_robin = Placement::new(&code, &round_robin)?;
/// assert_eq!(round_robin.tolerance().domains, 1);
/// assert!(best.tolerance().beats(&round_robin.tolerance()));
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
    /// In order of priority, it maximises the number of domains that may be lost, the evenness of
    /// the domains, and the number of further shards that may be lost after one domain. So domains
    /// differ by more than one shard only if that lets the code survive one more domain. The result
    /// is round-robin, group by group, unless the search [beats](Tolerance::beats) that. If there
    /// are more domains than shards, the last domains stay empty.
    ///
    /// Every platform gives the same answer, but a later release may find a better one. So record
    /// where the shards went.
    pub fn best(code: &Code, domains: usize) -> Result<Self, ReliabilityError> {
        if domains == 0 {
            return Err(ReliabilityError::NoDomains);
        }
        let count = domains.min(code.total_shards());
        let plain = Self::new(code, &initial::round_robin(code.layout(), count))?;
        let found = search::best(code, count);
        if found == plain.domains {
            return Ok(plain);
        }
        let found = Self::new(code, &found)?;
        match found.tolerance.beats(&plain.tolerance) {
            true => Ok(found),
            false => Ok(plain),
        }
    }

    /// Checks a placement of your own. `domains` has the domain of each shard, numbered in any way.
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
        let domain_of: Vec<usize> = domains.iter().map(rank).collect();
        Ok(Self {
            domains: domains.to_vec(),
            tolerance: Checker::of_code(code, names.len()).tolerance(&domain_of, CHECK_STEPS),
        })
    }

    /// The domain of each shard.
    pub fn domains(&self) -> &[usize] {
        &self.domains
    }

    /// What the code survives in this placement.
    pub fn tolerance(&self) -> Tolerance {
        self.tolerance
    }
}
