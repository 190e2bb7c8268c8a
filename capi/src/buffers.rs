//! Turns C's byte buffers into slices, once it is sure that no output overlaps another buffer.

use std::mem::MaybeUninit;
use std::ops::Range;
use std::{ptr, slice};

use maxrec::{Error, MAX_SHARDS, Output};

use crate::failure::{Failure, Outcome};
use crate::status::{MAXREC_ERROR_LENGTH, MAXREC_ERROR_POINTER};
use crate::{overlap, pointers};

/// The most shards that a code has, data and parity together.
pub const MAXREC_MAX_SHARDS: usize = 1024;
const _: () = assert!(MAXREC_MAX_SHARDS == MAX_SHARDS);

/// The most bytes of each buffer in one call, 1 TiB. It catches lengths that have wrapped around.
pub const MAXREC_MAX_LENGTH: u64 = 1_099_511_627_776;

/// The inputs or the outputs of a call: at most [`MAX_SHARDS`] buffers of one length.
#[derive(Clone, Copy)]
pub(crate) struct Buffers<'a> {
    pub(crate) name: &'static str,
    pub(crate) starts: &'a [*const u8],
    pub(crate) length: usize,
    /// If only some of `starts` are meant: a flag for each, and the value that those have.
    choice: Option<(&'a [bool], bool)>,
}

impl<'a> Buffers<'a> {
    pub(crate) fn new(name: &'static str, starts: &'a [*const u8], length: usize) -> Self {
        Self {
            name,
            starts,
            length,
            choice: None,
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

    /// Those whose flag is `value`.
    pub(crate) fn only(self, flags: &'a [bool], value: bool) -> Self {
        let choice = Some((flags, value));
        Self { choice, ..self }
    }

    /// Each buffer's place in its array, and its start.
    #[inline]
    pub(crate) fn each(self) -> impl Iterator<Item = (usize, *const u8)> {
        let is_chosen = move |index: usize| self.choice.is_none_or(|(all, one)| all[index] == one);
        let all = self.starts.iter().copied().enumerate();
        all.filter(move |&(index, _)| is_chosen(index))
    }

    #[inline]
    fn check(self) -> Outcome {
        check_length(self.name, self.length)?;
        for (index, start) in self.each() {
            extent(self.name, index, start, self.length)?;
        }
        Ok(())
    }
}

#[inline]
pub(crate) fn check_length(name: &str, length: usize) -> Outcome {
    let limit = MAXREC_MAX_LENGTH.min(isize::MAX as u64);
    if length as u64 > limit {
        let message = format_args!("`{name}` has a length of {length}; pass at most {limit}");
        return Err(Failure::new(MAXREC_ERROR_LENGTH, message));
    }
    Ok(())
}

/// The addresses of buffer `index` of the argument `name`, if a slice can have them.
#[inline]
pub(crate) fn extent(
    name: &str,
    index: usize,
    start: *const u8,
    length: usize,
) -> Outcome<Range<usize>> {
    check_length(name, length)?;
    let (status, fault) = match start.addr().checked_add(length) {
        None => (MAXREC_ERROR_LENGTH, "runs past the end of memory"),
        _ if start.is_null() && length > 0 => (MAXREC_ERROR_POINTER, "is null"),
        Some(end) => return Ok(start.addr()..end),
    };
    let message = format_args!("buffer {index} of `{name}` {fault}; pass {length} bytes");
    Err(Failure::new(status, message))
}

/// A way to lend Rust a buffer of C's.
pub(crate) trait Loan {
    /// # Safety
    /// The buffer has an [`extent`], and suits `Self` for as long as that lives: an input is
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
type Slot = MaybeUninit<&'static [u8]>;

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
    let mut slots = [const { Slot::uninit() }; MAX_SHARDS + 1];
    let (first, second) = slots.split_at_mut(inputs.each().count());
    // SAFETY: the same conditions.
    unsafe { work(fill(first, inputs), fill(second, outputs)) }
}

/// # Safety
/// Each buffer is as [`Loan::new`] requires.
#[inline]
unsafe fn fill<'a, L: Loan>(slots: &'a mut [Slot], buffers: Buffers<'_>) -> &'a mut [L] {
    const { assert!(size_of::<L>() == size_of::<Slot>() && align_of::<L>() == align_of::<Slot>()) };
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
