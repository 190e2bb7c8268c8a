//! Running a plan, and taking the CRC-32C of its buffers in the same pass.

use std::slice;

use maxrec::{Error, Output};

use crate::buffers::extent;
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
        check_sizes(plan, length, block, crc_count)?;
        let run = |crcs: &mut [u32]| {
            // SAFETY: `loans::check` accepted the buffers. C passes buffers of `length` bytes, and
            // no other thread writes to the inputs or touches the outputs during the call.
            Ok(unsafe {
                lend(inputs, outputs, |inputs, outputs: &mut [Output<'_>]| {
                    plan.inner.run_with_crc32c(inputs, outputs, block, crcs)
                })
            }?)
        };
        if crc_count == 0 {
            return run(&mut []);
        }

        pointers::check("crcs", crcs)?;
        let bytes = crc_count.saturating_mul(size_of::<u32>());
        let list = LoneOutput {
            name: "crcs",
            extent: extent("crcs", 0, crcs.cast(), bytes)?,
        };
        list.avoid_all(inputs)?;
        list.avoid_all(outputs)?;
        // The library needs an initialised list, but an error must leave `crcs` as it was. A
        // checked plan can still fail, so it gets a temporary list.
        if plan.is_checked {
            let mut spare = vec![0; crc_count];
            run(&mut spare)?;
            // SAFETY: C passes `crc_count` writable entries, which were found aligned and not null.
            unsafe { crcs.copy_from_nonoverlapping(spare.as_ptr(), crc_count) };
            return Ok(());
        }
        // SAFETY: C passes `crc_count` writable entries, which were found aligned, not null and
        // apart from every other buffer. They are initialised before the slice is made.
        run(unsafe {
            crcs.write_bytes(0, crc_count);
            slice::from_raw_parts_mut(crcs, crc_count)
        })
    })
}

/// Makes every check that the library would make for a plan that is not checked.
fn check_sizes(plan: &Plan, length: usize, block: usize, crc_count: usize) -> Outcome {
    let symbol_bytes = plan.symbol_bytes;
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
    let buffers = plan.inner.reads().len() + plan.inner.writes().len();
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
