//! Turns stages into a script: drops what no result needs, and finds a row for each value.
//!
//! This is register allocation, with scratch rows for registers:
//!
//! ```text
//! for each operation, last to first: if a result of it is needed, so are its operands
//! for each needed operation, first to last:
//!     write its steps, taking a free scratch row for each result that is not an output
//!     free the rows of the values that it was the last to read
//! ```
//!
//! For example, in `t = a + b; u = 2·t; out = u + c`, the value `t` takes scratch row 0. That row is
//! free again once `u` is made. `out` is read by nothing, so it is made right in its output.

use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Reverse;

use arrayvec::ArrayVec;

use super::cost::Costs;
use super::matrix::{self, Equation, PANEL_ROWS};
use super::stages::{Kind, Operation, Stages, Value};
use super::writer::Writer;
use crate::error::MatrixError;
use crate::field::Gf;
use crate::ir::{Mode, Script, Slot, Step, Target};
use crate::tuning::MAX_LAYERS;

/// Where a value is, and for how long it is needed.
#[derive(Clone, Copy, Default)]
struct Lifetime {
    slot: Option<Slot>,
    is_result: bool,
    /// One more than the number of the last operation that reads it, or 0 if none does.
    last_read: u32,
}

impl Lifetime {
    fn is_needed(&self) -> bool {
        self.is_result || self.last_read != 0
    }
}

struct Compiler<'a> {
    stages: &'a Stages,
    mode: Mode,
    writer: Writer,
    lifetimes: Vec<Lifetime>,
    /// The results that are still to be delivered, each with its row, the next one last.
    results: Vec<(Value, usize)>,
}

/// The script for stages that have been checked against their `results`.
pub(crate) fn compile(
    stages: &Stages,
    target: Target,
    mode: Mode,
    results: &[Value],
) -> Result<Script, MatrixError> {
    let outputs = if mode == Mode::Test { 0 } else { results.len() };
    let mut compiler = Compiler {
        stages,
        mode,
        writer: Writer::new(
            target,
            Costs::of(stages.backend),
            mode,
            stages.inputs,
            outputs,
        ),
        lifetimes: lifetimes(stages, results),
        results: (results.iter().copied().enumerate().rev())
            .map(|(row, value)| (value, row))
            .collect(),
    };
    let in_order = |&(value, row): &(Value, usize)| Reverse((value.0, row));
    compiler.results.sort_unstable_by_key(in_order);
    compiler.place_buffers();
    compiler.deliver(1 + stages.inputs);
    for (operation, number) in stages.operations.iter().zip(1..) {
        if compiler.lifetimes[operation.results.clone()]
            .iter()
            .any(Lifetime::is_needed)
        {
            compiler.write(operation, number);
        }
        compiler.writer.check_size()?;
    }
    Ok(compiler.writer.script)
}

fn lifetimes(stages: &Stages, results: &[Value]) -> Vec<Lifetime> {
    let mut lifetimes = vec![Lifetime::default(); stages.values];
    results
        .iter()
        .for_each(|value| lifetimes[value.0].is_result = true);
    for (number, operation) in stages.operations.iter().enumerate().rev() {
        if lifetimes[operation.results.clone()]
            .iter()
            .any(Lifetime::is_needed)
        {
            for operand in &stages.operands[operation.operands.clone()] {
                let last_read = &mut lifetimes[operand.0].last_read;
                *last_read = (*last_read).max(number as u32 + 1);
            }
        }
    }
    lifetimes
}

impl Compiler<'_> {
    fn output(&self, row: usize) -> Slot {
        (self.stages.inputs + row) as Slot
    }

    /// A result that nothing else reads is made right in its output, since outputs may bypass the
    /// caches. Only a pass can add to an output as it does so.
    fn place_buffers(&mut self) {
        for input in 0..self.stages.inputs {
            self.lifetimes[1 + input].slot = Some(input as Slot);
        }
        for same in self.results.chunk_by(|a, b| a.0 == b.0) {
            let &[(value, row)] = same else { continue };
            let is_direct = match self.mode {
                Mode::Overwrite => value.0 > self.stages.inputs,
                Mode::Accumulate => self.starts_a_sum_of_products(value),
                Mode::Test => false,
            };
            if is_direct && self.lifetimes[value.0].last_read == 0 {
                self.lifetimes[value.0].slot = Some(self.output(row));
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
                self.free_after(operands, number);
            }
            // A group loads all before it stores any, so a result may take an operand's row.
            Kind::Butterflies(tier) => {
                let (rows, mut slots) = (sources.len(), [0; 3 << MAX_LAYERS]);
                for row in 0..rows {
                    slots[row] = self.slot(sources[row]);
                    if tier.has_addends {
                        slots[2 * rows + row] = self.slot(addends[row]);
                    }
                }
                self.free_after(operands, number);
                for (slot, value) in slots[rows..].iter_mut().zip(operation.results.clone()) {
                    *slot = self.place(value);
                }
                self.writer
                    .butterflies(tier, &slots[..tier.slots_per_group()], constants);
            }
        }
        self.deliver(operation.results.end);
        for value in operation.results.clone() {
            self.free_after(&[Value(value)], 0);
        }
    }

    fn write_products(
        &mut self,
        operation: &Operation,
        starts: &[Value],
        entries: &[Gf],
        sources: &[Value],
    ) {
        let sources: Vec<_> = sources.iter().map(|&source| self.slot(source)).collect();
        let mut equations = ArrayVec::<_, PANEL_ROWS>::new();
        for ((value, start), coefficients) in operation
            .results
            .clone()
            .zip(starts)
            .zip(entries.chunks(sources.len()))
        {
            let to = self.lifetimes[value].slot;
            let from = match *start {
                Value::ZERO => to.filter(|_| self.mode == Mode::Accumulate),
                start => self.lifetimes[start.0].slot,
            };
            equations.push(Equation {
                coefficients,
                from,
                to,
            });
        }
        matrix::write(&mut self.writer, &mut equations, &sources);
        for (value, equation) in operation.results.clone().zip(equations) {
            self.lifetimes[value].slot = equation.to;
        }
    }

    /// The row of a value that has been made. Zero is made when it is first needed.
    #[inline]
    fn slot(&mut self, value: Value) -> Slot {
        if let Some(slot) = self.lifetimes[value.0].slot {
            return slot;
        }
        assert!(value == Value::ZERO, "a value is made before it is read");
        let slot = self.copy(None, None, None);
        *self.lifetimes[value.0].slot.insert(slot)
    }

    /// The row for a value that is about to be made.
    fn place(&mut self, value: usize) -> Slot {
        *self.lifetimes[value]
            .slot
            .get_or_insert_with(|| self.writer.allocate())
    }

    /// Frees the rows of those `values` that the operation with this number is the last to read.
    #[inline]
    fn free_after(&mut self, values: &[Value], number: u32) {
        for value in values {
            let lifetime = &mut self.lifetimes[value.0];
            if lifetime.last_read == number
                && let Some(slot) = lifetime.slot.take()
            {
                self.writer.release(slot);
            }
        }
    }

    /// Does what the mode says with each result below the value `end`, unless that has been done.
    fn deliver(&mut self, end: usize) {
        while let Some((value, row)) = self.results.pop_if(|result| result.0.0 < end) {
            let (slot, output) = (self.lifetimes[value.0].slot, self.output(row));
            match (self.mode, slot) {
                (Mode::Test, Some(slot)) => self.writer.script.steps.push(Step::Test {
                    slot,
                    row: row as u16,
                }),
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
        matrix::write(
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
