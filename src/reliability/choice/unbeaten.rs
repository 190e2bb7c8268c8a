//! The layouts that no other beats on overhead, reads and nines together.

use alloc::vec::Vec;
use core::cmp::Ordering;

use super::candidates::{Candidate, Candidates};
use super::limits::LayoutLimits;

/// One chance of loss counts as lower than another only if their ratio is below this. Closer values
/// may differ by rounding alone.
const CLEARLY_LOWER: f64 = 1.0 - 1e-10;

/// Less overhead first, then less loss, and then the simpler layout.
pub(super) fn by_overhead(a: &Candidate, b: &Candidate) -> Ordering {
    let size = |it: &Candidate| {
        (
            it.layout.total_shards(),
            it.layout.groups(),
            it.layout.global_parities(),
        )
    };
    let by_overhead = a.overhead.total_cmp(&b.overhead);
    by_overhead
        .then_with(|| a.annual_loss.total_cmp(&b.annual_loss))
        .then_with(|| size(a).cmp(&size(b)))
}

/// All of them, by rising overhead. Of layouts that tie on all three measures, it keeps one.
pub(super) fn all(candidates: &mut Candidates<'_>, limits: &LayoutLimits) -> Vec<Candidate> {
    let mut unbeaten = Vec::new();
    // Among the layouts with fewer reads, those that are safer than every one with less overhead.
    let mut frontier: Vec<Candidate> = Vec::new();
    for reads in 1..=limits.most_reads() {
        let mut newcomers = candidates.with_reads(reads, limits);
        newcomers.retain(|newcomer| {
            let cheaper =
                &frontier[..frontier.partition_point(|it| it.overhead <= newcomer.overhead)];
            let safest = cheaper.last().map_or(f64::INFINITY, |it| it.annual_loss);
            newcomer.annual_loss < safest * CLEARLY_LOWER
        });
        keep_frontier(&mut newcomers, |it| {
            limits.can_place(&it.layout) && candidates.has_code(it)
        });
        unbeaten.extend_from_slice(&newcomers);
        frontier.append(&mut newcomers);
        keep_frontier(&mut frontier, |_| true);
    }
    unbeaten.sort_by(by_overhead);
    unbeaten
}

/// Sorts by overhead, and keeps each layout that `is_usable` and is safer than all those kept
/// before it.
fn keep_frontier(candidates: &mut Vec<Candidate>, mut is_usable: impl FnMut(&Candidate) -> bool) {
    candidates.sort_by(by_overhead);
    let mut safest = f64::INFINITY;
    candidates.retain(|candidate| {
        let is_kept = candidate.annual_loss < safest * CLEARLY_LOWER && is_usable(candidate);
        if is_kept {
            safest = candidate.annual_loss;
        }
        is_kept
    });
}
