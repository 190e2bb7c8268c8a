//! Bad arguments get an error with the numbers, and leave the outputs alone.

mod reconstructing;
mod striped_reads;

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
