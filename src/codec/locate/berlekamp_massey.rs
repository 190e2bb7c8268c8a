//! Which shards are wrong at one symbol of a Reed-Solomon code, with no search.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::Gf;

use crate::code::{Code, Construction};

/// A decoder for the surviving shards of a Reed-Solomon code. In such a code, shard `i` is a
/// polynomial's value at the point `i`, times a constant.
pub(super) struct BerlekampMassey {
    points: Vec<Gf>,
    /// Σ weight · symbol · point^t is zero on a codeword, for each `t` below `checks`.
    weights: Vec<Gf>,
    checks: usize,
}

impl BerlekampMassey {
    pub fn new(code: &Code, survivors: &[usize]) -> Option<Self> {
        let point = |shard: usize| Gf(shard as u32);
        let scaled_by: Vec<_> = match code.construction() {
            Construction::Cauchy => (0..code.data_shards()).map(point).collect(),
            Construction::Backblaze => Vec::new(),
            _ => return None,
        };
        let points: Vec<_> = survivors.iter().copied().map(point).collect();
        let mut weights = Vec::with_capacity(points.len());
        for &x in &points {
            weights.push(distances(x, &scaled_by) * distances(x, &points).inverse()?);
        }
        Some(Self {
            weights,
            checks: points.len().checked_sub(code.data_shards())?,
            points,
        })
    }

    /// The indices of the wrong `symbols`, if their number is at most half the number of checks.
    pub fn wrong(&self, symbols: &[Gf]) -> Option<Vec<usize>> {
        let mut syndromes = vec![Gf::ZERO; self.checks];
        for ((&symbol, &weight), &point) in symbols.iter().zip(&self.weights).zip(&self.points) {
            let mut term = symbol * weight;
            for syndrome in &mut syndromes {
                *syndrome += term;
                term *= point;
            }
        }
        let locator = shortest_recurrence(&syndromes);
        let wrong: Vec<_> = (0..self.points.len())
            .filter(|&place| evaluate(&locator, self.points[place]).is_zero())
            .collect();
        (wrong.len() + 1 == locator.len() && 2 * wrong.len() <= self.checks).then_some(wrong)
    }
}

/// The product of the differences between `x` and each of the other points.
fn distances(x: Gf, points: &[Gf]) -> Gf {
    points.iter().filter(|&&y| y != x).map(|&y| x + y).product()
}

/// The value of a polynomial whose highest power comes first.
fn evaluate(polynomial: &[Gf], x: Gf) -> Gf {
    let mut value = Gf::ZERO;
    for &term in polynomial {
        value = value * x + term;
    }
    value
}

/// The polynomial of the shortest linear recurrence, highest power first.
fn shortest_recurrence(sequence: &[Gf]) -> Vec<Gf> {
    let mut current = vec![Gf::ONE];
    // The last shorter recurrence, shifted to this step and scaled so that its discrepancy is 1.
    let mut fallback = vec![Gf::ONE];
    for step in 0..sequence.len() {
        fallback.insert(0, Gf::ZERO);
        let recent = sequence[..=step].iter().rev();
        let discrepancy: Gf = current
            .iter()
            .zip(recent)
            .map(|(&term, &value)| term * value)
            .sum();
        let Some(scale) = discrepancy.inverse() else {
            continue;
        };
        let mut next = current.clone();
        next.resize(current.len().max(fallback.len()), Gf::ZERO);
        for (term, &other) in next.iter_mut().zip(&fallback) {
            *term += discrepancy * other;
        }
        if next.len() > current.len() {
            fallback = current.iter().map(|&term| term * scale).collect();
        }
        current = next;
    }
    current
}
