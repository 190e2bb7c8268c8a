//! Turns C's byte buffers into slices, once it is sure that no output overlaps another buffer.

use std::mem::MaybeUninit;
use std::{ptr, slice};

use maxrec::{Error, MAX_SHARDS, Output};

use crate::buffers::Buffers;
use crate::failure::Outcome;
use crate::overlap;

/// A way to lend Rust a buffer of C's.
pub(crate) trait Loan {
    /// # Safety
    /// The buffer has an [extent](crate::buffers::extent), and suits `Self` for as long as that lives: an input is
    /// initialised and nothing writes to it, an output is writable and nothing else touches it, and
    /// an output that is added to is initialised as well.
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
        // SAFETY: the caller vouches for an input.
        unsafe { slice::from_raw_parts(non_null(start, length), length) }
    }
}

impl Loan for &mut [u8] {
    unsafe fn new(start: *const u8, length: usize) -> Self {
        // SAFETY: the caller vouches for an output that is added to.
        unsafe { slice::from_raw_parts_mut(non_null(start, length), length) }
    }
}

impl Loan for Output<'_> {
    unsafe fn new(start: *const u8, length: usize) -> Self {
        let start = non_null::<MaybeUninit<u8>>(start, length);
        // SAFETY: the caller vouches for an output.
        unsafe { slice::from_raw_parts_mut(start, length) }.into()
    }
}

/// Room for one [`Loan`] of any kind.
type Room = MaybeUninit<&'static [u8]>;

/// Checks the buffers of a call, and lends them to `work` without allocating. `O` is [`Output`] for
/// outputs that are overwritten, and so may be uninitialised.
///
/// # Safety
/// Buffers that pass the checks suit their [`Loan`], but for overlapping each other.
#[inline]
pub(crate) unsafe fn bind<O: Loan, T>(
    inputs: Buffers<'_>,
    outputs: Buffers<'_>,
    work: impl FnOnce(&[&[u8]], &mut [O]) -> Result<T, Error>,
) -> Outcome<T> {
    check(inputs, outputs)?;
    // SAFETY: the same conditions, and they were checked.
    Ok(unsafe { lend(inputs, outputs, work) }?)
}

/// The first half of [`bind`].
#[inline]
pub(crate) fn check(inputs: Buffers<'_>, outputs: Buffers<'_>) -> Outcome {
    inputs.check()?;
    outputs.check()?;
    overlap::check(inputs, outputs)
}

/// The second half of [`bind`].
///
/// # Safety
/// As for that, and the buffers have passed [`check`].
#[inline]
pub(crate) unsafe fn lend<O: Loan, T>(
    inputs: Buffers<'_>,
    outputs: Buffers<'_>,
    work: impl FnOnce(&[&[u8]], &mut [O]) -> T,
) -> T {
    // The two lists share 16 KiB of stack. Only an update names a shard twice, as old and as new.
    let mut slots = [const { Room::uninit() }; MAX_SHARDS + 1];
    let (first, second) = slots.split_at_mut(inputs.each().count());
    // SAFETY: the same conditions.
    unsafe { work(fill(first, inputs), fill(second, outputs)) }
}

/// # Safety
/// Each buffer is as [`Loan::new`] requires.
#[inline]
unsafe fn fill<'a, L: Loan>(slots: &'a mut [Room], buffers: Buffers<'_>) -> &'a mut [L] {
    const { assert!(size_of::<L>() == size_of::<Room>() && align_of::<L>() == align_of::<Room>()) };
    let mut count = 0;
    for (_, start) in buffers.each() {
        let slot = slots[count].as_mut_ptr().cast::<L>();
        // SAFETY: the slot fits a loan, and the caller vouches for the buffer.
        unsafe { slot.write(L::new(start, buffers.length)) };
        count += 1;
    }
    // SAFETY: that many slots now hold loans.
    unsafe { slice::from_raw_parts_mut(slots.as_mut_ptr().cast(), count) }
}
