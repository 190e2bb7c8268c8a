//! Nested failure domains, and the losses of them that a placement should survive.

use alloc::string::ToString;
use core::fmt;

use super::error::ReliabilityError;
use crate::code::MAX_SHARDS;

/// The most innermost domains in one site. It keeps their numbers within 32 bits.
const MAX_IN_A_SITE: usize = 1_000_000;

/// How many domains are lost at each level, outermost first.
pub(super) type Losses = [usize; FailureDomains::MAX_LEVELS];

/// The loss of any one outermost domain.
pub(super) const ONE_OUTERMOST: Losses = [1, 0, 0, 0];

/// Failure domains in one or more levels, such as three sites of four racks each.
///
/// With several levels, an outermost domain is called a *site*. The innermost domains are numbered
/// from 0 through all the sites, so in `3x4` site 1 has the racks 4 to 7.
///
/// ```
/// use maxrec::reliability::{FailureDomains, Placement};
///
/// // Survive the loss of one site, and then of any one rack elsewhere.
/// let domains = FailureDomains::new(&[3, 4])?.survive(&[1, 1])?;
/// assert_eq!((domains.count(), domains.site_of(7)), (12, 1));
/// assert_eq!(Placement::best_in(&"7+5".parse()?, &domains).survives(), Some(true));
/// assert_eq!(Placement::best_in(&"8+4".parse()?, &domains).survives(), Some(false));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FailureDomains {
    depth: usize,
    levels: [usize; Self::MAX_LEVELS],
    survive: Option<Losses>,
}

impl FailureDomains {
    /// The most levels, such as sites, racks, hosts and disks.
    pub const MAX_LEVELS: usize = 4;

    /// `levels` has the number of outermost domains, then the number inside each of those, and so on.
    ///
    /// # Errors
    /// If there are no levels or too many, if a level is 0, or if a site has over a million domains.
    pub fn new(levels: &[usize]) -> Result<Self, ReliabilityError> {
        let depth = levels.len();
        if !(1..=Self::MAX_LEVELS).contains(&depth) {
            return out_of_range("the number of levels of domains", "from 1 to 4", depth);
        }
        if levels.contains(&0) {
            return Err(ReliabilityError::NoDomains);
        }
        let mut domains = Self {
            depth,
            ..Self::flat(1)
        };
        domains.levels[..depth].copy_from_slice(levels);
        if domains.span(0) > MAX_IN_A_SITE {
            return out_of_range("the domains in a site", "at most 1,000,000", domains);
        }
        if levels[0].checked_mul(domains.span(0)).is_none() {
            return out_of_range("the domains", "few enough to number", domains);
        }
        Ok(domains)
    }

    /// One level. The caller must refuse a `count` of 0 before it uses the result.
    pub(super) fn flat(count: usize) -> Self {
        Self {
            depth: 1,
            levels: [count, 1, 1, 1],
            survive: None,
        }
    }

    /// Sets how many domains of each level may be lost together, outermost first. `[1, 2]` is any one
    /// site, and then any two racks of the other sites. Levels that are left out lose nothing more.
    ///
    /// Without this call, the loss to survive is that of any one outermost domain.
    ///
    /// # Errors
    /// If there are more numbers than levels, or if their sum is not from 1 to 1,023.
    pub fn survive(mut self, losses: &[usize]) -> Result<Self, ReliabilityError> {
        if losses.len() > self.depth {
            return Err(ReliabilityError::SurviveLength {
                levels: self.depth,
                listed: losses.len(),
            });
        }
        let total = losses.iter().fold(0, |sum, &lost| lost.saturating_add(sum));
        if !(1..MAX_SHARDS).contains(&total) {
            return out_of_range("the number of domains to survive", "from 1 to 1023", total);
        }
        self.survive.insert(Losses::default())[..losses.len()].copy_from_slice(losses);
        Ok(self)
    }

    /// The numbers given to [`new`](Self::new).
    pub fn levels(&self) -> &[usize] {
        &self.levels[..self.depth]
    }

    /// The numbers given to [`survive`](Self::survive), with one for every level.
    pub fn to_survive(&self) -> Option<&[usize]> {
        self.survive.as_ref().map(|losses| &losses[..self.depth])
    }

    /// The number of innermost domains in all.
    pub fn count(&self) -> usize {
        self.levels[0].saturating_mul(self.span(0))
    }

    /// The site that holds an innermost domain.
    pub fn site_of(&self, domain: usize) -> usize {
        domain / self.span(0)
    }

    /// The loss that must be survived.
    pub(super) fn required(&self) -> Losses {
        self.survive.unwrap_or(ONE_OUTERMOST)
    }

    /// The same, with another number of outermost domains.
    #[cfg(feature = "std")]
    pub(super) fn with_outermost(mut self, count: usize) -> Self {
        self.levels[0] = count;
        self
    }

    /// The number of innermost domains in one domain of `level`.
    pub(super) fn span(&self, level: usize) -> usize {
        let inner = self.levels[level + 1..].iter();
        inner.fold(1, |span, &count| count.saturating_mul(span))
    }

    /// The innermost domain at position `turn` of a round-robin order that changes site fastest.
    /// Any run of consecutive turns is spread evenly at every level.
    pub(super) fn in_turn(&self, mut turn: usize) -> usize {
        let mut domain = 0;
        for &count in self.levels() {
            domain = domain * count + turn % count;
            turn /= count;
        }
        domain
    }
}

/// The levels, as in `3x4`.
impl fmt::Display for FailureDomains {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.levels[0])?;
        let mut inner = self.levels()[1..].iter();
        inner.try_for_each(|count| write!(f, "x{count}"))
    }
}

fn out_of_range<T>(
    what: &'static str,
    range: &'static str,
    value: impl ToString,
) -> Result<T, ReliabilityError> {
    let value = value.to_string();
    Err(ReliabilityError::OutOfRange { what, range, value })
}
