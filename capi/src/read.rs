//! Reading a range of a striped object.

use std::ptr;

use maxrec::StripedRead;

use crate::codec::Codec;
use crate::failure::{Outcome, guard};
use crate::pointers::{create, destroy, handle, lend, shard_list};
use crate::status::Status;
use crate::striped::{Fetch, content_range};
use crate::uneven::{UnevenBuffers, bind_uneven};

/// In the array from maxrec_read_held or maxrec_repair_held: you must fetch this range.
pub const MAXREC_NOT_HELD: isize = -1;

/// What a read or a repair knows about the shards of an object. Set unused fields to 0 or null.
///
/// The ranges may be in any order, and may overlap. Any part of a range that lies past a shard's
/// stored length is ignored.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct ReadOptions {
    /// The shards from which nothing can be fetched.
    pub missing: *const usize,
    /// The number of entries in `missing`.
    pub missing_count: usize,
    /// Ranges that cannot be used, such as blocks that failed their checksums.
    pub unreadable: *const Fetch,
    /// The number of entries in `unreadable`.
    pub unreadable_count: usize,
    /// Ranges that you have already fetched, which the plan prefers. A held range is used even if
    /// its shard is now missing, but never where it is unreadable.
    pub held: *const Fetch,
    /// The number of entries in `held`.
    pub held_count: usize,
    /// 0, or the size of a checksum block, which is a multiple of the symbol size. Every fetch is
    /// then whole blocks, where a shard's last block ends at its stored length.
    pub block: usize,
}

impl ReadOptions {
    /// Checks the options, and calls `plan` with the library's form of them.
    ///
    /// # Safety
    /// Each array is null, misaligned, or has its stated number of entries, which do not change.
    pub(crate) unsafe fn apply<T>(
        &self,
        codec: &maxrec::Codec,
        plan: impl FnOnce(maxrec::ReadOptions<'_>) -> Result<T, maxrec::Error>,
    ) -> Outcome<T> {
        let total = codec.code().total_shards();
        // SAFETY: the caller guarantees the stated entries behind each usable pointer.
        let (missing, unreadable, held) = unsafe {
            (
                shard_list("missing", self.missing, self.missing_count, total)?,
                Fetch::from_array("unreadable", self.unreadable, self.unreadable_count)?,
                Fetch::from_array("held", self.held, self.held_count)?,
            )
        };
        let options = maxrec::ReadOptions::new().missing(missing);
        let options = options.unreadable(&unreadable).held(&held);
        Ok(plan(match self.block {
            0 => options,
            block => options.block(block),
        })?)
    }

    /// Copies the options behind a pointer. Null means no options.
    ///
    /// # Safety
    /// `options` is null, misaligned or valid.
    pub(crate) unsafe fn from_pointer(options: *const Self) -> Outcome<Self> {
        if options.is_null() {
            return Ok(Self {
                missing: ptr::null(),
                missing_count: 0,
                unreadable: ptr::null(),
                unreadable_count: 0,
                held: ptr::null(),
                held_count: 0,
                block: 0,
            });
        }
        // SAFETY: the caller guarantees that a pointer that is aligned and not null is valid.
        unsafe { handle("options", options).copied() }
    }
}

/// The library's marks of held fetches, as C gets them.
pub(crate) fn held_marks(held: &[Option<usize>]) -> Vec<isize> {
    let mark = |index: &Option<usize>| index.map_or(MAXREC_NOT_HELD, usize::cast_signed);
    held.iter().map(mark).collect()
}

/// A planned read of a range of a striped object.
#[derive(Debug)]
pub struct Read {
    inner: StripedRead,
    fetches: Vec<Fetch>,
    held: Vec<isize>,
}

impl Read {
    fn new(inner: StripedRead) -> Self {
        Self {
            fetches: Fetch::list(inner.fetches()),
            held: held_marks(inner.held()),
            inner,
        }
    }
}

/// Writes the `length` bytes at `offset` of a striped object to `output`, which may be uninitialised.
///
/// `shards` has every shard in order, with null for each missing one. `shard_lengths` has the
/// lengths of the others. A data shard may have its stored length, or be padded to the length of a
/// parity. To learn first which bytes are needed, use maxrec_read_new.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_read_striped(
    codec: *const Codec,
    shards: *const *const u8,
    shard_lengths: *const usize,
    shard_count: usize,
    content_length: usize,
    cell: usize,
    offset: usize,
    output: *mut u8,
    length: usize,
) -> Status {
    // SAFETY: C passes a live codec, and arrays and buffers of the stated sizes, or nulls. No other
    // thread writes to the shards or touches the output during the call.
    guard(|| unsafe {
        let codec = &handle("codec", codec)?.inner;
        let (starts, lengths) = (("shards", shards), ("shard_lengths", shard_lengths));
        let given =
            UnevenBuffers::from_arrays(starts, lengths, shard_count, codec.code().total_shards())?;
        let is_present = |shard: usize| !given.starts[shard].is_null();
        let length_of = |shard| {
            if is_present(shard) {
                given.lengths[shard]
            } else {
                0
            }
        };
        let lengths = &Vec::from_iter((0..shard_count).map(length_of));
        bind_uneven(
            &[UnevenBuffers { lengths, ..given }],
            UnevenBuffers::one("output", &output.cast_const(), &length),
            |shards, outputs| {
                let present = |shard| is_present(shard).then_some(shards[shard]);
                let shards = Vec::from_iter((0..shard_count).map(present));
                codec.read_striped(&shards, content_length, cell, offset, &mut outputs[0])
            },
        )
    })
}

/// Plans to read the `length` bytes at `offset` of a striped object without the `missing` shards.
/// It succeeds whenever the other shards determine those bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_read_new(
    codec: *const Codec,
    content_length: usize,
    cell: usize,
    offset: usize,
    length: usize,
    missing: *const usize,
    missing_count: usize,
    read: *mut *mut Read,
) -> Status {
    // SAFETY: C passes a live codec, `missing_count` shards and a writable `read`, or nulls.
    unsafe {
        create("read", read, || {
            let codec = &handle("codec", codec)?.inner;
            let total = codec.code().total_shards();
            let missing = shard_list("missing", missing, missing_count, total)?;
            let range = content_range(content_length, offset, length)?;
            Ok(Read::new(codec.plan_read(
                content_length,
                cell,
                range,
                missing,
            )?))
        })
    }
}

/// Like maxrec_read_new, but it can also avoid bad blocks, fetch whole checksum blocks, and reuse
/// what you have already fetched. `options` may be null.
///
/// Each offset is planned from the shards that are lost at that offset. After
/// MAXREC_ERROR_UNRECOVERABLE, maxrec_last_error names the first stripe that cannot be rebuilt.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_read_new_with(
    codec: *const Codec,
    content_length: usize,
    cell: usize,
    offset: usize,
    length: usize,
    options: *const ReadOptions,
    read: *mut *mut Read,
) -> Status {
    // SAFETY: C passes a live codec, options whose arrays have their stated counts, and a writable
    // `read`, or nulls.
    unsafe {
        create("read", read, || {
            let codec = &handle("codec", codec)?.inner;
            let range = content_range(content_length, offset, length)?;
            ReadOptions::from_pointer(options)?.apply(codec, |options| {
                (codec.plan_read_with(content_length, cell, range, options)).map(Read::new)
            })
        })
    }
}

/// Frees a read. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_read_free(read: *mut Read) {
    // SAFETY: C passes null, or a read from this library that it does not use again.
    unsafe { destroy(read) }
}

/// Returns the ranges that maxrec_read_run needs, sorted by shard and then by offset, and stores
/// their number in `count`. A shard may have several. The array lasts as long as the read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_read_fetches(read: *const Read, count: *mut usize) -> *const Fetch {
    // SAFETY: C passes a live read or null, and a writable `count` or null.
    unsafe { lend(read.as_ref().map(|read| &read.fetches[..]), count) }
}

/// Returns one entry for each fetch, and stores their number in `count`. An entry is
/// MAXREC_NOT_HELD, or the index of the range in the options' `held` that contains the fetch. The
/// array lasts as long as the read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_read_held(read: *const Read, count: *mut usize) -> *const isize {
    // SAFETY: C passes a live read or null, and a writable `count` or null.
    unsafe { lend(read.as_ref().map(|read| &read.held[..]), count) }
}

/// Writes the range to `output`, which has the range's `length` and may be uninitialised. `inputs`
/// has the bytes of each of maxrec_read_fetches, held or not, and `input_lengths` has their lengths.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_read_run(
    read: *const Read,
    inputs: *const *const u8,
    input_lengths: *const usize,
    input_count: usize,
    output: *mut u8,
    length: usize,
) -> Status {
    // SAFETY: C passes a live read, and arrays and buffers of the stated sizes, or nulls. No other
    // thread writes to the inputs or touches the output during the call.
    guard(|| unsafe {
        let read = handle("read", read)?;
        bind_uneven(
            &[UnevenBuffers::inputs(
                inputs,
                input_lengths,
                input_count,
                &read.fetches,
            )?],
            UnevenBuffers::one("output", &output.cast_const(), &length),
            |inputs, outputs| read.inner.run(inputs, &mut outputs[0]),
        )
    })
}
