//! What C cannot observe or provoke. The rest is tested from C, in `tests/`.

use std::ffi::CStr;
use std::ptr::{null, null_mut};

use crate::codec::*;
use crate::failure::{Failure, guard, maxrec_last_error};
use crate::plan::*;
use crate::read::*;
use crate::status::*;
use crate::update::*;

fn last_error() -> String {
    // SAFETY: the message is terminated, and is copied before the next call.
    let message = unsafe { CStr::from_ptr(maxrec_last_error()) };
    message.to_str().unwrap().into()
}

#[test]
fn a_panic_becomes_a_status() {
    assert_eq!(guard(|| panic!("plain")), MAXREC_ERROR_INTERNAL);
    assert_eq!(last_error(), "internal error: plain");
    let row = std::hint::black_box(7);
    assert_eq!(guard(|| panic!("row {row}")), MAXREC_ERROR_INTERNAL);
    assert_eq!(last_error(), "internal error: row 7");
}

#[test]
fn each_thread_has_its_own_message() {
    Failure::new(MAXREC_ERROR_SPEC, "mine");
    assert_eq!(std::thread::spawn(last_error).join().unwrap(), "");
    assert_eq!(last_error(), "mine");
}

#[test]
fn a_long_message_keeps_both_ends_and_whole_characters() {
    for (padding, repeats) in (0..4).flat_map(|padding| [(padding, 125), (padding, 900)]) {
        let middle = "x".repeat(padding) + &"\u{1d53d}".repeat(repeats);
        Failure::new(MAXREC_ERROR_SPEC, format!("cause {middle} cure"));
        let message = last_error();
        assert!(message.starts_with("cause ") && message.ends_with(" cure"));
        assert!(message.len() < 512);
    }
}

#[test]
fn an_empty_list_has_a_real_address() {
    /// Go takes any pointer below this for a corrupt one.
    const FIRST_PAGE: usize = 4096;
    let (mut codec, mut plan, mut read) = (null_mut(), null_mut(), null_mut());
    let mut counts = [1; 3];
    // SAFETY: each null array has a count of 0, and each handle is freed after its last use.
    let addresses = unsafe {
        let statuses = [
            maxrec_codec_new(c"4+2".as_ptr(), 0, &mut codec),
            maxrec_plan_new(codec, null(), 0, null(), 0, null(), 0, 0, &mut plan),
            maxrec_read_new(codec, 100, 4, 0, 0, null(), 0, &mut read),
        ];
        assert_eq!(statuses, [MAXREC_OK; 3]);
        let addresses = [
            maxrec_plan_reads(plan, &mut counts[0]).addr(),
            maxrec_plan_writes(plan, &mut counts[1]).addr(),
            maxrec_read_fetches(read, &mut counts[2]).addr(),
        ];
        maxrec_read_free(read);
        maxrec_plan_free(plan);
        maxrec_codec_free(codec);
        addresses
    };
    assert_eq!(counts, [0; 3]);
    assert!(
        addresses.iter().all(|&at| at >= FIRST_PAGE),
        "{addresses:?}"
    );
}

#[test]
fn running_allocates_nothing() {
    // Long enough that a codec which was allowed threads would use them.
    const LENGTH: usize = 1 << 20;
    for spec in [c"4+2+2", c"4+2+3,field=16"] {
        let mut stripe = vec![vec![7; LENGTH]; 9];
        let starts: Vec<_> = stripe.iter_mut().map(Vec::as_mut_ptr).collect();
        let (mut codec, mut plan, mut update) = (null_mut(), null_mut(), null_mut());
        // SAFETY: the buffers are distinct and `LENGTH` long, and the handles are freed last.
        unsafe {
            assert_eq!(maxrec_codec_new(spec.as_ptr(), 0, &mut codec), MAXREC_OK);
            let planned = maxrec_plan_new(codec, &0, 1, &0, 1, null(), 0, 0, &mut plan);
            assert_eq!(planned, MAXREC_OK);
            assert_eq!(maxrec_update_new(codec, 0, &mut update), MAXREC_OK);
            let total = (*codec).inner.code().total_shards();
            let (all, parity) = (starts.as_ptr(), starts[4..].as_ptr());
            let group = [starts[1].cast_const(), starts[4].cast_const()];
            let mut writes = 0;
            maxrec_update_writes(update, &mut writes);

            let mut statuses = [MAXREC_ERROR_INTERNAL; 6];
            let allocations = allocation_counter::measure(|| {
                statuses = [
                    maxrec_encode(codec, all.cast(), 4, parity, total - 4, LENGTH),
                    maxrec_plan_run(plan, group.as_ptr(), 2, all, 1, LENGTH),
                    maxrec_verify(codec, all.cast(), total, LENGTH),
                    maxrec_plan_run_at(plan, 0, group.as_ptr(), 2, 64, all, 1, 64),
                    maxrec_update_run_at(update, 0, starts[0], starts[1], 64, parity, writes, 64),
                    maxrec_xor(codec, starts[0], starts[1], LENGTH),
                ];
            });
            assert_eq!((statuses, allocations.count_total), ([MAXREC_OK; 6], 0));
            maxrec_update_free(update);
            maxrec_plan_free(plan);
            maxrec_codec_free(codec);
        }
    }
}
