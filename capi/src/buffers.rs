//! Turns C's byte buffers into slices, once it is sure that no output overlaps another buffer.

use std::ops::Range;
use std::slice;

use arrayvec::ArrayVec;
use maxrec::{Error, MAX_SHARDS};

use crate::failure::{Failure, Outcome};
use crate::pointers;
use crate::status::{MAXREC_ERROR_LENGTH, MAXREC_ERROR_OVERLAP, MAXREC_ERROR_POINTER};

/// The most shards that a code has, data and parity together.
pub const MAXREC_MAX_SHARDS: usize = 1024;
const _: () = assert!(MAXREC_MAX_SHARDS == MAX_SHARDS);

/// The most bytes of each buffer in one call, 1 TiB. It catches lengths that have wrapped around.
pub const MAXREC_MAX_LENGTH: u64 = 1_099_511_627_776;

/// The inputs or the outputs of a call: at most [`MAX_SHARDS`] buffers of one length.
pub(crate) struct Buffers<'a> {
    name: &'static str,
    starts: &'a [*const u8],
    length: usize,
}

impl<'a> Buffers<'a> {
    pub(crate) fn new(name: &'static str, starts: &'a [*const u8], length: usize) -> Self {
        Self {
            name,
            starts,
            length,
        }
    }

    /// # Safety
    /// As for [`pointers::array`].
    pub(crate) unsafe fn from_array(
        name: &'static str,
        starts: *const *const u8,
        count: usize,
        expected: usize,
        length: usize,
    ) -> Outcome<Self> {
        // SAFETY: the same conditions.
        let starts = unsafe { pointers::array(name, starts, count, expected)? };
        Ok(Self::new(name, starts, length))
    }

    fn check(&self) -> Outcome {
        let (name, length) = (self.name, self.length);
        let limit = MAXREC_MAX_LENGTH.min(isize::MAX as u64);
        if length as u64 > limit {
            let message = format_args!("`{name}` has a length of {length}; pass at most {limit}");
            return Err(Failure::new(MAXREC_ERROR_LENGTH, message));
        }
        for (index, start) in self.starts.iter().enumerate() {
            let (status, fault) = match start.addr().checked_add(length) {
                None => (MAXREC_ERROR_LENGTH, "runs past the end of memory"),
                _ if start.is_null() && length > 0 => (MAXREC_ERROR_POINTER, "is null"),
                _ => continue,
            };
            let message = format_args!("buffer {index} of `{name}` {fault}; pass {length} bytes");
            return Err(Failure::new(status, message));
        }
        Ok(())
    }

    /// The addresses of each checked buffer.
    fn extents(&self) -> impl Iterator<Item = Range<usize>> {
        (self.starts.iter()).map(|start| start.addr()..start.addr() + self.length)
    }

    /// Where each checked buffer's slice starts. An empty one may be null in C, but not in Rust.
    fn slice_starts(&self) -> impl Iterator<Item = *mut u8> {
        self.starts.iter().map(|start| match self.length {
            0 => std::ptr::dangling_mut(),
            _ => start.cast_mut(),
        })
    }
}

/// Checks the buffers of a call, and lends them to `work` without allocating.
///
/// Outputs may be uninitialised if `work` overwrites them: the library never reads a byte of such
/// an output before it has written it. Clearing them here would cost a pass over memory.
///
/// # Safety
/// Buffers that pass the checks are readable, the outputs writable, and no other thread writes an
/// input or touches an output during the call.
pub(crate) unsafe fn bind<T>(
    inputs: Buffers<'_>,
    outputs: Buffers<'_>,
    work: impl FnOnce(&[&[u8]], &mut [&mut [u8]]) -> Result<T, Error>,
) -> Outcome<T> {
    inputs.check()?;
    outputs.check()?;
    check_overlap(&inputs, &outputs)?;

    let mut sources = ArrayVec::<_, MAX_SHARDS>::new();
    sources.extend(inputs.slice_starts().map(|start| {
        // SAFETY: the buffer is readable, and no output overlaps it.
        unsafe { slice::from_raw_parts(start, inputs.length) }
    }));
    let mut targets = ArrayVec::<_, MAX_SHARDS>::new();
    targets.extend(outputs.slice_starts().map(|start| {
        // SAFETY: the buffer is writable, and overlaps no other, nor the arrays that list them.
        // If it is uninitialised, no byte of it is read before it is written.
        unsafe { slice::from_raw_parts_mut(start, outputs.length) }
    }));
    Ok(work(&sources, &mut targets)?)
}

/// Sorts the outputs, so that a wide stripe is not compared pair by pair.
// Out of line, so that its stack is free again when the kernels run.
#[inline(never)]
fn check_overlap(inputs: &Buffers<'_>, outputs: &Buffers<'_>) -> Outcome {
    let length = outputs.length;
    if length == 0 || outputs.starts.is_empty() {
        return Ok(());
    }
    let mut sorted = ArrayVec::<_, MAX_SHARDS>::new();
    sorted.extend(outputs.starts.iter().map(|start| start.addr()));
    sorted.sort_unstable();

    let refuse = |start: usize, other: std::fmt::Arguments<'_>| {
        let index = outputs.extents().take_while(|at| at.start != start).count();
        let name = outputs.name;
        let message = format_args!(
            "buffer {index} of `{name}` overlaps {other}; give it {length} bytes of its own"
        );
        Err(Failure::new(MAXREC_ERROR_OVERLAP, message))
    };
    let output_within = |extent: Range<usize>| {
        let first = sorted.partition_point(|&start| start + length <= extent.start);
        let start = sorted.get(first).copied();
        start.filter(|&start| start < extent.end && !extent.is_empty())
    };

    if let Some(pair) = sorted.windows(2).find(|pair| pair[1] - pair[0] < length) {
        return refuse(pair[0], format_args!("another of them"));
    }
    for (index, extent) in inputs.extents().enumerate() {
        if let Some(start) = output_within(extent) {
            return refuse(start, format_args!("buffer {index} of `{}`", inputs.name));
        }
    }
    for Buffers { name, starts, .. } in [inputs, outputs] {
        let array = starts.as_ptr_range();
        if let Some(start) = output_within(array.start.addr()..array.end.addr()) {
            return refuse(start, format_args!("the array `{name}` itself"));
        }
    }
    Ok(())
}
