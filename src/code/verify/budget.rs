//! Estimates in advance what a budget covers.

use crate::code::code::Code;
use crate::code::patterns::{Meter, PreparedCode, binomials};

/// The approximate steps that a walk takes for each reduced pattern.
pub(super) const STEPS_PER_PATTERN: u64 = 4;

/// The approximate number of reduced patterns that half of the remaining budget covers.
pub(super) fn patterns_for_half(meter: &Meter<'_>) -> u64 {
    meter.steps_left() / (2 * STEPS_PER_PATTERN)
}

/// Prepares the code, unless the search for local failures alone would take more than half the
/// budget.
pub(super) fn prepare_if_affordable(code: &Code, meter: &Meter<'_>) -> Option<PreparedCode> {
    let layout = code.layout();
    let each = binomials(layout.largest_group())[layout.local].saturated();
    let total = each.saturating_mul(layout.groups as u64);
    meter.begin(total);
    if total > patterns_for_half(meter) {
        return None;
    }
    PreparedCode::new(layout, code.checks(), meter).ok()
}
