//! Runs the same seeded programs on the original crate and on the stand-in.
//!
//! `program.rs` is compiled once for each. It returns all that its calls let it see.
#![expect(clippy::duplicate_mod, reason = "one program, and two libraries")]

#[path = "."]
mod theirs {
    use original as library;
    pub mod program;
}

#[path = "."]
mod ours {
    use maxrec_reed_solomon_erasure as library;
    pub mod program;
}

use std::panic::{RefUnwindSafe, UnwindSafe};

use maxrec_reed_solomon_erasure::{Error, SBSError, galois_8};

/// A call's outcome as text, and the bytes of its buffers afterwards.
type Observation = (String, Vec<Option<Vec<u8>>>);

fn assert_same(ours: &[Observation], theirs: &[Observation], seed: u64) {
    assert_eq!(ours.len(), theirs.len(), "seed {seed}");
    for (ours, theirs) in ours.iter().zip(theirs) {
        assert_eq!(ours.0, theirs.0, "seed {seed}");
        assert!(ours.1 == theirs.1, "seed {seed}: bytes after {}", ours.0);
    }
}

#[test]
fn seeded_programs_see_the_same_bytes_and_errors() {
    let mut outcomes = std::collections::BTreeSet::new();
    for seed in 0..600 {
        let theirs = theirs::program::random_calls(seed);
        assert_same(&ours::program::random_calls(seed), &theirs, seed);
        outcomes.extend(theirs.into_iter().map(|(outcome, _)| outcome));
    }
    // The programs are worth only as much as the outcomes that they reach.
    let expected = "Ok(true) Ok(false) TooFewShards) TooManyShards TooFewDataShards \
        TooManyDataShards TooFewParityShards TooManyParityShards TooFewBufferShards \
        TooManyBufferShards IncorrectShardSize TooFewShardsPresent EmptyShard InvalidIndex \
        TooManyCalls LeftoverShards RSError";
    for word in expected.split(' ') {
        assert!(outcomes.iter().any(|seen| seen.contains(word)), "{word}");
    }
}

#[test]
fn the_widest_shapes_have_the_same_bytes() {
    for (data, parity) in [(1, 255), (255, 1), (128, 128), (67, 67)] {
        let theirs = theirs::program::round_trip(data, parity);
        assert_same(&ours::program::round_trip(data, parity), &theirs, 0);
    }
}

#[test]
fn the_field_and_its_panics_are_the_same() {
    assert_same(&ours::program::field(), &theirs::program::field(), 0);
}

#[test]
fn the_macros_and_other_buffer_types_behave_the_same() {
    assert_same(&ours::program::types(), &theirs::program::types(), 0);
}

#[test]
fn threads_that_share_a_shape_get_the_same_bytes() {
    let theirs = theirs::program::round_trip(9, 5);
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| assert_same(&ours::program::round_trip(9, 5), &theirs, 0));
        }
    });
}

#[test]
fn every_type_has_every_auto_trait() {
    fn check<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
    check::<(galois_8::ReedSolomon, galois_8::ShardByShard<'_>)>();
    check::<(galois_8::Field, Error, SBSError)>();
}

#[test]
fn counts_and_exponents_that_overflow_in_the_original_are_handled() {
    let codec = galois_8::ReedSolomon::new(usize::MAX, 2);
    assert_eq!(codec, Err(Error::TooManyShards));
    // 2^64 − 1 and 2^32 − 1 are multiples of 255.
    assert_eq!(galois_8::exp(7, usize::MAX), 1);
}
