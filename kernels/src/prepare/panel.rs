//! Turns a few rows of a matrix into passes that each fit the registers.
//!
//! The kernel multiplies only by bytes. A wide coefficient c0 + c1·y is therefore spread over byte
//! rows: Σ c·x = Σ c0·x + y·Σ c1·x, where a byte multiplies every byte of a wide symbol alike. The
//! inputs are never rearranged, and each output pays for one [`Join`] (three in GF(2^32)).

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::low_rank::{self, Block};
use super::writer::Writer;
use crate::field::Gf;
use crate::loops::{Join, Limits, MAX_STREAMS, Pass, PassKind, Run, Slot, Sum, Terms};

/// The most byte rows that are worked on together. More would make the tiles too short.
pub(super) const PANEL_ROWS: usize = 32;
/// The most basis rows that are kept in scratch before they are put to use, unless one block has more.
const MAX_BASIS_ROWS: usize = 16;
// Sets of rows are the bits of a word: those of a panel, and the basis of one block of it.
const _: () = assert!(2 * PANEL_ROWS <= u64::BITS as usize && MAX_BASIS_ROWS <= PANEL_ROWS);

/// A row of a panel: `to` is `from` plus the sources times the coefficients.
pub(super) struct Equation<'a> {
    pub(super) coefficients: &'a [Gf],
    pub(super) from: Option<Slot>,
    /// If there is none, a scratch row is chosen.
    pub(super) to: Option<Slot>,
}

/// A byte row that is being scheduled.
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
    limits: Limits,
    sources: &'a [Slot],
    rows: Vec<Row>,
}

/// How many byte rows a row of these coefficients takes.
pub(super) fn width_of(coefficients: impl Iterator<Item = Gf>) -> usize {
    match coefficients.fold(0, |bits, c| bits | c.0) {
        0..=0xFF => 1,
        0x100..=0xFFFF => 2,
        _ => 4,
    }
}

/// Writes the steps for at most [`PANEL_ROWS`] byte rows, and says where each equation ends up.
pub(super) fn write(
    writer: &mut Writer,
    equations: &[Equation<'_>],
    sources: &[Slot],
) -> Vec<Slot> {
    let mut panel = Panel {
        limits: writer.limits,
        writer,
        sources,
        rows: Vec::with_capacity(equations.len()),
    };
    let mut parts = Vec::with_capacity(equations.len());
    for equation in equations {
        let width = width_of(equation.coefficients.iter().copied());
        parts.push(panel.rows.len()..panel.rows.len() + width);
        panel.rows.extend((0..width).map(|byte| {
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
    // A row of zeros still has its result to clear.
    for row in 0..panel.rows.len() {
        if panel.rows[row].pending.iter().all(|&byte| byte == 0) {
            panel.add_pass(&[], &[row]);
        }
    }
    if panel.rows.len() > equations.len() {
        panel.add_blocks();
    }
    panel.add_inputs(0..sources.len());
    let ends = parts.into_iter().zip(equations);
    ends.map(|(parts, equation)| panel.join(parts, equation.to))
        .collect()
}

/// What it saves to give a source with these constants a branch for each, in half instructions.
///
/// A branch skips a 0 and adds a 1 by XOR. But a stray one among other constants is cheaper to
/// multiply with the rest, above all where a fold of two sources shares each XOR.
fn sparse_saving(fold: usize, constants: impl Iterator<Item = u8>) -> usize {
    const BRANCHES: usize = 4;
    let (in_fold, alone) = if fold == 2 { (3, 4) } else { (8, 8) };
    let (mut dense, mut sparse) = (0, BRANCHES);
    for constant in constants {
        dense += in_fold;
        sparse += [0, 2, alone][usize::from(constant.min(2))];
    }
    usize::saturating_sub(dense, sparse)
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

    /// Schedules the columns that are cheaper by way of a basis.
    fn add_blocks(&mut self) {
        let panel = self.rows.len();
        let is_weighted = |&row: &usize| self.rows[row].pending.iter().any(|&byte| byte > 1);
        let weighted: Vec<_> = (0..panel).filter(is_weighted).collect();
        let (mut start, mut factored) = (0, Vec::new());
        while start < self.sources.len() {
            let rows: Vec<_> = weighted
                .iter()
                .map(|&row| &self.rows[row].pending[..])
                .collect();
            let Some(block) = low_rank::find_block(&rows, start..self.sources.len()) else {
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
            let mut pending = vec![0; self.sources.len()];
            pending[block.columns.clone()].copy_from_slice(bytes);
            Row {
                pending,
                at: None,
                owns_slot: false,
                result: None,
            }
        }));
    }

    /// Schedules the `factored` inputs, and then the basis rows, which follow those of the `panel`.
    fn add_factored(&mut self, panel: usize, factored: &mut Vec<usize>) {
        self.add_inputs(factored.drain(..));
        let basis: Vec<_> = self.rows.drain(panel..).filter_map(|row| row.at).collect();
        self.add_columns((self.sources.len()..).zip(basis.iter().copied()));
        basis.into_iter().for_each(|slot| self.writer.release(slot));
        self.rows
            .iter_mut()
            .for_each(|row| row.pending.truncate(self.sources.len()));
    }

    fn add_inputs(&mut self, inputs: impl Iterator<Item = usize>) {
        let sources = self.sources;
        self.add_columns(inputs.map(|index| (index, sources[index])));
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
            first_table: self.writer.bytes.len(),
            is_crowded: self.sources.len().min(self.limits.sources) > MAX_STREAMS,
            reads_scratch: columns
                .iter()
                .all(|column| column.slot >= self.writer.first_scratch),
            ..Pass::default()
        };
        for run in columns.chunk_by(|a, b| a.plain == b.plain) {
            let constants = |column: &Column| {
                let (all, index) = (&self.rows, column.index);
                rows.iter().map(move |&row| all[row].pending[index])
            };
            let mut ordered: Vec<_> = run
                .iter()
                .map(|column| (sparse_saving(self.limits.fold, constants(column)), column))
                .collect();
            ordered.sort_by_key(|&(saving, _)| saving);
            // An odd dense source takes a sparse one into its fold, if there is one.
            let dense = ordered.partition_point(|&(saving, _)| saving == 0);
            let dense_folds = dense
                .div_ceil(self.limits.fold)
                .min(run.len() / self.limits.fold);
            for (index, (_, column)) in ordered.into_iter().enumerate() {
                pass.sources.push(column.slot);
                self.writer.bytes.extend(constants(column));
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
            pass.runs.push(Run {
                dense_folds,
                sparse: run.len() - dense_folds * self.limits.fold,
                plain,
            });
        }
        for (sum, &row) in pass.sums.iter_mut().zip(rows) {
            *sum = self.advance(row, columns);
        }
        let mut plain_sums = pass
            .runs
            .iter()
            .filter_map(|run| run.plain.as_ref())
            .peekable();
        pass.shape = match plain_sums.peek() {
            Some(_) => Pass::shape_of(rows.len() + 1, PassKind::Plain),
            None if pass.terms.is_empty() => Pass::shape_of(rows.len(), PassKind::Dense),
            None => Pass::shape_of(rows.len(), PassKind::Sparse),
        };
        pass.is_continued = plain_sums.chain(&pass.sums).any(|sum| sum.from.is_some());
        let is_consecutive = pass.sources.is_sorted_by(|&a, &b| a + 1 == b)
            && pass
                .sources
                .last()
                .is_some_and(|&last| usize::from(last) < self.writer.inputs);
        pass.first_of_consecutive = pass.sources.first().copied().filter(|_| is_consecutive);
        self.writer.pass(pass, rows.len());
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

fn rows_of(columns: &[Column]) -> u64 {
    columns.iter().fold(0, |rows, column| rows | column.rows)
}
