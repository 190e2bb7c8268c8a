//! Turns stages into a script: drops what no result needs, and finds a row for each value.

use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Reverse;

use arrayvec::ArrayVec;

use super::panel::{self, Equation, PANEL_ROWS};
use super::stages::{Kind, Mode, Operation, Stages, Value};
use super::writer::Writer;
use crate::error::MatrixError;
use crate::field::Gf;
use crate::loops::{Limits, MAX_LAYERS, Script, Slot};

/// Where a value is, and for how long it is needed.
#[derive(Clone, Copy, Default)]
struct Life {
    slot: Option<Slot>,
    is_result: bool,
    /// One more than the number of the last operation that reads it, or 0 if none does.
    last_read: u32,
}

impl Life {
    fn is_needed(&self) -> bool {
        self.is_result || self.last_read != 0
    }
}

struct Compiler<'a> {
    stages: &'a Stages,
    mode: Mode,
    writer: Writer,
    lives: Vec<Life>,
    /// The results that are still to be delivered, each with its row, the next one last.
    results: Vec<(Value, usize)>,
}

/// The script for stages that have been checked against their `results`, and its cost.
pub(crate) fn compile(
    stages: &Stages,
    limits: Limits,
    mode: Mode,
    results: &[Value],
) -> Result<(Script, usize), MatrixError> {
    let outputs = if mode == Mode::Test { 0 } else { results.len() };
    let mut compiler = Compiler {
        stages,
        mode,
        writer: Writer::new(limits, stages.inputs, outputs),
        lives: lives(stages, results),
        results: (results.iter().copied().enumerate().rev())
            .map(|(row, value)| (value, row))
            .collect(),
    };
    let in_order = |&(value, row): &(Value, usize)| Reverse((value.0, row));
    compiler.results.sort_unstable_by_key(in_order);
    compiler.place_buffers();
    compiler.deliver(1 + stages.inputs);
    for (operation, number) in stages.operations.iter().zip(1..) {
        if compiler.lives[operation.results.clone()]
            .iter()
            .any(Life::is_needed)
        {
            compiler.write(operation, number);
        }
        if compiler.writer.has_too_many_rows() {
            return Err(MatrixError::TooManyValues);
        }
    }
    Ok(compiler.writer.finish(stages.backend.loops()))
}

fn lives(stages: &Stages, results: &[Value]) -> Vec<Life> {
    let mut lives = vec![Life::default(); stages.values];
    results
        .iter()
        .for_each(|value| lives[value.0].is_result = true);
    for (number, operation) in stages.operations.iter().enumerate().rev() {
        if lives[operation.results.clone()].iter().any(Life::is_needed) {
            for operand in &stages.operands[operation.operands.clone()] {
                let last_read = &mut lives[operand.0].last_read;
                *last_read = (*last_read).max(number as u32 + 1);
            }
        }
    }
    lives
}

impl Compiler<'_> {
    fn output(&self, row: usize) -> Slot {
        (self.stages.inputs + row) as Slot
    }

    /// A result that nothing else reads is made right in its output, since outputs may bypass the
    /// caches. Only a pass can add to an output as it does so.
    fn place_buffers(&mut self) {
        for input in 0..self.stages.inputs {
            self.lives[1 + input].slot = Some(input as Slot);
        }
        for same in self.results.chunk_by(|a, b| a.0 == b.0) {
            let &[(value, row)] = same else { continue };
            let is_direct = match self.mode {
                Mode::Overwrite => value.0 > self.stages.inputs,
                Mode::Accumulate => self.starts_a_sum_of_products(value),
                Mode::Test => false,
            };
            if is_direct && self.lives[value.0].last_read == 0 {
                self.lives[value.0].slot = Some(self.output(row));
            }
        }
    }

    fn starts_a_sum_of_products(&self, value: Value) -> bool {
        let operations = &self.stages.operations;
        let maker = operations.partition_point(|operation| operation.results.end <= value.0);
        operations.get(maker).is_some_and(|operation| {
            let row = value.0.checked_sub(operation.results.start);
            let start = row.map(|row| self.stages.operands[operation.operands.start + row]);
            matches!(operation.kind, Kind::Products) && start == Some(Value::ZERO)
        })
    }

    fn write(&mut self, operation: &Operation, number: u32) {
        let operands = &self.stages.operands[operation.operands.clone()];
        let constants = &self.stages.constants[operation.constants.clone()];
        let (addends, sources) = operands.split_at(operation.results.len());
        match operation.kind {
            Kind::Products => {
                self.write_products(operation, addends, constants, sources);
                self.retire(operands, number);
            }
            // These load all before they store any, so a result may take an operand's row.
            Kind::Scale => {
                let (addend, source) = (self.slot(addends[0]), self.slot(sources[0]));
                self.retire(operands, number);
                let to = self.place(operation.results.start);
                self.writer.scale(addend, constants[0], source, to);
            }
            Kind::Butterflies(direction) => {
                let (rows, mut slots) = (sources.len(), [0; 3 << MAX_LAYERS]);
                let has_addends = addends.iter().any(|&addend| addend != Value::ZERO);
                for row in 0..rows {
                    slots[row] = self.slot(sources[row]);
                    if has_addends {
                        slots[2 * rows + row] = self.slot(addends[row]);
                    }
                }
                self.retire(operands, number);
                for (slot, value) in slots[rows..].iter_mut().zip(operation.results.clone()) {
                    *slot = self.place(value);
                }
                let slots = &slots[..(2 + usize::from(has_addends)) * rows];
                self.writer.butterflies(direction, rows, slots, constants);
            }
        }
        self.deliver(operation.results.end);
        for value in operation.results.clone() {
            self.retire(&[Value(value)], 0);
        }
    }

    fn write_products(
        &mut self,
        operation: &Operation,
        starts: &[Value],
        matrix: &[Gf],
        sources: &[Value],
    ) {
        let sources: Vec<_> = sources.iter().map(|&source| self.slot(source)).collect();
        let mut equations = ArrayVec::<_, PANEL_ROWS>::new();
        for ((value, start), coefficients) in operation
            .results
            .clone()
            .zip(starts)
            .zip(matrix.chunks(sources.len()))
        {
            let to = self.lives[value].slot;
            let from = match *start {
                Value::ZERO => to.filter(|_| self.mode == Mode::Accumulate),
                start => self.lives[start.0].slot,
            };
            equations.push(Equation {
                coefficients,
                from,
                to,
            });
        }
        panel::write(&mut self.writer, &mut equations, &sources);
        for (value, equation) in operation.results.clone().zip(equations) {
            self.lives[value].slot = equation.to;
        }
    }

    /// The row of a value that has been made. Zero is made when it is first needed.
    #[inline]
    fn slot(&mut self, value: Value) -> Slot {
        if let Some(slot) = self.lives[value.0].slot {
            return slot;
        }
        assert!(value == Value::ZERO, "a value is made before it is read");
        let slot = self.copy(None, None, None);
        *self.lives[value.0].slot.insert(slot)
    }

    /// The row for a value that is about to be made.
    fn place(&mut self, value: usize) -> Slot {
        *self.lives[value]
            .slot
            .get_or_insert_with(|| self.writer.allocate())
    }

    /// Frees the rows of those `values` that the operation with this number is the last to read.
    #[inline]
    fn retire(&mut self, values: &[Value], number: u32) {
        for value in values {
            let life = &mut self.lives[value.0];
            if life.last_read == number
                && let Some(slot) = life.slot.take()
            {
                self.writer.release(slot);
            }
        }
    }

    /// Does what the mode says with each result below the value `end`, unless that has been done.
    fn deliver(&mut self, end: usize) {
        while let Some((value, row)) = self.results.pop_if(|result| result.0.0 < end) {
            let (slot, output) = (self.lives[value.0].slot, self.output(row));
            match (self.mode, slot) {
                (Mode::Test, Some(slot)) => self.writer.test(slot, row),
                (_, Some(slot)) if slot == output => {}
                (Mode::Overwrite, _) => _ = self.copy(slot, None, Some(output)),
                (Mode::Accumulate, Some(_)) => _ = self.copy(slot, Some(output), Some(output)),
                (_, None) => {}
            }
        }
    }

    /// Adds `source` to `from`, either of which may be zero, and says where the sum is.
    fn copy(&mut self, source: Option<Slot>, from: Option<Slot>, to: Option<Slot>) -> Slot {
        let (sources, to) = (
            source.as_slice(),
            to.unwrap_or_else(|| self.writer.allocate()),
        );
        let coefficients = &[Gf::ONE][..sources.len()];
        panel::write(
            &mut self.writer,
            &mut [Equation {
                coefficients,
                from,
                to: Some(to),
            }],
            sources,
        );
        to
    }
}
