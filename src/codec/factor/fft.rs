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

/// What a term of a matrix, a butterfly and a scaled sum through memory cost, beside each other.
const PRODUCT: usize = 5;
const BUTTERFLY: usize = 11;
const SCALE: usize = 14;
/// With this many values at one time, tiles are so short that every step takes twice as long.
const CROWDING_ROWS: usize = 1536;

/// A way to factor the matrix.
#[derive(Clone, Copy)]
pub(super) struct Factoring {
    /// The t of the blocks.
    layers: usize,
    is_gathered: bool,
}

/// A shard, and the value that it is read from or added to.
#[derive(Clone, Copy)]
struct Row {
    term: Term,
    value: Value,
}

impl Factoring {
    /// The factoring that promises the least work, if that is less than the matrix's. This only
    /// picks a candidate, whose real cost the backend then counts.
    pub(super) fn best(matrix: &Cauchy, points: &Points) -> Option<Self> {
        let (rows, columns) = (matrix.outputs.len(), matrix.inputs.len());
        // Up to here a matrix is one pass in registers, which no factoring beats.
        if rows.min(columns) <= 4 {
            return None;
        }
        let mut outputs = matrix.outputs.clone();
        outputs.sort_unstable_by_key(|term| term.point);
        let layers = 2..=points.count().ilog2() as usize;
        let gathered = Self {
            layers: rows.next_power_of_two().ilog2() as usize,
            is_gathered: true,
        };
        let candidates = layers
            .map(|layers| Self {
                layers,
                is_gathered: false,
            })
            .chain([gathered]);
        let estimates =
            candidates.map(|factoring| (factoring.estimate(&matrix.inputs, &outputs), factoring));
        let (estimate, best) = estimates.min_by_key(|&(estimate, _)| estimate)?;
        (estimate < PRODUCT * rows * columns).then_some(best)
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
        let first = if self.start_of(block[0]) == 0 {
            self.len() / 2
        } else {
            self.len()
        };
        BUTTERFLY * (first + apart.sum::<usize>()).max(self.len() * self.layers / 6)
    }

    /// Whether a block of inputs is worth a transform, or goes to the outputs as a matrix.
    fn is_transformed(self, inputs: &[Term], outputs: usize) -> bool {
        self.is_gathered
            || self.transform_cost(inputs) + SCALE * self.len().max(outputs)
                < PRODUCT * inputs.len() * outputs
    }

    fn estimate(self, inputs: &[Term], outputs: &[Term]) -> usize {
        let (len, targets) = (self.len(), self.blocks(outputs).count());
        let (mut cost, mut sources) = (0, 0);
        for block in self.blocks(inputs) {
            if !self.is_transformed(block, outputs.len()) {
                cost += PRODUCT * block.len() * outputs.len();
                continue;
            }
            sources += 1;
            let is_weighted = targets == 1 || self.is_gathered || block[0].weight != Gf::ONE;
            cost += self.transform_cost(block) + usize::from(is_weighted) * BUTTERFLY * len;
            let is_own = |target: &[Term]| self.start_of(target[0]) == self.start_of(block[0]);
            if !self.is_gathered && self.blocks(outputs).any(is_own) {
                cost += SCALE * len * self.layers / 2;
            }
        }
        let mut rows = 2 * len;
        if self.is_gathered {
            cost += BUTTERFLY * len * self.layers / 2 + PRODUCT * len * outputs.len();
        } else {
            cost += self
                .blocks(outputs)
                .map(|block| self.transform_cost(block))
                .sum::<usize>();
            if targets > 1 {
                cost += targets * len * (BUTTERFLY + SCALE * usize::saturating_sub(sources, 1));
                rows = (sources + 1) * len;
            } else if sources == 1 {
                rows = len;
            }
        }
        cost + cost * rows / CROWDING_ROWS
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
                    .map(|(&term, &value)| Row { term, value }),
            )
        };
        let (inputs, outputs) = (rows(&matrix.inputs, sources), rows(&matrix.outputs, sums));
        let mut transforms = Transforms {
            stages,
            points,
            factoring: self,
        };
        if self.is_gathered {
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

    /// What one block's polynomial is multiplied by on its way to another block.
    fn coupling(&self, from: usize, to: usize) -> Gf {
        let layers = self.factoring.layers;
        over(
            self.points.slope(layers),
            self.points.vanishing(layers, from ^ to),
        )
    }

    /// The values and weights of `rows`, each at its place in their block.
    fn lay_out(&self, rows: &[Row], scale: impl Fn(usize) -> Gf) -> (Vec<Value>, Vec<Gf>) {
        let (mut values, mut weights) = (self.zeros(), vec![Gf::ONE; self.factoring.len()]);
        for Row { term, value } in rows {
            let place = term.point % self.factoring.len();
            (values[place], weights[place]) = (*value, term.weight * scale(term.point));
        }
        (values, weights)
    }

    /// Adds the polynomial of a block of inputs, each scaled by its point, to `sums`.
    fn interpolate(&mut self, sums: &mut [Value], block: &[Row], scale: impl Fn(usize) -> Gf) {
        let (values, weights) = self.lay_out(block, scale);
        let twiddles = self
            .points
            .twiddles(self.factoring.start_of(block[0].term), sums.len());
        self.stages
            .add_transform(sums, Direction::Inverse, twiddles, &weights, &values);
    }

    fn polynomial(&mut self, block: &[Row]) -> Polynomial {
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
    fn spread(&mut self, outputs: &mut [Row], blocks: &[&[Row]], dense: &[Row]) {
        let factoring = self.factoring;
        let start_of = |row: &Row| factoring.start_of(row.term);
        let first = start_of(&outputs[0]);
        // With one block of outputs, the others' polynomials are added up as they are made.
        let is_single = outputs.iter().all(|row| start_of(row) == first);
        let (mut sum, mut polynomials) = (self.zeros(), Vec::new());
        for block in blocks {
            if is_single && start_of(&block[0]) != first {
                let coupling = self.coupling(start_of(&block[0]), first);
                self.interpolate(&mut sum, block, |_| coupling);
            } else {
                polynomials.push(self.polynomial(block));
            }
        }
        for block in outputs.chunk_by_mut(|a, b| start_of(a) == start_of(b)) {
            let start = start_of(&block[0]);
            let mut others = polynomials
                .iter()
                .filter(|polynomial| polynomial.start != start);
            // One coupling comes for nothing, as a part of the outputs' weights.
            let (mut sum, scale) = match others.next() {
                Some(first) => (
                    first.coefficients.clone(),
                    self.coupling(first.start, start),
                ),
                None => (sum.clone(), Gf::ONE),
            };
            for polynomial in others {
                let weight = over(self.coupling(polynomial.start, start), scale);
                for (sum, &term) in sum.iter_mut().zip(&polynomial.coefficients) {
                    self.stages.add_scaled(sum, weight, term);
                }
            }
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

    fn add_dense(&mut self, outputs: &mut [Row], inputs: &[Row]) {
        let values = |rows: &[Row]| Vec::from_iter(rows.iter().map(|row| row.value));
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
    fn gather(&mut self, sums: &mut [Value], inputs: &[Row], outputs: &[Term]) {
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
