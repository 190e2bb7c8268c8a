//! A program bound to checked buffers.

use core::ops::Range;

use super::cache::Caches;
use super::cuts::Cuts;
use super::tiling::{MIN_ALIGNED_LEN, Tiler};
use crate::isa::vector::LINE;
use crate::loops::{Reach, Step, Tile};
use crate::prepare::Mode;
use crate::program::Program;
use crate::row_set::RowSet;

/// A [`Program`] with its buffers, or with one range of them.
#[derive(Debug)]
pub struct Job<'a> {
    program: &'a Program,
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
    pub(super) unsafe fn new(program: &'a Program, buffers: &'a [*mut u8], length: usize) -> Self {
        Self {
            program,
            buffers,
            range: 0..length,
            whole_length: length,
            cuts: Cuts::None,
        }
    }

    #[inline(always)]
    pub(super) fn cut(self, cuts: Cuts<'a>) -> Self {
        Self { cuts, ..self }
    }

    /// Zeroes the outputs of a new job if the program would read them.
    #[inline(always)]
    pub(super) fn cleared(self) -> Self {
        #[cold]
        unsafe fn clear(outputs: &[*mut u8], length: usize) {
            // SAFETY: the caller vouches for the outputs.
            outputs
                .iter()
                .for_each(|output| unsafe { output.write_bytes(0, length) });
        }

        if self.program.mode == Mode::Accumulate {
            // SAFETY: nothing has been taken from this job, so it has all of the outputs to itself.
            unsafe { clear(&self.buffers[self.program.inputs..], self.whole_length) };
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
    pub fn run(self) -> RowSet {
        let (program, script) = (self.program, &self.program.near);
        // A short call of one pass has no tiles to choose, and is too quick to pay for asking.
        if let ([Step::Pass(pass)], 0, Cuts::None) =
            (&script.steps[..], script.scratch_rows, self.cuts)
            && self.whole_length <= MIN_ALIGNED_LEN
        {
            let tile = Tile::near(script, self.buffers, self.range.start, self.range.end);
            // SAFETY: a backend exists only if the CPU has it, the program was prepared for this
            // one, and its only slots are the buffers, of which this job has its range to itself.
            unsafe { program.backend.loops().run_pass(pass, &tile) };
            return RowSet::default();
        }
        let bytes = self.whole_length.saturating_mul(self.buffers.len());
        self.run_at(Caches::detect().reach(bytes, program.far.is_some()))
    }

    /// Does the work as if the buffers were at `reach`.
    #[inline(never)]
    pub(crate) fn run_at(self, reach: Reach) -> RowSet {
        let mut tiler = Tiler::new(self.program, self.buffers, reach, self.cuts.checksums());
        // SAFETY: the buffers were checked, and this job has its range of the outputs to itself.
        unsafe {
            self.cuts.run(&mut tiler, self.range, self.whole_length);
            tiler.finish()
        }
    }
}
