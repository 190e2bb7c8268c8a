//! Cuts rows of bytes into passes that each fit the registers.
//!
//! A row of only zeros and ones is an *XOR row*, as a local parity is. Any other is *multiplied*.
//!
//! ```text
//! give each column to at most one XOR row; an XOR row that overlaps another waits for a next round
//! sort the columns by their XOR row, so that each such row is one run
//! cut the columns into groups of whole runs, of at most 16 sources (64 with AVX-512)
//! for each group: deal its multiplied rows evenly to passes of at most six sums
//! ```
//!
//! For example, `20+2+3` has two XOR rows of 10 columns each, and three multiplied rows. That makes
//! two passes. The first leaves the three sums in scratch rows, and the second continues them.

use alloc::vec::Vec;

use arrayvec::ArrayVec;

use super::karatsuba;
use super::writer::Writer;
use crate::ir::{List, Pass, Run, Slot, Step};
use crate::tuning::{LIGHT_PASS_SOURCES, MAX_STREAMS, MAX_SUMS};

/// The most byte rows that are worked on together. A set of rows is the bits of a word.
pub(super) const MAX_ROWS: usize = u64::BITS as usize;

/// A byte row that is being scheduled.
#[derive(Default)]
pub(super) struct Row {
    /// The coefficients that no step has dealt with yet.
    pub(super) pending: Vec<u8>,
    /// Where the sum so far is, if it has begun.
    pub(super) at: Option<Slot>,
    /// Whether that is a scratch row that was taken for it.
    pub(super) owns_slot: bool,
    /// Where it goes when it is whole. Otherwise it stays in scratch for a later step.
    pub(super) result: Option<Slot>,
}

impl Row {
    pub(super) fn is_multiplied(&self) -> bool {
        self.pending.iter().any(|&byte| byte > 1)
    }
}

/// A source, and the rows that it enters.
#[derive(Clone, Copy)]
pub(super) struct Column {
    index: usize,
    slot: Slot,
    /// The XOR row of its run.
    xor_row: Option<usize>,
    /// A bit for each multiplied row.
    rows: u64,
}

/// Some byte rows and their sources.
pub(super) struct Panel<'a> {
    pub(super) writer: &'a mut Writer,
    pub(super) sources: &'a [Slot],
    pub(super) rows: Vec<Row>,
}

impl Panel<'_> {
    /// Schedules all that is pending in the columns of some sources.
    pub(super) fn add_sources(&mut self, indices: impl Iterator<Item = usize>) {
        let sources = self.sources;
        self.add_columns(indices.map(|index| (index, sources[index])));
    }

    /// Schedules all that is pending in some columns, each given with the slot that holds it.
    pub(super) fn add_columns(&mut self, columns: impl Iterator<Item = (usize, Slot)>) {
        let column = |(index, slot)| Column {
            index,
            slot,
            xor_row: None,
            rows: 0,
        };
        let mut columns: Vec<_> = columns.map(column).collect();
        // XOR rows that overlap take turns.
        loop {
            let is_last = self.assign_rows(&mut columns);
            columns.sort_unstable_by_key(|column| (column.is_idle(), column.xor_row, column.index));
            let busy = columns.partition_point(|column| !column.is_idle());
            let mut rest = &mut columns[..busy];
            while !rest.is_empty() {
                let sources;
                (sources, rest) = rest.split_at_mut(self.pass_length(rest));
                self.add_passes(sources);
            }
            if is_last {
                return;
            }
        }
    }

    /// Notes in each column the rows that it enters. Says whether that is all, or an XOR row waits.
    fn assign_rows(&self, columns: &mut [Column]) -> bool {
        columns
            .iter_mut()
            .for_each(|column| (column.xor_row, column.rows) = (None, 0));
        let mut is_all = true;
        for (number, row) in self.rows.iter().enumerate() {
            let byte = |column: &Column| row.pending.get(column.index).copied().unwrap_or(0);
            if columns.iter().any(|column| byte(column) > 1) {
                columns
                    .iter_mut()
                    .for_each(|column| column.rows |= u64::from(byte(column) != 0) << number);
            } else if columns
                .iter()
                .any(|column| byte(column) == 1 && column.xor_row.is_some())
            {
                is_all = false;
            } else {
                columns
                    .iter_mut()
                    .filter(|column| byte(column) == 1)
                    .for_each(|column| column.xor_row = Some(number));
            }
        }
        is_all
    }

    /// How many of `columns` the next pass takes. It takes whole runs while they add no row.
    fn pass_length(&self, columns: &[Column]) -> usize {
        let (mut length, mut rows, target) = (0, 0, self.writer.target);
        for run in columns
            .chunk_by(|a, b| a.xor_row == b.xor_row)
            .take(MAX_STREAMS)
        {
            if length == 0 && run.len() > target.sources {
                let is_light = rows_of(run).is_power_of_two()
                    && target.sources == MAX_STREAMS
                    && self.sources.len() >= 2 * MAX_STREAMS;
                let passes = run.len().div_ceil(if is_light {
                    LIGHT_PASS_SOURCES
                } else {
                    target.sources
                });
                // Some loops take their sources two at a time.
                return run.len().div_ceil(passes).next_multiple_of(2);
            }
            let both = rows | rows_of(run);
            if length + run.len() > target.sources || (both != rows && both != rows_of(run)) {
                break;
            }
            (length, rows) = (length + run.len(), both);
        }
        length
    }

    /// Rows that do not fit one pass are dealt evenly to several. The first has the XOR sums.
    fn add_passes(&mut self, columns: &mut [Column]) {
        let mut rows = rows_of(columns);
        let mut xor_sums = usize::from(columns.iter().any(|column| column.xor_row.is_some()));
        let passes = (rows.count_ones() as usize + xor_sums).div_ceil(MAX_SUMS);
        let keeps_pairs = passes > 1 && self.suits_karatsuba(columns, rows);
        for passes in (1..=passes).rev() {
            let mut count = (rows.count_ones() as usize + xor_sums).div_ceil(passes) - xor_sums;
            count += usize::from(keeps_pairs && passes > 1) * (count % 2);
            let later = (0..count).fold(rows, |rows, _| rows & (rows - 1));
            self.add_pass(columns, rows ^ later);
            columns.iter_mut().for_each(|column| column.xor_row = None);
            (rows, xor_sums) = (later, 0);
        }
    }

    /// Whether a pass of all these `columns`, into the `rows` that have a bit, could use the method.
    fn suits_karatsuba(&self, columns: &[Column], rows: u64) -> bool {
        let numbers: ArrayVec<_, MAX_ROWS> = bits_of(rows).collect();
        let coefficient =
            |sum: usize, source: usize| self.rows[numbers[sum]].pending[columns[source].index];
        let is_multiplied = |column: &Column| column.xor_row.is_none() && column.rows & rows != 0;
        self.writer.target.unrolls_products
            && columns.iter().all(is_multiplied)
            && karatsuba::applies(numbers.len(), columns.len(), coefficient)
    }

    /// Adds `columns` to the `rows` that have a bit, and to their own XOR rows.
    pub(super) fn add_pass(&mut self, columns: &[Column], rows: u64) {
        let numbers: ArrayVec<_, MAX_SUMS> = bits_of(rows).collect();
        let script = &self.writer.script;
        let (first_source, first_run) = (script.slots.len(), script.runs.len());
        let first_coefficient = script.coefficients.len();
        let has_runs = columns.iter().any(|column| column.xor_row.is_some());
        let is_multiplied = |column: &&Column| column.rows & rows != 0;
        for run in columns.chunk_by(|a, b| a.xor_row == b.xor_row) {
            let script = &mut self.writer.script;
            let before = script.slots.len();
            for column in run.iter().filter(is_multiplied) {
                script.slots.push(column.slot);
                script.coefficients.extend(
                    numbers
                        .iter()
                        .map(|&row| self.rows[row].pending[column.index]),
                );
            }
            let multiplied = (script.slots.len() - before) as u32;
            let only_added = run
                .iter()
                .filter(|column| !is_multiplied(column) && column.xor_row.is_some());
            script.slots.extend(only_added.map(|column| column.slot));
            let only_added = (script.slots.len() - before) as u32 - multiplied;
            if has_runs {
                let (from, to) = run[0].xor_row.map(|row| self.advance(row, run)).unzip();
                self.writer.script.runs.push(Run {
                    multiplied,
                    only_added,
                    from: from.flatten(),
                    to,
                });
            }
        }
        let mut pass = Pass {
            sums: numbers.len() as u8,
            sources: List::new(first_source..self.writer.script.slots.len()),
            runs: List::new(first_run..self.writer.script.runs.len()),
            coefficients: first_coefficient as u32,
            ..Pass::default()
        };
        if self.suits_karatsuba(columns, rows) {
            let all = &mut self.writer.script.coefficients;
            pass.karatsuba = Some(all.len() as u32);
            all.extend(karatsuba::coefficients(
                &all[first_coefficient..],
                numbers.len(),
            ));
        }
        for (sum, &row) in numbers.iter().enumerate() {
            let (from, to) = self.advance(row, columns);
            (pass.from[sum], pass.to[sum]) = (from.unwrap_or(to), to);
            pass.continued |= u8::from(from.is_some()) << sum;
        }
        self.writer.script.steps.push(Step::Pass(pass));
    }

    /// Marks `columns` as added to `row`, and says where that sum is read and written.
    fn advance(&mut self, row: usize, columns: &[Column]) -> (Option<Slot>, Slot) {
        let row = &mut self.rows[row];
        columns
            .iter()
            .for_each(|column| row.pending[column.index] = 0);
        let (from, own) = (row.at, row.at.filter(|_| row.owns_slot));
        let result = row
            .result
            .filter(|_| row.pending.iter().rev().all(|&byte| byte == 0));
        if let (Some(_), Some(own)) = (result, own) {
            // A pass reads each sum before it stores any that is scheduled later, so such a sum
            // may take the row at once.
            self.writer.release(own);
        }
        let to = result.or(own).unwrap_or_else(|| self.writer.allocate());
        (row.at, row.owns_slot) = (Some(to), result.is_none());
        (from, to)
    }
}

impl Column {
    fn is_idle(&self) -> bool {
        self.xor_row.is_none() && self.rows == 0
    }
}

fn rows_of(columns: &[Column]) -> u64 {
    columns.iter().fold(0, |rows, column| rows | column.rows)
}

/// The numbers of the bits that are set, ascending.
fn bits_of(mut word: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(bit)
    })
}
