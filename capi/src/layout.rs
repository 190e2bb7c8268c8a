//! Questions about a codec's code, which need no bytes.

use std::ffi::c_char;
use std::ptr;

use maxrec::{Code, Error, Guarantee, Role};

use crate::codec::Codec;
use crate::failure::guard;
use crate::pointers::{self, handle, report, shard_list};
use crate::status::Status;

/// Nothing is known about which losses the code survives. A repair still gives the right bytes or
/// an error.
pub const MAXREC_GUARANTEE_UNVERIFIED: i32 = 0;
/// Only the distance is known: see maxrec_codec_guaranteed_distance.
pub const MAXREC_GUARANTEE_DISTANCE: i32 = 1;
/// Partially maximally recoverable: the code has the best distance that its layout allows. If each
/// group loses as many shards as it has local parities, the remaining shards form an MDS code.
pub const MAXREC_GUARANTEE_PARTIAL_MR: i32 = 2;
/// Maximally recoverable: the code survives every loss that any code with this layout could
/// survive.
pub const MAXREC_GUARANTEE_MR: i32 = 3;
/// MDS (maximum distance separable), like Reed-Solomon: the code has no groups, and survives the
/// loss of any set of shards that is no larger than its number of parities.
pub const MAXREC_GUARANTEE_MDS: i32 = 4;

/// The shard holds the caller's own bytes.
pub const MAXREC_ROLE_DATA: i32 = 0;
/// The shard is a parity of one group.
pub const MAXREC_ROLE_LOCAL_PARITY: i32 = 1;
/// The shard is a parity of all the data.
pub const MAXREC_ROLE_GLOBAL_PARITY: i32 = 2;

/// The group of a shard that is in none.
pub const MAXREC_NO_GROUP: i32 = -1;

/// # Safety
/// `codec` is null or live.
unsafe fn ask<T: Default>(codec: *const Codec, question: impl FnOnce(&Code) -> T) -> T {
    // SAFETY: the caller passes a live codec or null.
    unsafe { codec.as_ref() }.map_or_else(T::default, |codec| question(codec.inner.code()))
}

/// The code's descriptor: text that identifies it exactly. Store it with the shards, because it
/// gives the same parity in every version. The string lasts as long as the codec.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_codec_descriptor(codec: *const Codec) -> *const c_char {
    // SAFETY: C passes a live codec or null.
    unsafe { codec.as_ref() }.map_or(ptr::null(), |codec| codec.descriptor.as_ptr())
}

/// The instruction set in use, such as "avx2-gfni". The string lasts as long as the codec.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_codec_backend(codec: *const Codec) -> *const c_char {
    // SAFETY: C passes a live codec or null.
    unsafe { codec.as_ref() }.map_or(ptr::null(), |codec| codec.backend.as_ptr())
}

/// The number of data shards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_codec_data_shards(codec: *const Codec) -> usize {
    // SAFETY: C passes a live codec or null.
    unsafe { ask(codec, Code::data_shards) }
}

/// The number of parity shards, local and global.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_codec_parity_shards(codec: *const Codec) -> usize {
    // SAFETY: C passes a live codec or null.
    unsafe { ask(codec, Code::parity_shards) }
}

/// The number of shards, data and parity.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_codec_total_shards(codec: *const Codec) -> usize {
    // SAFETY: C passes a live codec or null.
    unsafe { ask(codec, Code::total_shards) }
}

/// The number of local groups. Reed-Solomon has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_codec_groups(codec: *const Codec) -> usize {
    // SAFETY: C passes a live codec or null.
    unsafe { ask(codec, |code| code.layout().groups()) }
}

/// The size of a symbol, the unit that the code computes on: 1, 2 or 4 bytes. The length of a shard
/// must be a multiple of it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_codec_symbol_bytes(codec: *const Codec) -> usize {
    // SAFETY: C passes a live codec or null.
    unsafe { ask(codec, Code::symbol_bytes) }
}

/// The proven distance of the code: any loss of fewer shards than this can be repaired. It is 0 if
/// no distance has been proven.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_codec_guaranteed_distance(codec: *const Codec) -> usize {
    // SAFETY: C passes a live codec or null.
    unsafe { ask(codec, |code| code.guaranteed_distance().unwrap_or(0)) }
}

/// Which losses the code is proven to survive, as one of MAXREC_GUARANTEE_*.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_codec_guarantee(codec: *const Codec) -> i32 {
    let number = |code: &Code| match code.guarantee() {
        Guarantee::Mds => MAXREC_GUARANTEE_MDS,
        Guarantee::MaximallyRecoverable => MAXREC_GUARANTEE_MR,
        Guarantee::PartiallyMaximallyRecoverable => MAXREC_GUARANTEE_PARTIAL_MR,
        Guarantee::Distance(_) => MAXREC_GUARANTEE_DISTANCE,
        _ => MAXREC_GUARANTEE_UNVERIFIED,
    };
    // SAFETY: C passes a live codec or null.
    unsafe { ask(codec, number) }
}

/// Gives a shard's role, one of MAXREC_ROLE_*, and its group, counted from 0, or MAXREC_NO_GROUP.
/// `role` and `group` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_codec_shard(
    codec: *const Codec,
    shard: usize,
    role: *mut i32,
    group: *mut i32,
) -> Status {
    guard(|| {
        // SAFETY: C passes a live codec or null.
        let layout = unsafe { handle("codec", codec)? }.inner.code().layout();
        let total = layout.total_shards();
        let its_role = match layout
            .role(shard)
            .ok_or(Error::NoSuchShard { shard, total })?
        {
            Role::Data => MAXREC_ROLE_DATA,
            Role::LocalParity => MAXREC_ROLE_LOCAL_PARITY,
            _ => MAXREC_ROLE_GLOBAL_PARITY,
        };
        let its_group = layout
            .group_of(shard)
            .map_or(MAXREC_NO_GROUP, |group| group as i32);
        // SAFETY: C passes a writable `role` and `group`, or nulls.
        unsafe {
            report(role, its_role);
            report(group, its_group);
        }
        Ok(())
    })
}

/// Sets `recoverable[i]` to whether `missing[i]` can be rebuilt from the shards that are not
/// missing. Both arrays have `count` entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_codec_recoverable(
    codec: *const Codec,
    missing: *const usize,
    count: usize,
    recoverable: *mut bool,
) -> Status {
    // SAFETY: C passes a live codec and two arrays of `count` entries, or nulls. `missing` is
    // copied before anything is written, so the two may overlap.
    guard(|| unsafe {
        let codec = &handle("codec", codec)?.inner;
        let missing = shard_list("missing", missing, count, codec.code().total_shards())?.to_vec();
        let found = codec.recoverable(&missing)?;
        for (index, shard) in missing.iter().enumerate() {
            pointers::check("recoverable", recoverable)?;
            recoverable.add(index).write(found.contains(shard));
        }
        Ok(())
    })
}
