//! Turns a matrix into steps that each fit the registers.
//!
//! The kernel multiplies only by bytes. A wide coefficient c0 + c1·y is therefore spread over byte
//! rows: Σ c·x = Σ c0·x + y·Σ c1·x, where a byte multiplies every byte of a wide symbol alike. The
//! inputs are never rearranged, and each output pays for one [`Join`] (three in GF(2^32)).

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use crate::factor::{self, Block};
use crate::field::{Gf, Y_TRACE};
use crate::step::{Join, Limits, MAX_STREAMS, Pass, Run, Slot, Step, Sum, Terms};

/// The most byte rows that are worked on together. More would make the tiles too short.
const PANEL_ROWS: usize = 32;
/// The most basis rows that are kept in scratch before they are put to use, unless one block has more.
const MAX_BASIS_ROWS: usize = 16;
/// The most scratch rows in use at once: a panel, and the basis of one block of it.
pub(crate) const MAX_SCRATCH_ROWS: usize = 2 * PANEL_ROWS;
// Sets of rows are the bits of a word.
const _: () = assert!(MAX_SCRATCH_ROWS <= u64::BITS as usize && MAX_BASIS_ROWS <= PANEL_ROWS);

/// What a program does with the product of its matrix and its inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// Stores it in the outputs, whatever they held.
    Overwrite,
    /// Adds it to the outputs, by XOR.
    Accumulate,
    /// Takes no outputs, and reports which rows of it are not all zero.
    Test,
}

#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    pub(crate) steps: Vec<Step>,
    /// The constants of the passes, after the one that joins need.
    pub(crate) constants: Vec<u8>,
    pub(crate) scratch_rows: usize,
}

/// A sum that is being scheduled.
struct Row {
    /// The coefficients that no step has dealt with yet.
    pending: Vec<u8>,
    /// Where the sum so far is, if it has begun.
    at: Option<Slot>,
    /// Where it goes when it is whole. Otherwise it stays in scratch for a later step.
    result: Option<Slot>,
}

/// A row of the matrix whose sums end in scratch, to be joined or tested.
struct Unfinished {
    row: usize,
    /// Its byte rows.
    parts: Range<usize>,
    /// Its output, unless it is tested.
    result: Option<Slot>,
}

/// A source, and the rows that it enters.
#[derive(Clone, Copy)]
struct Column {
    index: usize,
    slot: Slot,
    /// The row that is the plain sum of its run.
    plain: Option<usize>,
    /// A bit for each other row.
    rows: u64,
}

struct Scheduler {
    schedule: Schedule,
    limits: Limits,
    inputs: usize,
    first_scratch: Slot,
    /// A bit for each scratch row in use.
    scratch: u64,
    rows: Vec<Row>,
    unfinished: Vec<Unfinished>,
}

impl Schedule {
    /// Schedules a matrix that has `rows` times `columns` coefficients.
    pub(crate) fn new(
        limits: Limits,
        mode: Mode,
        rows: usize,
        columns: usize,
        coefficients: &[Gf],
    ) -> Self {
        let mut scheduler = Scheduler {
            schedule: Self {
                steps: Vec::new(),
                constants: vec![Y_TRACE],
                scratch_rows: 0,
            },
            limits,
            inputs: columns,
            first_scratch: (columns + if mode == Mode::Test { 0 } else { rows }) as Slot,
            scratch: 0,
            rows: Vec::new(),
            unfinished: Vec::new(),
        };
        for row in 0..rows {
            let coefficients = &coefficients[row * columns..][..columns];
            let width = match coefficients.iter().fold(0, |bits, c| bits | c.0) {
                0..=0xFF => 1,
                0x100..=0xFFFF => 2,
                _ => 4,
            };
            if scheduler.rows.len() + width > PANEL_ROWS {
                scheduler.finish_panel();
            }
            let output = (columns + row) as Slot;
            let result = (mode != Mode::Test).then_some(output);
            if width > 1 || result.is_none() {
                let parts = scheduler.rows.len()..scheduler.rows.len() + width;
                scheduler.unfinished.push(Unfinished { row, parts, result });
            }
            scheduler.rows.extend((0..width).map(|byte| {
                Row {
                    pending: coefficients
                        .iter()
                        .map(|c| (c.0 >> (8 * byte)) as u8)
                        .collect(),
                    at: (mode == Mode::Accumulate && byte == 0).then_some(output),
                    result: result.filter(|_| width == 1),
                }
            }));
        }
        scheduler.finish_panel();
        scheduler.schedule
    }
}

impl Scheduler {
    fn finish_panel(&mut self) {
        // A row of zeros still has its result to clear.
        for row in 0..self.rows.len() {
            if self.rows[row].pending.iter().all(|&byte| byte == 0) {
                self.add_pass(&[], &[row]);
            }
        }
        if self.unfinished.iter().any(|row| row.parts.len() > 1) {
            self.add_blocks();
        }
        self.add_inputs(0..self.inputs);
        for Unfinished { row, parts, result } in self.unfinished.drain(..) {
            let parts: Vec<_> = self.rows[parts].iter().filter_map(|row| row.at).collect();
            let mut join = |half_bytes: usize, low: usize, to| {
                let (low, high) = (parts[low], parts[low + half_bytes]);
                self.schedule.steps.push(Step::Join(Join {
                    half_bytes,
                    low,
                    high,
                    to,
                }));
            };
            if parts.len() == 4 {
                join(1, 0, parts[0]);
                join(1, 2, parts[2]);
            }
            if parts.len() > 1 {
                join(parts.len() / 2, 0, result.unwrap_or(parts[0]));
            }
            if result.is_none() {
                self.schedule.steps.push(Step::Test {
                    slot: parts[0],
                    row,
                });
            }
        }
        self.rows.clear();
        self.scratch = 0;
    }

    /// Schedules the columns that are cheaper by way of a basis.
    fn add_blocks(&mut self) {
        let panel = self.rows.len();
        let is_weighted = |&row: &usize| self.rows[row].pending.iter().any(|&byte| byte > 1);
        let weighted: Vec<_> = (0..panel).filter(is_weighted).collect();
        let (mut start, mut factored) = (0, Vec::new());
        while start < self.inputs {
            let rows: Vec<_> = weighted
                .iter()
                .map(|&row| &self.rows[row].pending[..])
                .collect();
            let Some(block) = factor::find_block(&rows, start..self.inputs) else {
                start += weighted.len().max(1);
                continue;
            };
            if self.rows.len() - panel + block.basis.len() > MAX_BASIS_ROWS.max(block.basis.len()) {
                self.add_factored(panel, &mut factored);
            }
            start = block.columns.end;
            factored.extend(block.columns.clone());
            self.substitute(&block, &weighted);
        }
        self.add_factored(panel, &mut factored);
    }

    /// Appends the basis as rows, and has the `weighted` rows read each as a column past the inputs.
    fn substitute(&mut self, block: &Block, weighted: &[usize]) {
        for &row in weighted {
            let pending = &mut self.rows[row].pending;
            for &pivot in &block.pivots {
                pending.push(pending[pivot]);
            }
            pending[block.columns.clone()].fill(0);
        }
        self.rows.extend(block.basis.iter().map(|bytes| {
            let mut pending = vec![0; self.inputs];
            pending[block.columns.clone()].copy_from_slice(bytes);
            Row {
                pending,
                at: None,
                result: None,
            }
        }));
    }

    /// Schedules the `factored` inputs, and then the basis rows, which follow those of the `panel`.
    fn add_factored(&mut self, panel: usize, factored: &mut Vec<usize>) {
        self.add_inputs(factored.drain(..));
        let basis: Vec<_> = self.rows.drain(panel..).filter_map(|row| row.at).collect();
        self.add_columns((self.inputs..).zip(basis.iter().copied()));
        basis.into_iter().for_each(|slot| self.release(slot));
        self.rows
            .iter_mut()
            .for_each(|row| row.pending.truncate(self.inputs));
    }

    fn add_inputs(&mut self, inputs: impl Iterator<Item = usize>) {
        self.add_columns(inputs.map(|index| (index, index as Slot)));
    }

    /// Schedules all that is pending in some columns, each given with the slot that holds it.
    fn add_columns(&mut self, columns: impl Iterator<Item = (usize, Slot)>) {
        let mut columns: Vec<_> = columns
            .map(|(index, slot)| Column {
                index,
                slot,
                plain: None,
                rows: 0,
            })
            .collect();
        for (number, row) in self.rows.iter().enumerate() {
            let byte = |column: &Column| row.pending.get(column.index).copied().unwrap_or(0);
            let is_plain = columns
                .iter()
                .all(|column| byte(column) <= u8::from(column.plain.is_none()));
            for column in columns.iter_mut().filter(|column| byte(column) != 0) {
                if is_plain {
                    column.plain = Some(number);
                } else {
                    column.rows |= 1 << number;
                }
            }
        }
        columns.retain(|column| column.plain.is_some() || column.rows != 0);
        columns.sort_unstable_by_key(|column| (column.plain, column.index));

        let mut rest = &mut columns[..];
        while !rest.is_empty() {
            let sources;
            (sources, rest) = rest.split_at_mut(self.pass_length(rest));
            let bits = rows_of(sources);
            let rows: Vec<_> = (0..self.rows.len())
                .filter(|row| bits >> row & 1 == 1)
                .collect();
            // Rows that do not fit one pass are dealt evenly to several. The first has the plain sums.
            let mut plain = usize::from(sources.iter().any(|column| column.plain.is_some()));
            let mut rows = &rows[..];
            for passes in (1..=(rows.len() + plain).div_ceil(self.limits.sums)).rev() {
                let sums;
                (sums, rows) = rows.split_at((rows.len() + plain).div_ceil(passes) - plain);
                self.add_pass(sources, sums);
                sources.iter_mut().for_each(|column| column.plain = None);
                plain = 0;
            }
        }
    }

    /// How many of `columns` the next pass takes. It takes whole runs while they add no row.
    fn pass_length(&self, columns: &[Column]) -> usize {
        let (mut length, mut rows) = (0, 0);
        let max_sources = self.limits.sources;
        for run in columns.chunk_by(|a, b| a.plain == b.plain) {
            if length == 0 && run.len() > max_sources {
                let passes = run.len().div_ceil(max_sources);
                return run
                    .len()
                    .div_ceil(passes)
                    .next_multiple_of(self.limits.fold);
            }
            let both = rows | rows_of(run);
            if length + run.len() > max_sources || (both != rows && both != rows_of(run)) {
                break;
            }
            (length, rows) = (length + run.len(), both);
        }
        length
    }

    /// Adds `columns` to `rows` and to their own plain sums.
    fn add_pass(&mut self, columns: &[Column], rows: &[usize]) {
        let mut pass = Pass {
            sources: Vec::with_capacity(columns.len()),
            first_constant: self.schedule.constants.len(),
            is_crowded: self.inputs.min(self.limits.sources) > MAX_STREAMS,
            reads_scratch: columns
                .iter()
                .all(|column| column.slot >= self.first_scratch),
            ..Pass::default()
        };
        for run in columns.chunk_by(|a, b| a.plain == b.plain) {
            let constants = |column: &Column| {
                let (all, index) = (&self.rows, column.index);
                rows.iter().map(move |&row| all[row].pending[index])
            };
            let mut ordered: Vec<_> = run
                .iter()
                .map(|column| (self.limits.sparse_saving(constants(column)), column))
                .collect();
            ordered.sort_by_key(|&(saving, _)| saving);
            // An odd dense source takes a sparse one into its fold, if there is one.
            let dense = ordered.partition_point(|&(saving, _)| saving == 0);
            let dense_folds = dense
                .div_ceil(self.limits.fold)
                .min(run.len() / self.limits.fold);
            for (index, (_, column)) in ordered.into_iter().enumerate() {
                pass.sources.push(column.slot);
                self.schedule.constants.extend(constants(column));
                if index >= dense_folds * self.limits.fold {
                    let bits = |test: fn(u8) -> bool| {
                        constants(column).rfold(0, |bits, c| bits << 1 | u8::from(test(c)))
                    };
                    pass.terms.push(Terms {
                        multiplied: bits(|constant| constant > 1),
                        added: bits(|constant| constant == 1),
                    });
                }
            }
            let plain = run[0].plain.map(|row| self.advance(row, run));
            pass.has_plain |= plain.is_some();
            pass.runs.push(Run {
                dense_folds,
                sparse: run.len() - dense_folds * self.limits.fold,
                plain,
            });
        }
        pass.sums = rows.iter().map(|&row| self.advance(row, columns)).collect();
        let plain_sums = pass.runs.iter().filter_map(|run| run.plain.as_ref());
        pass.is_continued = plain_sums.chain(&pass.sums).any(|sum| sum.from.is_some());
        let is_consecutive = pass.sources.is_sorted_by(|&a, &b| a + 1 == b);
        pass.first_of_consecutive = pass.sources.first().copied().filter(|_| is_consecutive);
        self.schedule.steps.push(Step::Pass(pass));
    }

    /// Marks `columns` as added to `row`, and says where that sum is read and written.
    fn advance(&mut self, row: usize, columns: &[Column]) -> Sum {
        let Row {
            pending,
            at,
            result,
        } = &mut self.rows[row];
        columns.iter().for_each(|column| pending[column.index] = 0);
        let from = *at;
        if let Some(to) = result.filter(|_| pending.iter().rev().all(|&byte| byte == 0)) {
            from.inspect(|&slot| self.release(slot));
            return Sum { from, to };
        }
        let slot = from
            .filter(|&slot| slot >= self.first_scratch)
            .unwrap_or_else(|| {
                let free = self.scratch.trailing_ones() as usize;
                self.scratch |= 1 << free;
                self.schedule.scratch_rows = self.schedule.scratch_rows.max(free + 1);
                self.first_scratch + free as Slot
            });
        *at = Some(slot);
        Sum { from, to: slot }
    }

    /// Frees `slot` if it is a scratch row. The kernel reads each sum before it stores any that
    /// is scheduled later, so such a sum may take the row at once.
    fn release(&mut self, slot: Slot) {
        if let Some(row) = slot.checked_sub(self.first_scratch) {
            self.scratch &= !(1 << row);
        }
    }
}

fn rows_of(columns: &[Column]) -> u64 {
    columns.iter().fold(0, |rows, column| rows | column.rows)
}
