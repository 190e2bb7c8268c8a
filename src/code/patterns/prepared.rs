//! Prepares a code for a walk: with its groups, or without them if it has a local failure.

use alloc::vec::Vec;

use super::goals::{Goal, Maximal};
use super::meter::{Meter, Stopped};
use super::ordered::OrderedChecks;
use super::walk::walk;
use crate::code::layout::Layout;
use crate::matrix::Matrix;

pub(crate) struct PreparedCode {
    pub ordered: OrderedChecks,
    /// The layout whose reduced patterns a walk visits: the code's own, or one without groups.
    pub walked_layout: Layout,
    /// The first local failure, as ascending shards.
    pub local_failure: Option<Vec<usize>>,
    /// The patterns that were checked in the search for one.
    pub local_patterns: u64,
}

impl PreparedCode {
    pub fn new(layout: &Layout, checks: &Matrix, meter: &Meter<'_>) -> Result<Self, Stopped> {
        let ordered = OrderedChecks::grouped(layout, checks);
        let mut local_patterns = 0;
        for group in 0..layout.groups {
            let result = walk(&ordered.local_code(group), Maximal, meter);
            local_patterns += result.checked;
            if let Some(local_failure) = result.outcome.into_failure()? {
                let mut ordered =
                    OrderedChecks::flat((0..checks.columns()).collect(), checks.clone());
                ordered.real_layout = Some(*layout);
                return Ok(Self {
                    ordered,
                    walked_layout: Layout::flat(layout.data, layout.parity_shards()),
                    local_failure: Some(local_failure),
                    local_patterns,
                });
            }
        }
        Ok(Self {
            ordered,
            walked_layout: *layout,
            local_failure: None,
            local_patterns,
        })
    }
}

/// Whether a code survives every allowed pattern that `goal` asks about.
pub(crate) fn passes(
    layout: &Layout,
    checks: &Matrix,
    goal: impl Goal,
    meter: &Meter<'_>,
) -> Result<bool, Stopped> {
    meter.spend(checks.entries().len(), 0)?;
    let ordered = PreparedCode::new(layout, checks, meter)?.ordered;
    Ok(walk(&ordered, goal, meter)
        .outcome
        .into_failure()?
        .is_none())
}
