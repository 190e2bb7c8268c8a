//! The layouts that no other beats on overhead, reads and nines together.

use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Ordering;

use super::entrants::{Entrant, Entrants};
use super::limits::LayoutLimits;
use crate::reliability::durability::nines;

const SHOWN: usize = 12;

/// A loss is lower than another only if it is under this part of it. Nearer than that, the two may
/// be one number, summed in different orders.
const CLEARLY_LOWER: f64 = 1.0 - 1e-10;

/// Less overhead first, then less loss, and then the simpler layout.
fn by_overhead(a: &Entrant, b: &Entrant) -> Ordering {
    let size = |it: &Entrant| {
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

/// All of them, by rising overhead. Of layouts that tie on all three counts, it keeps one.
pub(super) fn all(entrants: &mut Entrants<'_>, limits: &LayoutLimits) -> Vec<Entrant> {
    let mut unbeaten = Vec::new();
    // Of those with fewer reads: the ones that lose less than any with less overhead.
    let mut stairs: Vec<Entrant> = Vec::new();
    for reads in 1..=limits.most_reads() {
        let mut rivals = entrants.reading(reads, limits);
        rivals.retain(|rival| {
            let cheaper = &stairs[..stairs.partition_point(|it| it.overhead <= rival.overhead)];
            let safest = cheaper.last().map_or(f64::INFINITY, |it| it.annual_loss);
            rival.annual_loss < safest * CLEARLY_LOWER
        });
        keep_stairs(&mut rivals, |rival| entrants.has_code(rival));
        unbeaten.extend_from_slice(&rivals);
        stairs.append(&mut rivals);
        keep_stairs(&mut stairs, |_| true);
    }
    unbeaten.sort_by(by_overhead);
    unbeaten
}

/// Sorts by overhead, and keeps each layout that `counts` and loses less than all before it.
fn keep_stairs(entrants: &mut Vec<Entrant>, mut counts: impl FnMut(&Entrant) -> bool) {
    entrants.sort_by(by_overhead);
    let mut safest = f64::INFINITY;
    entrants.retain(|entrant| {
        let is_kept = entrant.annual_loss < safest * CLEARLY_LOWER && counts(entrant);
        if is_kept {
            safest = entrant.annual_loss;
        }
        is_kept
    });
}

/// The best on each count, and then again and again the layout that is least like any so far.
pub(super) fn dozen(unbeaten: &[Entrant]) -> Vec<Entrant> {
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

/// Overhead, reads and nines, each on a scale of ratios that runs from 0 at its best to 1 at its worst.
fn points(entrants: &[Entrant]) -> Vec<[f64; 3]> {
    let logs = |it: &Entrant| {
        [
            it.overhead.ln(),
            (it.reads as f64).ln(),
            -nines(it.annual_loss).ln_1p(),
        ]
    };
    let mut points: Vec<[f64; 3]> = entrants.iter().map(logs).collect();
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
