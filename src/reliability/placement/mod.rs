//! Which failure domain each shard goes to.
//!
//! | file | job |
//! |---|---|
//! | `checker` | What a placement survives. It asks `by_rule`, and `by_matrix` if the code is not MR. |
//! | `by_rule`, `subtables` | Finds losses that the counting rule forbids. |
//! | `by_matrix` | Finds losses that the code's matrix cannot recover. |
//! | `initial` | Placements made in one pass, for a search to start from. |
//! | `bounds` | What is possible, or certain, without any search. |
//! | `descent` | Improves a placement by moving one or two shards at a time. |
//! | `search` | The best placement on one level of domains. |
//! | `nested` | A placement that survives a given loss of sites and racks, with little traffic. |
//! | `traffic` | The bytes that a repair sends between sites. |
//! | `budget` | The limit on all of this work. |
//!
//! All of it uses integers and counts steps, never time, so every platform gets the same answer.

mod bounds;
mod budget;
mod by_matrix;
mod by_rule;
mod checker;
mod descent;
mod initial;
mod nested;
mod search;
mod subtables;
mod traffic;

use alloc::vec::Vec;

use super::domains::{FailureDomains, ONE_OUTERMOST};
use super::error::ReliabilityError;
use crate::code::Code;
#[cfg(feature = "std")]
pub(super) use bounds::{may_survive, worst_loss};
use budget::Budget;
pub use checker::Tolerance;
use checker::{Checker, most_survived};
#[cfg(feature = "std")]
pub(super) use nested::can_place;
pub use traffic::Traffic;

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
    survives: Option<bool>,
    sites: Option<SiteReport>,
}

/// What a placement on nested [`FailureDomains`] survives of whole sites, and what its repairs send
/// between sites.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SiteReport {
    /// What the code survives, with each site taken as one domain.
    pub tolerance: Tolerance,
    /// After any one site, any this many more innermost domains may be lost. `None` if the loss of
    /// one site is not proved to be survived.
    pub more_domains: Option<usize>,
    /// Whether a fatal loss of one more is known. If not, the check reached its limit on work.
    pub more_domains_are_exact: bool,
    /// The mean over the repairs of the data shards.
    pub data_repair: Traffic,
    /// The mean over the repairs of all the shards.
    pub any_repair: Traffic,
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
        Ok(Self::best_in(code, &FailureDomains::flat(domains)))
    }

    /// The best placement that a bounded search finds on `domains`, which may be nested.
    ///
    /// It first tries to survive the loss that `domains` [asks for](FailureDomains::survive). **This
    /// may fail, so look at [`survives`](Self::survives).** If none was asked for, or it fails, it
    /// tries to survive as many sites as it can, or else as many domains of the next level.
    ///
    /// Among such placements it prefers those with the least [`Traffic`] between sites, which keep
    /// each group in one site where they can. Last, it spreads the shards within each site so that
    /// further innermost domains may be lost. On one level it is otherwise like [`best`](Self::best).
    ///
    /// ```
    /// use maxrec::reliability::{FailureDomains, Placement};
    ///
    /// let domains = FailureDomains::new(&[3, 4])?.survive(&[1])?;
    /// let placement = Placement::best_in(&"12+2+2".parse()?, &domains);
    /// assert_eq!(placement.survives(), Some(false));
    ///
    /// let placement = Placement::best_in(&"9+3+5".parse()?, &domains);
    /// assert_eq!(placement.survives(), Some(true));
    /// let sites = placement.sites().expect("there are two levels");
    /// assert_eq!(sites.data_repair.whole_shards(), 0.0); // Each group lies in one site.
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn best_in(code: &Code, domains: &FailureDomains) -> Self {
        if domains.levels().len() > 1 {
            let (domain_of, is_proved) = nested::best(code, domains);
            return Self::checked(code, domain_of).on(code, domains, is_proved);
        }
        let count = domains.count().min(code.total_shards());
        let mut best = Self::checked(code, initial::round_robin(code.layout(), count));
        let found = search::best(code, count);
        if found != best.domains {
            let found = Self::checked(code, found);
            if found.tolerance.beats(&best.tolerance) {
                best = found;
            }
        }
        let lost = domains.to_survive().map_or(0, |losses| losses[0]);
        if best.tolerance.domains < lost
            && let Some(found) = nested::find(code, domains)
        {
            return Self::checked(code, found).on(code, domains, true);
        }
        best.on(code, domains, false)
    }

    /// Checks a placement of your own. `domains` has the domain of each shard, numbered in any way.
    pub fn new(code: &Code, domains: &[usize]) -> Result<Self, ReliabilityError> {
        if domains.len() != code.total_shards() {
            return Err(ReliabilityError::PlacementLength {
                shards: code.total_shards(),
                listed: domains.len(),
            });
        }
        Ok(Self::checked(code, domains.to_vec()))
    }

    /// Checks a placement of your own on `domains`. `domain_of` has the innermost domain of each
    /// shard, numbered through all the sites.
    pub fn new_in(
        code: &Code,
        domains: &FailureDomains,
        domain_of: &[usize],
    ) -> Result<Self, ReliabilityError> {
        let count = domains.count();
        if let Some(&domain) = domain_of.iter().find(|&&domain| domain >= count) {
            return Err(ReliabilityError::NoSuchDomain { domain, count });
        }
        Ok(Self::new(code, domain_of)?.on(code, domains, false))
    }

    fn checked(code: &Code, domains: Vec<usize>) -> Self {
        let tolerance = Checker::of_code(code).tolerance(&domains, CHECK_STEPS);
        Self {
            domains,
            tolerance,
            survives: tolerance.survives(1),
            sites: None,
        }
    }

    /// Adds the figures that depend on `domains`. `is_proved` says that a search has already shown
    /// that the required loss is survived.
    fn on(mut self, code: &Code, domains: &FailureDomains, is_proved: bool) -> Self {
        let (required, mut checker) = (domains.required(), Checker::of_code(code));
        let is_nested = domains.levels().len() > 1;
        self.sites = is_nested.then(|| SiteReport::of(code, domains, &self.domains, &mut checker));
        self.survives = if is_proved {
            Some(true)
        } else if is_nested {
            let budget = &mut Budget(CHECK_STEPS);
            let score = checker.score_nested(&self.domains, domains, &required, 0, budget);
            score.ok().map(|score| score == 0)
        } else {
            self.tolerance.survives(required[0])
        };
        self
    }

    /// The domain of each shard. If the domains are nested, it is the innermost one.
    pub fn domains(&self) -> &[usize] {
        &self.domains
    }

    /// What the code survives of those domains, in this placement.
    pub fn tolerance(&self) -> Tolerance {
        self.tolerance
    }

    /// Whether the code survives the [required loss](FailureDomains::survive), which by default is
    /// any one outermost domain. Both answers are proved. `None` means that the check reached its
    /// limit on work.
    pub fn survives(&self) -> Option<bool> {
        self.survives
    }

    /// The figures for whole sites, if the domains have more than one level.
    pub fn sites(&self) -> Option<SiteReport> {
        self.sites
    }
}

impl SiteReport {
    fn of(
        code: &Code,
        domains: &FailureDomains,
        domain_of: &[usize],
        checker: &mut Checker,
    ) -> Self {
        let site_of = Vec::from_iter(domain_of.iter().map(|&domain| domains.site_of(domain)));
        let tolerance = checker.tolerance(&site_of, CHECK_STEPS);
        let (mut losses, mut budget) = (ONE_OUTERMOST, Budget(CHECK_STEPS));
        let (more, more_domains_are_exact) = match tolerance.domains {
            0 => (0, tolerance.domains_are_exact),
            // With M parities, losing a site and then M occupied domains is always fatal.
            _ => most_survived(code.parity_shards(), |lost| {
                losses[domains.levels().len() - 1] = lost;
                budget.with_half(|half| checker.score_nested(domain_of, domains, &losses, 0, half))
            }),
        };
        let (data_repair, any_repair) = traffic::of(code, domains, domain_of);
        Self {
            tolerance,
            more_domains: (tolerance.domains > 0).then_some(more),
            more_domains_are_exact,
            data_repair,
            any_repair,
        }
    }
}
