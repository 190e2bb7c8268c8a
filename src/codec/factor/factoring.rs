//! The ways to apply a Cauchy matrix by additive FFTs, and about what each costs. The transforms are
//! those of Lin, Chung and Han, "Novel Polynomial Basis and Its Application to Reed-Solomon Erasure
//! Codes".
//!
//! Cut the points into aligned blocks of T = 2^t. The inverse transform of a block u gives the
//! polynomial P of degree below T that has the block's inputs as its values, and 0 at its other
//! points. What those inputs add to the output at i, which is Σ d(j) / (i + j), is then
//!
//! | where i is | the sum |
//! |---|---|
//! | in another block w | P(i) · s_t′ / s_t(u + w) |
//! | in the same block | P′(i) |
//!
//! Here s_t is the polynomial whose roots are the first T points, and a prime marks a derivative.
//!
//! ```text
//! for each block of inputs:  P = inverse transform of its inputs
//! for each block of outputs: forward transform of the sum of each P's multiple or derivative
//! ```
//!
//! For example, `64+16` with T = 16 is four inverse transforms and one forward transform. Those are
//! 160 butterflies and 64 weights, where the matrix has 1,024 entries.
//!
//! Outputs that are few and scattered would need a transform each. For those, the inputs are first
//! *gathered* into T values that stand for them all, and a small matrix does the rest.

use alloc::vec::Vec;

use maxrec_kernels::internal::Costs;
use maxrec_kernels::{Field, Gf};

use super::points::Points;
use super::reed_solomon::{Cauchy, Term};

/// A way to factor the matrix.
#[derive(Clone, Copy, Debug)]
pub(super) struct Factoring {
    /// The t of the blocks.
    pub layers: usize,
    pub middle: Middle,
    /// Whether all the outputs are in one block.
    has_one_target: bool,
    costs: Costs,
}

/// What lies between the inverse transforms and the forward ones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Middle {
    /// Each block of outputs adds up its polynomials in turn, which keeps few values at a time.
    Sums,
    /// One small matrix for each degree serves all the blocks, which takes fewer instructions.
    Matrices,
    Gathering,
}

/// The field of a point, and so of the constants that depend on it.
fn field_of(point: usize) -> Field {
    if point < 256 { Field::Gf8 } else { Field::Gf16 }
}

impl Factoring {
    /// Every factoring of `matrix`, with its estimated cost. The cheapest comes first.
    pub fn ranked(matrix: &Cauchy, points: &Points, costs: Costs) -> Vec<(usize, Self)> {
        let mut outputs = matrix.outputs.clone();
        outputs.sort_unstable_by_key(|term| term.point);
        let (mut all, field) = (Vec::new(), matrix.field());
        let ends = outputs.first().zip(outputs.last());
        let highest_difference = ends.map_or(0, |(first, last)| first.point ^ last.point);
        for layers in 1..=points.count().ilog2() as usize {
            let gathers = outputs.len().next_power_of_two() == 1 << layers;
            let middles = [Middle::Sums, Middle::Matrices, Middle::Gathering];
            for middle in middles.into_iter().take(2 + usize::from(gathers)) {
                let factoring = Self {
                    layers,
                    middle,
                    has_one_target: highest_difference >> layers == 0,
                    costs,
                };
                all.push((
                    factoring.estimate(&matrix.inputs, &outputs, field),
                    factoring,
                ));
            }
        }
        all.sort_by_key(|&(estimate, _)| estimate);
        all
    }

    /// T, the points in a block.
    pub fn len(self) -> usize {
        1 << self.layers
    }

    pub fn start_of(self, term: Term) -> usize {
        term.point >> self.layers << self.layers
    }

    pub fn blocks(self, terms: &[Term]) -> impl Iterator<Item = &[Term]> {
        terms.chunk_by(move |&a, &b| self.start_of(a) == self.start_of(b))
    }

    /// Adding a multiple of one row to another.
    fn scale(self, field: Field) -> usize {
        self.costs.scale(field != Field::Gf8) + self.costs.start()
    }

    /// A butterfly counts only if one of the block's terms is in the rows that it joins.
    fn transform_cost(self, block: &[Term]) -> usize {
        let start = self.start_of(block[0]);
        let apart = |pair: &[Term]| (1 << (pair[0].point ^ pair[1].point).ilog2()) - 1;
        let butterflies = self.len() - 1 + block.windows(2).map(apart).sum::<usize>();
        let is_wide = field_of(start + self.len() - 1) != Field::Gf8;
        // A block so small that its rows fit the registers still has to load and store them.
        let least = 2 * self.len() * self.costs.transfer() + self.costs.start();
        let arithmetic = butterflies * (self.costs.multiplication(is_wide) + 1);
        (butterflies * self.costs.butterfly(is_wide)).max(least + arithmetic)
    }

    /// Whether a block of inputs is worth a transform, or goes to the outputs as a matrix.
    pub fn is_transformed(self, inputs: &[Term], outputs: usize, field: Field) -> bool {
        let rows = self.len().max(outputs);
        let onward = match self.middle {
            Middle::Sums if self.has_one_target => rows * self.costs.weight(field != Field::Gf8),
            Middle::Sums => rows * self.scale(field),
            Middle::Matrices => self.costs.products(field, rows),
            Middle::Gathering => return true,
        };
        self.transform_cost(inputs) + onward < self.costs.products(field, inputs.len() * outputs)
    }

    fn estimate(self, inputs: &[Term], outputs: &[Term], field: Field) -> usize {
        let (costs, len, is_wide) = (self.costs, self.len(), field != Field::Gf8);
        let (weighting, scale) = (len * costs.weight(is_wide), self.scale(field));
        let weights = |block: &[Term]| {
            usize::from(block.iter().any(|term| term.weight != Gf::ONE)) * weighting
        };
        let (mut cost, mut sources, mut input_weights) = (0, 0, 0);
        for block in self.blocks(inputs) {
            if !self.is_transformed(block, outputs.len(), field) {
                cost += costs.products(field, block.len() * outputs.len());
                continue;
            }
            (sources, input_weights) = (sources + 1, input_weights + weights(block));
            cost += self.transform_cost(block);
            let start = self.start_of(block[0]);
            let own = outputs.binary_search_by_key(&start, |&term| self.start_of(term));
            if own.is_ok() && self.middle != Middle::Gathering {
                cost += len * self.layers / 2 * self.scale(field_of(len - 1));
            }
        }
        let (mut targets, mut forward, mut output_weights) = (0, 0, 0);
        for block in self.blocks(outputs) {
            (targets, output_weights) = (targets + 1, output_weights + weights(block));
            forward += self.transform_cost(block);
        }
        cost + match self.middle {
            Middle::Gathering => {
                let transform = len * self.layers / 2 * costs.butterfly(false);
                // The values at the outputs' own points are not needed.
                let columns = len + 1 - outputs.partition_point(|term| term.point < len);
                sources * weighting + transform + costs.matrix(field, outputs.len(), columns, false)
            }
            // The polynomials are added up as they are made, and the last is never stored.
            Middle::Sums if targets == 1 => {
                let additions = sources.saturating_sub(1) * len * costs.transfer();
                let forward = forward.saturating_sub(2 * len * costs.transfer());
                sources * weighting + additions + forward + output_weights
            }
            Middle::Sums => {
                let sums = targets * (weighting + len * scale * sources.saturating_sub(1));
                input_weights + sums + forward
            }
            Middle::Matrices => {
                let matrices = len * costs.matrix(field, targets, sources, false);
                input_weights + matrices + forward + output_weights
            }
        }
    }
}
