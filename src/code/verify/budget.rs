//! Judges in advance what a budget covers.

use crate::code::code::Code;
use crate::code::patterns::{CodeBoard, Meter, binomials};

/// About the steps that a walk takes for each core.
pub(super) const STEPS_PER_CORE: u64 = 4;

/// About the cores that half of what is left would pay for.
pub(super) fn cores_for_half(meter: &Meter<'_>) -> u64 {
    meter.steps_left() / (2 * STEPS_PER_CORE)
}

/// The code's board, unless the search for weak spots alone takes more than half the budget.
pub(super) fn affordable_board(code: &Code, meter: &Meter<'_>) -> Option<CodeBoard> {
    let layout = code.layout();
    let each = binomials(layout.largest_group())[layout.local].saturated();
    let total = each.saturating_mul(layout.groups as u64);
    meter.begin(total);
    if total > cores_for_half(meter) {
        return None;
    }
    CodeBoard::new(layout, code.checks(), meter).ok()
}
