//! The steps that rebuild some shards of a wide code from K others.
//!
//! Let L be the polynomial whose roots are the known points: the K shards, and the zeros. Lagrange's
//! formula gives the shard at the point i from the shards at the points j:
//!
//! ```text
//! f(i) = L(i) · Σ d(j) / (i + j)      where d(j) = f(j) / L′(j)
//! ```
//!
//! Cut the points into aligned blocks of 2^t. Let P be the inverse transform of the values d in the
//! block that starts at u. That block's part of the sum is P(i) / s_t(i + u) if i is in another block,
//! where the divisor is the same for the whole of that block. If i is in the same block, it is P′(i).
//!
//! ```text
//! for each block of inputs:
//!     P = inverse transform of the inputs, each divided by L′
//!     for each block of outputs: sum += P′ if it is the same block, else a multiple of P
//! for each block of outputs: write the forward transform of its sum, each row times L
//! ```
//!
//! With one block this is Leopard's decoder. We take the t that costs least, or the formula itself as a
//! dense matrix if that costs less still. For example, one lost shard is one dense row. All the data of `1000+1000` is one
//! inverse and one forward transform of 1,024 rows, where Leopard's have 2,048.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::internal::{Costs, Port, WideStages, exp, log};
use maxrec_kernels::{Gf, Mode};

use super::points::Points;
use crate::codec::root_products::add_logs;

/// A shard that is read or written.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub point: usize,
    /// The number of its input or output.
    pub buffer: usize,
}

/// A repair. Its inputs and its outputs ascend by point, and neither list is empty.
pub(super) struct Repair<'a> {
    pub points: &'a Points,
    pub inputs: &'a [Term],
    pub outputs: &'a [Term],
    /// The logarithm of L at each point, or of L′ at a root.
    pub logs: &'a [u16],
}

impl<'a> Repair<'a> {
    /// The steps that cost least.
    pub fn cheapest(&self, costs: Costs) -> WideStages<'a> {
        let (inputs, outputs) = (block_counts(self.inputs), block_counts(self.outputs));
        let all_layers = self.points.elements.len().ilog2() as usize;
        // A constant of layer k is one of the first n >> k points, and only 256 of those are bytes.
        let is_wide = |layer: usize| layer + 8 < all_layers;
        let cost = |layers: usize| {
            let (sources, sums) = (inputs[layers], outputs[layers]);
            let butterflies = (0..layers).map(|layer| {
                ((inputs[layer + 1] + outputs[layer + 1]) << layer)
                    * costs.butterfly(is_wide(layer))
            });
            let derivatives = sources.min(sums) * (layers + 2) * costs.transfer() / 2;
            let multiples = if sums == 1 {
                0
            } else {
                sources as u64 * sums as u64
            };
            let per_row = (derivatives as u64) + multiples * costs.scale(is_wide(layers)) as u64;
            // Buffers are read and written in groups of about eight. Each is prepared, and then started.
            let groups = (inputs[layers.min(3)] + outputs[layers.min(3)]) as u64 + multiples;
            butterflies.sum::<usize>() as u64
                + (per_row << layers)
                + groups * 2 * costs.start() as u64
        };
        // A derivative has no loop for two rows.
        let best = (2..=all_layers).map(|layers| (cost(layers), layers)).min();
        let entries = self.inputs.len() as u64 * self.outputs.len() as u64;
        let dense = entries * costs.wide_entry(is_wide(0)) as u64;
        // Transforms also load, convert and weight each buffer once.
        let buffers = (self.inputs.len() + self.outputs.len()) * costs.wide_entry(is_wide(0));
        match best {
            Some((cost, layers)) if cost + (buffers as u64) < dense => self.transforms(layers),
            _ => self.dense(),
        }
    }

    /// One step, which multiplies each input by an entry for each output.
    pub fn dense(&self) -> WideStages<'a> {
        let by_buffer = |terms: &[Term]| {
            let mut points = vec![0; terms.len()];
            terms
                .iter()
                .for_each(|term| points[term.buffer] = term.point);
            points
        };
        let (inputs, outputs) = (by_buffer(self.inputs), by_buffer(self.outputs));
        let entry = |i: usize, j: usize| {
            let divisor = add_logs(self.logs[j], log(self.points.elements[i ^ j]));
            exp(add_logs(self.logs[i], !divisor))
        };
        let mut stages = WideStages::new(
            &self.points.basis,
            Mode::Overwrite,
            inputs.len(),
            outputs.len(),
        );
        stages.dense(
            outputs
                .iter()
                .flat_map(|&i| inputs.iter().map(move |&j| entry(i, j))),
        );
        stages
    }

    /// The steps for blocks of 2^`layers` points.
    fn transforms(&self, layers: usize) -> WideStages<'a> {
        let (points, len) = (self.points, 1 << layers);
        let (inputs, outputs) = (self.inputs.len(), self.outputs.len());
        let mut stages = WideStages::new(&points.basis, Mode::Overwrite, inputs, outputs);
        let start_of = |block: &[Term]| block[0].point & !(len - 1);
        let blocks = |terms: &'a [Term]| terms.chunk_by(move |a, b| (a.point ^ b.point) < len);
        // What a polynomial is multiplied by on its way to another block.
        let coupling = |from: usize, to: usize| points.elements[(from ^ to) >> layers].inverse();
        // Each block of outputs has a block of scratch rows for its sum, and one more is spare.
        let starts: Vec<_> = blocks(self.outputs).map(start_of).collect();
        let (spare, mut ports) = (starts.len() * len, Vec::new());

        // With one sum, its own block comes first, so that it can be differentiated in place.
        let is_own = |block: &&[Term]| starts == [start_of(block)];
        let own = blocks(self.inputs).find(is_own);
        let others = blocks(self.inputs).filter(|block| !is_own(block));
        for (index, block) in own.into_iter().chain(others).enumerate() {
            let (start, adds) = (start_of(block), index > 0);
            let twiddles = points.twiddles(start, len);
            if let [only] = starts[..] {
                // All outputs lie in one block, so its factor goes into each input's weight.
                // That saves a separate multiplication.
                let multiple = coupling(start, only);
                self.fill(&mut ports, block, start, |log| {
                    exp(!log) * multiple.unwrap_or(Gf::ONE)
                });
                stages.inverse(twiddles, &ports, if adds { spare } else { 0 }, 0, adds);
                if multiple.is_none() {
                    stages.derivative(0, 0, len, false);
                }
                continue;
            }
            self.fill(&mut ports, block, start, |log| exp(!log));
            stages.inverse(twiddles, &ports, spare, spare, false);
            for (sum, &to) in (0..).step_by(len).zip(&starts) {
                match coupling(start, to) {
                    Some(multiple) => stages.scale(multiple, spare, sum, len, adds),
                    None => stages.derivative(spare, sum, len, adds),
                }
            }
        }
        for (sum, block) in (0..).step_by(len).zip(blocks(self.outputs)) {
            self.fill(&mut ports, block, start_of(block), exp);
            stages.forward(points.twiddles(start_of(block), len), sum, sum, &ports);
        }
        stages
    }

    /// Fills `ports` with the shards of one block. `weight` turns each shard's logarithm into its
    /// coefficient.
    fn fill(
        &self,
        ports: &mut Vec<Port>,
        block: &[Term],
        start: usize,
        weight: impl Fn(u16) -> Gf,
    ) {
        ports.clear();
        ports.extend(block.iter().map(|term| Port {
            place: term.point - start,
            buffer: term.buffer,
            weight: weight(self.logs[term.point]),
        }));
    }
}

/// For each t, how many blocks of 2^t points hold some of these terms, which ascend.
fn block_counts(terms: &[Term]) -> [usize; 17] {
    let mut counts = [0; 17];
    // Two neighbours are in different blocks up to the highest bit in which they differ.
    for pair in terms.windows(2) {
        counts[(pair[0].point ^ pair[1].point).ilog2() as usize] += 1;
    }
    counts[16] = 1;
    (0..16).rev().for_each(|t| counts[t] += counts[t + 1]);
    counts
}
