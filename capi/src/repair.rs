//! Rebuilding shards of a striped object, or some of their blocks.

use maxrec::StripedRepair;

use crate::codec::Codec;
use crate::failure::guard;
use crate::pointers::{create, destroy, handle, lend};
use crate::read::{ReadOptions, held_marks};
use crate::status::Status;
use crate::striped::Fetch;
use crate::uneven::{UnevenBuffers, bind_uneven};

/// A planned repair of some ranges of a striped object's shards.
#[derive(Debug)]
pub struct Repair {
    inner: StripedRepair,
    fetches: Vec<Fetch>,
    held: Vec<isize>,
    writes: Vec<Fetch>,
}

/// Plans to rebuild the `wanted` ranges of data or parity shards of a striped object. It neither
/// fetches nor writes the padding of a data shard.
///
/// A wanted range is cut off at the shard's stored length, so offset 0 and length SIZE_MAX mean a
/// whole shard. If the options have a block size, it is widened to whole blocks. The wanted ranges
/// are never fetched. `options` lists whatever else is lost, and may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_repair_new(
    codec: *const Codec,
    content_length: usize,
    cell: usize,
    wanted: *const Fetch,
    wanted_count: usize,
    options: *const ReadOptions,
    repair: *mut *mut Repair,
) -> Status {
    // SAFETY: C passes a live codec, `wanted_count` ranges, options whose arrays have their stated
    // counts, and a writable `repair`, or nulls.
    unsafe {
        create("repair", repair, || {
            let codec = &handle("codec", codec)?.inner;
            let wanted = Fetch::from_array("wanted", wanted, wanted_count)?;
            let inner = ReadOptions::from_pointer(options)?.apply(codec, |options| {
                codec.plan_repair(content_length, cell, &wanted, options)
            })?;
            Ok(Repair {
                fetches: Fetch::list(inner.fetches()),
                held: held_marks(inner.held()),
                writes: Fetch::list(inner.writes()),
                inner,
            })
        })
    }
}

/// Frees a repair. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_repair_free(repair: *mut Repair) {
    // SAFETY: C passes null, or a repair from this library that it does not use again.
    unsafe { destroy(repair) }
}

/// Returns the ranges that maxrec_repair_run needs, sorted by shard and then by offset, and stores
/// their number in `count`. The array lasts as long as the repair.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_repair_fetches(
    repair: *const Repair,
    count: *mut usize,
) -> *const Fetch {
    // SAFETY: C passes a live repair or null, and a writable `count` or null.
    unsafe { lend(repair.as_ref().map(|repair| &repair.fetches[..]), count) }
}

/// Like maxrec_read_held, for the fetches of a repair.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_repair_held(
    repair: *const Repair,
    count: *mut usize,
) -> *const isize {
    // SAFETY: C passes a live repair or null, and a writable `count` or null.
    unsafe { lend(repair.as_ref().map(|repair| &repair.held[..]), count) }
}

/// Returns where to store each output of maxrec_repair_run, and stores the number of outputs in
/// `count`. These are the wanted ranges, sorted, and merged where they touch. The array lasts as
/// long as the repair.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_repair_writes(
    repair: *const Repair,
    count: *mut usize,
) -> *const Fetch {
    // SAFETY: C passes a live repair or null, and a writable `count` or null.
    unsafe { lend(repair.as_ref().map(|repair| &repair.writes[..]), count) }
}

/// Computes one output for each of maxrec_repair_writes, from one input for each of
/// maxrec_repair_fetches. The outputs are overwritten, and may be uninitialised.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_repair_run(
    repair: *const Repair,
    inputs: *const *const u8,
    input_lengths: *const usize,
    input_count: usize,
    outputs: *const *mut u8,
    output_lengths: *const usize,
    output_count: usize,
) -> Status {
    // SAFETY: C passes a live repair, and arrays and buffers of the stated sizes, or nulls. No other
    // thread writes to the inputs or touches the outputs during the call.
    guard(|| unsafe {
        let repair = handle("repair", repair)?;
        bind_uneven(
            &[UnevenBuffers::inputs(
                inputs,
                input_lengths,
                input_count,
                &repair.fetches,
            )?],
            UnevenBuffers::outputs(outputs, output_lengths, output_count, &repair.writes)?,
            |inputs, outputs| repair.inner.run(inputs, outputs),
        )
    })
}
