//! The best layouts within some limits.
//!
//! | file | job |
//! |---|---|
//! | `limits` | What a layout must meet. |
//! | `candidates` | Every layout that meets the limits, with its figures. |
//! | `unbeaten` | Those that no other beats. |
//! | `sample` | Which twelve of those to show. |
//! | `relax` | Which limit to relax if there are none. |

mod candidates;
mod limits;
mod relax;
mod sample;
mod unbeaten;

use alloc::string::ToString;
use alloc::vec::Vec;

use super::domains::FailureDomains;
use super::durability::{Durability, FailureModel, nines, percentage};
use super::error::ReliabilityError;
use crate::code::{Code, MAX_SHARDS, Spec};
use candidates::{Candidate, Candidates};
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
    /// One to twelve layouts, by rising overhead: the best on overhead, on reads and on nines, and
    /// others spread between them.
    pub choices: Vec<Choice>,
    /// How many layouts within the limits are [unbeaten](Choice::is_unbeaten), shown or not.
    pub unbeaten: usize,
}

/// A layout that meets the limits.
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
    /// Whether no other layout within the limits beats it on overhead, reads and nines together.
    /// Only [`Requirements::recommend`] gives layouts that are beaten, and only by longer ones.
    pub is_unbeaten: bool,
}

impl Default for Requirements {
    fn default() -> Self {
        Self::new()
    }
}

impl Requirements {
    /// The limit on shards until another is set.
    pub const DEFAULT_MAX_SHARDS: usize = 32;

    /// Every layout of up to this many shards is considered. Of longer ones, Reed-Solomon is, and
    /// those with at most 8 global parities, 4 local ones in a group, and no more groups than their
    /// reads need.
    pub const EXHAUSTIVE_SHARDS: usize = candidates::EXHAUSTIVE_SHARDS;

    /// The most overhead that [`Self::recommend`] shows unless it is asked for more: 200 %, which is
    /// what three full copies cost.
    pub const USUAL_MAX_OVERHEAD: f64 = 2.0;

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
        self.limits.domains = FailureDomains::flat(domains);
        self
    }

    /// Like [`domains`](Self::domains), for domains that may be nested, and for any loss of them.
    /// Each layout chosen survives that loss when it is placed by
    /// [`Placement::best_in`](super::Placement::best_in).
    ///
    /// For a loss of more than one domain, a local code is left out unless a short search finds a
    /// placement for it. Above 48 shards it is left out unless round-robin placement is sure to do.
    pub fn failure_domains(mut self, domains: FailureDomains) -> Self {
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
        let unbeaten = self.unbeaten(&mut Candidates::new(model))?;
        Ok(shortlist(&sample::spread(&unbeaten, &[]), &unbeaten, model))
    }

    /// Like [`choose`](Self::choose), but picks the twelve layouts for someone who is taking a first
    /// look. This is what `maxrec choose` shows.
    ///
    /// - With no limit on overhead, it shows nothing above [`Self::USUAL_MAX_OVERHEAD`], unless
    ///   nothing else meets the limits.
    /// - If domains are given, up to four layouts are the best of those that have no more shards
    ///   than there are innermost domains. Longer layouts may beat them.
    ///
    /// ```
    /// use maxrec::reliability::{FailureModel, Requirements};
    ///
    /// let shortlist = Requirements::new().domains(14).recommend(&FailureModel::default())?;
    /// assert!(shortlist.choices.iter().all(|it| it.overhead <= 2.0));
    /// assert!(shortlist.choices.iter().any(|it| it.code.layout().to_string() == "10+4"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn recommend(&self, model: &FailureModel) -> Result<Shortlist, ReliabilityError> {
        let mut candidates = Candidates::new(model);
        let unbeaten = self.unbeaten(&mut candidates)?;
        let mut limits = self.limits;
        if limits.overhead.is_infinite() && unbeaten[0].overhead <= Self::USUAL_MAX_OVERHEAD {
            limits.overhead = Self::USUAL_MAX_OVERHEAD;
        }
        // Whatever beats a layout has no more overhead, so a lower limit only cuts the list short.
        let usual = &unbeaten[..unbeaten.partition_point(|it| it.overhead <= limits.overhead)];
        let short = match limits.domains.count() {
            usize::MAX => Vec::new(),
            shards if shards >= limits.shards => sample::short(usual),
            shards => sample::short(&unbeaten::all(
                &mut candidates,
                &LayoutLimits { shards, ..limits },
            )),
        };
        Ok(shortlist(&sample::spread(usual, &short), &unbeaten, model))
    }

    /// At least one layout, in order of rising overhead.
    fn unbeaten(
        &self,
        candidates: &mut Candidates<'_>,
    ) -> Result<Vec<Candidate>, ReliabilityError> {
        self.check_ranges()?;
        let unbeaten = unbeaten::all(candidates, &self.limits);
        if unbeaten.is_empty() {
            let ways = relax::find(candidates, &self.limits);
            return Err(ReliabilityError::NothingFits { ways });
        }
        Ok(unbeaten)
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
        } else if limits.outermost() == 0 {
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

fn shortlist(shown: &[Candidate], unbeaten: &[Candidate], model: &FailureModel) -> Shortlist {
    let choice = |candidate: &Candidate| {
        let code = Spec::from(candidate.layout).build();
        let code = code.expect("only layouts with a default code are shown");
        Choice {
            overhead: candidate.overhead,
            reads: candidate.reads,
            durability: model.durability(&code),
            is_unbeaten: unbeaten.iter().any(|it| it.layout == candidate.layout),
            code,
        }
    };
    Shortlist {
        choices: shown.iter().map(choice).collect(),
        unbeaten: unbeaten.len(),
    }
}
