//! A program bound to checked buffers.

use core::ops::Range;

use super::cache::Caches;
use super::checksums::Checksums;
use super::cuts::{Blocks, Cuts};
use super::executable::Executable;
use super::tiling::Tiler;
use crate::ir::{Mode, Step};
use crate::limits::LINE;
use crate::loops::{Residence, Tile};
use crate::row_set::RowSet;
use crate::tuning::MIN_ALIGNED_LEN;

/// A [`Program`](crate::Program) with its buffers, or with one range of them.
#[derive(Debug)]
pub struct Job<'a> {
    program: &'a Executable,
    /// The inputs and then the outputs, all borrowed for `'a` and `whole_length` long.
    buffers: &'a [*mut u8],
    /// Whole symbols, and no part of any other job's range.
    range: Range<usize>,
    whole_length: usize,
    pub(crate) cuts: Cuts<'a>,
}

// SAFETY: a job stands for shared borrows of its inputs and the only borrows of its outputs' range.
unsafe impl Send for Job<'_> {}

impl<'a> Job<'a> {
    /// # Safety
    ///
    /// `buffers` are the program's inputs and outputs, of `length` bytes of whole symbols, and are
    /// borrowed as such for `'a`. The job runs only once they are as its cuts say, and outputs that
    /// it adds to are initialised.
    #[inline(always)]
    pub(crate) unsafe fn new(
        program: &'a Executable,
        buffers: &'a [*mut u8],
        length: usize,
    ) -> Self {
        Self {
            program,
            buffers,
            range: 0..length,
            whole_length: length,
            cuts: Cuts::default(),
        }
    }

    /// Has a new job read each input in cells of `cell` bytes, a whole stripe apart.
    #[inline(always)]
    pub(crate) fn in_cells(mut self, cell: usize) -> Self {
        self.cuts.cell = Some(cell);
        self
    }

    /// Has the job add to `checksums`, as the part of their buffers that starts at `offset`. An input
    /// in cells counts as one buffer, so its blocks run on through its cells.
    ///
    /// # Panics
    ///
    /// If the job does not fit those buffers, a block would end inside a symbol, or the program is wide.
    #[doc(hidden)]
    #[must_use]
    pub fn with_checksums(mut self, checksums: Checksums<'a>, offset: usize) -> Self {
        let Checksums {
            block,
            length,
            crcs,
        } = checksums;
        assert!(!self.program.cached().is_padded);
        assert!((block | offset).is_multiple_of(self.program.field.symbol_bytes()));
        assert!(offset <= length && self.whole_length <= length - offset);
        assert!(crcs.len() == length.div_ceil(block).saturating_mul(self.buffer_count()));
        self.cuts.blocks = Some(Blocks {
            checksums,
            offset,
            loops: self.program.backend().best_checksums(),
        });
        self
    }

    /// Zeroes the outputs of a new job if the program would read them.
    #[inline(always)]
    pub(crate) fn cleared(self) -> Self {
        let script = self.program.cached();
        if script.mode == Mode::Accumulate {
            for output in &self.buffers[script.inputs..] {
                // SAFETY: nothing has been taken from this job, so it has all of each output to itself.
                unsafe { output.write_bytes(0, self.whole_length) };
            }
        }
        self
    }

    /// The bytes of each buffer that this job covers.
    #[inline]
    pub fn len(&self) -> usize {
        self.range.end - self.range.start
    }

    /// Whether there is nothing to do.
    pub fn is_empty(&self) -> bool {
        self.range.is_empty()
    }

    /// The number of inputs and outputs.
    #[inline]
    pub fn buffer_count(&self) -> usize {
        self.buffers.len()
    }

    /// Moves the first `len` bytes into a job of their own: rounded up to whole cache lines, and
    /// no more than there are.
    #[must_use]
    #[inline]
    pub fn take_front(&mut self, len: usize) -> Self {
        let start = self.range.start;
        self.range.start += len.min(self.len()).next_multiple_of(LINE).min(self.len());
        Self {
            range: start..self.range.start,
            ..*self
        }
    }

    /// Does the work. The result is empty unless the mode is [`Mode::Test`].
    #[inline(always)]
    pub fn run(mut self) -> RowSet {
        let (script, loops) = (self.program.cached(), self.program.backend().loops());
        // A short call of one step has no tiles to choose, and is too quick to pay for asking.
        if let (
            [step],
            0,
            Cuts {
                cell: None,
                blocks: None,
            },
        ) = (&script.steps[..], script.scratch_rows, self.cuts)
            && self.whole_length <= MIN_ALIGNED_LEN
        {
            let tile = Tile::new(script, self.buffers, self.range.start, self.range.end);
            // SAFETY: a backend exists only if the CPU has it, and the script was validated for this
            // one. Its only rows are the buffers, of which this job has its range to itself.
            unsafe {
                match step {
                    Step::Pass(pass) => loops.run_pass(pass, &tile),
                    Step::MultiplyAdd(step) => loops.run_multiply_add(step, &tile),
                    Step::Dense(step) => (loops.dense)(step, &tile),
                    _ => return self.take_front(usize::MAX).run_at(Residence::Core),
                }
            }
            return RowSet::default();
        }
        let bytes = self.whole_length.saturating_mul(self.buffers.len());
        let residence = Caches::detect().residence(bytes, self.program.uncached().is_some());
        // Only a new job is passed on, so that in a short call this one can stay in registers.
        self.take_front(usize::MAX).run_at(residence)
    }

    /// Does the work as if the buffers were at `residence`.
    #[inline(never)]
    pub(crate) fn run_at(self, residence: Residence) -> RowSet {
        let checksums = self.cuts.blocks.map(|blocks| blocks.loops);
        let mut tiler = Tiler::new(self.program, self.buffers, residence, checksums);
        // SAFETY: the buffers were checked, and this job has its range of the outputs to itself.
        unsafe { self.cuts.run(&mut tiler, self.range) };
        tiler.finish()
    }
}
