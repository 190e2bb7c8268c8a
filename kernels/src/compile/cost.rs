//! The cost model, by which a caller chooses among ways to apply one matrix.
//!
//! A cost is the number of instructions that it takes to process one vector of every row. A load or
//! a store counts as a few instructions, and work that is done once for each tile is spread over the
//! tile's vectors. For example, with AVX2 a pass of 10 sources and 4 sums takes 14 loads and stores
//! at 3 each, 10 · 3 instructions to split the sources into nibbles, and 40 products at 4 each. That
//! is 232, and starting the pass adds 6 in tiles of 1 KiB.
//!
//! [`Costs::script`] counts a finished script. The other methods give the same prices for single
//! operations, so that a caller can rank its options before it builds any.

use crate::backend::Backend;
use crate::field::Field;
use crate::ir::{Butterflies, Layout, Pass, Script, Step, Target};
use crate::limits::LINE;
use crate::tuning::{
    CACHED_TABLE_BYTES, LINE_TRANSFER_COST, MAX_SUMS, START_COST, TRANSFER_COST, TYPICAL_TILE,
    WIDE_CALL_COST,
};

/// What work costs on one backend.
#[derive(Clone, Copy)]
pub struct Costs(&'static Target);

impl Costs {
    /// The costs on `backend`.
    pub fn of(backend: Backend) -> Self {
        Self(backend.target())
    }

    /// A matrix whose entries are any elements of `field`. If `is_paired`, Karatsuba's method
    /// applies, as it does to encoding Reed-Solomon with an even K.
    pub fn matrix(self, field: Field, rows: usize, columns: usize, is_paired: bool) -> usize {
        let (target, sums) = (self.0, rows * field.symbol_bytes());
        let (readings, groups) = (sums.div_ceil(MAX_SUMS), columns.div_ceil(target.sources));
        let saved = usize::from(is_paired && target.unrolls_products) * (sums / 2) * (columns / 2);
        let passes = readings * (columns * self.source() + groups * self.start());
        let partial_sums = sums * (2 * groups).saturating_sub(1) * self.transfer();
        let joins = (sums - rows) * (self.join() + self.start());
        let is_uncached = sums * columns * target.table_bytes() > CACHED_TABLE_BYTES;
        let product = target.product_cost + usize::from(is_uncached);
        passes + (sums * columns - saved) * product + partial_sums + joins
    }

    /// As many more entries in a large matrix.
    pub fn products(self, field: Field, count: usize) -> usize {
        let per_pass = self.source() + MAX_SUMS * self.0.product_cost;
        count * field.symbol_bytes() * per_pass / MAX_SUMS
    }

    /// One butterfly of a large transform, with its share of the loads and stores.
    pub fn butterfly(self, is_wide: bool) -> usize {
        self.multiplication(is_wide)
            + 1
            + (4 * self.group_transfer()).div_ceil(self.0.layers(is_wide))
    }

    /// Multiplying a row of a transform by a weight of its own. Loading the weight counts only with GFNI.
    /// Elsewhere the multiplication hides it.
    pub fn weight(self, is_wide: bool) -> usize {
        self.multiplication(is_wide) + self.transfer() * usize::from(self.0.has_gfni())
    }

    /// Multiplying a row that is in registers.
    pub fn multiplication(self, is_wide: bool) -> usize {
        self.0.operand_cost + self.0.product_cost * (1 + usize::from(is_wide))
    }

    /// Adding a multiple of one row to another, in a loop that has been [started](Self::start).
    pub fn scale(self, is_wide: bool) -> usize {
        self.multiplication(is_wide) + 4 * self.transfer() + Self::conversions(is_wide, is_wide)
    }

    /// One entry of a dense matrix in a wide program. Its source is loaded, and half of that source's
    /// bytes change their basis.
    pub fn wide_entry(self, is_wide: bool) -> usize {
        self.transfer() + self.multiplication(is_wide) + self.multiplication(false) / 2
    }

    /// The longest buffers on which a wide program's matrix of this many `entries` takes less time
    /// than its transforms do. It is zero if the transforms are always faster.
    pub fn longest_for_dense(self, entries: usize) -> usize {
        let per_pair = entries.saturating_mul(2 * self.wide_entry(false));
        WIDE_CALL_COST / per_pair.max(1) * 2 * self.0.vector_bytes
    }

    /// Loading or storing a row.
    pub fn transfer(self) -> usize {
        match self.0.vector_bytes {
            LINE => LINE_TRANSFER_COST,
            _ => TRANSFER_COST,
        }
    }

    /// The same in a group of butterflies. Without GFNI, its arithmetic hides a part of that.
    fn group_transfer(self) -> usize {
        self.transfer() - usize::from(!self.0.has_gfni())
    }

    /// Starting a step, or a group of butterflies.
    pub fn start(self) -> usize {
        START_COST * self.0.vector_bytes / TYPICAL_TILE
    }

    /// Loading a source of a pass, and getting it ready to be multiplied.
    fn source(self) -> usize {
        self.transfer() + self.0.operand_cost
    }

    fn join(self) -> usize {
        3 * self.transfer() + 3 + self.multiplication(false)
    }

    /// Turning words into planes, and planes into words.
    fn conversions(reads_words: bool, writes_words: bool) -> usize {
        2 * usize::from(reads_words) + usize::from(writes_words)
    }

    /// A script that runs in tiles of at most `tile` bytes.
    pub(crate) fn script(self, script: &Script, tile: usize) -> usize {
        let (mut cost, mut starts) = (0, script.steps.len());
        for step in &script.steps {
            cost += match step {
                Step::Pass(pass) => self.pass(script, pass),
                Step::MultiplyAdd(step) => {
                    let other = usize::from(step.other_source.is_some()) * self.transfer();
                    let per_sum = self.0.product_cost + 2 * self.transfer();
                    self.source() + other + usize::from(step.sums) * per_sum
                }
                Step::Butterflies(step) => {
                    starts += (step.groups as usize).saturating_sub(1);
                    self.butterflies(script, step)
                }
                Step::Join(_) => self.join(),
                Step::Test { .. } => self.transfer(),
                // Wide programs are ranked before they are built, and never after.
                Step::Layers(_) | Step::Dense(_) | Step::Derivative(_) => 0,
            };
        }
        cost + starts * (START_COST * self.0.vector_bytes / tile.min(TYPICAL_TILE))
    }

    fn pass(self, script: &Script, pass: &Pass) -> usize {
        let (target, runs) = (self.0, &script.runs[pass.runs.range()]);
        let (sources, sums) = (pass.sources.len as usize, usize::from(pass.sums));
        let only_added: usize = runs.iter().map(|run| run.only_added as usize).sum();
        let xor_sums = runs.iter().filter(|run| run.to.is_some());
        let xors: usize = xor_sums
            .map(|run| run.multiplied as usize + self.transfer())
            .sum();
        let transfers = sources + sums + pass.continued.count_ones() as usize;
        let products = (sources - only_added) * (target.operand_cost + sums * target.product_cost);
        let saved = usize::from(pass.karatsuba.is_some()) * (sources / 2) * (sums / 2);
        transfers * self.transfer() + xors + products - saved * target.product_cost
    }

    fn butterflies(self, script: &Script, step: &Butterflies) -> usize {
        let (tier, groups) = (step.tier, step.groups as usize);
        if tier.layers == 0 && !self.0.has_gfni() {
            return groups * self.scale(tier.is_wide);
        }
        let directions = 1 + usize::from(tier.then_forward);
        let butterflies = directions * usize::from(tier.layers) * tier.rows() / 2;
        let mut multiplications = groups * butterflies;
        if !tier.is_wide && tier.layers > 0 {
            // The loop skips the first twiddle of a layer if that is zero.
            let constants =
                script.constants[step.constants as usize..].chunks(tier.constants_per_group());
            for twiddles in constants.take(groups) {
                let halves = (0..tier.layers).map(|layer| 1 << layer);
                multiplications -= halves
                    .filter(|half| twiddles[half - 1].narrow() == 0)
                    .sum::<usize>();
            }
        }
        let [reads_words, writes_words] =
            [tier.source, tier.result].map(|layout| layout == Layout::Words);
        let conversions = tier.rows() * Self::conversions(reads_words, writes_words);
        let others = butterflies
            + conversions
            + tier.weights() * self.weight(tier.is_wide)
            + tier.slots_per_group() * self.group_transfer();
        multiplications * self.multiplication(tier.is_wide) + groups * others
    }
}

impl core::fmt::Debug for Costs {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Costs").finish_non_exhaustive()
    }
}
