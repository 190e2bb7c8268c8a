//! The chance of losing a stripe in a year.
//!
//! Every chance here is a sum of positive terms, and never 1 less the chance of survival, so it
//! keeps its relative precision however small it is.

mod excess;
mod shortfall;

use alloc::format;
use alloc::string::String;

use super::error::ReliabilityError;
use crate::code::Code;
pub(super) use excess::{Excess, FailureCounts};

const DAYS_IN_A_YEAR: f64 = 365.0;
/// Under a second.
const SHORTEST_REPAIR_DAYS: f64 = 1e-5;

/// How often shards fail, and how long they stay lost.
///
/// In a window of `repair_days` each shard fails, on its own, with the chance
/// 1 − exp(−`afr` · `repair_days` / 365). The stripe is lost if the code does not survive the
/// shards that failed in one window, and a year is 365 / `repair_days` windows.
///
/// This leaves out failures that come together, which make every code worse. It also leaves out
/// that a cheaper repair shortens the window, which favours local groups.
///
/// ```
/// use maxrec::reliability::FailureModel;
///
/// let model = FailureModel::new(0.00405, 6.5)?;
/// let durability = model.durability(&"17+3".parse()?);
/// assert_eq!(format!("{:.3e}", durability.annual_loss), "7.354e-12");
/// assert_eq!(durability.nines().floor(), 11.0);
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
    /// A bound that rests on no sample: it takes every loss of a sampled size to be fatal.
    pub annual_loss_at_most: f64,
}

impl Durability {
    /// The least chance that is told apart from smaller ones, near the end of `f64`: 300 nines.
    pub const LEAST_LOSS: f64 = 1e-300;

    /// −log₁₀ of the annual loss: 11 nines is a chance of 10⁻¹¹.
    pub fn nines(&self) -> f64 {
        nines(self.annual_loss)
    }
}

pub(super) fn nines(annual_loss: f64) -> f64 {
    annual_loss.log10().abs()
}

/// A fraction as people write it, without the noise of its multiplication by 100.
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

    /// The length of a window.
    pub fn repair_days(&self) -> f64 {
        self.repair_days
    }

    /// The durability of a stripe of `code`.
    ///
    /// For a maximally recoverable code it is exact at any size, and takes at most milliseconds.
    /// For any other, the [verifier](crate::Verifier) counts losses for up to about a second.
    pub fn durability(&self, code: &Code) -> Durability {
        let counts = self.failure_counts(code.total_shards());
        let by_layout = counts.loss(code.layout());
        let shortfall = shortfall::of(code, counts.among(code.total_shards()));
        Durability {
            annual_loss: self.annual(by_layout + shortfall.counted + shortfall.sampled),
            exact: shortfall.uncounted.is_none(),
            annual_loss_at_most: self
                .annual(by_layout + shortfall.counted + shortfall.uncounted.unwrap_or(0.0)),
        }
    }

    /// For sets of up to `shards` shards, in one window.
    pub(super) fn failure_counts(&self, shards: usize) -> FailureCounts {
        let rate = self.afr * self.repair_days / DAYS_IN_A_YEAR;
        FailureCounts::new(-(-rate).exp_m1(), shards)
    }

    /// The chance of a loss in a year, from that in one window.
    pub(super) fn annual(&self, window_loss: f64) -> f64 {
        let windows = DAYS_IN_A_YEAR / self.repair_days;
        let log_survival = windows * (-window_loss.min(1.0)).ln_1p();
        (-log_survival.exp_m1()).max(Durability::LEAST_LOSS)
    }
}
