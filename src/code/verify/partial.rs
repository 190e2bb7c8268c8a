//! Does the code have the best distance, and is it MDS once some shards of each group are gone?

use alloc::vec::Vec;

use super::answers::Verdict;
use super::distance::{self, DistanceCheck};
use crate::code::code::Code;
use crate::code::layout::Layout;
use crate::code::patterns::{Maximal, Meter, OrderedChecks, binomials, next_choice, walk};
use crate::matrix::Matrix;

pub(super) fn ask(code: &Code, meter: &Meter<'_>) -> Verdict {
    let layout = code.layout();
    let DistanceCheck { bounds, checked } = distance::ask(code, meter);
    match bounds.exact() {
        None => return Verdict::Unfinished { patterns: checked },
        Some(exact) if exact < layout.best_distance() => {
            return Verdict::Refuted { lost: bounds.fatal };
        }
        Some(_) => {}
    }

    let mut groups: Vec<_> = (0..layout.groups)
        .map(|g| Puncture::first(layout, g))
        .collect();
    meter.begin(binomials(layout.columns())[layout.global].saturated());
    let first = is_mds_without(code, &groups, checked, meter);
    if !matches!(first, Verdict::Refuted { .. }) {
        return first;
    }
    // Try every combination of choices, with each group as one digit of a counter.
    while groups.iter_mut().any(Puncture::advance) {
        // Later choices nearly always fail at once, too soon to be worth threads.
        meter.begin(0);
        match is_mds_without(code, &groups, checked, meter) {
            Verdict::Refuted { .. } => {}
            other => return other,
        }
    }
    first
}

/// A choice of shards to take out of one group, as many as it has local parities.
struct Puncture {
    /// The local parities come first, so that they are the first choice.
    shards: Vec<usize>,
    chosen: Vec<usize>,
}

impl Puncture {
    fn first(layout: &Layout, group: usize) -> Self {
        let members = layout.members_of(group).map(|j| layout.shard_of(j));
        Self {
            shards: layout.local_shards(group).chain(members).collect(),
            chosen: (0..layout.local).collect(),
        }
    }

    /// After the last choice, wraps to the first and returns `false`.
    fn advance(&mut self) -> bool {
        next_choice(&mut self.chosen, self.shards.len())
    }
}

/// Whether the code is MDS once the chosen shards are gone, after `earlier` patterns have passed.
fn is_mds_without(code: &Code, groups: &[Puncture], earlier: u64, meter: &Meter<'_>) -> Verdict {
    let mut gone = Vec::new();
    for group in groups {
        gone.extend(group.chosen.iter().map(|&i| group.shards[i]));
    }
    let mut checks = code.checks().clone();
    let steps = (gone.len() + 1) * checks.entries().len();
    if meter.spend(steps, 0).is_err() {
        return Verdict::Unfinished { patterns: earlier };
    }
    if checks.reduce(gone.iter().copied()).len() == gone.len() {
        let mut kept: Vec<_> = (0..code.total_shards()).collect();
        kept.retain(|shard| !gone.contains(shard));
        let rows = Matrix::from_fn(code.layout().global, kept.len(), |t, j| {
            checks[(gone.len() + t, kept[j])]
        });
        match Verdict::of(
            walk(&OrderedChecks::flat(kept, rows), Maximal, meter),
            earlier,
        ) {
            Verdict::Refuted { lost } => gone.extend(lost),
            other => return other,
        }
    }
    gone.sort_unstable();
    Verdict::Refuted { lost: gone }
}
