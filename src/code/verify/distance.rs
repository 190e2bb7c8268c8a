//! What is the smallest loss that the code does not survive?

use super::answers::Distance;
use super::budget::{patterns_for_half, prepare_if_affordable};
use crate::code::code::Code;
use crate::code::patterns::{AllowedPatterns, Maximal, Meter, Outcome, UpTo, walk};

pub(super) struct DistanceCheck {
    pub bounds: Distance,
    /// The patterns that the last walk checked.
    pub checked: u64,
}

/// Raises the lower bound by one walk for each size. A smallest failure is always a reduced pattern.
pub(super) fn ask(code: &Code, meter: &Meter<'_>) -> DistanceCheck {
    let mut bounds = Distance {
        at_least: 1,
        fatal: code.layout().smallest_fatal_loss(),
    };
    let mut checked = 0;
    let Some(prepared) = prepare_if_affordable(code, meter) else {
        return DistanceCheck { bounds, checked };
    };
    let patterns = AllowedPatterns::reduced(&prepared.walked_layout);
    let best = bounds.fatal.len();
    // A code with little data has fewer maximal patterns than small ones, so try those first.
    if patterns.maximal() < patterns.up_to(best - 1).min(patterns_for_half(meter)) {
        meter.begin(patterns.maximal());
        let result = walk(&prepared.ordered, Maximal, meter);
        if result.outcome == Outcome::Complete {
            bounds.at_least = best;
            checked = result.checked;
        }
    }
    while bounds.exact().is_none() {
        meter.begin(patterns.up_to(bounds.at_least));
        let result = walk(&prepared.ordered, UpTo(bounds.at_least), meter);
        checked = result.checked;
        match result.outcome {
            Outcome::Complete => bounds.at_least += 1,
            Outcome::Failure(lost) => bounds.fatal = lost,
            Outcome::Stopped => break,
        }
    }
    DistanceCheck { bounds, checked }
}
