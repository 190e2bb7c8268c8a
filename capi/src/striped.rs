//! Content that is dealt round the data shards in cells: encoding it, and reading it back.

use maxrec::{Error, Output, StripedRead};

use crate::buffers::{Buffers, extent};
use crate::codec::Codec;
use crate::failure::{Outcome, guard};
use crate::loans::{Loan, bind};
use crate::overlap::LoneOutput;
use crate::pointers::{self, array, create, destroy, handle, lend, shard_list};
use crate::status::Status;

/// Bytes of one shard that a read needs.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Fetch {
    /// The shard.
    pub shard: usize,
    /// Where they start in it.
    pub offset: usize,
    /// How many there are, never 0.
    pub length: usize,
}

/// A prepared read of a range of striped content.
#[derive(Debug)]
pub struct Read {
    inner: StripedRead,
    fetches: Vec<Fetch>,
}

/// Stores the length of each parity of striped content: one cell for each stripe, the last included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_striped_length(
    codec: *const Codec,
    content_length: usize,
    cell: usize,
    parity_length: *mut usize,
) -> Status {
    // SAFETY: the contract.
    guard(|| unsafe {
        let codec = &handle("codec", codec)?.inner;
        pointers::check("parity_length", parity_length)?;
        parity_length.write(codec.striped_length(content_length, cell)?);
        Ok(())
    })
}

/// Computes every parity shard from content as its user wrote it, of any length. With K data shards,
/// cell i of the content belongs to shard i % K, and the last stripe counts as padded with zeros.
/// `cell` is a positive multiple of the symbol size. Each parity has the `parity_length` that
/// maxrec_striped_length gives. The parity is overwritten, and may be uninitialised.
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
    // SAFETY: the contract.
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

/// Writes the `length` bytes at `offset` of striped content to `output`, which may be uninitialised.
///
/// `shards` is the whole stripe in shard order, with null for each shard that is missing. The others
/// have their lengths in `shard_lengths`: that of a parity, or a data shard may stop where its
/// content does. To learn first which bytes are needed, use maxrec_read_new.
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
    // SAFETY: the contract.
    guard(|| unsafe {
        let codec = &handle("codec", codec)?.inner;
        let total = codec.code().total_shards();
        let starts = array("shards", shards, shard_count, total)?;
        let lengths = array("shard_lengths", shard_lengths, shard_count, total)?;
        let target = lone_output(output, length, "shards", starts)?;
        let mut shards = Vec::with_capacity(total);
        for (shard, (&start, &length)) in starts.iter().zip(lengths).enumerate() {
            shards.push(match start.is_null() {
                true => None,
                false => Some(input(&target, "shards", shard, start, length)?),
            });
        }
        let output = &mut Output::new(output, length);
        Ok(codec.read_striped(&shards, content_length, cell, offset, output)?)
    })
}

/// Plans to read the `length` bytes at `offset` of striped content without the `missing` shards.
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
    // SAFETY: the contract.
    unsafe {
        create("read", read, || {
            let codec = &handle("codec", codec)?.inner;
            let total = codec.code().total_shards();
            let missing = shard_list("missing", missing, missing_count, total)?;
            let end = offset.checked_add(length).ok_or(Error::OutsideContent {
                range: offset..usize::MAX,
                length: content_length,
            })?;
            let inner = codec.plan_read(content_length, cell, offset..end, missing)?;
            let fetches = inner.fetches().iter().map(|fetch| Fetch {
                shard: fetch.shard,
                offset: fetch.range.start,
                length: fetch.range.len(),
            });
            let fetches = fetches.collect();
            Ok(Read { inner, fetches })
        })
    }
}

/// Frees a read, or does nothing with null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_read_free(read: *mut Read) {
    // SAFETY: the contract.
    unsafe { destroy(read) }
}

/// What to fetch, by shard and then by offset, and the number of fetches. A shard may have more than
/// one. The array lasts as long as the read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_read_fetches(read: *const Read, count: *mut usize) -> *const Fetch {
    // SAFETY: the contract.
    unsafe { lend(read.as_ref().map(|read| &read.fetches[..]), count) }
}

/// Writes the range to `output`, which has its `length` and may be uninitialised. `inputs` hold the
/// bytes of maxrec_read_fetches, in that order, and `input_lengths` says how many each has.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_read_run(
    read: *const Read,
    inputs: *const *const u8,
    input_lengths: *const usize,
    input_count: usize,
    output: *mut u8,
    length: usize,
) -> Status {
    // SAFETY: the contract.
    guard(|| unsafe {
        let read = handle("read", read)?;
        let expected = read.fetches.len();
        let starts = array("inputs", inputs, input_count, expected)?;
        let lengths = array("input_lengths", input_lengths, input_count, expected)?;
        let target = lone_output(output, length, "inputs", starts)?;
        let mut inputs = Vec::with_capacity(expected);
        for (index, (&start, &length)) in starts.iter().zip(lengths).enumerate() {
            inputs.push(input(&target, "inputs", index, start, length)?);
        }
        Ok(read.inner.run(&inputs, &mut Output::new(output, length))?)
    })
}

/// The output of a read, whose inputs are in the array `name`.
fn lone_output(
    start: *const u8,
    length: usize,
    name: &str,
    inputs: &[*const u8],
) -> Outcome<LoneOutput> {
    let output = LoneOutput {
        name: "output",
        extent: extent("output", 0, start, length)?,
    };
    output.avoid_array(name, inputs)?;
    Ok(output)
}

/// Buffer `index` of the array `name`.
///
/// # Safety
/// If it passes the checks, it is initialised, and only `output` could write to it during `'a`.
unsafe fn input<'a>(
    output: &LoneOutput,
    name: &str,
    index: usize,
    start: *const u8,
    length: usize,
) -> Outcome<&'a [u8]> {
    output.avoid_buffer(name, index, extent(name, index, start, length)?)?;
    // SAFETY: the same conditions.
    Ok(unsafe { Loan::new(start, length) })
}
