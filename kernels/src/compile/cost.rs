//! The cost model, by which a caller chooses among ways to apply one matrix.
//!
//! A cost is the number of instructions that it takes to process one vector of every row. Work that
//! is done once for each tile is spread over the tile's vectors. For example, with AVX2 a pass of 10
//! sources and 4 sums takes 10 loads, 10 · 3 instructions to split them into nibbles, 40 products of
//! 4 instructions, and 4 stores: 204 in all.
//!
//! [`Costs::script`] counts a finished script. The other methods give the same prices for single
//! operations, so that a caller can rank its options before it builds any.

use crate::backend::Backend;
use crate::field::Field;
use crate::ir::{Butterflies, Pass, Script, Step, Target};
use crate::tuning::{MAX_SUMS, ROW_COST, STEP_COST, TRANSFER_COST};

/// What work costs on one backend.
#[derive(Clone, Copy)]
pub struct Costs(&'static Target);

/// The instructions for each vector, and those for each tile.
type Count = (usize, usize);

impl Costs {
    /// The costs on `backend`.
    pub fn of(backend: Backend) -> Self {
        Self(backend.target())
    }

    /// A matrix whose entries are any elements of `field`. If `is_paired`, Karatsuba's method
    /// applies, as it does to encoding Reed-Solomon with an even K.
    pub fn matrix(self, field: Field, rows: usize, columns: usize, is_paired: bool) -> usize {
        let (target, sums) = (self.0, rows * field.symbol_bytes());
        let loads = columns * sums.div_ceil(MAX_SUMS) * (1 + target.operand_cost);
        let saved = if is_paired && target.unrolls_products {
            (sums / 2) * (columns / 2)
        } else {
            0
        };
        let partial_sums = 2 * sums * columns.div_ceil(target.sources);
        loads
            + (sums * columns - saved) * target.product_cost
            + partial_sums
            + (sums - rows) * self.join()
    }

    /// As many more entries in a large matrix.
    pub fn products(self, field: Field, count: usize) -> usize {
        let per_pass = 1 + self.0.operand_cost + MAX_SUMS * self.0.product_cost;
        count * field.symbol_bytes() * per_pass / MAX_SUMS
    }

    /// One butterfly of a large transform, with its share of the loads and stores.
    pub fn butterfly(self, is_wide: bool) -> usize {
        self.multiplication(is_wide) + 1 + (4 * TRANSFER_COST).div_ceil(self.0.layers(is_wide))
    }

    /// Multiplying a row that is in registers, as a transform does for its weights.
    pub fn multiplication(self, is_wide: bool) -> usize {
        self.0.operand_cost + self.0.product_cost * (1 + usize::from(is_wide))
    }

    /// Adding a multiple of one row to another.
    pub fn scale(self, is_wide: bool) -> usize {
        self.multiplication(is_wide) + 3 * TRANSFER_COST + Self::conversions(is_wide, is_wide)
    }

    /// Adding one row to a sum that is in registers.
    pub fn addition(self) -> usize {
        TRANSFER_COST
    }

    fn join(self) -> usize {
        6 + self.multiplication(false)
    }

    /// Turning words into planes, and planes into words.
    fn conversions(reads_words: bool, writes_words: bool) -> usize {
        2 * usize::from(reads_words) + usize::from(writes_words)
    }

    /// A script that runs in tiles of `tile` bytes.
    pub(crate) fn script(self, script: &Script, tile: usize) -> usize {
        let (mut per_vector, mut per_tile) = (0, STEP_COST * script.steps.len());
        for step in &script.steps {
            let (instructions, rows) = match step {
                Step::Pass(pass) => self.pass(script, pass),
                Step::MultiplyAdd(step) => {
                    let (sources, sums) = (
                        1 + usize::from(step.other_source.is_some()),
                        usize::from(step.sums),
                    );
                    (
                        sources + self.0.operand_cost + sums * (self.0.product_cost + 2),
                        sources + sums,
                    )
                }
                Step::Butterflies(step) => self.butterflies(script, step),
                Step::Scales(list) => {
                    let scales = script.scales[list.range()].iter();
                    (
                        scales.map(|scale| self.scale(scale.weight.is_wide())).sum(),
                        8 * list.len as usize,
                    )
                }
                Step::Join(_) => (self.join(), 3),
                Step::Test { .. } => (1, 1),
                // Wide programs are ranked before they are built, and never after.
                Step::Layers(_) | Step::Derivative(_) => (0, 0),
            };
            (per_vector, per_tile) = (per_vector + instructions, per_tile + rows * ROW_COST);
        }
        per_vector + per_tile * self.0.vector_bytes / tile
    }

    fn pass(self, script: &Script, pass: &Pass) -> Count {
        let (target, runs) = (self.0, &script.runs[pass.runs.range()]);
        let (sources, sums) = (pass.sources.len as usize, usize::from(pass.sums));
        let multiplied = sources
            - runs
                .iter()
                .map(|run| run.only_added as usize)
                .sum::<usize>();
        let xor_sums = runs.iter().filter(|run| run.to.is_some());
        let xors: usize = xor_sums.map(|run| run.multiplied as usize + 1).sum();
        let transfers = sources + sums + pass.continued.count_ones() as usize;
        let mut cost =
            transfers + xors + multiplied * (target.operand_cost + sums * target.product_cost);
        if pass.karatsuba.is_some() {
            cost = cost + (sources + sums) / 2 - (sources / 2) * (sums / 2) * target.product_cost;
        }
        (cost, sources + sums)
    }

    fn butterflies(self, script: &Script, step: &Butterflies) -> Count {
        let (tier, groups) = (step.tier, step.groups as usize);
        let butterflies = usize::from(tier.layers) * tier.rows() / 2;
        let mut multiplications =
            groups * (butterflies + usize::from(tier.has_weights) * tier.rows());
        if !tier.is_wide {
            let constants =
                script.constants[step.constants as usize..].chunks(tier.constants_per_group());
            for twiddles in constants.take(groups) {
                let halves = (0..tier.layers).map(|layer| 1 << layer);
                multiplications -= halves
                    .filter(|half| twiddles[half - 1].narrow() == 0)
                    .sum::<usize>();
            }
        }
        let conversions = tier.rows() * Self::conversions(tier.reads_words, tier.writes_words);
        let others = butterflies + conversions + tier.slots_per_group() * TRANSFER_COST;
        let cost = multiplications * self.multiplication(tier.is_wide) + groups * others;
        (
            cost,
            groups * (tier.slots_per_group() + STEP_COST / ROW_COST),
        )
    }
}

impl core::fmt::Debug for Costs {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Costs").finish_non_exhaustive()
    }
}
