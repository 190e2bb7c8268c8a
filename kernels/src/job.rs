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
        // The counts stay out of the iterators' hands, since a safe `fold` may return anything.
        let mut found = 0;
        for input in inputs {
            found = add(input.as_ptr().cast_mut(), input.len());
        }
        if found != self.inputs {
            return Err(ShapeError::InputCount {
                expected: self.inputs,
                found,
            });
        }
        found = 0;
        for output in outputs {
            found = add(output.as_mut_ptr(), output.len()) - self.inputs;
        }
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
