//! Striped objects: their sizes, their encoding, and the ranges of shards that their plans list.

use std::ops::Range;

use maxrec::{Error, Output};

use crate::buffers::Buffers;
use crate::codec::Codec;
use crate::failure::{Outcome, guard};
use crate::loans::bind;
use crate::pointers::{self, handle};
use crate::status::Status;

/// A byte range of one shard: something to fetch, to store, or to avoid.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Fetch {
    /// The shard's index.
    pub shard: usize,
    /// The first byte, counted from the start of the shard.
    pub offset: usize,
    /// The number of bytes. It is never 0 in a list that the library returns.
    pub length: usize,
}

impl Fetch {
    pub(crate) fn list(ranges: &[maxrec::Fetch]) -> Vec<Self> {
        let convert = |fetch: &maxrec::Fetch| Self {
            shard: fetch.shard,
            offset: fetch.range.start,
            length: fetch.range.len(),
        };
        ranges.iter().map(convert).collect()
    }

    /// Copies a C array of ranges. An end that overflows means the end of the shard.
    ///
    /// # Safety
    /// `ranges` is null, misaligned, or points to `count` entries that do not change meanwhile.
    pub(crate) unsafe fn from_array(
        name: &str,
        ranges: *const Self,
        count: usize,
    ) -> Outcome<Vec<maxrec::Fetch>> {
        crate::buffers::check_length(name, count.saturating_mul(size_of::<Self>()))?;
        // SAFETY: the caller guarantees `count` unchanging entries behind a usable pointer.
        let ranges = unsafe { pointers::array(name, ranges, count, count)? };
        let convert = |fetch: &Self| maxrec::Fetch {
            shard: fetch.shard,
            range: fetch.offset..fetch.offset.saturating_add(fetch.length),
        };
        Ok(ranges.iter().map(convert).collect())
    }
}

/// The `length` bytes at `offset` of the content, unless their end overflows.
pub(crate) fn content_range(
    content_length: usize,
    offset: usize,
    length: usize,
) -> Outcome<Range<usize>> {
    let end = offset.checked_add(length).ok_or(Error::OutsideContent {
        range: offset..usize::MAX,
        length: content_length,
    })?;
    Ok(offset..end)
}

/// Gives the length of each parity shard of a striped object. A parity shard has one whole cell for
/// each stripe, even if the last stripe is short.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_striped_length(
    codec: *const Codec,
    content_length: usize,
    cell: usize,
    parity_length: *mut usize,
) -> Status {
    // SAFETY: C passes a live codec or null, and `parity_length` is writable once it is checked.
    guard(|| unsafe {
        let codec = &handle("codec", codec)?.inner;
        pointers::check("parity_length", parity_length)?;
        parity_length.write(codec.striped_length(content_length, cell)?);
        Ok(())
    })
}

/// Gives the number of bytes that you must store for one shard of a striped object. For a data shard
/// this is its part of the content, without padding. For a parity it is maxrec_striped_length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_stored_length(
    codec: *const Codec,
    content_length: usize,
    cell: usize,
    shard: usize,
    stored_length: *mut usize,
) -> Status {
    // SAFETY: C passes a live codec or null, and `stored_length` is writable once it is checked.
    guard(|| unsafe {
        let codec = &handle("codec", codec)?.inner;
        pointers::check("stored_length", stored_length)?;
        stored_length.write(codec.stored_length(content_length, cell, shard)?);
        Ok(())
    })
}

/// Computes every parity shard of a striped object, from content of any length in one buffer.
///
/// With K data shards, cell i of the content belongs to shard i % K, and the last stripe counts as
/// padded with zeros. `cell` is a positive multiple of the symbol size. Each parity has the
/// `parity_length` that maxrec_striped_length gives. The parity is overwritten, and may be
/// uninitialised.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_encode_striped(
    codec: *const Codec,
    content: *const u8,
    content_length: usize,
    cell: usize,
    parity: *const *mut u8,
    parity_count: usize,
    parity_length: usize,
) -> Status {
    // SAFETY: C passes a live codec, and an array and buffers of the stated sizes, or nulls. No
    // other thread writes to the content or touches the parity during the call.
    guard(|| unsafe {
        let codec = &handle("codec", codec)?.inner;
        let (starts, expected) = (parity.cast(), codec.code().parity_shards());
        bind(
            Buffers::new("content", &[content], content_length),
            Buffers::from_array("parity", starts, parity_count, expected, parity_length)?,
            |content, parity: &mut [Output<'_>]| codec.encode_striped(content[0], cell, parity),
        )
    })
}
