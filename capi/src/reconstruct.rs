//! Repair in one call, with plans from the codec's cache.

use std::borrow::Cow;

use maxrec::{MAX_SHARDS, Output};

use crate::buffers::Buffers;
use crate::codec::Codec;
use crate::failure::{Outcome, guard};
use crate::loans::bind;
use crate::pointers::{array, create, handle, shard_list};
use crate::status::Status;

/// Rebuilds every shard of a whole stripe that is not `present`. Both arrays are in shard order, and
/// each buffer has `length` bytes. Shards that are present are only read. The others are
/// overwritten, and may be uninitialised. A loss that recurs is planned once, and then kept in the
/// codec's cache.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_reconstruct_in_place(
    codec: *const Codec,
    shards: *const *mut u8,
    present: *const bool,
    shard_count: usize,
    length: usize,
) -> Status {
    // SAFETY: the caller vouches that the handle is live, that both arrays have `shard_count`
    // entries, and that present shards are readable and the others writable for `length` bytes.
    guard(|| unsafe {
        let codec = &handle("codec", codec)?.inner;
        let total = codec.code().total_shards();
        let shards = Buffers::from_array("shards", shards.cast(), shard_count, total, length)?;
        let present = &read_flags(present, shard_count, total)?[..total];
        bind(
            shards.only(present, true),
            shards.only(present, false),
            |inputs, outputs: &mut [Output<'_>]| codec.reconstruct_into(present, inputs, outputs),
        )
    })
}

/// Like maxrec_reconstruct_in_place, but rebuilds only the `wanted` shards. They may be listed in any
/// order, and none may be present. The buffer of a shard that is neither present nor wanted is
/// ignored, and may be null. If the list ascends and its plan is cached, nothing is allocated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_reconstruct_some(
    codec: *const Codec,
    shards: *const *mut u8,
    present: *const bool,
    shard_count: usize,
    wanted: *const usize,
    wanted_count: usize,
    length: usize,
) -> Status {
    // SAFETY: the caller vouches that the handle is live, that the arrays have their counts, and
    // that present shards are readable and wanted ones writable for `length` bytes.
    guard(|| unsafe {
        let codec = &handle("codec", codec)?.inner;
        let total = codec.code().total_shards();
        let shards = Buffers::from_array("shards", shards.cast(), shard_count, total, length)?;
        let present = &read_flags(present, shard_count, total)?[..total];
        // The outputs are lent in shard order, so the list must have that order too.
        let mut wanted = Cow::from(shard_list("wanted", wanted, wanted_count, total)?);
        if !wanted.is_sorted() {
            wanted.to_mut().sort_unstable();
        }
        // The codec refuses a wanted shard that does not exist or is present.
        let is_output = &mut [false; MAX_SHARDS][..total];
        for &shard in &*wanted {
            if present.get(shard) == Some(&false) {
                is_output[shard] = true;
            }
        }
        bind(
            shards.only(present, true),
            shards.only(is_output, true),
            |inputs, outputs: &mut [Output<'_>]| {
                codec.reconstruct_some_into(present, inputs, &wanted, outputs)
            },
        )
    })
}

/// Reads `present` as bytes, since a flag from another language may be neither 0 nor 1.
///
/// # Safety
/// `present` is null, or points to `count` readable bytes.
#[inline(always)]
unsafe fn read_flags(
    present: *const bool,
    count: usize,
    total: usize,
) -> Outcome<[bool; MAX_SHARDS]> {
    // SAFETY: `array` needs `count` readable entries, and the caller vouches for them.
    let bytes = unsafe { array("present", present.cast::<u8>(), count, total)? };
    let mut flags = [false; MAX_SHARDS];
    for (flag, &byte) in flags.iter_mut().zip(bytes) {
        *flag = byte != 0;
    }
    Ok(flags)
}

/// Makes a codec like this one, with an empty cache that holds at most `bytes` of plans, or none for
/// 0. The cache serves maxrec_reconstruct_in_place, maxrec_reconstruct_some and the reads of striped
/// content. The two codecs are freed separately.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_codec_with_plan_cache(
    codec: *const Codec,
    bytes: usize,
    copy: *mut *mut Codec,
) -> Status {
    // SAFETY: the caller vouches that `codec` is null or live, and `copy` null or writable.
    unsafe {
        create("copy", copy, || {
            let mut copy = handle("codec", codec)?.clone();
            copy.inner = copy.inner.with_plan_cache(bytes);
            Ok(copy)
        })
    }
}

/// The most bytes of plans that the codec's cache holds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_codec_plan_cache_limit(codec: *const Codec) -> usize {
    // SAFETY: the caller vouches that `codec` is null or a live handle.
    unsafe { codec.as_ref() }.map_or(0, |codec| codec.inner.plan_cache_limit())
}
