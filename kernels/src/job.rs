//! A program bound to checked buffers.

use core::mem::MaybeUninit;
use core::ops::Range;

use crate::error::ShapeError;
use crate::program::Program;
use crate::row_set::RowSet;
use crate::{MAX_BUFFERS, cache, tiling};

impl Program {
    /// Applies the matrix on this thread. The result is empty unless the mode is [`Mode::Test`](crate::Mode::Test).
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
        let buffers = &mut addresses[..self.inputs + self.outputs];
        let (input_slots, output_slots) = buffers.split_at_mut(self.inputs);
        let mut lengths = Lengths::default();
        let inputs = inputs
            .into_iter()
            .map(|input| (input.as_ptr().cast_mut(), input.len()));
        let found = lengths.record(0, inputs, input_slots);
        if found != self.inputs {
            return Err(ShapeError::InputCount {
                expected: self.inputs,
                found,
            });
        }
        let outputs = outputs
            .into_iter()
            .map(|output| (output.as_mut_ptr(), output.len()));
        let found = lengths.record(self.inputs, outputs, output_slots);
        if found != self.outputs {
            return Err(ShapeError::OutputCount {
                expected: self.outputs,
                found,
            });
        }
        let length = lengths.first;
        if let Some((buffer, found)) = lengths.unequal {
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
        // SAFETY: there were as many buffers as slots, so each slot was written.
        let buffers =
            unsafe { core::slice::from_raw_parts(buffers.as_ptr().cast(), buffers.len()) };
        Ok(work(Job {
            program: self,
            buffers,
            range: 0..length,
            whole_length: length,
        }))
    }
}

/// What is known of the lengths of a call's buffers.
#[derive(Default)]
struct Lengths {
    first: usize,
    /// The first buffer of another length, and that length.
    unequal: Option<(usize, usize)>,
}

impl Lengths {
    /// Stores the addresses of as many `buffers` as there are `slots`, and counts them all. The
    /// count stays out of the iterator's hands, since a safe `fold` may return anything.
    #[inline(always)]
    fn record(
        &mut self,
        earlier: usize,
        buffers: impl Iterator<Item = (*mut u8, usize)>,
        slots: &mut [MaybeUninit<*mut u8>],
    ) -> usize {
        let mut count = 0;
        for (address, length) in buffers {
            if earlier + count == 0 {
                self.first = length;
            } else if length != self.first {
                self.differs(earlier + count, length);
            }
            if let Some(slot) = slots.get_mut(count) {
                slot.write(address);
            }
            count += 1;
        }
        count
    }

    // Out of line, or every buffer of every call would pay for it in conditional moves.
    #[cold]
    #[inline(never)]
    fn differs(&mut self, buffer: usize, length: usize) {
        self.unequal.get_or_insert((buffer, length));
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
            .next_multiple_of(cache::LINE)
            .min(self.len());
        Self {
            range: start..self.range.start,
            ..*self
        }
    }

    /// Does the work. The result is empty unless the mode is [`Mode::Test`](crate::Mode::Test).
    #[inline]
    pub fn run(self) -> RowSet {
        let mut failed = RowSet::default();
        // SAFETY: `bind` checked the buffers, and this job has its range of the outputs to itself.
        unsafe {
            tiling::run(
                self.program,
                self.buffers,
                self.range,
                self.whole_length,
                &mut failed,
            )
        };
        failed
    }
}
