//! Turns a few rows of a matrix into passes that each fit the registers.
//!
//! The loops multiply only by bytes. A wide coefficient c0 + c1·y is therefore spread over byte
//! rows: Σ c·x = Σ c0·x + y·Σ c1·x, where a byte multiplies every byte of a wide symbol alike. The
//! inputs are never rearranged, and each output pays for one [`Join`] (three in GF(2^32)).
//!
//! A row of zeros and ones is *plain*, and costs an XOR for each one. In any other row, a stray 0 or
//! 1 is multiplied with the rest: a branch would cost more, and would push sums out of the registers.

use alloc::vec::Vec;
use core::ops::Range;

use arrayvec::ArrayVec;

use super::low_rank::{self, LowRank};
use super::twins;
use super::writer::Writer;
use crate::field::Gf;
use crate::loops::{Join, MAX_STREAMS, MAX_SUMS, Pass, Run, Slot, Sum};

/// The most byte rows that are worked on together. More would make the tiles too short.
pub(super) const PANEL_ROWS: usize = 32;
/// The most basis rows that are kept in scratch before they are put to use, unless one block has more.
const MAX_BASIS_ROWS: usize = 16;
/// A panel, and the basis of one block of it. Sets of rows are the bits of a word.
const MAX_ROWS: usize = 2 * PANEL_ROWS;
const _: () = assert!(MAX_ROWS <= u64::BITS as usize && MAX_BASIS_ROWS <= PANEL_ROWS);

/// A row of a panel: `to` is `from` plus the sources times the coefficients.
pub(super) struct Equation<'a> {
    pub(super) coefficients: &'a [Gf],
    pub(super) from: Option<Slot>,
    /// If there is none, a scratch row is chosen and put here.
    pub(super) to: Option<Slot>,
}

/// A byte row that is being scheduled.
#[derive(Default)]
struct Row {
    /// The coefficients that no step has dealt with yet.
    pending: Vec<u8>,
    /// Where the sum so far is, if it has begun.
    at: Option<Slot>,
    /// Whether that is a scratch row that was taken for it.
    owns_slot: bool,
    /// Where it goes when it is whole. Otherwise it stays in scratch for a later step.
    result: Option<Slot>,
}

impl Row {
    fn is_weighted(&self) -> bool {
        self.pending.iter().any(|&byte| byte > 1)
    }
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

struct Panel<'a> {
    writer: &'a mut Writer,
    sources: &'a [Slot],
    rows: Vec<Row>,
}

/// How many byte rows a row of these coefficients takes.
pub(super) fn width_of(coefficients: &[Gf]) -> usize {
    match coefficients.iter().fold(0, |bits, c| bits | c.0) {
        0..=0xFF => 1,
        0x100..=0xFFFF => 2,
        _ => 4,
    }
}

/// Writes the steps for at most [`PANEL_ROWS`] byte rows.
pub(super) fn write(writer: &mut Writer, equations: &mut [Equation<'_>], sources: &[Slot]) {
    let mut rows = Vec::with_capacity(equations.len());
    for equation in &*equations {
        let width = width_of(equation.coefficients);
        rows.extend((0..width).map(|byte| {
            Row {
                pending: equation
                    .coefficients
                    .iter()
                    .map(|c| (c.0 >> (8 * byte)) as u8)
                    .collect(),
                at: equation.from.filter(|_| byte == 0),
                owns_slot: false,
                result: equation.to.filter(|_| width == 1),
            }
        }));
    }
    writer.bytes.reserve(rows.len() * sources.len());
    let mut panel = Panel {
        writer,
        sources,
        rows,
    };
    // A row of zeros still has its result to clear.
    for row in 0..panel.rows.len() {
        if panel.rows[row].pending.iter().all(|&byte| byte == 0) {
            panel.add_pass(&[], 1 << row);
        }
    }
    panel.start_from_sources(0);
    if panel.rows.len() > equations.len() {
        panel.add_blocks();
    }
    panel.add_sources(0..sources.len());
    let mut first = 0;
    for equation in equations {
        let parts = first..first + width_of(equation.coefficients);
        first = parts.end;
        equation.to = Some(panel.join(parts, equation.to));
    }
}

impl Panel<'_> {
    /// Joins some finished byte rows into `to`, or else into the first, and says which.
    fn join(&mut self, parts: Range<usize>, to: Option<Slot>) -> Slot {
        if parts.len() == 1 {
            return self.rows[parts.start]
                .at
                .expect("every row has been summed");
        }
        let middle = parts.start + parts.len() / 2;
        let (low, high) = (
            self.join(parts.start..middle, None),
            self.join(middle..parts.end, None),
        );
        let (half_bytes, to) = (parts.len() as u8 / 2, to.unwrap_or(low));
        self.writer.join(Join {
            half_bytes,
            low,
            high,
            to,
        });
        self.writer.release(high);
        if to != low {
            self.writer.release(low);
        }
        to
    }

    /// Has each weighted row from `first` on start from a source that no other needs, and that it
    /// only adds. A check starts from its parity that way, and a basis row from its pivot.
    fn start_from_sources(&mut self, first: usize) {
        for row in first..self.rows.len() {
            let rows = &self.rows[first..];
            let is_alone = |column: usize| {
                rows.iter()
                    .filter(|row| row.pending[column] != 0 && row.is_weighted())
                    .nth(1)
                    .is_none()
            };
            let Row { pending, at, .. } = &self.rows[row];
            if at.is_none()
                && self.rows[row].is_weighted()
                && let Some(column) =
                    (0..pending.len()).find(|&column| pending[column] == 1 && is_alone(column))
            {
                (self.rows[row].at, self.rows[row].pending[column]) =
                    (Some(self.sources[column]), 0);
            }
        }
    }

    /// Schedules the columns that are cheaper by way of a basis.
    fn add_blocks(&mut self) {
        let (panel, columns) = (self.rows.len(), self.sources.len());
        let weighted: Vec<_> = (0..panel)
            .filter(|&row| self.rows[row].is_weighted())
            .collect();
        let (mut start, mut factored) = (0, Vec::new());
        while start < columns {
            let rows: Vec<_> = weighted
                .iter()
                .map(|&row| &self.rows[row].pending[..])
                .collect();
            let Some(block) = low_rank::find_block(&rows, start..columns) else {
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

    /// Appends the basis as rows, and has the `weighted` rows read each as a column past the sources.
    fn substitute(&mut self, block: &LowRank, weighted: &[usize]) {
        for &row in weighted {
            let pending = &mut self.rows[row].pending;
            for &pivot in &block.pivots {
                pending.push(pending[pivot]);
            }
            pending[block.columns.clone()].fill(0);
        }
        let first = self.rows.len();
        self.rows.extend(block.basis.iter().map(|bytes| {
            let mut pending = alloc::vec![0; self.sources.len()];
            pending[block.columns.clone()].copy_from_slice(bytes);
            Row {
                pending,
                ..Row::default()
            }
        }));
        self.start_from_sources(first);
    }

    /// Schedules the `factored` sources, and then the basis rows, which follow those of the `panel`.
    fn add_factored(&mut self, panel: usize, factored: &mut Vec<usize>) {
        self.add_sources(factored.drain(..));
        let basis: Vec<_> = self.rows.drain(panel..).filter_map(|row| row.at).collect();
        self.add_columns(
            (self.sources.len()..self.sources.len() + basis.len()).zip(basis.iter().copied()),
        );
        basis.into_iter().for_each(|slot| self.writer.release(slot));
        for row in &mut self.rows {
            row.pending.truncate(self.sources.len());
        }
    }

    fn add_sources(&mut self, indices: impl Iterator<Item = usize>) {
        let sources = self.sources;
        self.add_columns(indices.map(|index| (index, sources[index])));
    }

    /// Schedules all that is pending in some columns, each given with the slot that holds it.
    fn add_columns(&mut self, columns: impl Iterator<Item = (usize, Slot)>) {
        let column = |(index, slot)| Column {
            index,
            slot,
            plain: None,
            rows: 0,
        };
        let mut columns: Vec<_> = columns.map(column).collect();
        // Plain rows that overlap take turns.
        loop {
            let is_last = self.assign_rows(&mut columns);
            columns.sort_unstable_by_key(|column| (column.is_idle(), column.plain, column.index));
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

    /// Notes in each column the rows that it enters. Says whether that is all, or a plain row waits.
    fn assign_rows(&self, columns: &mut [Column]) -> bool {
        columns
            .iter_mut()
            .for_each(|column| (column.plain, column.rows) = (None, 0));
        let mut is_all = true;
        for (number, row) in self.rows.iter().enumerate() {
            let byte = |column: &Column| row.pending.get(column.index).copied().unwrap_or(0);
            if columns.iter().any(|column| byte(column) > 1) {
                columns
                    .iter_mut()
                    .for_each(|column| column.rows |= u64::from(byte(column) != 0) << number);
            } else if columns
                .iter()
                .any(|column| byte(column) == 1 && column.plain.is_some())
            {
                is_all = false;
            } else {
                columns
                    .iter_mut()
                    .filter(|column| byte(column) == 1)
                    .for_each(|column| column.plain = Some(number));
            }
        }
        is_all
    }

    /// How many of `columns` the next pass takes. It takes whole runs while they add no row.
    fn pass_length(&self, columns: &[Column]) -> usize {
        let (mut length, mut rows, limits) = (0, 0, self.writer.limits);
        for run in columns.chunk_by(|a, b| a.plain == b.plain) {
            if length == 0 && run.len() > limits.sources {
                let passes = run.len().div_ceil(limits.sources);
                // Some loops take their sources two at a time.
                return run.len().div_ceil(passes).next_multiple_of(2);
            }
            let both = rows | rows_of(run);
            if length + run.len() > limits.sources || (both != rows && both != rows_of(run)) {
                break;
            }
            (length, rows) = (length + run.len(), both);
        }
        length
    }

    /// Rows that do not fit one pass are dealt evenly to several. The first has the plain sums.
    fn add_passes(&mut self, columns: &mut [Column]) {
        let mut rows = rows_of(columns);
        let mut plain = usize::from(columns.iter().any(|column| column.plain.is_some()));
        let are_twins = self.are_twins(columns, rows);
        for passes in (1..=(rows.count_ones() as usize + plain).div_ceil(MAX_SUMS)).rev() {
            let mut count = (rows.count_ones() as usize + plain).div_ceil(passes) - plain;
            count += usize::from(are_twins && passes > 1) * (count % 2);
            let later = (0..count).fold(rows, |rows, _| rows & (rows - 1));
            self.add_pass(columns, rows ^ later);
            columns.iter_mut().for_each(|column| column.plain = None);
            (rows, plain) = (later, 0);
        }
    }

    /// Whether a pass of all these `columns`, into the `rows` that have a bit, would be twins.
    fn are_twins(&self, columns: &[Column], rows: u64) -> bool {
        let numbers: ArrayVec<_, MAX_ROWS> = (0..self.rows.len())
            .filter(|row| rows >> row & 1 == 1)
            .collect();
        let coefficient =
            |sum: usize, source: usize| self.rows[numbers[sum]].pending[columns[source].index];
        let is_weighted = |column: &Column| column.plain.is_none() && column.rows & rows != 0;
        columns.iter().all(is_weighted)
            && twins::are_twins(numbers.len(), columns.len(), coefficient)
    }

    /// Adds `columns` to the `rows` that have a bit, and to their own plain sums.
    fn add_pass(&mut self, columns: &[Column], rows: u64) {
        let numbers: ArrayVec<_, MAX_SUMS> = (0..self.rows.len())
            .filter(|row| rows >> row & 1 == 1)
            .collect();
        let mut pass = Pass {
            sources: Vec::with_capacity(columns.len()),
            first_table: self.writer.bytes.len(),
            is_crowded: self.sources.len().min(self.writer.limits.sources) > MAX_STREAMS,
            reads_scratch: columns
                .iter()
                .all(|column| column.slot >= self.writer.first_scratch),
            ..Pass::default()
        };
        for (number, run) in columns.chunk_by(|a, b| a.plain == b.plain).enumerate() {
            let (before, is_weighted) = (pass.sources.len(), |column: &&Column| {
                column.rows & rows != 0
            });
            for column in run.iter().filter(is_weighted) {
                pass.sources.push(column.slot);
                self.writer.bytes.extend(
                    numbers
                        .iter()
                        .map(|&row| self.rows[row].pending[column.index]),
                );
            }
            let weighted = pass.sources.len() - before;
            let unweighted = run
                .iter()
                .filter(|column| !is_weighted(column) && column.plain.is_some());
            pass.sources.extend(unweighted.map(|column| column.slot));
            let run = Run {
                weighted,
                unweighted: pass.sources.len() - before - weighted,
                plain: run[0].plain.map(|row| self.advance(row, run)),
            };
            match number {
                0 => pass.first_run = run,
                _ => pass.later_runs.push(run),
            }
        }
        if self.are_twins(columns, rows) {
            let bytes = &mut self.writer.bytes;
            pass.first_twin_table = Some(bytes.len());
            bytes.extend(twins::constants(&bytes[pass.first_table..], numbers.len()));
        }
        for (sum, &row) in numbers.iter().enumerate() {
            let Sum { from, to } = self.advance(row, columns);
            (pass.from[sum], pass.to[sum]) = (from.unwrap_or(to), to);
            pass.continued |= u8::from(from.is_some()) << sum;
        }
        let has_plain = columns.iter().any(|column| column.plain.is_some());
        pass.shape = Pass::shape_of(numbers.len(), has_plain);
        pass.is_fan = !has_plain
            && pass.sources.len() == 1
            && pass.continued.count_ones() as usize == numbers.len()
            && pass.from == pass.to;
        let are_inputs = pass
            .sources
            .last()
            .is_some_and(|&last| usize::from(last) < self.writer.inputs);
        if are_inputs && pass.sources.is_sorted_by(|&a, &b| a + 1 == b) {
            pass.first_of_consecutive = pass.sources.first().copied();
        }
        self.writer.pass(pass);
    }

    /// Marks `columns` as added to `row`, and says where that sum is read and written.
    fn advance(&mut self, row: usize, columns: &[Column]) -> Sum {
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
        Sum { from, to }
    }
}

impl Column {
    fn is_idle(&self) -> bool {
        self.plain.is_none() && self.rows == 0
    }
}

fn rows_of(columns: &[Column]) -> u64 {
    columns.iter().fold(0, |rows, column| rows | column.rows)
}
