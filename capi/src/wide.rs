//! The handle of a wide code, and its calls.

use std::ffi::{CStr, c_char};

use maxrec::WideCodec;

use crate::buffers::Buffers;
use crate::codec::{MAXREC_CODEC_THREADS, threads, verdict};
use crate::failure::{Outcome, check_flags, guard};
use crate::loans::bind_many;
use crate::pointers::{self, array, create, destroy, handle, shard_list};
use crate::status::Status;

/// A Reed-Solomon code of up to 65,536 shards, with the bytes of another library. Its calls allocate
/// working memory, which does not keep growing with the length of a shard.
#[derive(Debug)]
pub struct Wide(WideCodec);

/// Makes a wide codec. `format` is "reed-solomon-simd", "leopard16", "leopard8" or "jam". `flags` is
/// 0 or MAXREC_CODEC_THREADS. Returns MAXREC_ERROR_SPEC if there is no such format, or if it has no
/// code with these numbers of shards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_wide_new(
    format: *const c_char,
    data_shards: usize,
    parity_shards: usize,
    flags: u32,
    wide: *mut *mut Wide,
) -> Status {
    let make = || {
        check_flags(flags, MAXREC_CODEC_THREADS)?;
        pointers::check("format", format)?;
        // SAFETY: `format` is not null, so by the contract it is a terminated string.
        let format = unsafe { CStr::from_ptr(format) }.to_string_lossy();
        let codec = WideCodec::new(format.parse()?, data_shards, parity_shards)?;
        Ok(Wide(codec.with_threads(threads(flags))))
    };
    // SAFETY: by the contract, `wide` is null or writable.
    unsafe { create("wide", wide, make) }
}

/// Frees a wide codec, or does nothing with null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_wide_free(wide: *mut Wide) {
    // SAFETY: by the contract, `wide` is null or a handle that has not been freed.
    unsafe { destroy(wide) }
}

/// The number of data shards. This many shards of any kind are enough to rebuild the others.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_wide_data_shards(wide: *const Wide) -> usize {
    // SAFETY: by the contract, `wide` is null or a handle that has not been freed.
    unsafe { wide.as_ref() }.map_or(0, |wide| wide.0.data_shards())
}

/// The number of parity shards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_wide_parity_shards(wide: *const Wide) -> usize {
    // SAFETY: by the contract, `wide` is null or a handle that has not been freed.
    unsafe { wide.as_ref() }.map_or(0, |wide| wide.0.parity_shards())
}

/// The bytes in a symbol: 1 for "leopard8", and 2 for the other formats. The length of a shard must
/// be a multiple of it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_wide_symbol_bytes(wide: *const Wide) -> usize {
    // SAFETY: by the contract, `wide` is null or a handle that has not been freed.
    unsafe { wide.as_ref() }.map_or(0, |wide| wide.0.format().symbol_bytes())
}

/// Computes every parity shard from the data shards, both in shard order. Each buffer has `length`
/// bytes. The parity is overwritten, and may be uninitialised.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_wide_encode(
    wide: *const Wide,
    data: *const *const u8,
    data_count: usize,
    parity: *const *mut u8,
    parity_count: usize,
    length: usize,
) -> Status {
    // SAFETY: by the contract, each pointer is null or valid for its count, the data is initialised,
    // and no other thread writes the data or touches the parity.
    guard(|| unsafe {
        let codec = &handle("wide", wide)?.0;
        let (reads, writes) = (codec.data_shards(), codec.parity_shards());
        bind_many(
            Buffers::from_array("data", data, data_count, reads, length)?,
            Buffers::from_array("parity", parity.cast(), parity_count, writes, length)?,
            |data, parity| codec.encode(data, parity),
        )
    })
}

/// Checks a whole stripe, in shard order. Returns MAXREC_OK if its parity matches its data, and
/// MAXREC_ERROR_INCONSISTENT if not.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_wide_verify(
    wide: *const Wide,
    shards: *const *const u8,
    shard_count: usize,
    length: usize,
) -> Status {
    // SAFETY: by the contract, each pointer is null or valid for its count, the shards are
    // initialised, and no other thread writes them.
    guard(|| unsafe {
        let codec = &handle("wide", wide)?.0;
        let total = codec.total_shards();
        let shards = Buffers::from_array("shards", shards, shard_count, total, length)?;
        let no_outputs = Buffers::new("", &[], 0);
        verdict(bind_many(shards, no_outputs, |all, _| codec.verify(all))?)
    })
}

/// Rebuilds every shard of a whole stripe that is not `present`. Both arrays are in shard order, and
/// each buffer has `length` bytes. Shards that are present are only read. The others are
/// overwritten, and may be uninitialised. Returns MAXREC_ERROR_UNRECOVERABLE if fewer shards are
/// present than the code has data shards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_wide_reconstruct_in_place(
    wide: *const Wide,
    shards: *const *mut u8,
    present: *const bool,
    shard_count: usize,
    length: usize,
) -> Status {
    // SAFETY: by the contract, each pointer is null or valid for its count, the present shards are
    // initialised, and no other thread writes those or touches the missing ones.
    guard(|| unsafe {
        let stripe = Stripe::new(wide, shards, present, shard_count, length)?;
        let missing = (0..shard_count).filter(|&shard| !stripe.present[shard]);
        stripe.rebuild(missing.collect())
    })
}

/// Like maxrec_wide_reconstruct_in_place, but overwrites only the missing shards that `wanted`
/// lists, in any order. The pointer of a shard that is neither present nor wanted is ignored, and
/// may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_wide_reconstruct_some(
    wide: *const Wide,
    shards: *const *mut u8,
    present: *const bool,
    shard_count: usize,
    wanted: *const usize,
    wanted_count: usize,
    length: usize,
) -> Status {
    // SAFETY: by the contract, each pointer is null or valid for its count, the present shards are
    // initialised, and no other thread writes those or touches the wanted ones.
    guard(|| unsafe {
        let stripe = Stripe::new(wide, shards, present, shard_count, length)?;
        stripe.rebuild(shard_list("wanted", wanted, wanted_count, shard_count)?.to_vec())
    })
}

/// The arguments that both repairs take. Flags and lists are copied, since an output might overlap
/// the caller's.
struct Stripe<'a> {
    codec: &'a WideCodec,
    shards: Buffers<'a>,
    present: Vec<bool>,
}

impl Stripe<'_> {
    /// # Safety
    /// `wide` is null or a live handle, and each array is null or has `count` entries.
    unsafe fn new(
        wide: *const Wide,
        shards: *const *mut u8,
        present: *const bool,
        count: usize,
        length: usize,
    ) -> Outcome<Self> {
        // SAFETY: each of these needs a pointer that is null or valid, which the caller promises.
        unsafe {
            let codec = &handle("wide", wide)?.0;
            let total = codec.total_shards();
            let shards = Buffers::from_array("shards", shards.cast(), count, total, length)?;
            // Read as bytes, since other languages' flags may be more than 0 and 1.
            let flags = array("present", present.cast::<u8>(), count, total)?;
            let present = flags.iter().map(|&byte| byte != 0).collect();
            Ok(Self {
                codec,
                shards,
                present,
            })
        }
    }

    /// # Safety
    /// The present shards are initialised and nothing writes to them. The wanted shards that are
    /// missing are writable, and nothing else touches them.
    unsafe fn rebuild(&self, mut wanted: Vec<usize>) -> Outcome {
        wanted.sort_unstable();
        // A shard that cannot be wanted gets no buffer. The library refuses it before it counts those.
        let mut is_output = vec![false; self.present.len()];
        for &shard in &wanted {
            if self.present.get(shard) == Some(&false) {
                is_output[shard] = true;
            }
        }
        let inputs = self.shards.only(&self.present, true);
        let outputs = self.shards.only(&is_output, true);
        // SAFETY: the inputs are the present shards and the outputs are wanted, missing shards, for
        // which the caller promises what `bind_many` needs.
        unsafe {
            bind_many(inputs, outputs, |inputs, outputs| {
                (self.codec).reconstruct_some_into(&self.present, inputs, &wanted, outputs)
            })
        }
    }
}
