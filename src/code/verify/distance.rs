//! What are the fewest lost shards that defeat the code?

use super::answers::Distance;
use super::budget::{affordable_board, cores_for_half};
use crate::code::code::Code;
use crate::code::patterns::{Census, Ending, Maximal, Meter, UpTo, walk};

pub(super) struct DistanceCheck {
    pub bounds: Distance,
    /// The cores that the last walk checked.
    pub checked: u64,
}

/// Raises the lower bound by one walk for each size. A smallest failure is always a core.
pub(super) fn ask(code: &Code, meter: &Meter<'_>) -> DistanceCheck {
    let mut bounds = Distance {
        at_least: 1,
        fatal: code.layout().smallest_fatal_loss(),
    };
    let mut checked = 0;
    let Some(prepared) = affordable_board(code, meter) else {
        return DistanceCheck { bounds, checked };
    };
    let cores = Census::of_cores(&prepared.walked_layout);
    let best = bounds.fatal.len();
    // A code with little data has fewer maximal cores than small ones.
    if cores.maximal() < cores.up_to(best - 1).min(cores_for_half(meter)) {
        meter.begin(cores.maximal());
        let findings = walk(&prepared.board, Maximal, meter);
        if findings.ending == Ending::Complete {
            bounds.at_least = best;
            checked = findings.checked;
        }
    }
    while bounds.exact().is_none() {
        meter.begin(cores.up_to(bounds.at_least));
        let findings = walk(&prepared.board, UpTo(bounds.at_least), meter);
        checked = findings.checked;
        match findings.ending {
            Ending::Complete => bounds.at_least += 1,
            Ending::Failure(lost) => bounds.fatal = lost,
            Ending::Stopped => break,
        }
    }
    DistanceCheck { bounds, checked }
}
