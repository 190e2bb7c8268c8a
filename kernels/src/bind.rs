//! Checks the buffers of a call, and hands them on as a job.

use alloc::vec::Vec;
use core::mem::MaybeUninit;

use crate::error::{CutError, ShapeError};
use crate::execute::{Job, on_stack};
use crate::limits::MAX_BUFFERS;
use crate::output::Output;
use crate::program::Program;
use crate::row_set::RowSet;

/// The address and the length of a buffer.
type Extent = (*mut u8, usize);
type Addresses = [MaybeUninit<*mut u8>];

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
        let outputs = outputs
            .into_iter()
            .map(|output| (output.as_mut_ptr(), output.len()));
        // SAFETY: the buffers are borrowed for `'a`, and initialised.
        unsafe { self.bind_extents(extents(inputs), outputs, work) }
    }

    /// [`bind`](Self::bind), for outputs that are never read. To [`Mode::Accumulate`](crate::Mode::Accumulate) they are zeros.
    /// They are initialised only once the whole job has run.
    ///
    /// # Errors
    ///
    /// As for [`Program::run`].
    #[inline]
    pub fn bind_outputs<'a, 'b, T>(
        &self,
        inputs: impl IntoIterator<Item = &'a [u8]>,
        outputs: impl IntoIterator<Item = Output<'b>>,
        work: impl FnOnce(Job<'_>) -> T,
    ) -> Result<T, ShapeError> {
        // SAFETY: the buffers are borrowed for the call, and the job reads no output that is not cleared.
        unsafe {
            self.bind_extents(extents(inputs), output_extents(outputs), |job| {
                work(job.cleared())
            })
        }
    }

    /// [`run`](Self::run), for outputs that are appended to vectors, so that nothing has to clear them first.
    ///
    /// # Panics
    ///
    /// If a vector has no room for `length` more bytes.
    #[doc(hidden)]
    pub fn run_appending<'a>(
        &self,
        inputs: impl IntoIterator<Item = &'a [u8]>,
        outputs: &mut [Vec<u8>],
        length: usize,
    ) -> Result<(), ShapeError> {
        let room = outputs
            .iter_mut()
            .map(|output| Output::from(&mut output.spare_capacity_mut()[..length]));
        self.bind_outputs(inputs, room, |job| job.run())?;
        for output in outputs {
            // SAFETY: these bytes of every vector were bound as an output, and the whole job has run.
            // A valid script overwrites every output, unless it adds to outputs that were cleared.
            unsafe { output.set_len(output.len() + length) };
        }
        Ok(())
    }

    /// [`bind_outputs`](Self::bind_outputs), with the inputs as cells of one buffer. Cell `i` of
    /// `content` is the next part of input `i` modulo the number of inputs.
    ///
    /// # Errors
    ///
    /// If `cell` is not whole symbols, `content` is not whole stripes, or the outputs do not fit.
    pub fn bind_striped<'a, T>(
        &self,
        content: &[u8],
        cell: usize,
        outputs: impl IntoIterator<Item = Output<'a>>,
        work: impl FnOnce(Job<'_>) -> T,
    ) -> Result<T, CutError> {
        self.check_size(cell)?;
        let (length, inputs) = (content.len(), self.inputs());
        if inputs == 0 || !length.is_multiple_of(cell.saturating_mul(inputs)) {
            return Err(CutError::PartialStripe {
                length,
                cell,
                inputs,
            });
        }
        let start = |input: usize| content.as_ptr().wrapping_add(input.wrapping_mul(cell));
        let cells = (0..inputs).map(|input| (start(input).cast_mut(), length / inputs));
        let work = |job: Job<'_>| work(job.in_cells(cell).cleared());
        // SAFETY: the buffers are borrowed for the call, `content` has every cell of every input, and
        // the job reads no output that is not cleared.
        Ok(unsafe { self.bind_extents(cells, output_extents(outputs), work) }?)
    }

    /// [`bind_outputs`](Self::bind_outputs), for a job that also takes the CRC-32C of each `block`
    /// bytes of every buffer. A last block may be short.
    ///
    /// `crcs` has those of the first input, then those of the second, and so on through the
    /// outputs. They are right once the whole job has run.
    ///
    /// # Errors
    ///
    /// If `block` is not whole symbols, the buffers do not fit, or `crcs` has the wrong length.
    #[cfg(target_has_atomic = "32")]
    pub fn bind_with_crc32c<'a, 'b, T>(
        &self,
        inputs: impl IntoIterator<Item = &'a [u8]>,
        outputs: impl IntoIterator<Item = Output<'b>>,
        block: usize,
        crcs: &mut [u32],
        work: impl FnOnce(Job<'_>) -> T,
    ) -> Result<T, CutError> {
        self.check_size(block)?;
        let work = |job: Job<'_>| {
            let checksums =
                crate::execute::Checksums::new(job.buffer_count(), job.len(), block, crcs)?;
            Ok(work(job.with_checksums(checksums, 0).cleared()))
        };
        // SAFETY: the buffers are borrowed for the call, and the job reads no output that is not cleared.
        unsafe { self.bind_extents(extents(inputs), output_extents(outputs), work) }?
    }

    fn check_size(&self, size: usize) -> Result<(), CutError> {
        let is_wide = self.executable.cached().is_padded;
        assert!(!is_wide, "a wide program takes no cells or checksums");
        let symbol_bytes = self.executable.field.symbol_bytes();
        if size == 0 || !size.is_multiple_of(symbol_bytes) {
            return Err(CutError::Size { size, symbol_bytes });
        }
        Ok(())
    }

    /// # Safety
    ///
    /// While `work` runs, the inputs are readable, and nothing else uses the outputs.
    #[inline(always)]
    unsafe fn bind_extents<T>(
        &self,
        inputs: impl Iterator<Item = Extent>,
        outputs: impl Iterator<Item = Extent>,
        work: impl FnOnce(Job<'_>) -> T,
    ) -> Result<T, ShapeError> {
        with_addresses(
            self.inputs() + self.outputs(),
            #[inline(always)]
            |addresses| {
                let length = self.record(inputs, outputs, addresses)?;
                // SAFETY: each address was written, and stands for `length` bytes of whole symbols.
                Ok(work(unsafe {
                    let buffers =
                        core::slice::from_raw_parts(addresses.as_ptr().cast(), addresses.len());
                    Job::new(&self.executable, buffers, length)
                }))
            },
        )
    }

    /// Writes every one of `addresses` and returns the buffers' length, if they fit the program.
    #[inline(always)]
    fn record(
        &self,
        mut inputs: impl Iterator<Item = Extent>,
        mut outputs: impl Iterator<Item = Extent>,
        addresses: &mut Addresses,
    ) -> Result<usize, ShapeError> {
        let (of_inputs, of_outputs) = addresses.split_at_mut(self.inputs());
        let mut length = None;
        // Each loop leaves at the first fault, so that it need keep nothing for an error.
        if let Err(fault) = record(&mut inputs, of_inputs, &mut length) {
            let counts = [fault.seen.saturating_add(inputs.count()), outputs.count()];
            return Err(self.shape_error(counts, fault.seen.wrapping_sub(1), length, fault.length));
        }
        if let Err(fault) = record(&mut outputs, of_outputs, &mut length) {
            let counts = [self.inputs(), fault.seen.saturating_add(outputs.count())];
            return Err(self.shape_error(
                counts,
                (self.inputs() + fault.seen).wrapping_sub(1),
                length,
                fault.length,
            ));
        }
        let (length, symbol_bytes) = (length.unwrap_or(0), self.executable.field.symbol_bytes());
        if length & (symbol_bytes - 1) != 0 {
            return Err(ShapeError::PartialSymbol {
                length,
                symbol_bytes,
            });
        }
        Ok(length)
    }

    /// A wrong count of the inputs or the outputs, or else the length that was `found` in `buffer`.
    #[cold]
    fn shape_error(
        &self,
        counts: [usize; 2],
        buffer: usize,
        expected: Option<usize>,
        found: usize,
    ) -> ShapeError {
        match counts {
            [found, _] if found != self.inputs() => ShapeError::InputCount {
                expected: self.inputs(),
                found,
            },
            [_, found] if found != self.outputs() => ShapeError::OutputCount {
                expected: self.outputs(),
                found,
            },
            _ => ShapeError::Length {
                buffer,
                expected: expected.unwrap_or(0),
                found,
            },
        }
    }
}

#[inline(always)]
fn extents<'a>(inputs: impl IntoIterator<Item = &'a [u8]>) -> impl Iterator<Item = Extent> {
    inputs
        .into_iter()
        .map(|input| (input.as_ptr().cast_mut(), input.len()))
}

#[inline(always)]
fn output_extents<'a>(
    outputs: impl IntoIterator<Item = Output<'a>>,
) -> impl Iterator<Item = Extent> {
    outputs
        .into_iter()
        .map(|mut output| (output.as_mut_ptr(), output.len()))
}

/// How many buffers had been seen when they proved wrong, and the length of the last.
struct Fault {
    seen: usize,
    length: usize,
}

/// Writes all the `addresses`, if there are just as many `buffers` and they have one `length`.
#[inline(always)]
fn record(
    buffers: &mut impl Iterator<Item = Extent>,
    addresses: &mut Addresses,
    length: &mut Option<usize>,
) -> Result<(), Fault> {
    let mut seen = 0;
    for (address, found) in buffers {
        match addresses.get_mut(seen) {
            Some(slot) if found == *length.get_or_insert(found) => slot.write(address),
            _ => {
                return Err(Fault {
                    seen: seen + 1,
                    length: found,
                });
            }
        };
        seen += 1;
    }
    match seen == addresses.len() {
        true => Ok(()),
        false => Err(Fault { seen, length: 0 }),
    }
}

/// Lends `work` room for `count` addresses. Only a wide program has too many for the stack.
#[inline(always)]
fn with_addresses<T>(count: usize, work: impl FnOnce(&mut Addresses) -> T) -> T {
    const FEW: usize = 64;

    #[inline(never)]
    fn with_many<T>(count: usize, work: impl FnOnce(&mut Addresses) -> T) -> T {
        if count > 2 * MAX_BUFFERS {
            return work(&mut Vec::with_capacity(count).spare_capacity_mut()[..count]);
        }
        let (mut work, mut result) = (Some(work), None);
        on_stack(count * size_of::<*mut u8>(), &mut |memory| {
            // SAFETY: the memory is aligned to a cache line, holds `count` addresses, and is only ours.
            let addresses = unsafe { core::slice::from_raw_parts_mut(memory.cast(), count) };
            result = work.take().map(|work| work(addresses));
        });
        result.expect("the work has run")
    }

    if count <= FEW {
        work(&mut [MaybeUninit::uninit(); FEW][..count])
    } else {
        with_many(count, work)
    }
}
