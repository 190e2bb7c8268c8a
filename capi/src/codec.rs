//! The codec handle, and the calls on bytes that need no plan.

use std::ffi::{CStr, CString, c_char};

use maxrec::{Code, Error, Output, Threads};

use crate::buffers::Buffers;
use crate::failure::{Failure, check_flags, guard};
use crate::loans::bind;
use crate::pointers::{self, create, destroy, handle};
use crate::status::{MAXREC_ERROR_INCONSISTENT, Status};

/// For maxrec_codec_new: share large calls with a pool of threads, which the first such call starts
/// and which lasts as long as the process. Plans and updates follow their codec.
pub const MAXREC_CODEC_THREADS: u32 = 1;
/// For maxrec_codec_new: accept only a descriptor, which leaves no choice open and starts no
/// search. Use it for text that was stored.
pub const MAXREC_CODEC_DESCRIPTOR: u32 = 2;

/// A code, ready to run on the best instructions of this CPU.
#[derive(Clone, Debug)]
pub struct Codec {
    pub(crate) inner: maxrec::Codec,
    pub(crate) descriptor: CString,
    pub(crate) backend: CString,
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
        // SAFETY: by the contract, a string that is not null is terminated.
        let spec = unsafe { CStr::from_ptr(spec) }.to_string_lossy();
        let code = match flags & MAXREC_CODEC_DESCRIPTOR {
            0 => spec.parse(),
            _ => Code::from_descriptor(&spec),
        };
        let threads = match flags & MAXREC_CODEC_THREADS {
            0 => Threads::Caller,
            _ => Threads::Pool,
        };
        let inner = maxrec::Codec::new(code.map_err(Error::from)?).with_threads(threads);
        let terminated = |text| CString::new(text).expect("names and descriptors are printable");
        Ok(Codec {
            descriptor: terminated(inner.code().to_string()),
            backend: terminated(inner.backend().to_string()),
            inner,
        })
    };
    // SAFETY: the contract.
    unsafe { create("codec", codec, make) }
}

/// Frees a codec, or does nothing with null. Its plans and updates stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_codec_free(codec: *mut Codec) {
    // SAFETY: the contract.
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
    // SAFETY: the contract.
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

/// Checks a whole stripe, in shard order, against its parity. Returns MAXREC_OK if every check
/// holds, and MAXREC_ERROR_INCONSISTENT if one fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_verify(
    codec: *const Codec,
    shards: *const *const u8,
    shard_count: usize,
    length: usize,
) -> Status {
    guard(|| {
        // SAFETY: the contract.
        let is_intact = unsafe {
            let codec = &handle("codec", codec)?.inner;
            let total = codec.code().total_shards();
            let shards = Buffers::from_array("shards", shards, shard_count, total, length)?;
            let no_outputs = Buffers::new("", &[], 0);
            bind(shards, no_outputs, |shards, _: &mut [Output<'_>]| {
                codec.verify(shards)
            })?
        };
        let message = "the stripe fails a parity check; find the wrong shards and repair them";
        (is_intact.then_some(())).ok_or_else(|| Failure::new(MAXREC_ERROR_INCONSISTENT, message))
    })
}

/// XORs `length` bytes of `share` into `sum`, to add up the outputs of a plan's shares.
/// Any length will do.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_xor(
    codec: *const Codec,
    share: *const u8,
    sum: *mut u8,
    length: usize,
) -> Status {
    // SAFETY: the contract.
    guard(|| unsafe {
        let codec = &handle("codec", codec)?.inner;
        bind(
            Buffers::new("share", &[share], length),
            Buffers::new("sum", &[sum.cast_const()], length),
            |share, sum: &mut [&mut [u8]]| codec.xor(share[0], sum[0]),
        )
    })
}
