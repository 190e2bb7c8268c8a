//! The best layouts within some limits.
//!
//! | file | job |
//! |---|---|
//! | `limits` | What a layout must meet. |
//! | `candidates` | Every layout that meets the limits, with its figures. |
//! | `unbeaten` | Those that no other beats, and a sample of twelve to show. |
//! | `relax` | Which limit to relax if there are none. |

mod candidates;
mod limits;
mod relax;
mod unbeaten;

use alloc::string::ToString;
use alloc::vec::Vec;

use super::durability::{Durability, FailureModel, nines, percentage};
use super::error::ReliabilityError;
use crate::code::{Code, MAX_SHARDS, Spec};
use candidates::Candidates;
use limits::LayoutLimits;

/// Limits on a layout, from which [`Self::choose`] finds the best ones.
///
/// ```
/// use maxrec::reliability::{FailureModel, Requirements};
///
/// let needs = Requirements::new().max_shards(16).max_overhead(0.34).max_reads(7).nines(10.5);
/// let shortlist = needs.choose(&FailureModel::default())?;
/// let mut layouts = shortlist.choices.iter().map(|it| it.code.layout().to_string());
/// assert!(layouts.any(|layout| layout == "12+2+2,locality=all"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Requirements {
    limits: LayoutLimits,
}

/// What [`Requirements::choose`] finds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shortlist {
    /// One to twelve of the unbeaten layouts, by rising overhead: the best on overhead, on reads
    /// and on nines, and others spread between them.
    pub choices: Vec<Choice>,
    /// How many layouts are unbeaten in all.
    pub unbeaten: usize,
}

/// A layout that no other within the limits beats on overhead, reads and nines together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Choice {
    /// The layout's default code, which is MDS or maximally recoverable.
    pub code: Code,
    /// Parity shards for each data shard.
    pub overhead: f64,
    /// The most shards that are read to repair one data shard.
    pub reads: usize,
    /// Under the model given.
    pub durability: Durability,
}

impl Default for Requirements {
    fn default() -> Self {
        Self::new()
    }
}

impl Requirements {
    /// The limit on shards until another is set.
    pub const DEFAULT_MAX_SHARDS: usize = 32;

    /// Every layout of up to this many shards is considered. Of longer ones, Reed-Solomon is, and those
    /// with at most 8 global parities, 4 local ones in a group, and no more groups than their reads need.
    pub const EXHAUSTIVE_SHARDS: usize = candidates::EXHAUSTIVE_SHARDS;

    /// No limit but [`Self::DEFAULT_MAX_SHARDS`].
    pub fn new() -> Self {
        Self {
            limits: LayoutLimits::of_shards(Self::DEFAULT_MAX_SHARDS),
        }
    }

    /// The most shards in a stripe, data and parity together: from 2 to [`MAX_SHARDS`].
    pub fn max_shards(mut self, shards: usize) -> Self {
        self.limits.shards = shards;
        self
    }

    /// The most parity for each unit of data, as a fraction: 30 % is 0.3.
    pub fn max_overhead(mut self, overhead: f64) -> Self {
        self.limits.overhead = overhead;
        self
    }

    /// The most shards that are read to repair one data shard.
    pub fn max_reads(mut self, reads: usize) -> Self {
        self.limits.reads = reads;
        self
    }

    /// The number of failure domains. A layout must survive the loss of any one of them, when it is
    /// placed by [`Placement::best`](super::Placement::best).
    pub fn domains(mut self, domains: usize) -> Self {
        self.limits.domains = domains;
        self
    }

    /// The fewest [nines](Durability::nines): from 0 to 300.
    pub fn nines(mut self, nines: f64) -> Self {
        self.limits.nines = nines;
        self
    }

    /// Considers Reed-Solomon and every layout with groups that has a default code, of either
    /// locality and with any number of local parities.
    ///
    /// If none meets the limits, [`ReliabilityError::NothingFits`] says which to relax, and how far.
    /// It suggests more shards only up to twice the limit, or [`Self::EXHAUSTIVE_SHARDS`].
    pub fn choose(&self, model: &FailureModel) -> Result<Shortlist, ReliabilityError> {
        self.check_ranges()?;
        let mut candidates = Candidates::new(model);
        let unbeaten = unbeaten::all(&mut candidates, &self.limits);
        if unbeaten.is_empty() {
            let ways = relax::find(&mut candidates, &self.limits);
            return Err(ReliabilityError::NothingFits { ways });
        }
        let mut choices = Vec::new();
        for candidate in unbeaten::spread(&unbeaten) {
            let code = Spec::from(candidate.layout).build();
            let code = code.expect("an unbeaten layout has a default code");
            choices.push(Choice {
                overhead: candidate.overhead,
                reads: candidate.reads,
                durability: model.durability(&code),
                code,
            });
        }
        Ok(Shortlist {
            choices,
            unbeaten: unbeaten.len(),
        })
    }

    fn check_ranges(&self) -> Result<(), ReliabilityError> {
        let limits = &self.limits;
        let refuse = |what, range, value| Err(ReliabilityError::OutOfRange { what, range, value });
        if !(2..=MAX_SHARDS).contains(&limits.shards) {
            refuse(
                "the limit on shards",
                "from 2 to 1024",
                limits.shards.to_string(),
            )
        } else if limits.overhead.is_nan() || limits.overhead <= 0.0 {
            refuse(
                "the limit on overhead",
                "above 0%",
                percentage(limits.overhead),
            )
        } else if limits.reads == 0 {
            refuse("the limit on reads", "at least 1", "0".into())
        } else if limits.domains == 0 {
            Err(ReliabilityError::NoDomains)
        } else if !(0.0..=nines(Durability::LEAST_LOSS)).contains(&limits.nines) {
            refuse(
                "the number of nines",
                "from 0 to 300",
                limits.nines.to_string(),
            )
        } else {
            Ok(())
        }
    }
}
