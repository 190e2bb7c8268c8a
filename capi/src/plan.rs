//! The plan handle: repairs, degraded reads and partial sums.

use maxrec::{Output, PlanOptions};

use crate::buffers::Buffers;
use crate::codec::Codec;
use crate::failure::{Outcome, check_flags, guard};
use crate::loans::bind;
use crate::pointers::{array, create, destroy, handle, lend, shard_list};
use crate::status::Status;

/// A flag for maxrec_plan_new: also read spare parity, to check the inputs. If any one input has
/// wrong bytes, running the plan writes nothing and returns MAXREC_ERROR_INCONSISTENT.
pub const MAXREC_PLAN_CHECKED: u32 = 1;

/// A prepared computation of some shards from others. One plan serves any number of stripes.
#[derive(Debug)]
pub struct Plan {
    pub(crate) inner: maxrec::Plan,
    pub(crate) symbol_bytes: usize,
    pub(crate) is_checked: bool,
    total_shards: usize,
}

impl Plan {
    /// # Safety
    /// `starts` is null, misaligned, or points to `count` entries that do not change during the
    /// call.
    pub(crate) unsafe fn inputs(
        &self,
        starts: *const *const u8,
        count: usize,
        length: usize,
    ) -> Outcome<Buffers<'_>> {
        // SAFETY: the caller guarantees `count` unchanging entries behind a usable pointer.
        unsafe { Buffers::from_array("inputs", starts, count, self.inner.reads().len(), length) }
    }

    /// # Safety
    /// `starts` is null, misaligned, or points to `count` entries that do not change during the call.
    pub(crate) unsafe fn outputs(
        &self,
        starts: *const *mut u8,
        count: usize,
        length: usize,
    ) -> Outcome<Buffers<'_>> {
        let expected = self.inner.writes().len();
        // SAFETY: the caller guarantees `count` unchanging entries behind a usable pointer.
        unsafe { Buffers::from_array("outputs", starts.cast(), count, expected, length) }
    }
}

/// Plans to rebuild the `wanted` shards, which must be among the `missing` ones. It succeeds
/// whenever the other shards determine the wanted ones. The plan reads no shard that it does not
/// need.
///
/// `costs` has the cost of reading each shard of the code, in any unit, and the plan keeps the
/// total cost of its reads low. Pass null and a count of 0 if all cost the same. `flags` is 0 or
/// MAXREC_PLAN_CHECKED.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_plan_new(
    codec: *const Codec,
    missing: *const usize,
    missing_count: usize,
    wanted: *const usize,
    wanted_count: usize,
    costs: *const u32,
    cost_count: usize,
    flags: u32,
    plan: *mut *mut Plan,
) -> Status {
    // SAFETY: C passes a live codec, arrays of the stated counts and a writable `plan`, or nulls.
    unsafe {
        create("plan", plan, || {
            check_flags(flags, MAXREC_PLAN_CHECKED)?;
            let codec = &handle("codec", codec)?.inner;
            let total_shards = codec.code().total_shards();
            let missing = shard_list("missing", missing, missing_count, total_shards)?;
            let wanted = shard_list("wanted", wanted, wanted_count, total_shards)?;
            let is_checked = flags & MAXREC_PLAN_CHECKED != 0;
            let mut options = PlanOptions::new().checked(is_checked);
            if !costs.is_null() || cost_count != 0 {
                options = options.costs(array("costs", costs, cost_count, total_shards)?);
            }
            let inner = codec.plan_with(missing, wanted, options)?;
            Ok(Plan {
                inner,
                symbol_bytes: codec.code().symbol_bytes(),
                is_checked,
                total_shards,
            })
        })
    }
}

/// Makes the plan that reads the data shards and computes the parity. Use it to encode with
/// maxrec_plan_run_with_crc32c or maxrec_plan_share.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_plan_encoder(codec: *const Codec, plan: *mut *mut Plan) -> Status {
    // SAFETY: C passes a live codec and a writable `plan`, or nulls.
    unsafe {
        create("plan", plan, || {
            let codec = &handle("codec", codec)?.inner;
            Ok(Plan {
                inner: codec.encoder().clone(),
                symbol_bytes: codec.code().symbol_bytes(),
                is_checked: false,
                total_shards: codec.code().total_shards(),
            })
        })
    }
}

/// Makes a share of a plan: the part that a rack which holds `shards` can compute by itself.
///
/// The share reads those of `shards` that the plan reads, and computes one partial sum for each
/// output of the plan. If every shard that the plan reads is in exactly one share, the XOR of the
/// partial sums is the output. A plan depends only on the descriptor and the arguments, so each
/// rack can make its own share. A checked plan cannot be split into shares.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_plan_share(
    plan: *const Plan,
    shards: *const usize,
    shard_count: usize,
    share: *mut *mut Plan,
) -> Status {
    // SAFETY: C passes a live plan, `shard_count` shards and a writable `share`, or nulls.
    unsafe {
        create("share", share, || {
            let plan = handle("plan", plan)?;
            let shards = shard_list("shards", shards, shard_count, plan.total_shards)?;
            let inner = plan.inner.share(shards)?;
            Ok(Plan { inner, ..*plan })
        })
    }
}

/// Frees a plan. Null is allowed. The plan's shares stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_plan_free(plan: *mut Plan) {
    // SAFETY: C passes null, or a plan from this library that it does not use again.
    unsafe { destroy(plan) }
}

/// Returns the shards to fetch, in ascending order, and stores their number in `count`. The array
/// lasts as long as the plan.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_plan_reads(plan: *const Plan, count: *mut usize) -> *const usize {
    // SAFETY: C passes a live plan or null, and a writable `count` or null.
    unsafe { lend(plan.as_ref().map(|plan| plan.inner.reads()), count) }
}

/// Returns the shards that the plan computes, in the order of `wanted`, and stores their number in
/// `count`. The array lasts as long as the plan.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_plan_writes(plan: *const Plan, count: *mut usize) -> *const usize {
    // SAFETY: C passes a live plan or null, and a writable `count` or null.
    unsafe { lend(plan.as_ref().map(|plan| plan.inner.writes()), count) }
}

/// Computes `outputs`, in the order of maxrec_plan_writes, from `inputs`, in the order of
/// maxrec_plan_reads. Each buffer has `length` bytes. The buffers are whole shards, or the same
/// range of each shard, which starts and ends at a multiple of the symbol size. The outputs are
/// overwritten, and may be uninitialised.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_plan_run(
    plan: *const Plan,
    inputs: *const *const u8,
    input_count: usize,
    outputs: *const *mut u8,
    output_count: usize,
    length: usize,
) -> Status {
    // SAFETY: C passes a live plan, and arrays and buffers of the stated sizes, or nulls. No other
    // thread writes to the inputs or touches the outputs during the call.
    guard(|| unsafe {
        let plan = handle("plan", plan)?;
        bind(
            plan.inputs(inputs, input_count, length)?,
            plan.outputs(outputs, output_count, length)?,
            |inputs, outputs: &mut [Output<'_>]| plan.inner.run(inputs, outputs),
        )
    })
}

/// Like maxrec_plan_run, but computes only the `length` bytes at `offset` of the wanted shards. The
/// range may start or end inside a symbol. Each input holds the range's span, which has
/// `span_length` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_plan_run_at(
    plan: *const Plan,
    offset: usize,
    inputs: *const *const u8,
    input_count: usize,
    span_length: usize,
    outputs: *const *mut u8,
    output_count: usize,
    length: usize,
) -> Status {
    // SAFETY: C passes a live plan, and arrays and buffers of the stated sizes, or nulls. No other
    // thread writes to the inputs or touches the outputs during the call.
    guard(|| unsafe {
        let plan = handle("plan", plan)?;
        bind(
            plan.inputs(inputs, input_count, span_length)?,
            plan.outputs(outputs, output_count, length)?,
            |inputs, outputs: &mut [Output<'_>]| plan.inner.run_at(offset, inputs, outputs),
        )
    })
}
