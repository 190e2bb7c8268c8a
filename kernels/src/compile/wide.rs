//! The description of a wide program: transforms of up to 65,536 rows.
//!
//! [`Stages`](crate::Stages) spends time and memory on every value, which at this size would cost
//! more than coding the bytes. Here the caller names blocks of scratch rows itself, and transforms
//! work on them in place. So a tier of any size is a few steps, with no list of rows.
//!
//! For example, this encodes 4 data shards into 2 parities:
//!
//! ```text
//! inverse(data 0 and 1) -> rows 0..2
//! inverse(data 2 and 3) in rows 2..4, and add it to rows 0..2
//! forward(rows 0..2)    -> parities 0 and 1
//! ```

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use super::basis::Basis;
use super::tiers::{Part, Tiers};
use crate::backend::Backend;
use crate::field::{Field, Gf};
use crate::ir::{
    Constant, Dense, Derivative, Direction, Layers, Layout, Mode, NO_BUFFER, Script, Slot, Step,
    Tier,
};

/// An input or an output, and its row in a transform.
#[derive(Clone, Copy, Debug)]
pub struct Port {
    /// The row, counted from the transform's first.
    pub place: usize,
    /// The number of the input, or of the output.
    pub buffer: usize,
    /// What the bytes are multiplied by as they are read or written.
    pub weight: Gf,
}

/// The steps of a wide program, for [`Program::wide`](crate::Program::wide).
///
/// A transform has one more row than it has twiddles, and that must be a power of two. Its ports
/// ascend by place. A block of scratch rows is named by its first, which is a multiple of its size.
pub struct WideStages<'a> {
    basis: &'a Basis,
    script: Script,
    /// For each row of the current transform and one more, how many ports come before it.
    ports_before: Vec<u32>,
}

impl<'a> WideStages<'a> {
    /// No steps yet.
    pub fn new(basis: &'a Basis, mode: Mode, inputs: usize, outputs: usize) -> Self {
        let script = Script::new(mode, inputs, outputs, Cow::Owned(basis.tables.clone()));
        Self {
            basis,
            script: Script {
                is_padded: true,
                ..script
            },
            ports_before: Vec::new(),
        }
    }

    /// Stores the inverse transform of some `inputs` in the block `result`, or `adds` it there. The
    /// rows that have no input are zero, and there is at least one input. It overwrites the block
    /// `work`, which may be `result` unless it adds.
    pub fn inverse(
        &mut self,
        twiddles: &[Gf],
        inputs: &[Port],
        work: usize,
        result: usize,
        adds: bool,
    ) {
        self.count_ports(twiddles.len() + 1, inputs);
        for (mut part, range) in self.tiers(Direction::Inverse, twiddles).schedule() {
            part.tier.has_addends = part.is_last && adds;
            let to = if part.is_last { result } else { work };
            self.layers(part, range, twiddles, [work, to], Some(inputs));
        }
    }

    /// Writes some rows of the forward transform of the block `source` to `outputs`. It overwrites
    /// the block `work`, which may be `source`.
    ///
    /// In [`Mode::Test`] the ports name inputs, and the program reports row 0 unless each of those,
    /// times its weight, equals its row of the transform.
    pub fn forward(&mut self, twiddles: &[Gf], source: usize, work: usize, outputs: &[Port]) {
        let is_test = self.script.mode == Mode::Test;
        self.count_ports(twiddles.len() + 1, outputs);
        for (part, range) in self.tiers(Direction::Forward, twiddles).schedule() {
            let from = if part.is_first { source } else { work };
            self.layers(
                part,
                range.clone(),
                twiddles,
                [from, work],
                (!is_test).then_some(outputs),
            );
            if part.is_last && is_test {
                for port in &outputs[self.ports_in(range)] {
                    self.test(port, work + port.place);
                }
            }
        }
    }

    /// Stores `weight` times the block `source` of `rows` rows in the block `result`, or `adds` it.
    pub fn scale(&mut self, weight: Gf, source: usize, result: usize, rows: usize, adds: bool) {
        let tier = Tier {
            has_weights: true,
            has_addends: adds,
            ..Tier::COPY
        };
        let step = self.begin(tier, [source, result], rows);
        self.script.constants.push(self.basis.constant(weight));
        self.end(step);
    }

    /// Stores the formal derivative of the polynomial in the block `source` in the block `result`,
    /// which may be the same, or `adds` it there. The basis must be a Cantor basis, and `rows` at
    /// least four.
    pub fn derivative(&mut self, source: usize, result: usize, rows: usize, adds: bool) {
        self.use_rows(source.max(result) + rows);
        self.script.steps.push(Step::Derivative(Derivative {
            from: source as u32,
            to: result as u32,
            rows: rows as u32,
            adds,
        }));
    }

    /// Sets all the outputs to a matrix times all the inputs. The `entries` are given row by row.
    pub fn dense(&mut self, entries: impl Iterator<Item = Gf>) {
        let (script, basis) = (&mut self.script, self.basis);
        script.steps.push(Step::Dense(Dense {
            layout: basis.layout,
            constants: script.constants.len() as u32,
        }));
        script.constants.reserve(script.inputs * script.outputs);
        entries.for_each(|entry| script.constants.push(basis.constant(entry)));
    }

    pub(crate) fn finish(self) -> (Backend, Field, Script) {
        (self.basis.backend, self.basis.field, self.script)
    }

    fn count_ports(&mut self, rows: usize, ports: &[Port]) {
        self.ports_before.clear();
        for (before, port) in (0..).zip(ports) {
            self.ports_before.resize(port.place + 1, before);
        }
        self.ports_before.resize(rows + 1, ports.len() as u32);
    }

    #[inline]
    fn ports_in(&self, rows: Range<usize>) -> Range<usize> {
        self.ports_before[rows.start] as usize..self.ports_before[rows.end] as usize
    }

    #[inline]
    fn has_ports(&self, first: usize, rows: usize) -> bool {
        !self.ports_in(first..first + rows).is_empty()
    }

    fn tiers(&self, direction: Direction, twiddles: &[Gf]) -> Tiers {
        Tiers::new(self.basis.backend.target(), direction, twiddles, &[], true)
    }

    /// The scratch rows below `end` exist from now on.
    #[inline]
    fn use_rows(&mut self, end: usize) {
        self.script.scratch_rows = self.script.scratch_rows.max(end);
    }

    /// Adds an input to a scratch row, and tests that the sum is zero.
    fn test(&mut self, input: &Port, row: usize) {
        let mut step = self.begin(
            Tier {
                has_addends: true,
                ..Tier::COPY
            },
            [row, row],
            1,
        );
        self.add_ports(&mut step, input.place, core::slice::from_ref(input));
        self.end(step);
        let slot = (self.script.buffers() + row) as Slot;
        self.script.steps.push(Step::Test { slot, row: 0 });
    }

    /// Does one tier on those blocks of `range` that have a port. The transform's rows are read at
    /// `from` and written at `to`, but the lowest tier uses the buffers of any `ports` on one side.
    fn layers(
        &mut self,
        part: Part,
        range: Range<usize>,
        twiddles: &[Gf],
        [from, to]: [usize; 2],
        ports: Option<&[Port]>,
    ) {
        let tier = Tier {
            source: Layout::Planes,
            result: Layout::Planes,
            ..part.tier
        };
        for start in range.step_by(part.block()) {
            if !self.has_ports(start, part.block()) {
                continue;
            }
            let mut step = self.begin(tier, [from + start, to + start], part.stride);
            let constants = part
                .twiddles(twiddles, start)
                .map(|twiddle| self.basis.constant(twiddle));
            self.script.constants.extend(constants);
            if part.stride == 1
                && let Some(ports) = ports
            {
                self.add_ports(
                    &mut step,
                    start,
                    &ports[self.ports_in(start..start + part.block())],
                );
            } else if tier.direction == Direction::Inverse {
                // The smaller blocks that have no input were skipped.
                for row in 0..tier.rows() {
                    let is_zero = !self.has_ports(start + row * part.stride, part.stride);
                    step.zeros |= u16::from(is_zero) << row;
                }
            }
            self.end(step);
        }
    }

    /// Has a group that starts at the place `start` read its `ports` if it is inverse, or write them.
    #[inline]
    fn add_ports(&mut self, step: &mut Layers, start: usize, ports: &[Port]) {
        let (script, tier) = (&mut self.script, &mut step.tier);
        let (layout, first_slot) = match tier.direction {
            Direction::Inverse => (&mut tier.source, 0),
            Direction::Forward => (&mut tier.result, script.inputs),
        };
        *layout = self.basis.layout;
        tier.has_weights = ports.iter().any(|port| port.weight != Gf::ONE);
        let (slots, weights) = (script.slots.len(), script.constants.len());
        script.slots.resize(slots + tier.rows(), NO_BUFFER);
        script
            .constants
            .resize(weights + tier.weights(), Constant::ONE);
        for port in ports {
            script.slots[slots + port.place - start] = (first_slot + port.buffer) as Slot;
            if tier.has_weights {
                script.constants[weights + port.place - start] = self.basis.constant(port.weight);
            }
        }
    }

    /// A step of one block, whose constants and ports are yet to be added.
    #[inline]
    fn begin(&mut self, tier: Tier, [from, to]: [usize; 2], stride: usize) -> Layers {
        self.use_rows(from.max(to) + stride * tier.rows());
        Layers {
            tier,
            from: from as u32,
            to: to as u32,
            stride: stride as u32,
            blocks: 1,
            constants: self.script.constants.len() as u32,
            ports: self.script.slots.len() as u32,
            zeros: 0,
        }
    }

    /// Appends a step of one block, as a part of the last step if it can.
    #[inline]
    fn end(&mut self, mut step: Layers) {
        let constants = &self.script.constants[step.constants as usize..];
        step.tier.is_wide = constants.iter().any(|constant| constant.is_wide());
        if let Some(Step::Layers(last)) = self.script.steps.last_mut()
            && last.stride == step.stride
        {
            let done = last.blocks * last.stride * last.tier.rows() as u32;
            let is_next = [last.from + done, last.to + done] == [step.from, step.to];
            if is_next && last.tier == step.tier && last.zeros | step.zeros == 0 {
                return last.blocks += 1;
            }
            let is_in_place = last.blocks == 1 && [step.from, step.to] == [last.to; 2];
            if is_in_place && let Some(both) = last.tier.followed_by(step.tier) {
                return last.tier = both;
            }
        }
        self.script.steps.push(Step::Layers(step));
    }
}

impl fmt::Debug for WideStages<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WideStages")
            .field("basis", self.basis)
            .finish_non_exhaustive()
    }
}
