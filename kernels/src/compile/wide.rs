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
    Constant, Derivative, Direction, Layers, Layout, Mode, Scale, Script, Slot, Step, Tier,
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
        if let ([], [input]) = (twiddles, inputs) {
            return self.read(input, result, adds.then_some(result));
        }
        self.count_ports(twiddles.len() + 1, inputs);
        let tiers = Tiers::new(
            self.basis.backend.target(),
            Direction::Inverse,
            twiddles,
            &[],
        );
        for (mut part, range) in tiers.schedule() {
            if part.is_first {
                for input in &inputs[self.ports_in(range.clone())] {
                    self.read(input, work + input.place, None);
                }
            }
            // A block with no input is skipped. If a larger block then needs its rows, they are zero.
            for start in range.clone().step_by(part.block()) {
                if self.has_ports(start, part.block()) {
                    for smaller in (start..start + part.block()).step_by(part.stride) {
                        if !self.has_ports(smaller, part.stride) {
                            (smaller..smaller + part.stride).for_each(|row| self.clear(work + row));
                        }
                    }
                }
            }
            part.tier.has_addends = part.is_last && adds;
            self.layers(
                part,
                range,
                twiddles,
                work,
                if part.is_last { result } else { work },
            );
        }
    }

    /// Writes some rows of the forward transform of the block `source` to `outputs`. It overwrites
    /// the block `work`, which may be `source`.
    ///
    /// In [`Mode::Test`] the ports name inputs, and the program reports row 0 unless each of those,
    /// times its weight, equals its row of the transform.
    pub fn forward(&mut self, twiddles: &[Gf], source: usize, work: usize, outputs: &[Port]) {
        if let ([], [output]) = (twiddles, outputs) {
            return self.write(output, source, work);
        }
        self.count_ports(twiddles.len() + 1, outputs);
        let tiers = Tiers::new(
            self.basis.backend.target(),
            Direction::Forward,
            twiddles,
            &[],
        );
        for (part, range) in tiers.schedule() {
            self.layers(
                part,
                range.clone(),
                twiddles,
                if part.is_first { source } else { work },
                work,
            );
            if part.is_last {
                for output in &outputs[self.ports_in(range)] {
                    self.write(output, work + output.place, work + output.place);
                }
            }
        }
    }

    /// Stores `weight` times the block `source` of `rows` rows in the block `result`, or `adds` it.
    pub fn scale(&mut self, weight: Gf, source: usize, result: usize, rows: usize, adds: bool) {
        let weight = self.basis.constant(weight);
        for row in 0..rows {
            let scale = Scale {
                source: Some(self.slot(source + row)),
                weight,
                ..self.scale_into(result + row, adds.then_some(result + row))
            };
            self.script.push_scale(scale);
        }
    }

    /// Stores the formal derivative of the polynomial in the block `source` in the block `result`,
    /// which may be the same, or `adds` it there. The basis must be a Cantor basis, and `rows` at
    /// least four.
    pub fn derivative(&mut self, source: usize, result: usize, rows: usize, adds: bool) {
        self.slot(source.max(result) + rows - 1);
        self.script.steps.push(Step::Derivative(Derivative {
            from: source as u32,
            to: result as u32,
            rows: rows as u32,
            adds,
        }));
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

    /// The slot of a scratch row, which exists from now on.
    #[inline]
    fn slot(&mut self, row: usize) -> Slot {
        self.script.scratch_rows = self.script.scratch_rows.max(row + 1);
        (self.script.buffers() + row) as Slot
    }

    /// A scale with no source yet, whose result is a scratch row.
    #[inline]
    fn scale_into(&mut self, row: usize, addend: Option<usize>) -> Scale {
        Scale {
            source: None,
            addend: addend.map(|row| self.slot(row)),
            to: self.slot(row),
            weight: Constant::ONE,
            source_layout: Layout::Planes,
            layout: Layout::Planes,
        }
    }

    #[inline]
    fn clear(&mut self, row: usize) {
        let scale = self.scale_into(row, None);
        self.script.push_scale(scale);
    }

    #[inline]
    fn read(&mut self, input: &Port, row: usize, addend: Option<usize>) {
        let scale = Scale {
            source: Some(input.buffer as Slot),
            weight: self.basis.constant(input.weight),
            source_layout: self.basis.layout,
            ..self.scale_into(row, addend)
        };
        self.script.push_scale(scale);
    }

    /// Writes `row` to an output. A test leaves the difference from an input in the row `spare`.
    #[inline]
    fn write(&mut self, output: &Port, row: usize, spare: usize) {
        if self.script.mode == Mode::Test {
            self.read(output, spare, Some(row));
            let slot = self.slot(spare);
            return self.script.steps.push(Step::Test { slot, row: 0 });
        }
        let scale = Scale {
            source: Some(self.slot(row)),
            addend: None,
            to: (self.script.inputs + output.buffer) as Slot,
            weight: self.basis.constant(output.weight),
            source_layout: Layout::Planes,
            layout: self.basis.layout,
        };
        self.script.push_scale(scale);
    }

    /// Does one tier on those blocks of `range` that have a port, from the rows of the transform at
    /// `from` to those at `to`.
    fn layers(&mut self, part: Part, range: Range<usize>, twiddles: &[Gf], from: usize, to: usize) {
        self.slot(from.max(to) + range.end - 1);
        let mut last_end = None;
        for start in range.step_by(part.block()) {
            if !self.has_ports(start, part.block()) {
                continue;
            }
            let (basis, script) = (self.basis, &mut self.script);
            let (twiddles, constants) = (part.twiddles(twiddles, start), script.constants.len());
            script
                .constants
                .extend(twiddles.map(|twiddle| basis.constant(twiddle)));
            let tier = Tier {
                is_wide: script.constants[constants..]
                    .iter()
                    .any(|twiddle| twiddle.is_wide()),
                reads_words: false,
                writes_words: false,
                ..part.tier
            };
            match script.steps.last_mut() {
                Some(Step::Layers(last)) if last_end == Some(start) && last.tier == tier => {
                    last.blocks += 1
                }
                _ => script.steps.push(Step::Layers(Layers {
                    tier,
                    from: (from + start) as u32,
                    to: (to + start) as u32,
                    stride: part.stride as u32,
                    blocks: 1,
                    constants: constants as u32,
                })),
            }
            last_end = Some(start + part.block());
        }
    }
}

impl fmt::Debug for WideStages<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WideStages")
            .field("basis", self.basis)
            .finish_non_exhaustive()
    }
}
