//! The layouts that no other beats on overhead, reads and nines together.

use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Ordering;

use super::candidates::{Candidate, Candidates};
use super::limits::LayoutLimits;
use crate::reliability::durability::nines;

const SHOWN: usize = 12;

/// One chance of loss counts as lower than another only if their ratio is below this. Closer values
/// may differ by rounding alone.
const CLEARLY_LOWER: f64 = 1.0 - 1e-10;

/// Less overhead first, then less loss, and then the simpler layout.
fn by_overhead(a: &Candidate, b: &Candidate) -> Ordering {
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
        keep_frontier(&mut newcomers, |newcomer| candidates.has_code(newcomer));
        unbeaten.extend_from_slice(&newcomers);
        frontier.append(&mut newcomers);
        keep_frontier(&mut frontier, |_| true);
    }
    unbeaten.sort_by(by_overhead);
    unbeaten
}

/// Sorts by overhead, and keeps each layout that `is_usable` and is safer than all those kept before it.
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

/// Picks the best layout on each measure, and then repeatedly the one furthest from all picked so far.
pub(super) fn spread(unbeaten: &[Candidate]) -> Vec<Candidate> {
    let points = points(unbeaten);
    let mut gaps = vec![f64::INFINITY; points.len()];
    let mut is_shown = vec![false; points.len()];
    for turn in 0.. {
        let rank = |at: usize| match points[at].get(turn) {
            Some(&count) => count,
            None if is_shown[at] => f64::INFINITY,
            None => -gaps[at],
        };
        // Of equals this takes the first, which has the least overhead.
        let next = (0..points.len()).min_by(|&a, &b| rank(a).total_cmp(&rank(b)));
        let shown = is_shown.iter().filter(|&&is_shown| is_shown).count();
        let Some(next) = next.filter(|_| shown < SHOWN.min(points.len())) else {
            break;
        };
        is_shown[next] = true;
        for (gap, point) in gaps.iter_mut().zip(&points) {
            let squares = point
                .iter()
                .zip(points[next])
                .map(|(a, b)| (a - b) * (a - b));
            *gap = gap.min(squares.sum());
        }
    }
    let shown = (0..points.len()).filter(|&at| is_shown[at]);
    shown.map(|at| unbeaten[at]).collect()
}

/// Overhead, reads and nines, each on a logarithmic scale that runs from 0 at its best to 1 at its worst.
fn points(candidates: &[Candidate]) -> Vec<[f64; 3]> {
    let logs = |it: &Candidate| {
        [
            it.overhead.ln(),
            (it.reads as f64).ln(),
            -nines(it.annual_loss).ln_1p(),
        ]
    };
    let mut points: Vec<[f64; 3]> = candidates.iter().map(logs).collect();
    for count in 0..3 {
        let values = || points.iter().map(|point| point[count]);
        let best = values().fold(f64::INFINITY, f64::min);
        let span = (values().fold(best, f64::max) - best).max(f64::MIN_POSITIVE);
        for point in &mut points {
            point[count] = (point[count] - best) / span;
        }
    }
    points
}
