//! The update handle: new parity from one data shard's old and new bytes.

use crate::buffers::Buffers;
use crate::codec::Codec;
use crate::failure::guard;
use crate::loans::bind;
use crate::pointers::{create, destroy, handle, lend};
use crate::status::Status;

/// A prepared update of the parity after a change to one data shard.
#[derive(Debug)]
pub struct Update {
    inner: maxrec::Update,
}

/// Prepares for overwrites of the data shard `shard`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_update_new(
    codec: *const Codec,
    shard: usize,
    update: *mut *mut Update,
) -> Status {
    // SAFETY: C passes a live codec and a writable `update`, or nulls.
    unsafe {
        create("update", update, || {
            let inner = handle("codec", codec)?.inner.update(shard)?;
            Ok(Update { inner })
        })
    }
}

/// Frees an update. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_update_free(update: *mut Update) {
    // SAFETY: C passes null, or an update from this library that it does not use again.
    unsafe { destroy(update) }
}

/// Returns the parity shards that depend on the data shard, in ascending order, and stores their
/// number in `count`. The array lasts as long as the update.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_update_writes(
    update: *const Update,
    count: *mut usize,
) -> *const usize {
    // SAFETY: C passes a live update or null, and a writable `count` or null.
    unsafe { lend(update.as_ref().map(|update| update.inner.writes()), count) }
}

/// Updates the parity in place, for a change from `old_bytes` to `new_bytes` in the `length` bytes
/// at `offset` of the data shard. The range may start or end inside a symbol. `parities` are in the
/// order of maxrec_update_writes, and each holds the range's span, which has `span_length` bytes.
/// For whole shards, the offset is 0 and the two lengths are equal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_update_run_at(
    update: *const Update,
    offset: usize,
    old_bytes: *const u8,
    new_bytes: *const u8,
    length: usize,
    parities: *const *mut u8,
    parity_count: usize,
    span_length: usize,
) -> Status {
    // SAFETY: C passes a live update, and an array and initialised buffers of the stated sizes, or
    // nulls. No other thread writes to the old or new bytes or touches the parities during the
    // call.
    guard(|| unsafe {
        let update = &handle("update", update)?.inner;
        let (starts, expected) = (parities.cast(), update.writes().len());
        bind(
            Buffers::new("old_bytes, new_bytes", &[old_bytes, new_bytes], length),
            Buffers::from_array("parities", starts, parity_count, expected, span_length)?,
            |versions, parities: &mut [&mut [u8]]| {
                update.run_at(offset, versions[0], versions[1], parities)
            },
        )
    })
}

/// Like maxrec_update_run_at, but takes the XOR of the old and the new bytes, which maxrec_xor can
/// compute.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_update_run_difference_at(
    update: *const Update,
    offset: usize,
    difference: *const u8,
    length: usize,
    parities: *const *mut u8,
    parity_count: usize,
    span_length: usize,
) -> Status {
    // SAFETY: C passes a live update, and an array and initialised buffers of the stated sizes, or
    // nulls. No other thread writes to the difference or touches the parities during the call.
    guard(|| unsafe {
        let update = &handle("update", update)?.inner;
        let (starts, expected) = (parities.cast(), update.writes().len());
        bind(
            Buffers::new("difference", &[difference], length),
            Buffers::from_array("parities", starts, parity_count, expected, span_length)?,
            |difference, parities: &mut [&mut [u8]]| {
                update.run_difference_at(offset, difference[0], parities)
            },
        )
    })
}

/// Makes an update that changes only the shard `parity`, for the node that stores that shard.
/// `parity` is one of maxrec_update_writes. Free the two updates separately.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_update_only(
    update: *const Update,
    parity: usize,
    part: *mut *mut Update,
) -> Status {
    // SAFETY: C passes a live update and a writable `part`, or nulls.
    unsafe {
        create("part", part, || {
            let inner = handle("update", update)?.inner.only(parity)?;
            Ok(Update { inner })
        })
    }
}
