//! The one check between the compiler and the `unsafe` loops.
//!
//! The loops index without bounds checks, so they accept only a [`ValidScript`]. The validator walks
//! a script's steps in order, keeps note of the rows that have been written, and checks that:
//!
//! 1. Every position in a list, every slot and every table exists.
//! 2. Every step has a shape for which the backend has a loop.
//! 3. No step writes an input, and none reads a row that holds nothing yet.
//! 4. In [`Mode::Overwrite`], each output is written exactly once and never read. So an output may
//!    start uninitialised, and may be stored past the caches.
//! 5. Only padded scratch rows are accessed past the end of a tile.
//!
//! It does not check that a script computes the right thing: the tests do that.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Deref;

use aligned_vec::{AVec, ConstAlign};

use super::hints;
use super::script::*;
use super::target::Target;
use crate::field::Field;
use crate::limits::{MAX_BUFFERS, MAX_SCRATCH_ROWS, MAX_WIDE_BUFFERS, MAX_WIDE_SCRATCH_ROWS};
use crate::tuning::{MAX_SOURCES, MAX_STREAMS, MAX_SUMS};

/// The rule that a script breaks.
pub(crate) type Fault = &'static str;

/// A script that has passed the validator for one backend. It cannot be changed.
#[derive(Clone)]
pub(crate) struct ValidScript {
    script: Script,
    coefficient_tables: AVec<u8, ConstAlign<64>>,
    unfolded: Vec<Slot>,
}

impl ValidScript {
    /// Checks a script that will run on whole symbols of `field`.
    pub(crate) fn new(mut script: Script, field: Field, target: &Target) -> Result<Self, Fault> {
        Validator::new(&script, target)?.check()?;
        let has_chunks = |scale: &Scale| scale.layout == Layout::Chunks;
        require(
            field != Field::Gf8 || !script.scales.iter().any(has_chunks),
            "chunks are only written in whole words",
        )?;
        let unfolded = hints::assign(&mut script);
        let copied = match target.unrolls_products {
            true => &script.coefficients[..],
            false => &[],
        };
        let size = target.table_bytes();
        let mut coefficient_tables = AVec::with_capacity(0, copied.len() * size);
        // With a constant size, each copy is one or two instructions and not a call.
        match size {
            8 => copy_tables::<8>(&mut coefficient_tables, &script.tables, copied),
            32 => copy_tables::<32>(&mut coefficient_tables, &script.tables, copied),
            _ => require(copied.is_empty(), "tables have a known size")?,
        }
        Ok(Self {
            script,
            coefficient_tables,
            unfolded,
        })
    }

    /// A copy of the table of each of the script's coefficients, if the backend has unrolled passes.
    #[inline(always)]
    pub(crate) fn coefficient_tables(&self) -> &[u8] {
        &self.coefficient_tables
    }

    /// The buffers whose checksums no pass takes, ascending.
    pub(crate) fn unfolded(&self) -> &[Slot] {
        &self.unfolded
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        fn of<T>(list: &Vec<T>) -> usize {
            list.capacity() * size_of::<T>()
        }
        let passes = of(&self.coefficients) + of(&self.runs) + self.coefficient_tables.capacity();
        let others = of(&self.slots) + of(&self.constants) + of(&self.scales);
        of(&self.steps) + of(&self.unfolded) + passes + others
    }
}

impl Deref for ValidScript {
    type Target = Script;

    #[inline(always)]
    fn deref(&self) -> &Script {
        &self.script
    }
}

fn copy_tables<const SIZE: usize>(
    copies: &mut AVec<u8, ConstAlign<64>>,
    tables: &[u8],
    coefficients: &[Coefficient],
) {
    let (tables, _) = tables.as_chunks::<SIZE>();
    for &coefficient in coefficients {
        copies.extend_from_slice(&tables[usize::from(coefficient)]);
    }
}

#[inline]
fn require(holds: bool, rule: Fault) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(rule) }
}

/// `count` groups of `size` items of `list`, from `start` on.
fn items<T>(list: &[T], start: u32, count: u32, size: usize) -> Result<&[T], Fault> {
    let len = (count as usize).checked_mul(size);
    let found = len.and_then(|len| list.get(start as usize..)?.get(..len));
    found.ok_or("a step stays within the script's lists")
}

struct Validator<'a> {
    script: &'a Script,
    target: &'a Target,
    /// For each slot, whether it holds bytes.
    is_written: Vec<bool>,
}

impl<'a> Validator<'a> {
    fn new(script: &'a Script, target: &'a Target) -> Result<Self, Fault> {
        let (buffers, rows) = match script.is_padded {
            true => (MAX_WIDE_BUFFERS, MAX_WIDE_SCRATCH_ROWS),
            false => (MAX_BUFFERS, MAX_SCRATCH_ROWS),
        };
        let fits = script.inputs.max(script.outputs) <= buffers && script.scratch_rows <= rows;
        require(fits, "the rows are within the limits")?;
        let sizes = [256, BASIS_CHANGE + 1].map(|tables| tables * target.table_bytes());
        require(sizes.contains(&script.tables.len()), "every table exists")?;
        let given = match script.mode {
            Mode::Overwrite => script.inputs,
            Mode::Accumulate | Mode::Test => script.buffers(),
        };
        require(
            script.mode != Mode::Test || script.outputs == 0,
            "a test has no outputs",
        )?;
        let mut is_written = vec![false; script.buffers() + script.scratch_rows];
        is_written[..given].fill(true);
        Ok(Self {
            script,
            target,
            is_written,
        })
    }

    fn check(mut self) -> Result<(), Fault> {
        let script = self.script;
        for step in &script.steps {
            let needs_padding = match step {
                Step::Layers(_) | Step::Derivative(_) => true,
                Step::Scales(_) | Step::Test { .. } => script.is_padded,
                _ => false,
            };
            require(
                needs_padding == script.is_padded,
                "a step suits its kind of script",
            )?;
            match *step {
                Step::Pass(ref pass) => self.pass(pass),
                Step::MultiplyAdd(step) => self.multiply_add(step),
                Step::Butterflies(step) => self.butterflies(step),
                Step::Layers(step) => self.layers(step),
                Step::Scales(list) => (items(&script.scales, list.start, list.len, 1)?.iter())
                    .try_for_each(|&scale| self.scale(scale)),
                Step::Join(step) => self.join(step),
                Step::Derivative(step) => self.derivative(step),
                Step::Test { slot, row } => self.test(slot, row),
            }?;
        }
        let outputs = &self.is_written[script.inputs..script.buffers()];
        require(!outputs.contains(&false), "every output is written")
    }

    #[inline]
    fn is_overwritten_output(&self, slot: Slot) -> bool {
        let outputs = self.script.inputs..self.script.buffers();
        self.script.mode == Mode::Overwrite && outputs.contains(&(slot as usize))
    }

    #[inline]
    fn read(&self, slots: &[Slot]) -> Result<(), Fault> {
        let is_readable = |&slot: &Slot| {
            self.is_written.get(slot as usize) == Some(&true) && !self.is_overwritten_output(slot)
        };
        require(
            slots.iter().all(is_readable),
            "a row that is read holds bytes",
        )
    }

    #[inline]
    fn write(&mut self, slots: &[Slot]) -> Result<(), Fault> {
        for &slot in slots {
            let is_output = self.is_overwritten_output(slot);
            match self.is_written.get_mut(slot as usize) {
                Some(true) if is_output => return Err("an output is written once"),
                Some(is_written) if slot as usize >= self.script.inputs => *is_written = true,
                _ => return Err("only outputs and scratch rows are written"),
            }
        }
        Ok(())
    }

    fn pass(&mut self, pass: &Pass) -> Result<(), Fault> {
        let (script, sums) = (self.script, usize::from(pass.sums));
        let mut sources = items(&script.slots, pass.sources.start, pass.sources.len, 1)?;
        let runs = items(&script.runs, pass.runs.start, pass.runs.len, 1)?;
        let registers = sums + usize::from(!runs.is_empty());
        let fits = (1..=MAX_SUMS).contains(&registers)
            && sources.len() <= MAX_SOURCES
            && runs.len() <= MAX_STREAMS;
        require(fits && pass.continued >> sums == 0, "a pass fits its loop")?;

        for sum in (0..sums).filter(|sum| pass.continued >> sum & 1 == 1) {
            self.read(&[pass.from[sum]])?;
        }
        let mut multiplied = if runs.is_empty() { pass.sources.len } else { 0 };
        for run in runs {
            let count = run.multiplied.saturating_add(run.only_added) as usize;
            let own = sources
                .split_off(..count)
                .ok_or("the runs share the sources")?;
            require(
                sums > 0 || run.multiplied == 0,
                "a multiplied source has a sum",
            )?;
            multiplied += run.multiplied;
            self.read(run.from.as_slice())?;
            self.read(own)?;
            self.write(run.to.as_slice())?;
        }
        require(
            runs.is_empty() || sources.is_empty(),
            "the runs share the sources",
        )?;
        self.read(sources)?;
        self.write(&pass.to[..sums])?;

        items(&script.coefficients, pass.coefficients, multiplied, sums)?;
        if let Some(start) = pass.karatsuba {
            let is_paired = runs.is_empty() && sums > 1 && multiplied.is_multiple_of(2);
            require(is_paired, "Karatsuba's method has pairs of sources")?;
            items(
                &script.coefficients,
                start,
                multiplied / 2,
                sums + sums.div_ceil(2),
            )?;
        }
        Ok(())
    }

    fn multiply_add(&mut self, step: MultiplyAdd) -> Result<(), Fault> {
        let rows = step
            .rows
            .get(..step.sums.into())
            .filter(|rows| !rows.is_empty());
        let rows = rows.ok_or("a multiply-add fits its loop")?;
        self.read(&[step.source])?;
        self.read(step.other_source.as_slice())?;
        self.read(rows)?;
        self.write(rows)
    }

    fn tier(&self, tier: Tier, constants: u32, groups: u32) -> Result<(), Fault> {
        let layers = 1..=self.target.layers(tier.is_wide);
        require(
            layers.contains(&tier.layers.into()),
            "butterflies fit their loop",
        )?;
        items(
            &self.script.constants,
            constants,
            groups,
            tier.constants_per_group(),
        )
        .map(drop)
    }

    fn butterflies(&mut self, step: Butterflies) -> Result<(), Fault> {
        self.tier(step.tier, step.constants, step.groups)?;
        let (rows, size) = (step.tier.rows(), step.tier.slots_per_group());
        for group in items(&self.script.slots, step.slots, step.groups, size)?.chunks_exact(size) {
            self.read(&group[..rows])?;
            self.read(&group[2 * rows..])?;
            self.write(&group[rows..2 * rows])?;
        }
        Ok(())
    }

    fn layers(&mut self, step: Layers) -> Result<(), Fault> {
        self.tier(step.tier, step.constants, step.blocks)?;
        let rows = (step.stride.checked_mul(step.tier.rows() as u32))
            .and_then(|block| block.checked_mul(step.blocks));
        let is_aligned = step.stride.is_power_of_two()
            && (step.from | step.to).is_multiple_of(step.stride.min(ADJACENT_ROWS));
        require(is_aligned, "layers start on a multiple of their stride")?;
        self.scratch_rows(
            step.from,
            step.to,
            rows.unwrap_or(u32::MAX),
            step.tier.has_addends,
        )
    }

    fn derivative(&mut self, step: Derivative) -> Result<(), Fault> {
        let is_aligned = step.rows.is_power_of_two()
            && (step.from | step.to | step.rows).is_multiple_of(Derivative::GROUP);
        require(is_aligned, "a derivative has whole groups")?;
        self.scratch_rows(step.from, step.to, step.rows, step.adds)
    }

    /// A step that reads `count` consecutive scratch rows, and writes as many or `adds` to them.
    fn scratch_rows(&mut self, from: u32, to: u32, count: u32, adds: bool) -> Result<(), Fault> {
        let scratch = &mut self.is_written[self.script.buffers()..];
        let (sources, results) = (
            items(scratch, from, count, 1)?,
            items(scratch, to, count, 1)?,
        );
        let are_written = |rows: &[bool]| rows.iter().fold(true, |all, &row| all & row);
        let is_readable = are_written(sources) && (!adds || are_written(results));
        require(is_readable, "a row that is read holds bytes")?;
        scratch[to as usize..][..count as usize].fill(true);
        Ok(())
    }

    fn scale(&mut self, scale: Scale) -> Result<(), Fault> {
        let script = self.script;
        // Planes are accessed in whole pairs of vectors, and everything else only within the tile.
        let suits = |slot, layout| {
            (layout == Layout::Planes) == (script.is_padded && script.is_scratch(slot))
                && (layout != Layout::Chunks || script.is_padded)
        };
        let is_laid_out = scale
            .source
            .is_none_or(|slot| suits(slot, scale.source_layout))
            && scale.addend.is_none_or(|slot| suits(slot, scale.layout))
            && suits(scale.to, scale.layout);
        require(is_laid_out, "planes are in padded rows, and only there")?;
        self.read(scale.source.as_slice())?;
        self.read(scale.addend.as_slice())?;
        self.write(&[scale.to])
    }

    fn join(&mut self, step: Join) -> Result<(), Fault> {
        self.read(&[step.low, step.high])?;
        self.write(&[step.to])
    }

    fn test(&self, slot: Slot, row: u16) -> Result<(), Fault> {
        require(
            usize::from(row) < MAX_BUFFERS,
            "a test reports a row that exists",
        )?;
        let is_padded = self.script.is_scratch(slot);
        require(
            is_padded || !self.script.is_padded,
            "a wide test reads a padded row",
        )?;
        self.read(&[slot])
    }
}
