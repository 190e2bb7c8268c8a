//! What the calls that reconstruct refuse.

use maxrec::Error;

use super::{length, lengths, refusal};
use crate::support::*;

#[test]
fn reconstructing_in_place_refuses_what_does_not_fit() {
    let codec = codec("2+2,field=16");
    let refused = |shards, present: &[bool]| {
        refusal(shards, |shards| codec.reconstruct_in_place(shards, present))
    };
    let present = [false, true, true, true];
    let (expected, found) = (4, 3);
    assert_eq!(
        refused(stale(3, 2), &present),
        Error::ShardCount { expected, found }
    );
    assert_eq!(
        refused(stale(4, 2), &present[1..]),
        Error::FlagCount { expected, found }
    );
    // The plan does not read the last shard, and with no loss there is no plan.
    for present in [present, [true; 4]] {
        assert_eq!(refused(lengths(&[2, 2, 2, 4]), &present), length(3, 2, 4));
        assert_eq!(refused(lengths(&[0, 2, 2, 2]), &present), length(0, 2, 0));
        assert_eq!(
            refused(stale(4, 3), &present),
            Error::PartialSymbol {
                length: 3,
                symbol_bytes: 2
            }
        );
    }
    assert_eq!(
        refused(stale(4, 2), &[false, false, false, true]),
        Error::Unrecoverable {
            shards: vec![0, 1, 2],
            missing_count: 3
        }
    );
}

#[test]
fn the_buffer_whose_length_is_the_odd_one_out_is_named() {
    for (spec, sizes, missing, odd) in [
        ("2+2", &[0, 0, 8, 8][..], &[0, 1][..], 0),
        ("1+3", &[0, 0, 0, 8], &[0, 1, 2], 0),
        ("1+1", &[0, 8], &[0], 0),
        ("2+2", &[8, 8, 0, 8], &[0, 1], 2),
        ("3+1", &[0, 8, 8, 8], &[3], 0),
    ] {
        let codec = codec(spec);
        let present = Vec::from_iter((0..sizes.len()).map(|shard| !missing.contains(&shard)));
        let in_place = refusal(lengths(sizes), |shards| {
            codec.reconstruct_in_place(shards, &present)
        });
        assert_eq!(in_place, length(odd, 8, 0), "{spec}");

        let inputs = Vec::from_iter(without(&lengths(sizes), missing).into_iter().flatten());
        let into = refusal(pick(&lengths(sizes), missing), |outputs| {
            codec.reconstruct_into(&present, &inputs, outputs)
        });
        assert_eq!(into, in_place, "{spec}");
    }

    let (codec, shards) = (codec("3+2"), lengths(&[0, 8, 8, 8, 8]));
    for error in [
        codec.join(&shards, 1).unwrap_err(),
        codec.locate(&shards, &[]).unwrap_err(),
        codec.reconstruct(&mut without(&shards, &[4])).unwrap_err(),
        refusal(shards.clone(), |all| codec.encoder().run_in_place(all)),
    ] {
        assert_eq!(error, length(0, 8, 0));
    }
}

#[test]
fn reconstructing_into_outputs_refuses_what_does_not_fit_and_names_the_shard() {
    let codec = codec("2+3");
    let present = [false, true, false, true, true];
    let refused = |present, inputs, outputs| {
        refusal(lengths(outputs), |outputs| {
            codec.reconstruct_into(present, &lengths(inputs), outputs)
        })
    };
    assert_eq!(
        refused(&present[1..], &[2; 3], &[2; 2]),
        Error::FlagCount {
            expected: 5,
            found: 4
        }
    );
    assert_eq!(
        refused(&present, &[2; 2], &[2; 2]),
        Error::InputCount {
            expected: 3,
            found: 2
        }
    );
    assert_eq!(
        refused(&present, &[2; 3], &[2; 3]),
        Error::OutputCount {
            expected: 2,
            found: 3
        }
    );
    assert_eq!(refused(&present, &[2, 1, 2], &[2; 2]), length(3, 2, 1));
    assert_eq!(refused(&present, &[2; 3], &[2, 1]), length(2, 2, 1));
}

#[test]
fn reconstructing_into_outputs_refuses_part_of_a_symbol_even_with_no_loss() {
    let codec = codec("2+1,field=16");
    let refused = refusal(Vec::new(), |outputs| {
        codec.reconstruct_into(&[true; 3], &stale(3, 3), outputs)
    });
    assert_eq!(
        refused,
        Error::PartialSymbol {
            length: 3,
            symbol_bytes: 2
        }
    );
}
