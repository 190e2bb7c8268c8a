//! Does the code survive every loss that its layout allows?

use super::answers::Verdict;
use super::budget::{STEPS_PER_PATTERN, prepare_if_affordable};
use super::sample::{self, lose_while_allowed, recovers};
use crate::code::code::Code;
use crate::code::patterns::{AllowedPatterns, Maximal, Meter, walk};

pub(super) fn ask(code: &Code, meter: &Meter<'_>) -> Verdict {
    // An unfinished walk sees only patterns that start alike, so save some budget for a sample.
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

/// Walks the maximal patterns, unless they are clearly too many.
fn exhaust(code: &Code, meter: &Meter<'_>) -> Verdict {
    let layout = code.layout();
    let Some(prepared) = prepare_if_affordable(code, meter) else {
        return Verdict::Unfinished { patterns: 0 };
    };
    if let Some(failure) = &prepared.local_failure {
        // These shards need a global parity, so they are fatal if other losses use up all of those.
        let group = layout.group_of(failure[0]);
        let elsewhere = (0..code.total_shards()).filter(|&shard| layout.group_of(shard) != group);
        let lost = lose_while_allowed(layout, failure.iter().copied().chain(elsewhere));
        if !recovers(code, &lost) {
            return Verdict::Refuted { lost };
        }
    }
    let patterns = AllowedPatterns::reduced(&prepared.walked_layout).maximal();
    if patterns > meter.steps_left() / STEPS_PER_PATTERN {
        return Verdict::Unfinished { patterns: 0 };
    }
    meter.begin(patterns);
    // Without global parities, the patterns within the groups are the only ones.
    let earlier = match layout.global {
        0 => prepared.local_patterns,
        _ => 0,
    };
    Verdict::of(walk(&prepared.ordered, Maximal, meter), earlier)
}
