//! Turns C's byte buffers into slices, once it is sure that no output overlaps another buffer.

use std::mem::MaybeUninit;
use std::{ptr, slice};

use maxrec::{Error, MAX_SHARDS, Output};

use crate::buffers::Buffers;
use crate::failure::Outcome;
use crate::overlap;

/// A kind of Rust slice that can borrow a C buffer: an input, an output, or an output that is added
/// to.
pub(crate) trait Loan {
    /// # Safety
    /// The buffer has a valid [extent](crate::buffers::extent). For as long as the result lives, an
    /// input is initialised and nothing writes to it, and an output is writable and nothing else
    /// touches it. An output that is added to is also initialised.
    unsafe fn new(start: *const u8, length: usize) -> Self;
}

/// An empty buffer may be null in C, but not in Rust.
fn non_null<T>(start: *const u8, length: usize) -> *mut T {
    match length {
        0 => ptr::dangling_mut(),
        _ => start.cast_mut().cast(),
    }
}

impl Loan for &[u8] {
    unsafe fn new(start: *const u8, length: usize) -> Self {
        // SAFETY: the caller guarantees `length` initialised bytes that nothing writes to.
        unsafe { slice::from_raw_parts(non_null(start, length), length) }
    }
}

impl Loan for &mut [u8] {
    unsafe fn new(start: *const u8, length: usize) -> Self {
        // SAFETY: the caller guarantees `length` initialised, writable bytes that nothing else
        // touches.
        unsafe { slice::from_raw_parts_mut(non_null(start, length), length) }
    }
}

impl Loan for Output<'_> {
    unsafe fn new(start: *const u8, length: usize) -> Self {
        let start = non_null::<MaybeUninit<u8>>(start, length);
        // SAFETY: the caller guarantees `length` writable bytes that nothing else touches.
        unsafe { slice::from_raw_parts_mut(start, length) }.into()
    }
}

/// Space for one slice of any kind.
type Slot = MaybeUninit<&'static [u8]>;

/// Checks the buffers of a call, and passes them to `work` as slices, without allocating. `O` is
/// [`Output`] for outputs that are overwritten, and so may be uninitialised.
///
/// # Safety
/// Each buffer that is not null has its stated length, and is initialised unless it is an [`Output`].
/// During the call, no other thread writes to an input or touches an output.
#[inline]
pub(crate) unsafe fn bind<O: Loan, T>(
    inputs: Buffers<'_>,
    outputs: Buffers<'_>,
    work: impl FnOnce(&[&[u8]], &mut [O]) -> Result<T, Error>,
) -> Outcome<T> {
    check(inputs, outputs)?;
    // SAFETY: `check` accepted the buffers, and the caller guarantees their memory.
    Ok(unsafe { lend(inputs, outputs, work) }?)
}

/// Like [`bind`], but for any number of buffers. It allocates their lists.
///
/// # Safety
/// Inputs that pass the checks are initialised, and nothing writes to them. Outputs that pass are
/// writable, and nothing outside this call touches them.
pub(crate) unsafe fn bind_many<T>(
    inputs: Buffers<'_>,
    outputs: Buffers<'_>,
    work: impl FnOnce(&[&[u8]], &mut [Output<'_>]) -> Result<T, Error>,
) -> Outcome<T> {
    check(inputs, outputs)?;
    // SAFETY: the check showed that the input has an extent and overlaps no output. The caller
    // promises that it is initialised and that nothing else writes to it.
    let input = |(_, start)| unsafe { Loan::new(start, inputs.length) };
    // SAFETY: the check showed that the output has an extent and overlaps no other buffer. The
    // caller promises that it is writable and that nothing else touches it.
    let output = |(_, start)| unsafe { Loan::new(start, outputs.length) };
    let inputs = Vec::from_iter(inputs.each().map(input));
    let mut outputs = Vec::from_iter(outputs.each().map(output));
    Ok(work(&inputs, &mut outputs)?)
}

/// Refuses a buffer with no valid extent, and an output that overlaps anything else.
#[inline]
pub(crate) fn check(inputs: Buffers<'_>, outputs: Buffers<'_>) -> Outcome {
    inputs.check()?;
    outputs.check()?;
    overlap::check(inputs, outputs)
}

/// Passes checked buffers to `work` as slices.
///
/// # Safety
/// The buffers have passed [`check`]. Each has its stated length, and is initialised unless it is an
/// [`Output`]. During the call, no other thread writes to an input or touches an output.
#[inline]
pub(crate) unsafe fn lend<O: Loan, T>(
    inputs: Buffers<'_>,
    outputs: Buffers<'_>,
    work: impl FnOnce(&[&[u8]], &mut [O]) -> T,
) -> T {
    // The two lists share 16 KiB of stack. An update needs the extra slot, because it passes both
    // the old and the new bytes of a shard.
    let mut slots = [const { Slot::uninit() }; MAX_SHARDS + 1];
    let (first, second) = slots.split_at_mut(inputs.each().count());
    // SAFETY: `check` found a valid extent for each buffer and no overlap with an output, and the
    // caller guarantees their memory. Each list fits its part of `slots`, or indexing panics.
    unsafe { work(fill(first, inputs), fill(second, outputs)) }
}

/// # Safety
/// Each buffer has a valid extent, and may be borrowed as an `L` for `'a`: see [`Loan::new`].
#[inline]
unsafe fn fill<'a, L: Loan>(slots: &'a mut [Slot], buffers: Buffers<'_>) -> &'a mut [L] {
    const { assert!(size_of::<L>() == size_of::<Slot>() && align_of::<L>() == align_of::<Slot>()) };
    let mut count = 0;
    for (_, start) in buffers.each() {
        let slot = slots[count].as_mut_ptr().cast::<L>();
        // SAFETY: a slot has the size and alignment of an `L`, and the caller guarantees the
        // buffer.
        unsafe { slot.write(L::new(start, buffers.length)) };
        count += 1;
    }
    // SAFETY: the loop wrote an `L` to each of the first `count` slots.
    unsafe { slice::from_raw_parts_mut(slots.as_mut_ptr().cast(), count) }
}
