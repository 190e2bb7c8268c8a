//! The plan handle: repairs, degraded reads and partial sums.

use maxrec::{Output, PlanOptions};

use crate::buffers::Buffers;
use crate::codec::Codec;
use crate::failure::{Outcome, check_flags, guard};
use crate::loans::bind;
use crate::pointers::{array, create, destroy, handle, lend, shard_list};
use crate::status::Status;

/// For maxrec_plan_new: read spare parity too. If any one input is then wrong, running the plan
/// writes nothing and returns MAXREC_ERROR_INCONSISTENT.
pub const MAXREC_PLAN_CHECKED: u32 = 1;

/// A prepared way to compute some shards from others, for any number of stripes.
#[derive(Debug)]
pub struct Plan {
    pub(crate) inner: maxrec::Plan,
    pub(crate) symbol_bytes: usize,
    pub(crate) is_checked: bool,
    total_shards: usize,
}

impl Plan {
    /// # Safety
    /// As for [`Buffers::from_array`].
    pub(crate) unsafe fn inputs(
        &self,
        starts: *const *const u8,
        count: usize,
        length: usize,
    ) -> Outcome<Buffers<'_>> {
        // SAFETY: the same conditions.
        unsafe { Buffers::from_array("inputs", starts, count, self.inner.reads().len(), length) }
    }

    /// # Safety
    /// As for [`Buffers::from_array`].
    pub(crate) unsafe fn outputs(
        &self,
        starts: *const *mut u8,
        count: usize,
        length: usize,
    ) -> Outcome<Buffers<'_>> {
        let expected = self.inner.writes().len();
        // SAFETY: the same conditions.
        unsafe { Buffers::from_array("outputs", starts.cast(), count, expected, length) }
    }
}

/// Plans to rebuild the `wanted` shards, which are among the `missing` ones. It succeeds whenever
/// the other shards determine them, and reads none that it could do without.
///
/// `costs` has the cost of reading each shard of the code, in any unit, and the plan keeps their
/// sum low. With null and a count of 0, all cost the same. `flags` is 0 or MAXREC_PLAN_CHECKED.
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
    // SAFETY: the contract.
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

/// Makes the plan that reads the data and writes the parity, so that encoding can have shares too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_plan_encoder(codec: *const Codec, plan: *mut *mut Plan) -> Status {
    // SAFETY: the contract.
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

/// Makes the part of a plan that the holder of `shards` can compute alone: a partial sum.
///
/// The share reads those of `shards` that the plan reads, and has the same outputs. If each shard
/// read is in exactly one share, the XOR of the shares' outputs is the plan's output. A plan depends
/// only on the descriptor and the arguments, so each holder can make its own. A checked plan has no
/// shares.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_plan_share(
    plan: *const Plan,
    shards: *const usize,
    shard_count: usize,
    share: *mut *mut Plan,
) -> Status {
    // SAFETY: the contract.
    unsafe {
        create("share", share, || {
            let plan = handle("plan", plan)?;
            let shards = shard_list("shards", shards, shard_count, plan.total_shards)?;
            let inner = plan.inner.share(shards)?;
            Ok(Plan { inner, ..*plan })
        })
    }
}

/// Frees a plan, or does nothing with null. Its shares stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_plan_free(plan: *mut Plan) {
    // SAFETY: the contract.
    unsafe { destroy(plan) }
}

/// The shards to fetch, ascending, and their number. The array lasts as long as the plan.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_plan_reads(plan: *const Plan, count: *mut usize) -> *const usize {
    // SAFETY: the contract.
    unsafe { lend(plan.as_ref().map(|plan| plan.inner.reads()), count) }
}

/// The shards computed, in the order wanted, and their number. The array lasts as long as the plan.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_plan_writes(plan: *const Plan, count: *mut usize) -> *const usize {
    // SAFETY: the contract.
    unsafe { lend(plan.as_ref().map(|plan| plan.inner.writes()), count) }
}

/// Computes `outputs`, in the order of maxrec_plan_writes, from `inputs`, in the order of
/// maxrec_plan_reads. Each buffer has `length` bytes: a whole shard, or the same whole symbols of
/// each. The outputs are overwritten, and may be uninitialised.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn maxrec_plan_run(
    plan: *const Plan,
    inputs: *const *const u8,
    input_count: usize,
    outputs: *const *mut u8,
    output_count: usize,
    length: usize,
) -> Status {
    // SAFETY: the contract.
    guard(|| unsafe {
        let plan = handle("plan", plan)?;
        bind(
            plan.inputs(inputs, input_count, length)?,
            plan.outputs(outputs, output_count, length)?,
            |inputs, outputs: &mut [Output<'_>]| plan.inner.run(inputs, outputs),
        )
    })
}

/// A degraded read: like maxrec_plan_run, for the `length` bytes at `offset` of the wanted shards.
/// The range may cut symbols. Each input holds its span, of `span_length` bytes.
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
    // SAFETY: the contract.
    guard(|| unsafe {
        let plan = handle("plan", plan)?;
        bind(
            plan.inputs(inputs, input_count, span_length)?,
            plan.outputs(outputs, output_count, length)?,
            |inputs, outputs: &mut [Output<'_>]| plan.inner.run_at(offset, inputs, outputs),
        )
    })
}
