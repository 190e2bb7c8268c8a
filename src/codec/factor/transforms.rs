//! Writes the stages of a [`Factoring`]. The module `factoring` has the mathematics.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::internal::exp;
use maxrec_kernels::{Direction, Gf, Stages, Value};

use super::factoring::{Factoring, Middle};
use super::points::{Points, element, over};
use super::reed_solomon::{Cauchy, Term};
use crate::matrix::Matrix;

/// A shard, and the value that it is read from or added to.
#[derive(Clone, Copy)]
struct Port {
    term: Term,
    value: Value,
}

impl Factoring {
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
        let field = matrix.field();
        for terms in self.blocks(&matrix.inputs) {
            let block;
            (block, rest) = rest.split_at(terms.len());
            match self.is_transformed(terms, outputs.len(), field) {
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
            if starts.len() == 1 {
                self.stages.fuse_next_transform();
            }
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
        let logs = points
            .root_products
            .logs(outputs.iter().map(|term| term.point));
        let (mut sum, mut values) = (self.zeros(), self.zeros());
        for block in
            inputs.chunk_by(|a, b| factoring.start_of(a.term) == factoring.start_of(b.term))
        {
            self.interpolate(&mut sum, block, |point| exp(!logs[point]));
        }
        let weights = vec![Gf::ONE; len];
        self.stages.fuse_next_transform();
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
            .map(|&logarithm| exp(logarithm))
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
