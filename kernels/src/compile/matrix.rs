//! Turns a *panel*, which is a few rows of a matrix, into rows of bytes for the passes.
//!
//! The loops multiply only by bytes. A wide coefficient c0 + c1·y is therefore spread over two byte
//! rows: Σ c·x = Σ c0·x + y·Σ c1·x, where a byte multiplies every byte of a wide symbol alike. The
//! inputs are never rearranged, and each output pays for one [`Join`] (three in GF(2^32)).
//!
//! ```text
//! split each row into 1, 2 or 4 byte rows
//! if any row was wide: for each block of columns of low rank:
//!     make passes for the block's basis, and have the byte rows read that in place of the block
//! make passes for all the other columns
//! join the byte rows of each wide row
//! ```
//!
//! For example, the row `[0x0102, 0x0300]` becomes the byte rows `[2, 0]` and `[1, 3]`, and a join.

use alloc::vec::Vec;
use core::ops::Range;

use arrayvec::ArrayVec;

use super::low_rank::{self, LowRank};
use super::passes::{MAX_ROWS, Panel, Row};
use super::small::SmallMatrix;
use super::writer::Writer;
use crate::field::Gf;
use crate::ir::{Join, MultiplyAdd, Slot, Step};
use crate::tuning::MAX_SUMS;

/// The most byte rows in a panel. The basis of one block may double them.
pub(super) const PANEL_ROWS: usize = MAX_ROWS / 2;
/// The most basis rows that are kept in scratch before they are put to use, unless one block has more.
const MAX_BASIS_ROWS: usize = PANEL_ROWS / 2;

/// A row of a panel: `to` is `from` plus the sources times the coefficients.
pub(super) struct Equation<'a> {
    pub(super) coefficients: &'a [Gf],
    pub(super) from: Option<Slot>,
    /// If there is none, a scratch row is chosen and put here.
    pub(super) to: Option<Slot>,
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
    if is_multiply_add(equations, sources) {
        return write_multiply_adds(writer, equations, sources);
    }
    if write_small(writer, equations, sources).is_some() {
        return;
    }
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
    writer
        .script
        .coefficients
        .reserve(rows.len() * sources.len());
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

/// Writes one or two passes, if each part of the equations is a [`SmallMatrix`]. Otherwise it writes
/// nothing, and returns `None`.
fn write_small(
    writer: &mut Writer,
    equations: &mut [Equation<'_>],
    sources: &[Slot],
) -> Option<()> {
    // An even number of rows keeps the pairs of Karatsuba's method together.
    let rows = match equations.len() {
        ..=MAX_SUMS => MAX_SUMS,
        count => count.div_ceil(2).next_multiple_of(2),
    };
    let mut matrices = ArrayVec::<_, 2>::new();
    for part in equations.chunks(rows) {
        let entry = |row: usize, column: usize| part[row].coefficients[column];
        matrices.push(SmallMatrix::new(part.len(), sources.len(), entry)?);
    }
    for (matrix, part) in matrices.iter().zip(equations.chunks_mut(rows)) {
        let mut ends = ArrayVec::<_, MAX_SUMS>::new();
        for Equation { from, to, .. } in part {
            ends.push((*from, *to.get_or_insert_with(|| writer.allocate())));
        }
        matrix.write(
            &mut writer.script,
            &writer.target,
            sources.iter().copied(),
            ends.into_iter(),
        );
    }
    Some(())
}

/// Whether the equations add byte multiples of one source to rows where they lie. The XOR of two
/// sources counts as one. Rows of only ones are left to a pass, which need not multiply.
fn is_multiply_add(equations: &[Equation<'_>], sources: &[Slot]) -> bool {
    let suits = |Equation {
                     coefficients,
                     from,
                     to,
                 }: &Equation<'_>| {
        from.is_some()
            && from == to
            && width_of(coefficients) == 1
            && coefficients.first() == coefficients.last()
    };
    (1..=2).contains(&sources.len())
        && equations.iter().all(suits)
        && equations
            .iter()
            .any(|equation| equation.coefficients[0] != Gf::ONE)
}

fn write_multiply_adds(writer: &mut Writer, equations: &[Equation<'_>], sources: &[Slot]) {
    let steps = equations.len().div_ceil(MAX_SUMS);
    for equations in equations.chunks(equations.len().div_ceil(steps)) {
        let mut step = MultiplyAdd {
            source: sources[0],
            other_source: sources.get(1).copied(),
            sums: equations.len() as u8,
            rows: [0; MAX_SUMS],
            coefficients: [0; MAX_SUMS],
        };
        for (sum, equation) in equations.iter().enumerate() {
            step.rows[sum] = equation.to.unwrap_or_default();
            step.coefficients[sum] = equation.coefficients[0].0 as u8;
        }
        writer.script.steps.push(Step::MultiplyAdd(step));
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
        self.writer.script.steps.push(Step::Join(Join {
            half_bytes,
            low,
            high,
            to,
        }));
        self.writer.release(high);
        if to != low {
            self.writer.release(low);
        }
        to
    }

    /// If a source has coefficient 1 in a multiplied row and 0 in every other one from `first` on,
    /// starts that row's sum from the source. This saves a multiplication: of the parity in a check,
    /// and of the pivot in a basis row.
    fn start_from_sources(&mut self, first: usize) {
        for row in first..self.rows.len() {
            let rows = &self.rows[first..];
            let is_alone = |column: usize| {
                rows.iter()
                    .filter(|row| row.pending[column] != 0 && row.is_multiplied())
                    .nth(1)
                    .is_none()
            };
            let Row { pending, at, .. } = &self.rows[row];
            if at.is_none()
                && self.rows[row].is_multiplied()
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
        let multiplied: Vec<_> = (0..panel)
            .filter(|&row| self.rows[row].is_multiplied())
            .collect();
        let (mut start, mut factored) = (0, Vec::new());
        while start < columns {
            let rows: Vec<_> = multiplied
                .iter()
                .map(|&row| &self.rows[row].pending[..])
                .collect();
            let Some(block) = low_rank::find_block(&rows, start..columns, self.writer.costs) else {
                start += multiplied.len().max(1);
                continue;
            };
            if self.rows.len() - panel + block.basis.len() > MAX_BASIS_ROWS.max(block.basis.len()) {
                self.add_factored(panel, &mut factored);
            }
            start = block.columns.end;
            factored.extend(block.columns.clone());
            self.substitute(&block, &multiplied);
        }
        self.add_factored(panel, &mut factored);
    }

    /// Appends the basis as rows, and has the `multiplied` rows read each as a column past the sources.
    fn substitute(&mut self, block: &LowRank, multiplied: &[usize]) {
        for &row in multiplied {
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
}
