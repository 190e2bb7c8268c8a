//! A Cauchy matrix as additive FFTs, after Lin, Chung and Han, "Novel Polynomial Basis and Its
//! Application to Reed-Solomon Erasure Codes".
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
//! So each block of outputs is one forward transform of a sum of polynomials. Outputs that are few
//! and scattered would need a transform each. For those, the inputs are first *gathered* into T
//! values that stand for them all, and a small matrix does the rest.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::{Direction, Gf, Stages, Value};

use super::points::{Points, element, over};
use super::reed_solomon::{Cauchy, Term};
use crate::matrix::Matrix;

/// What a term of a matrix, a butterfly and a scaled sum through memory cost, beside each other.
const PRODUCT: usize = 5;
const BUTTERFLY: usize = 11;
const SCALE: usize = 14;
/// With this many values at one time, tiles are so short that every step takes twice as long.
const CROWDING_ROWS: usize = 1536;

/// Larger blocks make tiles too short for a matrix at each degree.
const MAX_MATRIX_LAYERS: usize = 4;

/// A way to factor the matrix.
#[derive(Clone, Copy)]
pub(super) struct Factoring {
    /// The t of the blocks.
    layers: usize,
    middle: Middle,
}

/// What lies between the transforms.
#[derive(Clone, Copy, PartialEq)]
enum Middle {
    /// Each block of outputs adds up its polynomials in turn, which keeps few values at a time.
    Sums,
    /// One small matrix for each degree serves all the blocks, which takes fewer instructions.
    Matrices,
    Gathering,
}

/// A shard, and the value that it is read from or added to.
#[derive(Clone, Copy)]
struct Port {
    term: Term,
    value: Value,
}

impl Factoring {
    /// The factorings that promise less work than the matrix, the most promising first. The backend
    /// counts their real cost.
    pub(super) fn candidates(matrix: &Cauchy, points: &Points) -> Vec<Self> {
        let (rows, columns) = (matrix.outputs.len(), matrix.inputs.len());
        // Up to here, a matrix is one pass in registers, which no factoring beats.
        if rows.min(columns) <= 4 {
            return Vec::new();
        }
        let mut outputs = matrix.outputs.clone();
        outputs.sort_unstable_by_key(|term| term.point);
        let mut all = Vec::new();
        for layers in 1..=points.count().ilog2() as usize {
            let middles = [Middle::Sums, Middle::Matrices]
                .into_iter()
                .take(1 + usize::from(layers <= MAX_MATRIX_LAYERS));
            all.extend(middles.map(|middle| Self { layers, middle }));
            if rows.next_power_of_two() == 1 << layers {
                all.push(Self {
                    layers,
                    middle: Middle::Gathering,
                });
            }
        }
        let mut estimates: Vec<_> = all
            .iter()
            .map(|&factoring| (factoring.estimate(&matrix.inputs, &outputs), factoring))
            .collect();
        estimates.retain(|&(estimate, _)| estimate < PRODUCT * (rows + 1) * columns);
        estimates.sort_by_key(|&(estimate, _)| estimate);
        estimates
            .into_iter()
            .map(|(_, factoring)| factoring)
            .collect()
    }

    fn len(self) -> usize {
        1 << self.layers
    }

    fn start_of(self, term: Term) -> usize {
        term.point >> self.layers << self.layers
    }

    fn blocks(self, terms: &[Term]) -> impl Iterator<Item = &[Term]> {
        terms.chunk_by(move |&a, &b| self.start_of(a) == self.start_of(b))
    }

    /// A butterfly counts only if one of the block's terms is in the rows that it joins.
    fn transform_cost(self, block: &[Term]) -> usize {
        let apart = block
            .windows(2)
            .map(|pair| (1 << (pair[0].point ^ pair[1].point).ilog2()) - 1);
        // In the first block, one twiddle of each layer is zero.
        let first = if self.start_of(block[0]) == 0 {
            0
        } else {
            self.len() - 1
        };
        BUTTERFLY * (first + apart.sum::<usize>()).max(self.len() * self.layers / 6)
    }

    /// Whether a block of inputs is worth a transform, or goes to the outputs as a matrix.
    fn is_transformed(self, inputs: &[Term], outputs: usize) -> bool {
        let onward = match self.middle {
            Middle::Sums => SCALE,
            Middle::Matrices => PRODUCT,
            Middle::Gathering => return true,
        };
        self.transform_cost(inputs) + onward * self.len().max(outputs)
            < PRODUCT * inputs.len() * outputs
    }

    fn estimate(self, inputs: &[Term], outputs: &[Term]) -> usize {
        let (len, targets) = (self.len(), self.blocks(outputs).count());
        let weights = |block: &[Term]| {
            usize::from(block.iter().any(|term| term.weight != Gf::ONE)) * BUTTERFLY * len
        };
        let (mut cost, mut sources, mut input_weights) = (0, 0, 0);
        for block in self.blocks(inputs) {
            if !self.is_transformed(block, outputs.len()) {
                cost += PRODUCT * block.len() * outputs.len();
                continue;
            }
            (sources, input_weights) = (sources + 1, input_weights + weights(block));
            cost += self.transform_cost(block);
            let own =
                outputs.binary_search_by_key(&self.start_of(block[0]), |&term| self.start_of(term));
            if own.is_ok() && self.middle != Middle::Gathering {
                cost += SCALE * len * self.layers / 2;
            }
        }
        let forward: usize = self
            .blocks(outputs)
            .map(|block| self.transform_cost(block))
            .sum();
        let output_weights: usize = self.blocks(outputs).map(weights).sum();
        let (rest, rows) = match self.middle {
            Middle::Gathering => (
                BUTTERFLY * len * (sources + self.layers / 2) + PRODUCT * len * outputs.len(),
                2,
            ),
            Middle::Sums if targets == 1 => (
                BUTTERFLY * len * sources + forward + output_weights,
                sources.min(2),
            ),
            Middle::Sums => {
                let sums = targets * len * (BUTTERFLY + SCALE * sources.saturating_sub(1));
                (input_weights + sums + forward, sources + 1)
            }
            Middle::Matrices => {
                let matrices = len * (PRODUCT * (targets + 1) * sources + SCALE);
                (
                    input_weights + matrices + forward + output_weights,
                    sources.max(targets),
                )
            }
        };
        (cost + rest) * (CROWDING_ROWS + rows * len) / CROWDING_ROWS
    }

    /// Adds `matrix` times `sources` to `sums`.
    pub(super) fn add_to(
        self,
        stages: &mut Stages,
        points: &Points,
        sums: &mut [Value],
        matrix: &Cauchy,
        sources: &[Value],
    ) {
        let rows = |terms: &[Term], values: &[Value]| {
            Vec::from_iter(
                terms
                    .iter()
                    .zip(values)
                    .map(|(&term, &value)| Port { term, value }),
            )
        };
        let (inputs, outputs) = (rows(&matrix.inputs, sources), rows(&matrix.outputs, sums));
        let mut transforms = Transforms {
            stages,
            points,
            factoring: self,
        };
        if self.middle == Middle::Gathering {
            return transforms.gather(sums, &inputs, &matrix.outputs);
        }
        let (mut blocks, mut dense, mut rest) = (Vec::new(), Vec::new(), &inputs[..]);
        for terms in self.blocks(&matrix.inputs) {
            let block;
            (block, rest) = rest.split_at(terms.len());
            match self.is_transformed(terms, outputs.len()) {
                true => blocks.push(block),
                false => dense.extend_from_slice(block),
            }
        }
        let mut order: Vec<_> = (0..outputs.len()).collect();
        order.sort_unstable_by_key(|&row| outputs[row].term.point);
        let mut sorted: Vec<_> = order.iter().map(|&row| outputs[row]).collect();
        transforms.spread(&mut sorted, &blocks, &dense);
        order
            .iter()
            .zip(sorted)
            .for_each(|(&row, output)| sums[row] = output.value);
    }
}

/// The polynomial of a block of inputs.
struct Polynomial {
    start: usize,
    coefficients: Vec<Value>,
}

struct Transforms<'a> {
    stages: &'a mut Stages,
    points: &'a Points,
    factoring: Factoring,
}

impl Transforms<'_> {
    fn zeros(&self) -> Vec<Value> {
        vec![Value::ZERO; self.factoring.len()]
    }

    /// What one block's polynomial is multiplied by on its way to another block. To its own, 0.
    fn coupling(&self, from: usize, to: usize) -> Gf {
        let layers = self.factoring.layers;
        over(
            self.points.slope(layers),
            self.points.vanishing(layers, from ^ to),
        )
    }

    /// The values and weights of `rows`, each at its place in their block.
    fn lay_out(&self, rows: &[Port], scale: impl Fn(usize) -> Gf) -> (Vec<Value>, Vec<Gf>) {
        let (mut values, mut weights) = (self.zeros(), vec![Gf::ONE; self.factoring.len()]);
        for Port { term, value } in rows {
            let place = term.point % self.factoring.len();
            (values[place], weights[place]) = (*value, term.weight * scale(term.point));
        }
        (values, weights)
    }

    /// Adds the polynomial of a block of inputs, each scaled by its point, to `sums`.
    fn interpolate(&mut self, sums: &mut [Value], block: &[Port], scale: impl Fn(usize) -> Gf) {
        let (values, weights) = self.lay_out(block, scale);
        let twiddles = self
            .points
            .twiddles(self.factoring.start_of(block[0].term), sums.len());
        self.stages
            .add_transform(sums, Direction::Inverse, twiddles, &weights, &values);
    }

    fn polynomial(&mut self, block: &[Port]) -> Polynomial {
        let mut coefficients = self.zeros();
        self.interpolate(&mut coefficients, block, |_| Gf::ONE);
        Polynomial {
            start: self.factoring.start_of(block[0].term),
            coefficients,
        }
    }

    /// Adds a multiple of a derivative. A basis polynomial is a product of some s_k / s_k(2^k), and
    /// each of those has a constant derivative.
    fn add_derivative(&mut self, sums: &mut [Value], scale: Gf, coefficients: &[Value]) {
        let slope = |layer| {
            over(
                scale * self.points.slope(layer),
                self.points.vanishing(layer, 1 << layer),
            )
        };
        let slopes: Vec<_> = (0..self.factoring.layers).map(slope).collect();
        for (degree, sum) in sums.iter_mut().enumerate() {
            for (layer, &slope) in slopes
                .iter()
                .enumerate()
                .filter(|(layer, _)| degree >> layer & 1 == 0)
            {
                self.stages
                    .add_scaled(sum, slope, coefficients[degree | 1 << layer]);
            }
        }
    }

    /// Adds to `outputs`, which ascend, the part of some `blocks` of inputs and of the `dense` ones.
    fn spread(&mut self, outputs: &mut [Port], blocks: &[&[Port]], dense: &[Port]) {
        let factoring = self.factoring;
        let start_of = |row: &Port| factoring.start_of(row.term);
        let mut starts: Vec<_> = outputs.iter().map(start_of).collect();
        starts.dedup();
        let (mut sums, mut polynomials) = (vec![self.zeros(); starts.len()], Vec::new());
        for block in blocks {
            match starts[..] {
                // For one block of outputs, the others' polynomials are added up as they are made.
                [only] if factoring.middle == Middle::Sums && only != start_of(&block[0]) => {
                    let coupling = self.coupling(start_of(&block[0]), only);
                    self.interpolate(&mut sums[0], block, |_| coupling);
                }
                _ => polynomials.push(self.polynomial(block)),
            }
        }
        if factoring.middle == Middle::Matrices {
            self.couple_all(&mut sums, &starts, &polynomials);
        }
        for (block, mut sum) in outputs
            .chunk_by_mut(|a, b| start_of(a) == start_of(b))
            .zip(sums)
        {
            let start = start_of(&block[0]);
            let scale = match factoring.middle {
                Middle::Sums => self.couple(&mut sum, start, &polynomials),
                _ => Gf::ONE,
            };
            if let Some(own) = polynomials
                .iter()
                .find(|polynomial| polynomial.start == start)
            {
                self.add_derivative(&mut sum, over(Gf::ONE, scale), &own.coefficients);
            }
            self.add_dense(block, dense);
            let (mut values, weights) = self.lay_out(block, |_| scale);
            let twiddles = self.points.twiddles(start, sum.len());
            self.stages
                .add_transform(&mut values, Direction::Forward, twiddles, &weights, &sum);
            block
                .iter_mut()
                .for_each(|row| row.value = values[row.term.point - start]);
        }
    }

    /// Makes `sum` that of the other blocks' polynomials, if there are any, but for a factor that it
    /// returns. That one comes for nothing, as a part of the outputs' weights.
    fn couple(&mut self, sum: &mut Vec<Value>, start: usize, polynomials: &[Polynomial]) -> Gf {
        let mut others = polynomials
            .iter()
            .filter(|polynomial| polynomial.start != start);
        let Some(first) = others.next() else {
            return Gf::ONE;
        };
        let scale = self.coupling(first.start, start);
        sum.clone_from(&first.coefficients);
        for polynomial in others {
            let weight = over(self.coupling(polynomial.start, start), scale);
            for (sum, &term) in sum.iter_mut().zip(&polynomial.coefficients) {
                self.stages.add_scaled(sum, weight, term);
            }
        }
        scale
    }

    /// Adds the other blocks' polynomials to the sum of each block of outputs.
    fn couple_all(
        &mut self,
        sums: &mut [Vec<Value>],
        starts: &[usize],
        polynomials: &[Polynomial],
    ) {
        let couplings = Matrix::from_fn(starts.len(), polynomials.len(), |row, column| {
            self.coupling(polynomials[column].start, starts[row])
        });
        for degree in 0..self.factoring.len() {
            let sources: Vec<_> = polynomials
                .iter()
                .map(|polynomial| polynomial.coefficients[degree])
                .collect();
            let mut values = vec![Value::ZERO; sums.len()];
            self.stages
                .add_products(&mut values, couplings.entries(), &sources);
            sums.iter_mut()
                .zip(values)
                .for_each(|(sum, value)| sum[degree] = value);
        }
    }

    fn add_dense(&mut self, outputs: &mut [Port], inputs: &[Port]) {
        let values = |rows: &[Port]| Vec::from_iter(rows.iter().map(|row| row.value));
        let mut entries = Vec::with_capacity(outputs.len() * inputs.len());
        for output in &*outputs {
            entries.extend(inputs.iter().map(|input| output.term.entry(input.term)));
        }
        let mut sums = values(outputs);
        self.stages
            .add_products(&mut sums, &entries, &values(inputs));
        outputs
            .iter_mut()
            .zip(sums)
            .for_each(|(row, sum)| row.value = sum);
    }

    /// With Λ the product of x + i over the outputs, 1 / (i + j) is Λ_i(j) / Λ(j), where Λ_i leaves
    /// out i. That has a degree below T, so its values on the first block determine it:
    ///
    /// ```text
    /// Σ d(j) / (i + j) = Σ Λ_i(z) · Q(z) over z < T,   Q the sum of the blocks' polynomials for d / Λ
    /// ```
    fn gather(&mut self, sums: &mut [Value], inputs: &[Port], outputs: &[Term]) {
        let (points, factoring, len) = (self.points, self.factoring, self.factoring.len());
        let logs = points.log_products(outputs.iter().map(|term| term.point));
        let (mut sum, mut values) = (self.zeros(), self.zeros());
        for block in
            inputs.chunk_by(|a, b| factoring.start_of(a.term) == factoring.start_of(b.term))
        {
            self.interpolate(&mut sum, block, |point| points.exp(-logs[point]));
        }
        let weights = vec![Gf::ONE; len];
        self.stages.add_transform(
            &mut values,
            Direction::Forward,
            points.twiddles(0, len),
            &weights,
            &sum,
        );

        // At an output, the logarithms leave out the factor that is zero.
        let partial: Vec<_> = logs[..len]
            .iter()
            .map(|&logarithm| points.exp(logarithm))
            .collect();
        let mut whole = partial.clone();
        outputs
            .iter()
            .filter(|term| term.point < len)
            .for_each(|term| whole[term.point] = Gf::ZERO);
        let mut entries = Vec::with_capacity(outputs.len() * len);
        for &Term { point, weight } in outputs {
            entries.extend((0..len).map(|at| match at == point {
                true => weight * partial[at],
                false => over(weight * whole[at], element(at ^ point)),
            }));
        }
        self.stages.add_products(sums, &entries, &values);
    }
}
