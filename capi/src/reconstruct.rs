//! Repair in one call, with plans from the codec's cache.

use maxrec::{MAX_SHARDS, Output};

use crate::buffers::Buffers;
use crate::codec::Codec;
use crate::failure::guard;
use crate::loans::bind;
use crate::pointers::{array, create, handle};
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
    // SAFETY: the contract.
    guard(|| unsafe {
        let codec = &handle("codec", codec)?.inner;
        let total = codec.code().total_shards();
        let shards = Buffers::from_array("shards", shards.cast(), shard_count, total, length)?;
        // Read as bytes, since other languages' flags may be more than 0 and 1.
        let given = array("present", present.cast::<u8>(), shard_count, total)?;
        let present = &mut [false; MAX_SHARDS][..total];
        for (flag, &byte) in present.iter_mut().zip(given) {
            *flag = byte != 0;
        }
        bind(
            shards.only(present, true),
            shards.only(present, false),
            |inputs, outputs: &mut [Output<'_>]| codec.reconstruct_into(present, inputs, outputs),
        )
    })
}

/// Makes a codec like this one, with an empty cache that holds at most `bytes` of plans, or none for
/// 0. The cache serves maxrec_reconstruct_in_place and the reads of striped content. The two codecs
/// are freed separately.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_codec_with_plan_cache(
    codec: *const Codec,
    bytes: usize,
    copy: *mut *mut Codec,
) -> Status {
    // SAFETY: the contract.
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
    // SAFETY: the contract.
    unsafe { codec.as_ref() }.map_or(0, |codec| codec.inner.plan_cache_limit())
}
