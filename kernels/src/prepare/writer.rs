//! A script as it is being written: its steps, its scratch rows, and what it will cost to run.
//!
//! Cost is a plain count of the instructions that one vector of every row takes.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;

use crate::field::{Gf, PRODUCTS, Y_TRACE};
use crate::loops::{
    Butterflies, Constant, Direction, Join, Limits, Loops, MAX_SCRATCH_ROWS, MAX_STREAMS, MAX_SUMS,
    Pass, SCRATCH_BYTES, Scale, Script, Slot, Step, longest_tile,
};

/// The instructions that it takes to start a step, and to find each of its rows, in every tile.
const STEP_COST: usize = 60;
const ROW_COST: usize = 4;

pub(super) struct Writer {
    pub(super) limits: Limits,
    pub(super) inputs: usize,
    pub(super) first_scratch: Slot,
    /// The constants of the passes.
    pub(super) bytes: Vec<u8>,
    steps: Vec<Step>,
    slots: Vec<Slot>,
    constants: Vec<Constant>,
    scales: Vec<Scale>,
    scratch_rows: usize,
    /// Scratch rows that hold nothing. The last was freed last, and so is the nearest.
    free: Vec<Slot>,
    cost_per_vector: usize,
    cost_per_tile: usize,
}

/// What [`Writer`] would count for a matrix with no zeros or ones, and coefficients of `width` bytes.
pub(crate) fn dense_cost(limits: Limits, width: usize, rows: usize, columns: usize) -> usize {
    let sums = rows * width;
    let loads = sums.div_ceil(MAX_SUMS) * (1 + limits.operand_cost);
    let joins = rows * (width - 1) * join_cost(limits);
    columns * (loads + sums * limits.product_cost)
        + 2 * sums * columns.div_ceil(limits.sources)
        + joins
}

fn join_cost(limits: Limits) -> usize {
    6 + limits.operand_cost + limits.product_cost
}

fn multiplication_cost(limits: Limits, is_wide: bool) -> usize {
    limits.operand_cost
        + if is_wide {
            3 * limits.product_cost + 2
        } else {
            limits.product_cost
        }
}

fn constant_of(element: Gf) -> Constant {
    let [low, high, ..] = element.0.to_le_bytes();
    let carry = PRODUCTS[usize::from(Y_TRACE)][usize::from(high)];
    Constant { low, high, carry }
}

impl Writer {
    pub(super) fn new(limits: Limits, inputs: usize, outputs: usize) -> Self {
        Self {
            limits,
            inputs,
            first_scratch: (inputs + outputs) as Slot,
            bytes: Vec::new(),
            steps: Vec::new(),
            slots: Vec::new(),
            constants: Vec::new(),
            scales: Vec::new(),
            scratch_rows: 0,
            free: Vec::new(),
            cost_per_vector: 0,
            cost_per_tile: 0,
        }
    }

    pub(super) fn allocate(&mut self) -> Slot {
        self.free.pop().unwrap_or_else(|| {
            self.scratch_rows += 1;
            self.first_scratch + (self.scratch_rows - 1) as Slot
        })
    }

    /// Frees `slot` if it is a scratch row.
    pub(super) fn release(&mut self, slot: Slot) {
        if slot >= self.first_scratch {
            self.free.push(slot);
        }
    }

    pub(super) fn has_too_many_rows(&self) -> bool {
        self.scratch_rows > MAX_SCRATCH_ROWS
    }

    fn push(&mut self, step: Step, cost: usize, rows: usize) {
        self.steps.push(step);
        self.cost_per_vector += cost;
        self.cost_per_tile += STEP_COST + rows * ROW_COST;
    }

    pub(super) fn pass(&mut self, pass: Pass) {
        let (sources, sums) = (pass.sources.len(), pass.weighted_sums());
        let mut cost = sources + sums + pass.continued.count_ones() as usize;
        for run in pass.runs() {
            cost += run.weighted * (self.limits.operand_cost + sums * self.limits.product_cost);
            cost += usize::from(run.plain.is_some()) * (run.weighted + 1);
        }
        if pass.first_twin_table.is_some() {
            cost =
                cost + (sources + sums) / 2 - (sources / 2) * (sums / 2) * self.limits.product_cost;
        }
        self.push(Step::Pass(Box::new(pass)), cost, sources + sums);
    }

    pub(super) fn join(&mut self, join: Join) {
        self.push(Step::Join(join), join_cost(self.limits), 3);
    }

    pub(super) fn test(&mut self, slot: Slot, row: usize) {
        self.push(
            Step::Test {
                slot,
                row: row as u16,
            },
            1,
            1,
        );
    }

    pub(super) fn scale(&mut self, addend: Slot, weight: Gf, source: Slot, to: Slot) {
        let (weight, index) = (constant_of(weight), self.scales.len() as u32);
        self.scales.push(Scale {
            addend,
            source,
            to,
            weight,
        });
        if !matches!(self.steps.last(), Some(Step::Scales(_))) {
            self.push(Step::Scales(index..index), 0, 0);
        }
        if let Some(Step::Scales(range)) = self.steps.last_mut() {
            range.end += 1;
        }
        self.cost_per_vector += 3 + multiplication_cost(self.limits, weight.high != 0);
        self.cost_per_tile += 5 * ROW_COST;
    }

    /// `slots` are the sources, the targets and any addends of `rows` rows.
    pub(super) fn butterflies(
        &mut self,
        direction: Direction,
        rows: usize,
        slots: &[Slot],
        constants: &[Gf],
    ) {
        let are_buffers = |slots: &[Slot]| slots.iter().any(|&slot| slot < self.first_scratch);
        let step = Butterflies {
            direction,
            layers: rows.ilog2() as u8,
            groups: 0,
            slots: self.slots.len() as u32,
            constants: self.constants.len() as u32,
            is_wide: constants.iter().any(|constant| constant.0 > 0xFF),
            has_weights: constants.len() >= rows,
            has_addends: slots.len() > 2 * rows,
            reads_buffers: are_buffers(&slots[..rows]),
            writes_buffers: are_buffers(&slots[rows..2 * rows]),
        };
        self.slots.extend_from_slice(slots);
        self.constants
            .extend(constants.iter().copied().map(constant_of));
        let butterflies = usize::from(step.layers) * rows / 2;
        let halves = (0..step.layers).map(|layer| 1 << layer);
        let skipped: usize = halves
            .filter(|half| !step.is_wide && constants[half - 1].is_zero())
            .sum();
        let multiplications = butterflies - skipped + constants.len() + 1 - rows;
        let cost = multiplications * multiplication_cost(self.limits, step.is_wide);
        self.cost_per_vector += cost + butterflies + slots.len();
        self.cost_per_tile += (2 + slots.len()) * ROW_COST;
        let is_alike = |last: Butterflies| {
            Butterflies {
                groups: 0,
                slots: step.slots,
                constants: step.constants,
                ..last
            } == step
        };
        if !matches!(self.steps.last(), Some(&Step::Butterflies(last)) if is_alike(last)) {
            self.push(Step::Butterflies(step), 0, 0);
        }
        if let Some(Step::Butterflies(last)) = self.steps.last_mut() {
            last.groups += 1;
        }
    }

    /// The script, and its cost.
    pub(super) fn finish(mut self, loops: &Loops) -> (Script, usize) {
        let (tile, vector) = (
            longest_tile(SCRATCH_BYTES, self.scratch_rows),
            self.limits.vector_bytes,
        );
        let cost = (self.cost_per_vector * tile.max(vector) + self.cost_per_tile * vector) / tile;
        let script = Script {
            unfolded: self.assign_checksums(),
            steps: self.steps,
            tables: (loops.tables)(&self.bytes),
            slots: self.slots,
            constants: self.constants,
            scales: self.scales,
            scratch_rows: self.scratch_rows,
        };
        (script, cost)
    }

    /// Has each buffer's checksum taken by the first pass that can, and returns the other buffers.
    fn assign_checksums(&mut self) -> Vec<Slot> {
        let mut is_folded = vec![false; self.first_scratch.into()];
        for step in &mut self.steps {
            let Step::Pass(pass) = step else { continue };
            if pass.sources.len().max(1 + pass.later_runs.len()) > MAX_STREAMS {
                continue;
            }
            let sources = pass.sources.iter().map(|&slot| usize::from(slot));
            // A source that stood twice would be folded twice from the same residue, to no harm.
            pass.folds_sources = sources
                .clone()
                .all(|slot| slot < self.inputs && !is_folded[slot]);
            let folded = sources.filter(|_| pass.folds_sources);
            let plain = pass.runs().filter_map(|run| Some(run.plain?.to));
            let sums = pass.to[..pass.weighted_sums()].iter().copied().chain(plain);
            let outputs = sums
                .filter(|&slot| slot < self.first_scratch)
                .map(usize::from);
            let mut folds = false;
            for slot in folded.chain(outputs) {
                (is_folded[slot], folds) = (true, true);
            }
            pass.folds = folds;
        }
        (0..self.first_scratch)
            .filter(|&slot| !is_folded[usize::from(slot)])
            .collect()
    }
}
