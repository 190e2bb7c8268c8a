//! The chance of losing a stripe in a year.
//!
//! Chances are summed over the fatal cases, and never taken as 1 minus the chance of survival. So
//! they keep their relative precision however small they are.
//!
//! | file | job |
//! |---|---|
//! | `excess` | The risk of a maximally recoverable code, from its layout alone. |
//! | `shortfall` | The extra risk of any other code. |

mod excess;
mod shortfall;

use alloc::format;
use alloc::string::String;
use core::ops::{Add, AddAssign};

use super::error::ReliabilityError;
use crate::code::Code;
pub(super) use excess::{Excess, FailureCounts};

const DAYS_IN_A_YEAR: f64 = 365.0;
/// Under a second.
const SHORTEST_REPAIR_DAYS: f64 = 1e-5;

/// How often shards fail, and how long a repair takes.
///
/// Each shard fails independently at the rate `afr`, and is then down for `repair_days`. The stripe
/// is lost when a shard fails while others are down, and the code survives the loss of those others
/// but not of all of them together. If that happens R times a year, the chance of a loss in a year
/// is 1 − exp(−R). For `4+1`, R is about 5 · 4 · `afr`² · `repair_days` / 365.
///
/// This formula assumes that failures are rare. So the result is never less than a second figure:
/// cut the year into windows of `repair_days`, and take the chance that the failures within one of
/// them are fatal.
///
/// The model leaves out correlated failures, which make every code worse. It also gives every code
/// the same repair time, although local groups usually repair faster.
///
/// ```
/// use maxrec::reliability::FailureModel;
///
/// let model = FailureModel::new(0.00405, 6.5)?;
/// let durability = model.durability(&"17+3".parse()?);
/// assert_eq!(format!("{:.3e}", durability.annual_loss), "2.941e-11");
/// assert_eq!(durability.nines().floor(), 10.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FailureModel {
    afr: f64,
    repair_days: f64,
}

/// The chance that one stripe is lost in a year.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Durability {
    /// The chance, or [`Self::LEAST_LOSS`] if it is smaller still.
    pub annual_loss: f64,
    /// Whether every loss was counted. If not, the larger losses were sampled.
    pub exact: bool,
    /// An upper bound that uses no sample: it assumes the worst of every size that was sampled.
    pub annual_loss_at_most: f64,
}

impl Durability {
    /// The smallest chance that is reported: 300 nines, which is near the limit of `f64`.
    pub const LEAST_LOSS: f64 = 1e-300;

    /// −log₁₀ of the annual loss: 11 nines is a chance of 10⁻¹¹.
    pub fn nines(&self) -> f64 {
        nines(self.annual_loss)
    }
}

/// The state of a stripe at a random moment, when each shard is down independently.
#[derive(Clone, Copy, Default)]
pub(super) struct Risk {
    /// The chance that the code does not survive the shards that are down.
    fatal: f64,
    /// The mean number of critical shards. A working shard is critical if the data is still
    /// recoverable, and would not be without that shard.
    critical: f64,
}

impl Add for Risk {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            fatal: self.fatal + other.fatal,
            critical: self.critical + other.critical,
        }
    }
}

impl AddAssign for Risk {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

pub(super) fn nines(annual_loss: f64) -> f64 {
    annual_loss.log10().abs()
}

/// A fraction as a percentage. Multiplying by 100 would add rounding noise to the digits.
pub(super) fn percentage(fraction: f64) -> String {
    format!("{}%", format!("{fraction}e2").parse().unwrap_or(fraction))
}

/// 2 % a year, and 2 days.
impl Default for FailureModel {
    fn default() -> Self {
        Self {
            afr: 0.02,
            repair_days: 2.0,
        }
    }
}

impl FailureModel {
    /// `afr` is the annual failure rate of a shard's disk as a fraction, so 2 % is 0.02. It must be
    /// above 0 and at most 1, and `repair_days` from 0.00001 to 365.
    pub fn new(afr: f64, repair_days: f64) -> Result<Self, ReliabilityError> {
        if !(afr > 0.0 && afr <= 1.0) {
            return Err(ReliabilityError::OutOfRange {
                what: "the annual failure rate",
                range: "above 0% and at most 100%",
                value: percentage(afr),
            });
        }
        if !(SHORTEST_REPAIR_DAYS..=DAYS_IN_A_YEAR).contains(&repair_days) {
            return Err(ReliabilityError::OutOfRange {
                what: "the repair time",
                range: "from 0.00001 to 365 days",
                value: format!("{repair_days}"),
            });
        }
        Ok(Self { afr, repair_days })
    }

    /// The annual failure rate, as a fraction.
    pub fn afr(&self) -> f64 {
        self.afr
    }

    /// The days from a failure to the end of its repair.
    pub fn repair_days(&self) -> f64 {
        self.repair_days
    }

    /// The durability of a stripe of `code`.
    ///
    /// For a maximally recoverable code it is exact at any size, and takes at most milliseconds.
    /// For any other, the [verifier](crate::Verifier) counts losses for up to about a second.
    pub fn durability(&self, code: &Code) -> Durability {
        let counts = self.failure_counts(code.total_shards());
        let by_layout = counts.risk(code.layout());
        let shortfall = shortfall::of(code, counts.among(code.total_shards()));
        Durability {
            annual_loss: self.annual_loss(by_layout + shortfall.estimate),
            exact: !shortfall.is_sampled,
            annual_loss_at_most: self.annual_loss(by_layout + shortfall.at_most),
        }
    }

    /// For sets of up to `shards` shards. A shard is down if it failed within the last repair time.
    pub(super) fn failure_counts(&self, shards: usize) -> FailureCounts {
        let failures = self.afr * self.repair_days / DAYS_IN_A_YEAR;
        FailureCounts::new(-(-failures).exp_m1(), shards)
    }

    /// The chance of a loss in a year.
    pub(super) fn annual_loss(&self, risk: Risk) -> f64 {
        let by_critical_failures = self.afr * risk.critical;
        // When failures are common, the stripe is mostly lost already, and few shards are critical.
        // The first rate is then too low, and this one takes over.
        let windows = DAYS_IN_A_YEAR / self.repair_days;
        let by_windows = -windows * (-risk.fatal.min(1.0)).ln_1p();
        let rate = by_critical_failures.max(by_windows);
        (-(-rate).exp_m1()).max(Durability::LEAST_LOSS)
    }
}
