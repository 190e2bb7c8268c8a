//! Overwriting a range of a striped object.

use maxrec::{StripedWrite, WriteOptions};

use crate::codec::Codec;
use crate::failure::guard;
use crate::pointers::{create, destroy, handle, lend};
use crate::status::Status;
use crate::striped::{Fetch, content_range};
use crate::uneven::{UnevenBuffers, bind_uneven};

/// A planned overwrite of a range of a striped object.
#[derive(Debug)]
pub struct Write {
    inner: StripedWrite,
    fetches: Vec<Fetch>,
    writes: Vec<Fetch>,
}

/// Plans to overwrite the `length` bytes at `offset` of a striped object.
///
/// A stripe that the range covers in full needs no fetches. A partial stripe either applies the
/// difference to the old parity or is encoded again, whichever fetches fewer bytes. `block` is 0, or
/// the size of a checksum block: every fetch and every write is then whole blocks.
///
/// An overwrite never extends the content, and it assumes that no shard is missing. You must make
/// its writes atomic, and let no other overwrite change the stripe between your fetches and your
/// writes. Otherwise the parity may not match the data, and a later repair returns wrong bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_write_new(
    codec: *const Codec,
    content_length: usize,
    cell: usize,
    offset: usize,
    length: usize,
    block: usize,
    write: *mut *mut Write,
) -> Status {
    let options = match block {
        0 => WriteOptions::new(),
        block => WriteOptions::new().block(block),
    };
    // SAFETY: C passes a live codec and a writable `write`, or nulls.
    unsafe {
        create("write", write, || {
            let codec = &handle("codec", codec)?.inner;
            let range = content_range(content_length, offset, length)?;
            let inner = codec.plan_write_with(content_length, cell, range, options)?;
            Ok(Write {
                fetches: Fetch::list(inner.fetches()),
                writes: Fetch::list(inner.writes()),
                inner,
            })
        })
    }
}

/// Frees a write. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_write_free(write: *mut Write) {
    // SAFETY: C passes null, or a write from this library that it does not use again.
    unsafe { destroy(write) }
}

/// Returns the ranges whose current bytes maxrec_write_run needs, sorted by shard and then by offset,
/// and stores their number in `count`. The array lasts as long as the write.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_write_fetches(
    write: *const Write,
    count: *mut usize,
) -> *const Fetch {
    // SAFETY: C passes a live write or null, and a writable `count` or null.
    unsafe { lend(write.as_ref().map(|write| &write.fetches[..]), count) }
}

/// Returns where to store each output of maxrec_write_run, and stores the number of outputs in
/// `count`. They cover data and parity, and no padding of a data shard. The array lasts as long as
/// the write.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_write_writes(
    write: *const Write,
    count: *mut usize,
) -> *const Fetch {
    // SAFETY: C passes a live write or null, and a writable `count` or null.
    unsafe { lend(write.as_ref().map(|write| &write.writes[..]), count) }
}

/// Computes one output for each of maxrec_write_writes. `new_bytes` has the `length` new bytes of the
/// range, and `inputs` has the bytes of each of maxrec_write_fetches. The outputs are overwritten,
/// and may be uninitialised. They may not overlap the inputs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_write_run(
    write: *const Write,
    new_bytes: *const u8,
    length: usize,
    inputs: *const *const u8,
    input_lengths: *const usize,
    input_count: usize,
    outputs: *const *mut u8,
    output_lengths: *const usize,
    output_count: usize,
) -> Status {
    // SAFETY: C passes a live write, and arrays and buffers of the stated sizes, or nulls. No other
    // thread writes to the inputs or touches the outputs during the call.
    guard(|| unsafe {
        let write = handle("write", write)?;
        bind_uneven(
            &[
                UnevenBuffers::one("new_bytes", &new_bytes, &length),
                UnevenBuffers::inputs(inputs, input_lengths, input_count, &write.fetches)?,
            ],
            UnevenBuffers::outputs(outputs, output_lengths, output_count, &write.writes)?,
            |inputs, outputs| write.inner.run(inputs[0], &inputs[1..], outputs),
        )
    })
}
