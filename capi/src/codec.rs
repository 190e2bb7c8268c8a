//! The codec handle, and the calls on bytes that need no plan.

use std::ffi::{CStr, CString, c_char};

use maxrec::{Code, Error, Output, Threads};

use crate::buffers::Buffers;
use crate::failure::{Failure, Outcome, check_flags, guard};
use crate::loans::bind;
use crate::pointers::{self, create, destroy, handle};
use crate::status::{MAXREC_ERROR_INCONSISTENT, Status};

/// A flag for maxrec_codec_new: spread large calls over a pool of threads. The first such call
/// starts the pool, which lasts as long as the process. Everything that is made from the codec,
/// such as a plan, uses the pool too.
pub const MAXREC_CODEC_THREADS: u32 = 1;
/// A flag for maxrec_codec_new: accept only a descriptor (see maxrec_codec_descriptor), and no
/// short spec. A descriptor states every choice, so it never starts a search for coefficients. Use
/// this flag for text that you stored.
pub const MAXREC_CODEC_DESCRIPTOR: u32 = 2;

/// An erasure code, prepared for the fastest instruction set of this CPU.
#[derive(Clone, Debug)]
pub struct Codec {
    pub(crate) inner: maxrec::Codec,
    pub(crate) descriptor: CString,
    pub(crate) backend: CString,
}

/// The threads that the flags of a new codec ask for.
pub(crate) fn threads(flags: u32) -> Threads {
    match flags & MAXREC_CODEC_THREADS {
        0 => Threads::Caller,
        _ => Threads::Pool,
    }
}

/// Makes a codec from a spec, such as "10+4" or "12+2+2,locality=all", or from a descriptor.
/// `flags` is 0 or any of MAXREC_CODEC_*, joined with `|`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_codec_new(
    spec: *const c_char,
    flags: u32,
    codec: *mut *mut Codec,
) -> Status {
    let make = || {
        check_flags(flags, MAXREC_CODEC_THREADS | MAXREC_CODEC_DESCRIPTOR)?;
        pointers::check("spec", spec)?;
        // SAFETY: C passes a terminated string or null, and null was refused above.
        let spec = unsafe { CStr::from_ptr(spec) }.to_string_lossy();
        let code = match flags & MAXREC_CODEC_DESCRIPTOR {
            0 => spec.parse(),
            _ => Code::from_descriptor(&spec),
        };
        let inner = maxrec::Codec::new(code.map_err(Error::from)?).with_threads(threads(flags));
        let terminated = |text| CString::new(text).expect("names and descriptors are printable");
        Ok(Codec {
            descriptor: terminated(inner.code().to_string()),
            backend: terminated(inner.backend().to_string()),
            inner,
        })
    };
    // SAFETY: C passes a writable `codec` or null.
    unsafe { create("codec", codec, make) }
}

/// Frees a codec. Null is allowed. Handles that were made from the codec stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_codec_free(codec: *mut Codec) {
    // SAFETY: C passes null, or a codec from this library that it does not use again.
    unsafe { destroy(codec) }
}

/// Computes every parity shard from the data shards, both in shard order. Each buffer has `length`
/// bytes, a multiple of the symbol size. The parity is overwritten, and may be uninitialised.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_encode(
    codec: *const Codec,
    data: *const *const u8,
    data_count: usize,
    parity: *const *mut u8,
    parity_count: usize,
    length: usize,
) -> Status {
    // SAFETY: C passes a live codec, and arrays and buffers of the stated sizes, or nulls. No other
    // thread writes to the data or touches the parity during the call.
    guard(|| unsafe {
        let codec = &handle("codec", codec)?.inner;
        let (reads, writes) = (codec.code().data_shards(), codec.code().parity_shards());
        bind(
            Buffers::from_array("data", data, data_count, reads, length)?,
            Buffers::from_array("parity", parity.cast(), parity_count, writes, length)?,
            |data, parity: &mut [Output<'_>]| codec.encode(data, parity),
        )
    })
}

/// Checks that the parity of a stripe matches its data. `shards` has every shard, in order. Returns
/// MAXREC_OK if it matches, and MAXREC_ERROR_INCONSISTENT if it does not.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_verify(
    codec: *const Codec,
    shards: *const *const u8,
    shard_count: usize,
    length: usize,
) -> Status {
    guard(|| {
        // SAFETY: C passes a live codec, and an array and buffers of the stated sizes, or nulls. No
        // other thread writes to the shards during the call.
        let is_intact = unsafe {
            let codec = &handle("codec", codec)?.inner;
            let total = codec.code().total_shards();
            let shards = Buffers::from_array("shards", shards, shard_count, total, length)?;
            let no_outputs = Buffers::new("", &[], 0);
            bind(shards, no_outputs, |shards, _: &mut [Output<'_>]| {
                codec.verify(shards)
            })?
        };
        verdict(is_intact)
    })
}

/// The outcome of verifying a stripe.
pub(crate) fn verdict(is_intact: bool) -> Outcome {
    let message = "the stripe fails a parity check; find the wrong shards and repair them";
    (is_intact.then_some(())).ok_or_else(|| Failure::new(MAXREC_ERROR_INCONSISTENT, message))
}

/// XORs `length` bytes of `share` into `sum`, for any length. Use it to add up the partial sums
/// from maxrec_plan_share.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_xor(
    codec: *const Codec,
    share: *const u8,
    sum: *mut u8,
    length: usize,
) -> Status {
    // SAFETY: C passes a live codec and two initialised buffers of `length` bytes, or nulls. No
    // other thread writes to `share` or touches `sum` during the call.
    guard(|| unsafe {
        let codec = &handle("codec", codec)?.inner;
        bind(
            Buffers::new("share", &[share], length),
            Buffers::new("sum", &[sum.cast_const()], length),
            |share, sum: &mut [&mut [u8]]| codec.xor(share[0], sum[0]),
        )
    })
}
