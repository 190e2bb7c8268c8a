//! Turns a matrix into steps that each fit the registers.
//!
//! The kernel multiplies only by bytes. A wide coefficient c0 + c1·y is therefore spread over byte
//! rows: Σ c·x = Σ c0·x + y·Σ c1·x, where a byte multiplies every byte of a wide symbol alike. The
//! inputs are never rearranged, and each output pays for one [`Join`] (three in GF(2^32)).

use alloc::vec;
use alloc::vec::Vec;

use crate::field::{Gf, Y_TRACE};

/// The most sums that any instruction set keeps in registers.
pub(crate) const MAX_SUMS: usize = 8;
/// The most inputs that a pass reads side by side. Hardware prefetchers follow only so many.
pub(crate) const MAX_SOURCES: usize = 16;
/// The most byte rows that are scheduled together, and so the most scratch rows in use at once.
const BATCH_ROWS: usize = u32::BITS as usize;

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

/// What an instruction set's registers can hold.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// The most sums in a pass.
    pub(crate) sums: usize,
    /// The most sums in a pass that is unrolled in full.
    pub(crate) fast_sums: usize,
    /// Inputs taken at a time.
    pub(crate) fold: usize,
}

/// Where a row of bytes is read or written.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Slot {
    /// All zeros; only a sum starts from here.
    #[default]
    Zero,
    /// One of the caller's buffers, counting the inputs and then the outputs.
    Buffer(u16),
    /// A row of the scratch memory, which holds one tile.
    Scratch(u16),
    /// Compared with zero on behalf of this row; only a result goes here.
    Test(u16),
}

#[derive(Clone, Debug)]
pub(crate) enum Step {
    Pass(Pass),
    Join(Join),
}

/// Reads each of a few sources once, and adds it to a few sums that stay in registers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pass {
    pub(crate) source_count: usize,
    /// Padded to a multiple of the fold by repeating the last, which then has no terms.
    pub(crate) sources: [Slot; MAX_SOURCES],
    pub(crate) terms: [Terms; MAX_SOURCES],
    pub(crate) sum_count: usize,
    pub(crate) from: [Slot; MAX_SUMS],
    pub(crate) to: [Slot; MAX_SUMS],
    /// Where this pass's constants start. There is one for each source and sum, source by source.
    pub(crate) first_constant: usize,
}

/// How one source enters the sums of a pass, as a bit for each sum.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Terms {
    pub(crate) multiplied: u8,
    pub(crate) added: u8,
}

/// Computes `low + w·high`, where w is y for halves of one byte and z for halves of two.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Join {
    pub(crate) half_bytes: usize,
    pub(crate) low: Slot,
    pub(crate) high: Slot,
    pub(crate) to: Slot,
}

#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    pub(crate) steps: Vec<Step>,
    /// The constants of the passes, after the one that joins need.
    pub(crate) constants: Vec<u8>,
    pub(crate) scratch_rows: usize,
}

/// One byte of each coefficient in a matrix row.
#[derive(Clone, Copy)]
struct ByteRow<'a> {
    coefficients: &'a [Gf],
    byte: usize,
    /// The bytes of the row's widest coefficient, rounded up to a field.
    width: usize,
    /// Where the sum so far is.
    at: Slot,
    /// Where the whole row's result belongs.
    result: Slot,
}

/// An input, and the byte rows of a batch that it enters.
#[derive(Clone, Copy)]
struct Column {
    index: usize,
    rows: u32,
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
        let mut schedule = Self {
            steps: Vec::new(),
            constants: vec![Y_TRACE],
            scratch_rows: 0,
        };
        let mut batch = Vec::new();
        let mut support: Vec<_> = (0..columns)
            .map(|index| Column { index, rows: 0 })
            .collect();
        for row in 0..rows {
            let coefficients = &coefficients[row * columns..][..columns];
            let width = match coefficients.iter().fold(0, |bits, c| bits | c.0) {
                0..=0xFF => 1,
                0x100..=0xFFFF => 2,
                _ => 4,
            };
            let entered = || (0..columns).filter(|&column| !coefficients[column].is_zero());
            let is_full =
                |column: usize| support[column].rows.count_ones() as usize + width > limits.sums;
            if batch.len() + width > BATCH_ROWS || entered().any(is_full) {
                schedule.add_batch(limits, &mut batch, &support);
                batch.clear();
                support.iter_mut().for_each(|column| column.rows = 0);
            }
            for column in entered() {
                support[column].rows |= ((1 << width) - 1) << batch.len();
            }
            let output = Slot::Buffer((columns + row) as u16);
            batch.extend((0..width).map(|byte| ByteRow {
                coefficients,
                byte,
                width,
                at: if mode == Mode::Accumulate && byte == 0 {
                    output
                } else {
                    Slot::Zero
                },
                result: if mode == Mode::Test {
                    Slot::Test(row as u16)
                } else {
                    output
                },
            }));
        }
        schedule.add_batch(limits, &mut batch, &support);
        schedule
    }

    /// Schedules rows of which no column enters more than a pass can hold.
    fn add_batch(&mut self, limits: Limits, batch: &mut [ByteRow<'_>], support: &[Column]) {
        let mut columns: Vec<_> = support.iter().copied().filter(|c| c.rows != 0).collect();
        columns.sort_unstable_by_key(|column| (column.rows, column.index));
        let mut scratch = 0;
        let mut rest = &columns[..];
        while !rest.is_empty() {
            let sources;
            (sources, rest) = rest.split_at(pass_length(limits, rest));
            self.add_pass(
                limits,
                batch,
                sources,
                rows_of(sources),
                rows_of(rest),
                &mut scratch,
            );
        }
        // A row of zeros still has its output to clear.
        for row in (0..batch.len())
            .filter(|row| rows_of(&columns) >> row & 1 == 0)
            .collect::<Vec<_>>()
        {
            self.add_pass(limits, batch, &[], 1 << row, 0, &mut scratch);
        }
        for (index, row) in batch.iter().enumerate().filter(|(_, row)| row.byte == 0) {
            let mut join = |half_bytes: usize, low: usize, to| {
                let (low, high) = (batch[index + low].at, batch[index + low + half_bytes].at);
                self.steps.push(Step::Join(Join {
                    half_bytes,
                    low,
                    high,
                    to,
                }));
            };
            if row.width == 4 {
                join(1, 0, row.at);
                join(1, 2, batch[index + 2].at);
            }
            if row.width > 1 {
                join(row.width / 2, 0, row.result);
            }
        }
    }

    /// Adds `sources` to `rows`, of which those in `later` have more to come.
    /// `scratch` has a bit for each scratch row in use.
    fn add_pass(
        &mut self,
        limits: Limits,
        batch: &mut [ByteRow<'_>],
        sources: &[Column],
        rows: u32,
        later: u32,
        scratch: &mut u32,
    ) {
        let mut pass = Pass {
            source_count: sources.len().next_multiple_of(limits.fold),
            sum_count: rows.count_ones() as usize,
            first_constant: self.constants.len(),
            ..Pass::default()
        };
        self.constants
            .resize(pass.first_constant + pass.source_count * pass.sum_count, 0);
        for (source, column) in sources.iter().enumerate() {
            pass.sources[source..].fill(Slot::Buffer(column.index as u16));
        }
        let in_pass = batch
            .iter_mut()
            .enumerate()
            .filter(|(index, _)| rows >> index & 1 == 1);
        for (sum, (index, row)) in in_pass.enumerate() {
            for (source, column) in sources.iter().enumerate() {
                let constant = row.coefficients[column.index].0.to_le_bytes()[row.byte];
                pass.terms[source].added |= u8::from(constant == 1) << sum;
                pass.terms[source].multiplied |= u8::from(constant > 1) << sum;
                self.constants[pass.first_constant + source * pass.sum_count + sum] = constant;
            }
            pass.from[sum] = row.at;
            let is_done = row.width == 1 && later >> index & 1 == 0;
            row.at = match (row.at, is_done) {
                (Slot::Scratch(free), true) => {
                    *scratch &= !(1 << free);
                    row.result
                }
                (_, true) => row.result,
                (Slot::Scratch(_), false) => row.at,
                (_, false) => {
                    let free = scratch.trailing_ones();
                    *scratch |= 1 << free;
                    self.scratch_rows = self.scratch_rows.max(free as usize + 1);
                    Slot::Scratch(free as u16)
                }
            };
            pass.to[sum] = row.at;
        }
        self.steps.push(Step::Pass(pass));
    }
}

fn rows_of(columns: &[Column]) -> u32 {
    columns.iter().fold(0, |rows, column| rows | column.rows)
}

/// How many of `columns`, which are sorted by their rows, the next pass takes.
///
/// Columns that enter the same rows stay together, so that a local parity is finished in one pass.
fn pass_length(limits: Limits, columns: &[Column]) -> usize {
    let (mut length, mut rows) = (0, 0u32);
    for run in columns.chunk_by(|a, b| a.rows == b.rows) {
        if length == 0 && run.len() > MAX_SOURCES {
            let passes = run.len().div_ceil(MAX_SOURCES);
            return run.len().div_ceil(passes).next_multiple_of(limits.fold);
        }
        let roomiest = rows.count_ones().max(run[0].rows.count_ones()) as usize;
        rows |= run[0].rows;
        if length + run.len() > MAX_SOURCES
            || rows.count_ones() as usize > roomiest.max(limits.fast_sums)
        {
            break;
        }
        length += run.len();
    }
    length
}
