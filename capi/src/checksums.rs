//! Running a plan or encoding a striped object, and taking the CRC-32C of each block in the same pass.

use std::slice;

use maxrec::{Error, Output};

use crate::buffers::{Buffers, extent};
use crate::codec::Codec;
use crate::failure::{Failure, Outcome, guard};
use crate::loans::{self, lend};
use crate::overlap::LoneOutput;
use crate::plan::Plan;
use crate::pointers::{self, handle};
use crate::status::{MAXREC_ERROR_COUNT, Status};

/// Like maxrec_plan_run, but in the same pass it computes the CRC-32C of each `block` bytes of
/// every buffer. `block` is a positive multiple of the symbol size, and the last block may be
/// short. The CRC is that of iSCSI: "123456789" gives 0xE3069283.
///
/// `crcs` has ceil(length / block) entries for each buffer: those of the inputs first, then those of
/// the outputs. It is overwritten, and may be uninitialised. maxrec_plan_encoder gives the plan that
/// encodes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_plan_run_with_crc32c(
    plan: *const Plan,
    inputs: *const *const u8,
    input_count: usize,
    outputs: *const *mut u8,
    output_count: usize,
    length: usize,
    block: usize,
    crcs: *mut u32,
    crc_count: usize,
) -> Status {
    guard(|| {
        // SAFETY: C passes a live plan and two arrays of the stated counts, or nulls.
        let (plan, inputs, outputs) = unsafe {
            let plan = handle("plan", plan)?;
            let inputs = plan.inputs(inputs, input_count, length)?;
            (plan, inputs, plan.outputs(outputs, output_count, length)?)
        };
        loans::check(inputs, outputs)?;
        let buffers = plan.inner.reads().len() + plan.inner.writes().len();
        check_sizes(plan.symbol_bytes, buffers, length, block, crc_count)?;
        let run = |crcs: &mut [u32]| {
            // SAFETY: `loans::check` accepted the buffers. C passes buffers of `length` bytes, and
            // no other thread writes to the inputs or touches the outputs during the call.
            Ok(unsafe {
                lend(inputs, outputs, |inputs, outputs: &mut [Output<'_>]| {
                    plan.inner.run_with_crc32c(inputs, outputs, block, crcs)
                })
            }?)
        };
        check_list(crcs, crc_count, [inputs, outputs])?;
        // The library needs an initialised list, but an error must leave `crcs` as it was. A
        // checked plan can still fail, so it gets a temporary list.
        if plan.is_checked && crc_count > 0 {
            let mut spare = vec![0; crc_count];
            run(&mut spare)?;
            // SAFETY: C passes `crc_count` writable entries, which were found aligned and not null.
            unsafe { crcs.copy_from_nonoverlapping(spare.as_ptr(), crc_count) };
            return Ok(());
        }
        // SAFETY: `check_list` accepted the list, and C passes `crc_count` writable entries.
        run(unsafe { zeroed(crcs, crc_count) })
    })
}

/// Like maxrec_encode_striped, but in the same pass it computes the CRC-32C of each `block` bytes of
/// every shard, data and parity. `block` is a positive multiple of the symbol size, and need not
/// divide `cell`. The CRC is that of maxrec_plan_run_with_crc32c.
///
/// `crcs` has ceil(parity_length / block) entries for each shard, in shard order. It is overwritten,
/// and may be uninitialised. The checksums cover each shard's stored length, and no padding. A
/// shard's last block may be short, and a data shard's entries after that block are 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_encode_striped_with_crc32c(
    codec: *const Codec,
    content: *const u8,
    content_length: usize,
    cell: usize,
    parity: *const *mut u8,
    parity_count: usize,
    parity_length: usize,
    block: usize,
    crcs: *mut u32,
    crc_count: usize,
) -> Status {
    guard(|| {
        // SAFETY: C passes a live codec and an array of the stated count, or nulls.
        let (codec, parity) = unsafe {
            let codec = &handle("codec", codec)?.inner;
            let (starts, expected) = (parity.cast(), codec.code().parity_shards());
            let parity =
                Buffers::from_array("parity", starts, parity_count, expected, parity_length)?;
            (codec, parity)
        };
        let (code, starts) = (codec.code(), [content]);
        let content = Buffers::new("content", &starts, content_length);
        loans::check(content, parity)?;
        // Every check comes before `crcs` is cleared, since an error must leave it as it was.
        let expected = codec.striped_length(content_length, cell)?;
        if parity_length != expected {
            let (buffer, found) = (1, parity_length);
            return Err(Error::BufferLength {
                buffer,
                expected,
                found,
            }
            .into());
        }
        check_sizes(
            code.symbol_bytes(),
            code.total_shards(),
            expected,
            block,
            crc_count,
        )?;
        check_list(crcs, crc_count, [content, parity])?;
        // SAFETY: `loans::check` accepted the buffers, and `check_list` the list. C passes them at
        // their stated sizes, and no other thread writes to the content or touches the outputs.
        Ok(unsafe {
            let crcs = zeroed(crcs, crc_count);
            lend(content, parity, |content, parity: &mut [Output<'_>]| {
                codec.encode_striped_with_crc32c(content[0], cell, parity, block, crcs)
            })
        }?)
    })
}

/// Refuses a list of checksums that is null or misaligned, or overlaps one of the checked `buffers`.
fn check_list(crcs: *mut u32, count: usize, buffers: [Buffers<'_>; 2]) -> Outcome {
    if count == 0 {
        return Ok(());
    }
    pointers::check("crcs", crcs)?;
    let bytes = count.saturating_mul(size_of::<u32>());
    let list = LoneOutput {
        name: "crcs",
        extent: extent("crcs", 0, crcs.cast(), bytes)?,
    };
    buffers.into_iter().try_for_each(|it| list.avoid_all(it))
}

/// Initialises a list of checksums, so that it can be a slice.
///
/// # Safety
/// The list has passed [`check_list`], and has `count` writable entries that nothing else touches
/// during `'a`.
unsafe fn zeroed<'a>(crcs: *mut u32, count: usize) -> &'a mut [u32] {
    if count == 0 {
        return &mut [];
    }
    // SAFETY: `check_list` found the pointer aligned and not null, and the caller guarantees the
    // entries. They are initialised before the slice is made.
    unsafe {
        crcs.write_bytes(0, count);
        slice::from_raw_parts_mut(crcs, count)
    }
}

/// Makes the library's checks on the checksums of `buffers` buffers of `length` bytes.
fn check_sizes(
    symbol_bytes: usize,
    buffers: usize,
    length: usize,
    block: usize,
    crc_count: usize,
) -> Outcome {
    if block == 0 || !block.is_multiple_of(symbol_bytes) {
        return Err(Error::Block {
            block,
            symbol_bytes,
        }
        .into());
    }
    if !length.is_multiple_of(symbol_bytes) {
        return Err(Error::PartialSymbol {
            length,
            symbol_bytes,
        }
        .into());
    }
    let blocks = length.div_ceil(block);
    let expected = blocks as u64 * buffers as u64;
    if crc_count as u64 != expected {
        let message = format_args!(
            "`crcs` has a count of {crc_count}; pass {expected} entries, {blocks} for each of \
             {buffers} buffers"
        );
        return Err(Failure::new(MAXREC_ERROR_COUNT, message));
    }
    Ok(())
}
