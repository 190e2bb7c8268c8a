//! A program bound to checked buffers, and its way through them in tiles.

use core::mem::MaybeUninit;
use core::ops::Range;

use crate::error::ShapeError;
use crate::kernel::Tile;
use crate::program::Program;
use crate::row_set::RowSet;
use crate::schedule::Mode;
use crate::{MAX_BUFFERS, cache};

const CACHE_LINE: usize = 64;
const SCRATCH_BYTES: usize = 48 << 10;
const MAX_TILE: usize = 16 << 10;

#[repr(align(64))]
struct Scratch(MaybeUninit<[u8; SCRATCH_BYTES]>);

impl Program {
    /// Applies the matrix on this thread. The result is empty unless the mode is [`Mode::Test`].
    ///
    /// # Errors
    ///
    /// If the buffers are too few or too many, differ in length, or end inside a symbol.
    pub fn run<'a>(
        &self,
        inputs: impl IntoIterator<Item = &'a [u8]>,
        outputs: impl IntoIterator<Item = &'a mut [u8]>,
    ) -> Result<RowSet, ShapeError> {
        self.bind(inputs, outputs, |job| job.run())
    }

    /// Checks the buffers, and hands `work` a [`Job`] that it may split among threads.
    ///
    /// # Errors
    ///
    /// As for [`Program::run`].
    #[inline]
    pub fn bind<'a, T>(
        &self,
        inputs: impl IntoIterator<Item = &'a [u8]>,
        outputs: impl IntoIterator<Item = &'a mut [u8]>,
        work: impl FnOnce(Job<'_>) -> T,
    ) -> Result<T, ShapeError> {
        let mut addresses = [const { MaybeUninit::<*mut u8>::uninit() }; 2 * MAX_BUFFERS];
        let (mut count, mut length, mut unequal) = (0, 0, None);
        // Returns how many buffers there are so far.
        let mut add = |address: *mut u8, found: usize| {
            if count == 0 {
                length = found;
            } else if found != length {
                unequal.get_or_insert((count, found));
            }
            if let Some(slot) = addresses.get_mut(count) {
                slot.write(address);
            }
            count += 1;
            count
        };
        let found = inputs
            .into_iter()
            .fold(0, |_, input| add(input.as_ptr().cast_mut(), input.len()));
        if found != self.inputs {
            return Err(ShapeError::InputCount {
                expected: self.inputs,
                found,
            });
        }
        let found = outputs
            .into_iter()
            .fold(found, |_, output| add(output.as_mut_ptr(), output.len()))
            - found;
        if found != self.outputs {
            return Err(ShapeError::OutputCount {
                expected: self.outputs,
                found,
            });
        }
        if let Some((buffer, found)) = unequal {
            return Err(ShapeError::Length {
                buffer,
                expected: length,
                found,
            });
        }
        let symbol_bytes = self.field.symbol_bytes();
        if length & (symbol_bytes - 1) != 0 {
            return Err(ShapeError::PartialSymbol {
                length,
                symbol_bytes,
            });
        }
        // SAFETY: a program has at most `2 * MAX_BUFFERS` buffers, so each of the `count` was stored.
        let buffers = unsafe { core::slice::from_raw_parts(addresses.as_ptr().cast(), count) };
        Ok(work(Job {
            program: self,
            buffers,
            range: 0..length,
            whole_length: length,
        }))
    }
}

/// A [`Program`] with its buffers, or with one range of them.
#[derive(Debug)]
pub struct Job<'a> {
    program: &'a Program,
    /// The inputs and then the outputs, all borrowed for `'a` and `whole_length` long.
    buffers: &'a [*mut u8],
    /// Whole symbols, and no part of any other job's range.
    range: Range<usize>,
    whole_length: usize,
}

// SAFETY: a job stands for shared borrows of its inputs and the only borrows of its outputs' range.
unsafe impl Send for Job<'_> {}

impl Job<'_> {
    /// The bytes of each buffer that this job covers.
    pub fn len(&self) -> usize {
        self.range.len()
    }

    /// Whether there is nothing to do.
    pub fn is_empty(&self) -> bool {
        self.range.is_empty()
    }

    /// The number of inputs and outputs.
    pub fn buffer_count(&self) -> usize {
        self.buffers.len()
    }

    /// Moves the first `len` bytes into a job of their own: rounded up to whole cache lines, and
    /// no more than there are.
    #[must_use]
    pub fn take_front(&mut self, len: usize) -> Self {
        let start = self.range.start;
        self.range.start += len
            .min(self.len())
            .next_multiple_of(CACHE_LINE)
            .min(self.len());
        Self {
            range: start..self.range.start,
            ..*self
        }
    }

    /// Does the work. The result is empty unless the mode is [`Mode::Test`].
    #[inline]
    pub fn run(self) -> RowSet {
        let mut failed = RowSet::default();
        if self.program.scratch_rows == 0 {
            self.run_tiles(core::ptr::null_mut(), &mut failed);
        } else {
            self.run_with_scratch(&mut failed);
        }
        failed
    }

    /// A function of its own, so that other programs do not pay to probe so large a stack frame.
    #[inline(never)]
    fn run_with_scratch(&self, failed: &mut RowSet) {
        let mut scratch = Scratch(MaybeUninit::uninit());
        self.run_tiles(scratch.0.as_mut_ptr().cast(), failed);
    }

    fn run_tiles(&self, scratch: *mut u8, failed: &mut RowSet) {
        let program = self.program;
        let engine = program.backend.engine();
        let stride = (SCRATCH_BYTES / program.scratch_rows.max(1)).min(MAX_TILE) & !255;
        let streaming = program.mode == Mode::Overwrite
            && self.whole_length.saturating_mul(self.buffers.len()) > cache::last_level_bytes();
        let mut tile = Tile {
            buffers: self.buffers,
            start: self.range.start,
            len: 0,
            scratch,
            scratch_stride: stride,
            streaming,
        };
        let mut next = match self.buffers.last() {
            Some(b) if self.len() > 8192 => {
                let head = (b.addr() + tile.start).wrapping_neg() % CACHE_LINE;
                if head != 0 && head % program.field.symbol_bytes() == 0 {
                    head
                } else {
                    stride
                }
            }
            _ => stride,
        };
        while tile.start < self.range.end {
            tile.len = next.min(self.range.end - tile.start);
            // SAFETY: a backend exists only if the CPU has it, and the program was prepared for this
            // one. The tile lies in the job's own range of the checked buffers, and fits a scratch row.
            unsafe { (engine.run)(&program.steps, &program.tables, &tile, failed) };
            tile.start += tile.len;
            next = stride;
        }
        if streaming {
            // SAFETY: the CPU has the backend.
            unsafe { (engine.end_streams)() };
        }
    }
}
