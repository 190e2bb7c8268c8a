//! The one check between the compiler and the `unsafe` loops.
//!
//! The loops index without bounds checks, so they accept only a [`ValidScript`]. The validator walks
//! a script's steps in order, keeps note of the rows that have been written, and checks that:
//!
//! 1. Every position in a list, every slot and every table exists.
//! 2. Every step has a shape for which the backend has a loop.
//! 3. No step writes an input, and none reads a row that holds nothing yet.
//! 4. No output is read or written once it has been written, and [`Mode::Overwrite`] writes them all.
//!    So an output may be stored past the caches, and its checksum may be taken as it is stored.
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
        Validator::new(&script, field, target)?.check()?;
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
        let others = of(&self.slots) + of(&self.constants);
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
    field: Field,
    /// That of each slot.
    states: Vec<State>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Empty,
    Readable,
    /// An output that has been written.
    Finished,
}

impl<'a> Validator<'a> {
    fn new(script: &'a Script, field: Field, target: &'a Target) -> Result<Self, Fault> {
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
        let mut states = vec![State::Empty; script.buffers() + script.scratch_rows];
        states[..given].fill(State::Readable);
        Ok(Self {
            script,
            target,
            field,
            states,
        })
    }

    fn check(mut self) -> Result<(), Fault> {
        let script = self.script;
        for step in &script.steps {
            let needs_padding = match step {
                Step::Layers(_) | Step::Dense(_) | Step::Derivative(_) => true,
                Step::Test { .. } => script.is_padded,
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
                Step::Dense(step) => self.dense(step),
                Step::Join(step) => self.join(step),
                Step::Derivative(step) => self.derivative(step),
                Step::Test { slot, row } => self.test(slot, row),
            }?;
        }
        let outputs = &self.states[script.inputs..script.buffers()];
        require(!outputs.contains(&State::Empty), "every output is written")
    }

    #[inline]
    fn read(&self, slots: &[Slot]) -> Result<(), Fault> {
        let is_readable = |&slot: &Slot| self.states.get(slot as usize) == Some(&State::Readable);
        require(
            slots.iter().all(is_readable),
            "a row that is read holds bytes",
        )
    }

    #[inline]
    fn write(&mut self, slots: &[Slot]) -> Result<(), Fault> {
        for &slot in slots {
            match self.states.get_mut(slot as usize) {
                Some(State::Finished) => return Err("an output is written once"),
                Some(state) if self.script.is_scratch(slot) => *state = State::Readable,
                Some(state) if slot as usize >= self.script.inputs => *state = State::Finished,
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
        // Any layout but planes is converted in a pair of vectors.
        let needs_pairs = tier.is_wide || [tier.source, tier.result] != [Layout::Planes; 2];
        let may_turn = !needs_pairs && tier.direction == Direction::Inverse;
        require(
            usize::from(tier.layers) <= self.target.layers(needs_pairs)
                && (may_turn || !tier.then_forward),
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
        let has_chunks = step.tier.source == Layout::Chunks || step.tier.result == Layout::Chunks;
        require(!has_chunks, "only a wide program has chunks")?;
        let (rows, size) = (step.tier.rows(), step.tier.slots_per_group());
        for group in items(&self.script.slots, step.slots, step.groups, size)?.chunks_exact(size) {
            self.read(&group[..rows])?;
            self.read(&group[2 * rows..])?;
            self.write(&group[rows..2 * rows])?;
        }
        Ok(())
    }

    fn layers(&mut self, step: Layers) -> Result<(), Fault> {
        let Layers {
            tier,
            from,
            to,
            stride,
            blocks,
            ..
        } = step;
        self.tier(tier, step.constants, blocks)?;
        let (reads_ports, writes_ports) =
            (tier.source != Layout::Planes, tier.result != Layout::Planes);
        let rows = tier.rows() as u32;
        let count = stride.saturating_mul(rows).saturating_mul(blocks);
        let alignment = if reads_ports || writes_ports {
            rows
        } else {
            stride.min(ADJACENT_ROWS)
        };
        let is_aligned = stride.is_power_of_two() && (from | to).is_multiple_of(alignment);
        require(is_aligned, "layers start on a multiple of their stride")?;
        if reads_ports || writes_ports {
            return self.ports(step, count);
        }
        if step.zeros == 0 {
            self.read_scratch(from, count)?;
        } else {
            require(blocks == 1, "rows of zeros are in a block of their own")?;
            for row in (0..rows).filter(|row| step.zeros >> row & 1 == 0) {
                self.read_scratch(from.saturating_add(stride.saturating_mul(row)), stride)?;
            }
        }
        self.write_scratch(to, count, tier.has_addends)
    }

    /// Layers from `count` buffers to as many scratch rows, or the other way.
    fn ports(&mut self, step: Layers, count: u32) -> Result<(), Fault> {
        let (script, tier) = (self.script, step.tier);
        let slots = items(&script.slots, step.ports, count, 1)?;
        let mut buffers = slots.iter().copied().filter(|&slot| slot != NO_BUFFER);
        let are_buffers = buffers.clone().all(|slot| !script.is_scratch(slot));
        require(
            are_buffers && step.stride == 1,
            "ports are buffers, side by side",
        )?;
        if tier.result == Layout::Planes {
            buffers.try_for_each(|slot| self.read(&[slot]))?;
            return self.write_scratch(step.to, count, tier.has_addends);
        }
        self.written_layout(tier.result)?;
        let is_plain = tier.source == Layout::Planes && !tier.has_addends;
        require(is_plain, "a buffer is written from scratch rows alone")?;
        self.read_scratch(step.from, count)?;
        buffers.try_for_each(|slot| self.write(&[slot]))
    }

    fn dense(&mut self, step: Dense) -> Result<(), Fault> {
        let script = self.script;
        require(script.inputs > 0, "a dense step has inputs")?;
        self.written_layout(step.layout)?;
        items(
            &script.constants,
            step.constants,
            script.outputs as u32,
            script.inputs,
        )?;
        (script.inputs..script.buffers()).try_for_each(|slot| self.write(&[slot as Slot]))
    }

    fn written_layout(&self, layout: Layout) -> Result<(), Fault> {
        let is_whole = self.field != Field::Gf8 || layout != Layout::Chunks;
        require(is_whole, "chunks are only written in whole words")
    }

    fn derivative(&mut self, step: Derivative) -> Result<(), Fault> {
        let is_aligned = step.rows.is_power_of_two()
            && (step.from | step.to | step.rows).is_multiple_of(Derivative::GROUP);
        require(is_aligned, "a derivative has whole groups")?;
        self.read_scratch(step.from, step.rows)?;
        self.write_scratch(step.to, step.rows, step.adds)
    }

    /// Reads `count` consecutive scratch rows.
    fn read_scratch(&self, first: u32, count: u32) -> Result<(), Fault> {
        let rows = items(&self.states[self.script.buffers()..], first, count, 1)?;
        let are_readable = rows
            .iter()
            .fold(true, |all, &row| all & (row == State::Readable));
        require(are_readable, "a row that is read holds bytes")
    }

    /// Writes `count` consecutive scratch rows, or `adds` to them.
    fn write_scratch(&mut self, first: u32, count: u32, adds: bool) -> Result<(), Fault> {
        if adds {
            return self.read_scratch(first, count);
        }
        let scratch = &mut self.states[self.script.buffers()..];
        items(scratch, first, count, 1)?;
        scratch[first as usize..][..count as usize].fill(State::Readable);
        Ok(())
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
