//! Which twelve layouts to show, when there are more.

use alloc::vec;
use alloc::vec::Vec;

use super::candidates::Candidate;
use super::unbeaten::by_overhead;
use crate::reliability::durability::nines;

const SHOWN: usize = 12;

/// How many of the short layouts are picked for surviving more lost shards than the one before.
const SHORT_STEPS: usize = 3;

/// Picks the most useful of the unbeaten layouts that have no more shards than there are domains.
///
/// These are the cheapest that survive any 2, any 3 and any 4 lost shards, or the next three numbers
/// that the limits leave. With them comes the cheapest with local groups that survives any 3.
pub(super) fn short(unbeaten: &[Candidate]) -> Vec<Candidate> {
    let survived = |it: &Candidate| it.layout.best_distance() - 1;
    let (mut picked, mut most) = (Vec::new(), 1);
    for candidate in unbeaten {
        if picked.len() < SHORT_STEPS && survived(candidate) > most {
            most = survived(candidate);
            picked.push(*candidate);
        }
    }
    picked.extend(
        unbeaten
            .iter()
            .find(|it| it.layout.groups() > 0 && survived(it) >= 3),
    );
    if picked.is_empty() {
        picked.extend(unbeaten.first());
    }
    picked
}

/// Takes `reserved`, then the best of `unbeaten` on each measure, and then repeatedly the one that is
/// furthest from all taken so far. The result is in order of rising overhead.
pub(super) fn spread(unbeaten: &[Candidate], reserved: &[Candidate]) -> Vec<Candidate> {
    let mut all = unbeaten.to_vec();
    let mut first = Vec::new();
    for candidate in reserved {
        let known = all.iter().position(|it| it.layout == candidate.layout);
        first.push(known.unwrap_or(all.len()));
        all.extend(known.is_none().then_some(candidate));
    }
    let points = points(&all);
    // Of equals, `min_by` takes the first, which has the least overhead.
    let least = |value: &dyn Fn(usize) -> f64| {
        (0..points.len()).min_by(|&a, &b| value(a).total_cmp(&value(b)))
    };
    first.extend((0..3).filter_map(|measure| least(&|at| points[at][measure])));

    let (mut first, mut shown) = (first.into_iter(), Vec::new());
    let mut gaps = vec![f64::INFINITY; points.len()];
    while shown.len() < SHOWN.min(points.len()) {
        let Some(next) = first.next().or_else(|| least(&|at| -gaps[at])) else {
            break;
        };
        if !shown.contains(&next) {
            shown.push(next);
        }
        for (gap, point) in gaps.iter_mut().zip(&points) {
            let squares = point
                .iter()
                .zip(points[next])
                .map(|(a, b)| (a - b) * (a - b));
            *gap = gap.min(squares.sum());
        }
        gaps[next] = f64::NEG_INFINITY;
    }
    let mut shown: Vec<Candidate> = shown.into_iter().map(|at| all[at]).collect();
    shown.sort_by(by_overhead);
    shown
}

/// Overhead, reads and nines, each on a logarithmic scale that runs from 0 at its best to 1 at its
/// worst.
fn points(candidates: &[Candidate]) -> Vec<[f64; 3]> {
    let logs = |it: &Candidate| {
        [
            it.overhead.ln(),
            (it.reads as f64).ln(),
            -nines(it.annual_loss).ln_1p(),
        ]
    };
    let mut points: Vec<[f64; 3]> = candidates.iter().map(logs).collect();
    for measure in 0..3 {
        let values = || points.iter().map(|point| point[measure]);
        let best = values().fold(f64::INFINITY, f64::min);
        let span = (values().fold(best, f64::max) - best).max(f64::MIN_POSITIVE);
        for point in &mut points {
            point[measure] = (point[measure] - best) / span;
        }
    }
    points
}
