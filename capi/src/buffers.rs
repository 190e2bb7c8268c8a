//! C's lists of byte buffers, and the checks that each buffer needs by itself.

use std::ops::Range;

use maxrec::MAX_SHARDS;

use crate::failure::{Failure, Outcome};
use crate::pointers;
use crate::status::{MAXREC_ERROR_LENGTH, MAXREC_ERROR_POINTER};

/// The most shards that a code has, data and parity together.
pub const MAXREC_MAX_SHARDS: usize = 1024;
const _: () = assert!(MAXREC_MAX_SHARDS == MAX_SHARDS);

/// The most bytes of each buffer in one call, 1 TiB. It catches lengths that have wrapped around.
pub const MAXREC_MAX_LENGTH: u64 = 1_099_511_627_776;

/// The inputs or the outputs of a call: buffers of one length.
#[derive(Clone, Copy)]
pub(crate) struct Buffers<'a> {
    pub(crate) name: &'static str,
    pub(crate) starts: &'a [*const u8],
    pub(crate) length: usize,
    /// Selects some of `starts`: a flag for each, and the value of that flag in the selected ones.
    selection: Option<(&'a [bool], bool)>,
}

impl<'a> Buffers<'a> {
    pub(crate) fn new(name: &'static str, starts: &'a [*const u8], length: usize) -> Self {
        Self {
            name,
            starts,
            length,
            selection: None,
        }
    }

    /// # Safety
    /// `starts` is null, misaligned, or points to `count` entries that do not change during the
    /// call.
    pub(crate) unsafe fn from_array(
        name: &'static str,
        starts: *const *const u8,
        count: usize,
        expected: usize,
        length: usize,
    ) -> Outcome<Self> {
        // SAFETY: the caller guarantees `count` unchanging entries behind a usable pointer.
        let starts = unsafe { pointers::array(name, starts, count, expected)? };
        Ok(Self::new(name, starts, length))
    }

    /// Only the buffers whose flag is `value`.
    pub(crate) fn only(self, flags: &'a [bool], value: bool) -> Self {
        let selection = Some((flags, value));
        Self { selection, ..self }
    }

    /// The index and the start of each selected buffer.
    #[inline]
    pub(crate) fn each(self) -> impl Iterator<Item = (usize, *const u8)> {
        let is_selected =
            move |index: usize| self.selection.is_none_or(|(all, one)| all[index] == one);
        let all = self.starts.iter().copied().enumerate();
        all.filter(move |&(index, _)| is_selected(index))
    }

    #[inline]
    pub(crate) fn check(self) -> Outcome {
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

/// The address range, or extent, of buffer `index` of the argument `name`. Fails if no Rust slice
/// could have it.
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
