//! Bad arguments get an error with the numbers, and leave the outputs alone.

use std::cell::Cell;

use fastrand::Rng;
use maxrec::{Code, Codec, Error, PlanOptions};

use crate::support::*;

/// The error of a call that is given `outputs`, having seen that it left them alone.
#[track_caller]
fn refusal<T>(mut outputs: Stripe, call: impl FnOnce(&mut Stripe) -> Result<T, Error>) -> Error {
    let before = outputs.clone();
    let error = call(&mut outputs).err().expect("a refusal");
    assert_eq!(outputs, before, "{error}");
    error
}

fn lengths(lengths: &[usize]) -> Stripe {
    lengths.iter().map(|&length| vec![STALE; length]).collect()
}

fn length(buffer: usize, expected: usize, found: usize) -> Error {
    Error::Length {
        buffer,
        expected,
        found,
    }
}

#[test]
fn bad_specs_are_refused_through_the_one_error_type() {
    let open = |spec: &str| -> Result<Codec, Error> { Ok(Codec::new(spec.parse::<Code>()?)) };
    for spec in [
        "0+2",
        "12+0+2",
        "3+5+2",
        "12+2+2,local=0",
        "99999999999999999999+1",
        "",
    ] {
        assert!(matches!(open(spec), Err(Error::Code(_))), "{spec}");
    }
    assert!(
        open("250+10,field=8")
            .unwrap_err()
            .to_string()
            .contains("256")
    );
}

#[test]
fn bad_indices_are_refused() {
    let codec = codec("4+2");
    for (shards, error) in [
        (&[1, 6][..], Error::NoSuchShard { shard: 6, total: 6 }),
        (
            &[usize::MAX],
            Error::NoSuchShard {
                shard: usize::MAX,
                total: 6,
            },
        ),
        (&[1, 2, 1], Error::Duplicate { shard: 1 }),
    ] {
        assert_eq!(codec.plan(shards, &[]).unwrap_err(), error);
        assert_eq!(codec.plan(&[1, 2], shards).unwrap_err(), error);
        assert_eq!(codec.can_recover(shards).unwrap_err(), error);
        assert_eq!(codec.encoder().share(shards).unwrap_err(), error);
        assert_eq!(
            refusal(stale(6, 4), |all| codec.correct(all, shards)),
            error
        );
    }
    assert_eq!(
        codec.plan(&[1], &[2]).unwrap_err(),
        Error::NotMissing { shard: 2 }
    );
    assert_eq!(
        codec.update(6).unwrap_err(),
        Error::NoSuchShard { shard: 6, total: 6 }
    );
    assert_eq!(
        codec.update(4).unwrap_err(),
        Error::NotData {
            shard: 4,
            data_shards: 4
        }
    );
    let short = codec.plan_with(&[0], &[0], PlanOptions::new().costs(&[1; 5]));
    assert_eq!(
        short.unwrap_err(),
        Error::CostCount {
            expected: 6,
            found: 5
        }
    );
}

#[test]
fn plans_refuse_buffers_of_the_wrong_number_or_length() {
    let codec = codec("3+3");
    let checked = codec
        .plan_with(&[0, 1], &[0, 1], PlanOptions::new().checked(true))
        .unwrap();
    for plan in [
        codec.encoder(),
        &codec.plan(&[0, 1], &[0, 1]).unwrap(),
        &checked,
    ] {
        let (reads, writes) = (plan.reads().len(), plan.writes().len());
        let refuse = |inputs: &Stripe, outputs: Stripe| {
            let at = refusal(outputs.clone(), |outputs| plan.run_at(0, inputs, outputs));
            (refusal(outputs, |outputs| plan.run(inputs, outputs)), at)
        };
        let zeros = |count| vec![vec![0; 8]; count];
        let twice = |error: Error| (error.clone(), error);
        for found in [0, reads - 1, reads + 1, 5000] {
            assert_eq!(
                refuse(&zeros(found), stale(writes, 8)),
                twice(Error::InputCount {
                    expected: reads,
                    found
                })
            );
        }
        for found in [0, writes - 1, writes + 1, 5000] {
            assert_eq!(
                refuse(&zeros(reads), stale(found, 8)),
                twice(Error::OutputCount {
                    expected: writes,
                    found
                })
            );
        }
        let (mut inputs, mut outputs) = (zeros(reads), stale(writes, 8));
        outputs[1].push(0);
        assert_eq!(refuse(&inputs, outputs), twice(length(reads + 1, 8, 9)));
        inputs[2].pop();
        assert_eq!(
            refuse(&inputs, stale(writes, 8)),
            (
                length(2, 8, 7),
                Error::Span {
                    buffer: 2,
                    span: 0..8,
                    found: 7
                }
            )
        );
    }
}

#[test]
fn calls_on_whole_stripes_refuse_the_wrong_number_or_length() {
    let codec = codec("2+2,field=16");
    let count = |found| Error::ShardCount { expected: 4, found };
    let partial = Error::PartialSymbol {
        length: 7,
        symbol_bytes: 2,
    };
    for (shards, error) in [
        (stale(3, 8), count(3)),
        (stale(5000, 8), count(5000)),
        (lengths(&[8, 8, 8, 6]), length(3, 8, 6)),
        (stale(4, 7), partial),
    ] {
        assert_eq!(codec.verify(&shards).unwrap_err(), error);
        assert_eq!(codec.failed_checks(&shards).unwrap_err(), error);
        assert_eq!(codec.locate(&shards, &[1]).unwrap_err(), error);
        assert_eq!(
            refusal(shards.clone(), |shards| codec.correct(shards, &[])),
            error
        );
        assert_eq!(
            refusal(shards.clone(), |shards| codec
                .encoder()
                .run_in_place(shards)),
            error
        );
        for missing in [&[][..], &[1]] {
            let mut damaged = without(&shards, missing);
            assert_eq!(codec.reconstruct(&mut damaged).unwrap_err(), error);
            assert_eq!(damaged, without(&shards, missing));
        }
    }
}

#[test]
fn an_odd_length_on_a_wide_code_is_told_the_rule_and_the_next_good_length() {
    for (spec, rule, next) in [
        ("2+2,field=16", "2-byte", "102"),
        ("2+2,field=32", "4-byte", "104"),
    ] {
        let error = refusal(stale(2, 101), |parity| {
            codec(spec).encode(&stale(2, 101), parity)
        });
        let message = error.to_string();
        assert!(
            message.contains(rule) && message.contains("101") && message.ends_with(next),
            "{message}"
        );
        assert_eq!(codec(spec).allocate(101).unwrap_err(), error);
    }
}

#[test]
fn a_range_that_cuts_a_symbol_is_refused_without_its_span() {
    let codec = codec("2+1,field=16");
    let span = |buffer| Error::Span {
        buffer,
        span: 0..6,
        found: 4,
    };
    assert_eq!(
        refusal(stale(1, 4), |outputs| codec.encoder().run_at(
            1,
            &stale(2, 4),
            outputs
        )),
        span(0)
    );

    let update = codec.update(0).unwrap();
    let refuse = |new: &[u8], parities| {
        refusal(parities, |parities| {
            update.run_at(1, &[0; 4], new, parities)
        })
    };
    assert_eq!(refuse(&[1; 4], stale(1, 4)), span(2));
    assert_eq!(refuse(&[1; 3], stale(1, 6)), length(1, 4, 3));
    assert_eq!(
        refuse(&[1; 4], stale(2, 6)),
        Error::OutputCount {
            expected: 1,
            found: 2
        }
    );
}

#[test]
fn extreme_ranges_and_sizes_do_not_panic() {
    let codec = codec("2+1,field=32");
    assert_eq!(codec.span(1..usize::MAX), 0..usize::MAX);
    assert!(codec.span(7..7).is_empty());
    codec
        .encoder()
        .run_at(usize::MAX, &stale(2, 8), &mut stale(1, 3))
        .unwrap();
    let bytes = usize::MAX - 3;
    assert_eq!(
        codec.allocate(bytes).unwrap_err(),
        Error::OutOfMemory { bytes }
    );
}

#[test]
fn feeding_refuses_repeats_strangers_and_an_early_finish_and_goes_on() {
    let codec = codec("3+2");
    let shards = stripe(&codec, 8, &mut Rng::with_seed(1));
    let feeder = codec.encoder().feeder().unwrap();
    assert_eq!(
        refusal(stale(1, 8), |outputs| feeder.start(outputs).map(drop)),
        Error::OutputCount {
            expected: 2,
            found: 1
        }
    );
    assert_eq!(
        refusal(lengths(&[8, 9]), |outputs| feeder.start(outputs).map(drop)),
        length(1, 8, 9)
    );

    let mut parity = stale(2, 8);
    let mut feed = feeder.start(&mut parity).unwrap();
    feed.add(1, &shards[1]).unwrap();
    assert_eq!(feed.add(1, &shards[1]), Err(Error::Duplicate { shard: 1 }));
    assert_eq!(feed.add(3, &shards[3]), Err(Error::NotRead { shard: 3 }));
    assert_eq!(feed.add(0, &shards[0][..7]), Err(length(1, 7, 8)));
    assert_eq!(
        feed.finish(),
        Err(Error::Unfinished {
            pending: vec![0, 2]
        })
    );
    feed.add(2, &shards[2]).unwrap();
    feed.add(0, &shards[0]).unwrap();
    feed.finish().unwrap();
    assert_eq!(parity, shards[3..]);
}

#[test]
fn a_checked_plan_cannot_be_run_without_its_check() {
    let plan = codec("3+2")
        .plan_with(&[0], &[0], PlanOptions::new().checked(true))
        .unwrap();
    assert_eq!(plan.share(&[1, 2]).unwrap_err(), Error::CheckedPlan);
    assert_eq!(plan.feeder().unwrap_err(), Error::CheckedPlan);
}

#[test]
fn join_and_xor_refuse_what_does_not_fit() {
    let codec = codec("3+2");
    assert_eq!(
        codec.join(&stale(4, 2), 1),
        Err(Error::ShardCount {
            expected: 5,
            found: 4
        })
    );
    assert_eq!(
        codec.join(&stale(3, 2), 7),
        Err(Error::JoinLength {
            length: 7,
            capacity: 6
        })
    );
    assert_eq!(codec.join(&lengths(&[2, 2, 1]), 5), Err(length(2, 2, 1)));
    assert_eq!(
        refusal(stale(1, 3), |sum| codec.xor(&[1; 2], &mut sum[0])),
        length(1, 2, 3)
    );
}

#[test]
fn joining_into_a_buffer_or_a_writer_refuses_before_it_writes() {
    let codec = codec("3+2");
    for (shards, wanted, error) in [
        (
            stale(4, 2),
            5,
            Error::ShardCount {
                expected: 5,
                found: 4,
            },
        ),
        (lengths(&[2, 2, 1]), 5, length(2, 2, 1)),
        (
            stale(3, 2),
            7,
            Error::JoinLength {
                length: 7,
                capacity: 6,
            },
        ),
    ] {
        let output = vec![vec![0; wanted]];
        assert_eq!(
            refusal(output, |output| codec.join_into(&shards, &mut output[0])),
            error
        );
        let mut written = Vec::new();
        let refused = codec
            .join_to_writer(&shards, wanted, &mut written)
            .unwrap_err();
        assert_eq!(refused.kind(), std::io::ErrorKind::InvalidInput);
        assert_eq!(refused.downcast::<Error>().unwrap(), error);
        assert!(written.is_empty());
    }
    let full = codec.join_to_writer(&stale(3, 2), 6, &mut [0; 5][..]);
    assert_eq!(full.unwrap_err().kind(), std::io::ErrorKind::WriteZero);
}

#[test]
fn lengths_that_no_allocation_can_have_are_out_of_memory() {
    let most = isize::MAX as usize;
    for codec in [codec("3+2"), codec("3+2,field=32")] {
        for near in [most, most + 1, usize::MAX] {
            for below in [0, 4, 60, 320, 4092] {
                let bytes = (near - below) / 4 * 4;
                assert_eq!(codec.allocate(bytes), Err(Error::OutOfMemory { bytes }));
            }
        }
    }
    let cut = codec("3+2,field=32").allocate(usize::MAX).unwrap_err();
    assert!(
        cut.to_string()
            .ends_with(&(usize::MAX as u128 + 1).to_string())
    );
    let (length, cell, data_shards) = (usize::MAX, 2, 1);
    assert_eq!(
        codec("1+1,field=16").shard_length(length),
        Err(Error::StripeOverflow {
            length,
            cell,
            data_shards
        })
    );
}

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

#[test]
fn a_difference_and_a_single_parity_are_checked_like_any_update() {
    let update = codec("4+2+1,field=16").update(0).unwrap();
    for shard in [0, 5, 7, usize::MAX] {
        assert_eq!(update.only(shard).unwrap_err(), Error::NotWritten { shard });
    }
    let refused = |parities| {
        refusal(parities, |parities| {
            update.run_difference_at(1, &[1; 2], parities)
        })
    };
    assert_eq!(
        refused(stale(1, 4)),
        Error::OutputCount {
            expected: 2,
            found: 1
        }
    );
    assert_eq!(
        refused(lengths(&[4, 2])),
        Error::Span {
            buffer: 2,
            span: 0..4,
            found: 2
        }
    );
}

fn buffer_length(buffer: usize, expected: usize, found: usize) -> Error {
    Error::BufferLength {
        buffer,
        expected,
        found,
    }
}

#[test]
fn striped_reads_refuse_what_does_not_fit() {
    let codec = codec("3+2,field=16");
    let shards = |sizes: &[usize]| Vec::from_iter(lengths(sizes).into_iter().map(Some));
    let refused = |sizes, cell, offset| {
        refusal(vec![vec![0; 4]], |output| {
            codec.read_striped(&shards(sizes), 15, cell, offset, &mut output[0])
        })
    };
    for cell in [0, 3] {
        assert_eq!(
            refused(&[8; 5], cell, 0),
            Error::Cell {
                cell,
                symbol_bytes: 2
            }
        );
    }
    let (length, cell, data_shards) = (15, usize::MAX - 1, 3);
    assert_eq!(
        refused(&[8; 5], cell, 0),
        Error::StripeOverflow {
            length,
            cell,
            data_shards
        }
    );
    assert_eq!(
        refused(&[8; 4], 4, 0),
        Error::ShardCount {
            expected: 5,
            found: 4
        }
    );
    assert_eq!(refused(&[7, 4, 5, 8, 8], 4, 0), buffer_length(2, 8, 5));
    assert_eq!(refused(&[7, 4, 4, 8, 7], 4, 0), buffer_length(4, 8, 7));
    for range in [12..16, usize::MAX - 1..usize::MAX] {
        assert_eq!(
            refused(&[8; 5], 4, range.start),
            Error::OutsideContent { range, length }
        );
    }

    let unplanned = |range, missing| codec.plan_read(15, 4, range, missing).unwrap_err();
    let range = std::ops::Range { start: 3, end: 2 };
    assert_eq!(
        unplanned(range.clone(), &[]),
        Error::OutsideContent { range, length }
    );
    assert_eq!(unplanned(0..1, &[1, 1]), Error::Duplicate { shard: 1 });
    assert_eq!(
        unplanned(0..1, &[5]),
        Error::NoSuchShard { shard: 5, total: 5 }
    );

    let read = codec.plan_read(15, 4, 3..6, &[]).unwrap();
    let refused = |sizes, room| {
        refusal(vec![vec![0; room]], |output| {
            read.run(&lengths(sizes), &mut output[0])
        })
    };
    assert_eq!(
        refused(&[1], 3),
        Error::FetchCount {
            expected: 2,
            found: 1
        }
    );
    assert_eq!(refused(&[1, 3], 3), buffer_length(1, 2, 3));
    assert_eq!(refused(&[1, 2], 4), buffer_length(2, 3, 4));
}

/// A buffer that gives its bytes only once.
struct Fickle(Vec<u8>, Cell<bool>);

impl AsRef<[u8]> for Fickle {
    fn as_ref(&self) -> &[u8] {
        assert!(!self.1.replace(true), "asked twice");
        &self.0
    }
}

impl AsMut<[u8]> for Fickle {
    fn as_mut(&mut self) -> &mut [u8] {
        self.as_ref();
        &mut self.0
    }
}

#[test]
fn each_buffer_is_asked_for_its_bytes_once() {
    let fickle = |shards: &[Vec<u8>]| {
        Vec::from_iter(
            shards
                .iter()
                .map(|shard| Fickle(shard.clone(), Cell::new(false))),
        )
    };
    let codec = codec("3+3,field=16");
    let mut shards = stripe(&codec, 8, &mut Rng::with_seed(1));
    codec
        .encode(&fickle(&shards[..3]), &mut fickle(&stale(3, 8)))
        .unwrap();
    assert!(codec.verify(&fickle(&shards)).unwrap());
    codec.join(&fickle(&shards), 20).unwrap();
    codec.join_into(&fickle(&shards), &mut [0; 20]).unwrap();
    let present = [false, true, true, true, true, true];
    codec
        .reconstruct_in_place(&mut fickle(&shards), &present)
        .unwrap();
    codec
        .reconstruct_into(&present, &fickle(&shards[1..]), &mut fickle(&stale(1, 8)))
        .unwrap();
    codec
        .encode_striped(&[7; 23], 2, &mut fickle(&stale(3, 8)))
        .unwrap();
    let (data, parity) = (fickle(&shards[..3]), &mut fickle(&stale(3, 8)));
    codec
        .encoder()
        .run_with_crc32c(&data, parity, 8, &mut [0; 6])
        .unwrap();
    let whole = Vec::from_iter(fickle(&shards).into_iter().map(Some));
    codec.read_striped(&whole, 24, 2, 0, &mut [0; 24]).unwrap();
    let read = codec.plan_read(24, 2, 0..24, &[0]).unwrap();
    read.run(&fickle(&shards[1..4]), &mut [0; 24]).unwrap();
    codec
        .update(0)
        .unwrap()
        .run_at(1, &[0; 6], &[1; 6], &mut fickle(&shards[3..]))
        .unwrap();

    let plan = codec
        .plan_with(&[0], &[0], PlanOptions::new().checked(true))
        .unwrap();
    let inputs = pick(&shards, plan.reads());
    plan.run(&fickle(&inputs), &mut fickle(&stale(1, 8)))
        .unwrap();
    plan.run_at(1, &fickle(&inputs), &mut fickle(&stale(1, 6)))
        .unwrap();
    plan.run_in_place(&mut fickle(&shards)).unwrap();

    shards[2][5] ^= 1;
    assert_eq!(codec.locate(&fickle(&shards), &[]), Ok(vec![2]));
    assert_eq!(codec.correct(&mut fickle(&shards), &[]), Ok(vec![2]));
}
