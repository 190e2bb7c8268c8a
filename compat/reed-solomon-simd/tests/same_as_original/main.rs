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
    use maxrec_reed_solomon_simd as library;
    pub mod program;
}

use std::collections::BTreeSet;
use std::panic::{RefUnwindSafe, UnwindSafe};

use maxrec_reed_solomon_simd::{
    DecoderResult, EncoderResult, Error, Recovery, ReedSolomonDecoder, ReedSolomonEncoder,
    RestoredOriginal,
};

/// A call's outcome as text, and the shards that it gave.
type Observation = (String, Vec<Vec<u8>>);

fn assert_same(ours: &[Observation], theirs: &[Observation], seed: u64) {
    for (ours, theirs) in ours.iter().zip(theirs) {
        assert_eq!(ours.0, theirs.0, "seed {seed}");
        assert!(ours.1 == theirs.1, "seed {seed}: bytes of {}", ours.0);
    }
    assert_eq!(ours.len(), theirs.len(), "seed {seed}");
}

#[test]
fn seeded_programs_see_the_same_bytes_and_errors() {
    let mut outcomes = BTreeSet::new();
    for seed in 0..100 {
        let theirs = theirs::program::random_calls(seed);
        assert_same(&ours::program::random_calls(seed), &theirs, seed);
        outcomes.extend(theirs.into_iter().map(|(outcome, _)| outcome));
    }
    // The programs are worth only as much as the outcomes that they reach.
    let expected = "DifferentShardSize DuplicateOriginal DuplicateRecovery InvalidOriginal \
        InvalidRecovery InvalidShardSize NotEnoughShards TooFewOriginal TooManyOriginal Unsupported";
    for word in expected.split(' ') {
        assert!(outcomes.iter().any(|seen| seen.contains(word)), "{word}");
    }
}

#[test]
fn the_widest_shapes_have_the_same_bytes() {
    for (original, recovery) in [(1, 65_535), (65_535, 1), (32_768, 32_768), (334, 666)] {
        let theirs = theirs::program::round_trip(original, recovery);
        assert_same(&ours::program::round_trip(original, recovery), &theirs, 0);
    }
}

#[test]
fn the_same_counts_are_supported() {
    let edges = (0..=17).flat_map(|bits| [1 << bits, 65_536_usize.saturating_sub(1 << bits)]);
    let mut counts: Vec<_> = edges
        .flat_map(|n| [n.saturating_sub(1), n, n + 1])
        .collect();
    counts.push(usize::MAX);
    for (&k, &m) in counts
        .iter()
        .flat_map(|k| counts.iter().map(move |m| (k, m)))
    {
        let expected = original::ReedSolomonEncoder::supports(k, m);
        assert_eq!(ReedSolomonEncoder::supports(k, m), expected, "{k}+{m}");
        assert_eq!(ReedSolomonDecoder::supports(k, m), expected, "{k}+{m}");
    }
}

#[test]
fn threads_that_share_a_shape_get_the_same_bytes() {
    let theirs = theirs::program::round_trip(300, 200);
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| assert_same(&ours::program::round_trip(300, 200), &theirs, 0));
        }
    });
}

#[test]
fn every_type_is_send_sync_and_unpin() {
    fn check<T: Send + Sync + Unpin + RefUnwindSafe>() {}
    fn check_owner<T: UnwindSafe>() {}
    check::<(ReedSolomonEncoder, EncoderResult<'_>, Recovery<'_>, Error)>();
    check::<(ReedSolomonDecoder, DecoderResult<'_>, RestoredOriginal<'_>)>();
    check_owner::<(ReedSolomonEncoder, ReedSolomonDecoder, Error)>();
    check_owner::<(Recovery<'_>, RestoredOriginal<'_>)>();
}

#[test]
fn a_reset_that_fails_loses_nothing() {
    let mut encoder = ReedSolomonEncoder::new(1, 1, 2).unwrap();
    let mut decoder = ReedSolomonDecoder::new(1, 1, 2).unwrap();
    encoder.add_original_shard([7, 8]).unwrap();
    decoder.add_recovery_shard(0, [7, 8]).unwrap();
    for shard_bytes in [0, 3, usize::MAX - 1, usize::MAX / 4 + 1] {
        let refusal = Err(Error::InvalidShardSize { shard_bytes });
        assert_eq!(encoder.reset(5, 5, shard_bytes), refusal);
        assert_eq!(decoder.reset(5, 5, shard_bytes), refusal);
    }
    assert_eq!(encoder.encode().unwrap().recovery(0).unwrap(), [7, 8]);
    assert_eq!(
        decoder.decode().unwrap().restored_original(0).unwrap(),
        [7, 8]
    );
}
