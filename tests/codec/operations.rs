//! Each operation against a full encode, on random codes, fields, lengths and losses.

use std::collections::BTreeSet;
use std::ops::Range;

use fastrand::Rng;
use maxrec::{Error, PlanOptions};

use crate::oracle::Generator;
use crate::support::*;

fn slices(shards: &[Vec<u8>], indices: &[usize], range: Range<usize>) -> Stripe {
    indices
        .iter()
        .map(|&shard| shards[shard][range.clone()].to_vec())
        .collect()
}

#[test]
fn a_degraded_read_gives_any_range_of_the_lost_shards() {
    for_random_stripes(300, |rng, codec, shards| {
        let plan = random_plan(codec, rng);
        for _ in 0..10 {
            let range = random_range(shards[0].len(), rng);
            let inputs = slices(shards, plan.reads(), codec.span(range.clone()));
            let mut outputs = stale(plan.writes().len(), range.len());
            plan.run_at(range.start, &inputs, &mut outputs).unwrap();
            assert_eq!(outputs, slices(shards, plan.writes(), range));
        }
    });
}

#[test]
fn a_plan_runs_in_place_with_only_the_buffers_that_it_uses() {
    for_random_stripes(200, |rng, codec, shards| {
        let plan = random_plan(codec, rng);
        let mut expected = stale(shards.len(), 1);
        plan.reads()
            .iter()
            .for_each(|&shard| expected[shard] = shards[shard].clone());
        let mut stripe = expected.clone();
        for &shard in plan.writes() {
            (stripe[shard], expected[shard]) =
                (vec![STALE; shards[0].len()], shards[shard].clone());
        }
        plan.run_in_place(&mut stripe).unwrap();
        assert_eq!(stripe, expected);
    });
}

#[test]
fn shards_fed_in_any_order_give_the_same_parity_or_repair() {
    for_random_stripes(200, |rng, codec, shards| {
        for plan in [codec.encoder(), &random_plan(codec, rng)] {
            let feeder = plan.feeder().unwrap();
            let mut outputs = stale(plan.writes().len(), shards[0].len());
            let mut feed = feeder.start(&mut outputs).unwrap();
            for shard in some_of(plan.reads().to_vec(), usize::MAX, rng) {
                assert!(feed.finish().is_err() && feed.pending().any(|pending| pending == shard));
                feed.add(shard, &shards[shard]).unwrap();
            }
            feed.finish().unwrap();
            assert_eq!(outputs, pick(shards, plan.writes()));
        }
    });
}

#[test]
fn an_update_equals_a_full_encode_and_touches_only_dependent_parities() {
    for_random_stripes(400, |rng, codec, shards| {
        let data = codec.code().data_shards();
        let (shard, range) = (rng.usize(..data), random_range(shards[0].len(), rng));
        let mut changed = shards[..data].to_vec();
        rng.fill(&mut changed[shard][range.clone()]);
        let expected = encoded(codec, changed);

        let (update, generator) = (codec.update(shard).unwrap(), Generator::of(codec));
        let depends = |&parity: &usize| !generator.0[parity][shard].is_zero();
        assert_eq!(
            update.writes(),
            Vec::from_iter((data..shards.len()).filter(depends))
        );

        let span = codec.span(range.clone());
        let mut parities = slices(shards, update.writes(), span.clone());
        let (old, new) = (
            &shards[shard][range.clone()],
            &expected[shard][range.clone()],
        );
        update.run_at(range.start, old, new, &mut parities).unwrap();
        let mut updated = shards.clone();
        for (&parity, bytes) in update.writes().iter().zip(parities) {
            updated[parity][span.clone()].copy_from_slice(&bytes);
        }
        assert_eq!(updated[data..], expected[data..]);
    });
}

#[test]
fn the_xor_of_the_racks_shares_is_the_result() {
    for_random_stripes(200, |rng, codec, shards| {
        let plan = random_plan(codec, rng);
        let mut racks = vec![Vec::new(); rng.usize(1..=5)];
        for shard in some_of(0..shards.len(), usize::MAX, rng) {
            let rack = rng.usize(..racks.len());
            racks[rack].push(shard);
        }
        let range = random_range(shards[0].len(), rng);
        let mut sums = vec![vec![0; range.len()]; plan.writes().len()];
        for rack in racks {
            let share = plan.share(&rack).unwrap();
            assert!(
                share.reads().is_sorted() && share.reads().iter().all(|shard| rack.contains(shard))
            );
            let mut parts = stale(sums.len(), range.len());
            share
                .run_at(
                    range.start,
                    &slices(shards, share.reads(), codec.span(range.clone())),
                    &mut parts,
                )
                .unwrap();
            parts
                .iter()
                .zip(&mut sums)
                .for_each(|(part, sum)| codec.xor(part, sum).unwrap());
        }
        assert_eq!(sums, slices(shards, plan.writes(), range));
    });
}

#[test]
fn verify_agrees_with_a_full_encode() {
    for_random_stripes(400, |rng, codec, shards| {
        assert_eq!(
            (codec.verify(shards), codec.failed_checks(shards)),
            (Ok(true), Ok(vec![]))
        );
        let mut damaged = shards.clone();
        damaged[rng.usize(..shards.len())][rng.usize(..shards[0].len())] ^= rng.u8(1..);
        let is_codeword = encoded(codec, damaged[..codec.code().data_shards()].to_vec()) == damaged;
        assert_eq!(codec.verify(&damaged), Ok(is_codeword));
        assert_eq!(
            codec.failed_checks(&damaged).unwrap().is_empty(),
            is_codeword
        );
    });
}

#[test]
fn failed_checks_name_the_wrong_shards_group() {
    let codec = codec("6+3+2");
    let shards = stripe(&codec, 100, &mut Rng::with_seed(1));
    let groups = [0, 0, 1, 1, 2, 2, 0, 1, 2]
        .map(Some)
        .into_iter()
        .chain([None, None]);
    for (shard, group) in groups.enumerate() {
        let mut damaged = shards.clone();
        damaged[shard][99] ^= 1;
        let failed = codec.failed_checks(&damaged).unwrap();
        let local: Vec<_> = failed.iter().copied().filter(|&check| check < 3).collect();
        assert_eq!(local, Vec::from_iter(group));
        assert!(!failed.is_empty());
    }
}

#[test]
fn a_checked_repair_notices_any_wrong_shard_that_it_reads_or_says_that_it_cannot() {
    let (mut confirmed, mut refused) = (0, 0);
    for_random_stripes(500, |rng, codec, shards| {
        let (missing, wanted) = random_loss(codec.code(), rng);
        let Ok(plain) = codec.plan(&missing, &wanted) else {
            return;
        };
        let (generator, known) = (Generator::of(codec), survivors(codec, &missing));
        let is_unchecked =
            |&shard: &usize| !generator.determines(&crate::oracle::except(&known, shard), &[shard]);
        let unchecked: Vec<_> = plain.reads().iter().copied().filter(is_unchecked).collect();
        let checked = codec.plan_with(&missing, &wanted, PlanOptions::new().checked(true));
        if !unchecked.is_empty() {
            refused += 1;
            return assert_eq!(
                checked.unwrap_err(),
                Error::Unconfirmable { shards: unchecked }
            );
        }

        confirmed += 1;
        let plan = checked.unwrap();
        assert!(
            plan.reads().iter().all(|shard| known.contains(shard))
                && generator.cover_each_other(plan.reads())
        );
        assert_eq!(run(&plan, shards), Ok(pick(shards, &wanted)));
        for &shard in plan.reads() {
            let mut damaged = shards.clone();
            damaged[shard][rng.usize(..shards[0].len())] ^= rng.u8(1..);
            let (inputs, before) = (
                pick(&damaged, plan.reads()),
                stale(wanted.len(), shards[0].len()),
            );
            let mut outputs = before.clone();
            assert_eq!(plan.run(&inputs, &mut outputs), Err(Error::Inconsistent));
            assert_eq!(
                plan.run_at(0, &inputs, &mut outputs),
                Err(Error::Inconsistent)
            );
            assert_eq!(plan.run_in_place(&mut damaged), Err(Error::Inconsistent));
            assert_eq!(
                (outputs, pick(&damaged, &wanted)),
                (before, pick(shards, &wanted))
            );
        }
    });
    assert!(
        confirmed > 100 && refused > 20,
        "{confirmed} confirmed, {refused} refused"
    );
}

#[test]
fn split_and_join_keep_the_exact_length() {
    for_random_stripes(60, |rng, codec, _| {
        let (data, width) = (codec.code().data_shards(), codec.code().symbol_bytes());
        for length in [
            0,
            1,
            data - 1,
            data * width,
            data * width + 1,
            rng.usize(..50_000),
        ] {
            let mut bytes = random_bytes(length, rng);
            bytes[length / 2..].fill(0);
            let shards = codec.split(&bytes).unwrap();
            assert_eq!(codec.verify(&shards), Ok(true));

            let mut padded: Vec<_> = shards[..data]
                .iter()
                .flat_map(|shard| shard.to_vec())
                .collect();
            let padding = padded.split_off(length);
            assert!(
                padded == bytes
                    && padding.len() < data * width
                    && padding.iter().all(|&byte| byte == 0)
            );
            assert_eq!(codec.join(&shards[..data], length).as_ref(), Ok(&bytes));
            assert_eq!(codec.join(&shards, length), Ok(bytes));
        }
    });
}

#[test]
fn shard_buffers_are_zeroed_aligned_and_spread_over_the_cache() {
    let codec = codec("48+16");
    for length in [0, 1, 100, 4096, 65536] {
        let shards = codec.allocate(length).unwrap();
        for shards in [shards.clone(), shards] {
            assert!(shards.len() == 64 && shards.iter().all(|shard| **shard == vec![0; length]));
            let places: BTreeSet<_> = shards
                .iter()
                .map(|shard| shard.as_ptr().addr() % 4096)
                .collect();
            assert!(places.iter().all(|place| place % 64 == 0));
            assert!(length < 4096 || places.len() == 64);
        }
    }
}

#[test]
fn a_cloned_shard_lies_in_the_cache_as_its_original_does() {
    for length in [0, 1, 100, 4096, 5000] {
        let shards = codec("4+2").split(&vec![7; 4 * length]).unwrap();
        let period = length.clamp(64, 4096).next_power_of_two();
        for shard in &shards {
            let clone = shard.clone();
            assert_eq!(clone, *shard);
            assert_eq!(
                clone.as_ptr().addr() % period,
                shard.as_ptr().addr() % period
            );
        }
    }
}

#[test]
fn joining_into_a_buffer_or_a_writer_gives_what_was_split() {
    for_random_stripes(100, |rng, codec, shards| {
        let content = random_bytes(rng.usize(..=shards[0].len()), rng);
        let shards = codec.split(&content).unwrap();
        assert_eq!(codec.shard_length(content.len()), Ok(shards[0].len()));
        for shards in [&shards, &shards[..codec.code().data_shards()]] {
            let (mut filled, mut written) = (vec![STALE; content.len()], Vec::new());
            codec.join_into(shards, &mut filled).unwrap();
            codec
                .join_to_writer(shards, content.len(), &mut written)
                .unwrap();
            assert_eq!([&filled, &written], [&content; 2]);
        }
    });
}

#[test]
fn a_difference_updates_all_the_parities_or_one_at_a_time() {
    for_random_stripes(300, |rng, codec, shards| {
        let data_shards = codec.code().data_shards();
        let (shard, range) = (rng.usize(..data_shards), random_range(shards[0].len(), rng));
        let difference = random_bytes(range.len(), rng);
        let mut data = shards[..data_shards].to_vec();
        for (byte, change) in data[shard][range.clone()].iter_mut().zip(&difference) {
            *byte ^= change;
        }
        let (after, span) = (encoded(codec, data), codec.span(range.clone()));

        let update = codec.update(shard).unwrap();
        let mut parities = slices(shards, update.writes(), span.clone());
        update
            .run_difference_at(range.start, &difference, &mut parities)
            .unwrap();
        assert_eq!(parities, slices(&after, update.writes(), span.clone()));

        let (old, new) = (&shards[shard][range.clone()], &after[shard][range.clone()]);
        for &parity in update.writes() {
            let only = update.only(parity).unwrap();
            assert_eq!(only.writes(), [parity]);
            let mut held = slices(shards, &[parity], span.clone());
            only.run_difference_at(range.start, &difference, &mut held)
                .unwrap();
            assert_eq!(held[0], after[parity][span.clone()]);
            only.run_at(range.start, new, old, &mut held).unwrap();
            assert_eq!(held[0], shards[parity][span.clone()]);
        }
    });
}
