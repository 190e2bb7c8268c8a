//! Does the code survive every loss that its layout allows?

use super::answers::Verdict;
use super::budget::{STEPS_PER_CORE, affordable_board};
use super::sample::{self, lose_while_allowed, recovers};
use crate::code::code::Code;
use crate::code::patterns::{Census, Maximal, Meter, walk};

pub(super) fn ask(code: &Code, meter: &Meter<'_>) -> Verdict {
    // An unfinished walk has seen one corner of the patterns, so keep enough to sample them all.
    let reserve = meter.steps_left() / 8;
    meter.set_steps_left(meter.steps_left() - reserve);
    match exhaust(code, meter) {
        Verdict::Unfinished { .. } if !meter.is_cancelled() => {
            meter.set_steps_left(meter.steps_left() + reserve);
            sample::verdict(code, meter)
        }
        verdict => verdict,
    }
}

/// Walks the maximal cores, unless they are clearly too many.
fn exhaust(code: &Code, meter: &Meter<'_>) -> Verdict {
    let layout = code.layout();
    let Some(prepared) = affordable_board(code, meter) else {
        return Verdict::Unfinished { patterns: 0 };
    };
    if let Some(weak) = &prepared.weak_spot {
        // The weak spot needs a global parity, so it fails if losses elsewhere can take them all.
        let group = layout.group_of(weak[0]);
        let elsewhere = (0..code.total_shards()).filter(|&shard| layout.group_of(shard) != group);
        let lost = lose_while_allowed(layout, weak.iter().copied().chain(elsewhere));
        if !recovers(code, &lost) {
            return Verdict::Refuted { lost };
        }
    }
    let cores = Census::of_cores(&prepared.walked_layout).maximal();
    if cores > meter.steps_left() / STEPS_PER_CORE {
        return Verdict::Unfinished { patterns: 0 };
    }
    meter.begin(cores);
    // Without global parities, the patterns within the groups are the only ones.
    let earlier = match layout.global {
        0 => prepared.local_patterns,
        _ => 0,
    };
    Verdict::of(walk(&prepared.board, Maximal, meter), earlier)
}
