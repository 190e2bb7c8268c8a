//! Reads and repairs of striped objects with missing shards, bad blocks and held ranges.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::slice;

use fastrand::Rng;
use maxrec::{Error, Fetch, ReadOptions, StripedRead};

use crate::object::*;
use crate::oracle::Generator;
use crate::support::*;

#[derive(Debug, Default)]
struct Faults {
    missing: Vec<usize>,
    unreadable: Vec<Fetch>,
    held: Vec<Fetch>,
}

impl Faults {
    fn random(object: &Object, rng: &mut Rng) -> Self {
        let (total, parities) = (object.shards.len(), object.codec.code().parity_shards());
        Self {
            missing: some_of(0..total, rng.usize(..=parities), rng),
            unreadable: object.random_ranges(total, rng),
            held: object.random_ranges(total, rng),
        }
    }

    fn options(&self, object: &Object) -> ReadOptions<'_> {
        let options = ReadOptions::new().missing(&self.missing);
        let options = options.unreadable(&self.unreadable).held(&self.held);
        object.block.map_or(options, |block| options.block(block))
    }

    /// The bytes of the blocks that one held range contains in full.
    fn held_bytes(&self, object: &Object) -> Bytes {
        let mut held = Bytes::new();
        for range in &self.held {
            let bytes = object.bytes(slice::from_ref(range));
            let is_whole = |&&byte: &&_| object.blocks(&[byte].into()).is_subset(&bytes);
            held.extend(bytes.iter().filter(is_whole));
        }
        held
    }

    fn lost_bytes(&self, object: &Object) -> Bytes {
        let whole = Vec::from_iter(
            self.missing
                .iter()
                .map(|&shard| fetch(shard, 0..usize::MAX)),
        );
        let missing = &object.bytes(&whole) - &self.held_bytes(object);
        &missing | &object.blocks(&object.bytes(&self.unreadable))
    }

    /// Checks a plan's fetches, and which of them it marks as held.
    fn check(&self, object: &Object, lost: &Bytes, fetches: &[Fetch], marks: &[Option<usize>]) {
        object.check_list(fetches);
        assert!(object.bytes(fetches).is_disjoint(lost), "{self:?}");
        assert_eq!(marks.len(), fetches.len());
        let held = self.held_bytes(object);
        for (fetch, mark) in fetches.iter().zip(marks) {
            let bytes = object.bytes(slice::from_ref(fetch));
            match *mark {
                Some(index) => assert!(bytes.is_subset(&object.bytes(&self.held[index..=index]))),
                None => assert!(bytes.is_disjoint(&held), "{fetch:?} of {self:?}"),
            }
        }
    }
}

/// The first stripe with a symbol at which the readable shards do not determine the `wanted` bytes.
fn first_lost_stripe(
    object: &Object,
    generator: &Generator,
    lost: &Bytes,
    wanted: &Bytes,
) -> Option<usize> {
    let width = object.codec.code().symbol_bytes();
    let mut by_symbol = BTreeMap::<_, BTreeSet<_>>::new();
    for &(shard, offset) in wanted.intersection(lost) {
        by_symbol
            .entry(offset / width * width)
            .or_default()
            .insert(shard);
    }
    let (offset, _) = by_symbol.into_iter().find(|(offset, wanted)| {
        let is_known =
            |&shard: &usize| (0..width).all(|byte| !lost.contains(&(shard, offset + byte)));
        let known = Vec::from_iter((0..object.shards.len()).filter(is_known));
        !generator.determines(&known, &Vec::from_iter(wanted.iter().copied()))
    })?;
    Some(offset / object.cell)
}

/// The plan, if the model has no lost stripe. Otherwise the error must name that stripe.
#[track_caller]
fn unless_lost<T>(outcome: Result<T, Error>, expected: Option<usize>) -> Option<T> {
    match outcome {
        Ok(plan) if expected.is_none() => Some(plan),
        Err(Error::UnrecoverableStripe { stripe, .. }) if expected == Some(stripe) => None,
        other => panic!("{:?}, and the lost stripe is {expected:?}", other.err()),
    }
}

fn plan_read(object: &Object, range: Range<usize>, faults: &Faults) -> Result<StripedRead, Error> {
    let (length, options) = (object.content.len(), faults.options(object));
    object
        .codec
        .plan_read_with(length, object.cell, range, options)
}

#[track_caller]
fn check_read(object: &Object, range: Range<usize>, read: &StripedRead) {
    let mut output = vec![STALE; range.len()];
    read.run(&object.get(read.fetches()), &mut output).unwrap();
    assert!(output == object.content[range], "{read:?}");
}

#[test]
fn a_range_is_read_whenever_the_readable_bytes_determine_it() {
    let (mut degraded, mut refused) = (0, 0);
    for_random_stripes(120, |rng, codec, _| {
        let generator = Generator::of(codec);
        for _ in 0..15 {
            let object = Object::random(codec, rng);
            let (faults, length) = (Faults::random(&object, rng), object.content.len());
            let range = if rng.bool() {
                0..length
            } else {
                random_range(length, rng)
            };
            let (lost, wanted) = (faults.lost_bytes(&object), object.places(range.clone()));
            let expected = first_lost_stripe(&object, &generator, &lost, &wanted);
            let Some(read) = unless_lost(plan_read(&object, range.clone(), &faults), expected)
            else {
                refused += 1;
                continue;
            };
            faults.check(&object, &lost, read.fetches(), read.held());
            check_read(&object, range, &read);
            match wanted.is_disjoint(&lost) {
                true => assert_eq!(object.bytes(read.fetches()), object.blocks(&wanted)),
                false => degraded += 1,
            }
        }
    });
    assert!(degraded > 300 && refused > 100, "{degraded}, {refused}");
}

#[test]
fn ranges_of_shards_are_repaired_whenever_the_readable_bytes_determine_them() {
    let (mut repaired, mut refused) = (0, 0);
    for_random_stripes(120, |rng, codec, _| {
        let generator = Generator::of(codec);
        for _ in 0..15 {
            let object = Object::random(codec, rng);
            let (faults, mut wanted) = (Faults::random(&object, rng), object.random_ranges(3, rng));
            if rng.bool() {
                wanted.push(fetch(rng.usize(..object.shards.len()), 0..usize::MAX));
            }
            let bytes = object.blocks(&object.bytes(&wanted));
            let lost = &faults.lost_bytes(&object) | &bytes;
            let (length, options) = (object.content.len(), faults.options(&object));
            let outcome = codec.plan_repair(length, object.cell, &wanted, options);
            let expected = first_lost_stripe(&object, &generator, &lost, &bytes);
            let Some(repair) = unless_lost(outcome, expected) else {
                refused += 1;
                continue;
            };
            faults.check(&object, &lost, repair.fetches(), repair.held());
            object.check_list(repair.writes());
            assert_eq!(object.bytes(repair.writes()), bytes);
            let mut outputs = stale_outputs(repair.writes());
            repair
                .run(&object.get(repair.fetches()), &mut outputs)
                .unwrap();
            assert!(outputs == object.get(repair.writes()), "{repair:?}");
            repaired += usize::from(!bytes.is_empty());
        }
    });
    assert!(repaired > 300 && refused > 100, "{repaired}, {refused}");
}

#[test]
fn a_plan_needs_nothing_new_if_the_fetches_of_a_harder_plan_are_held() {
    let rng = &mut Rng::with_seed(1);
    let mut retries = 0;
    for spec in ["4+3", "3+3,field=32", "6+2+2", "4+2+2,locality=all"] {
        let codec = &codec(spec);
        for _ in 0..100 {
            let object = Object::random(codec, rng);
            let (mut faults, range) = (Faults::random(&object, rng), 0..object.content.len());
            let Ok(first) = plan_read(&object, range.clone(), &faults) else {
                continue;
            };
            // The parities that the first plan had to avoid come back, and are lower in index.
            let data_shards = codec.code().data_shards();
            faults.missing.retain(|&shard| shard < data_shards);
            faults.unreadable.retain(|bad| bad.shard < data_shards);
            faults.held = first.fetches().to_vec();
            let second = plan_read(&object, range, &faults).unwrap();
            assert!(
                !second.held().contains(&None),
                "{spec}: {faults:?}, {second:?}"
            );
            retries += 1;
        }
    }
    assert!(retries > 200, "{retries}");
}

#[test]
fn a_retry_after_bad_blocks_on_seven_shards_fetches_one_parity_block_for_each() {
    let (codec, rng, block) = (codec("12+2+2"), &mut Rng::with_seed(1), 512);
    let object = Object::new(&codec, random_bytes(4 * 12 * 1024, rng), 1024, Some(block));
    let range = 0..object.content.len();
    let first = plan_read(&object, range.clone(), &Faults::default()).unwrap();

    let bad = |shard| fetch(shard, shard / 2 * 1024..shard / 2 * 1024 + block);
    let faults = Faults {
        missing: Vec::new(),
        unreadable: (0..7).map(bad).collect(),
        held: first.fetches().to_vec(),
    };
    let retry = plan_read(&object, range.clone(), &faults).unwrap();
    check_read(&object, range, &retry);
    let marked = retry.fetches().iter().zip(retry.held());
    let new = marked.filter(|(_, held)| held.is_none());
    assert_eq!(
        new.map(|(fetch, _)| fetch.range.len()).sum::<usize>(),
        7 * block
    );
}

#[test]
fn any_shard_of_an_object_that_lies_in_one_is_repaired_from_one() {
    for spec in ["12+2+2", "10+4"] {
        let codec = codec(spec);
        let object = Object::new(&codec, vec![7; 100], 40_000, None);
        for shard in 0..object.shards.len() {
            let wanted = [fetch(shard, 0..usize::MAX)];
            let repair = codec
                .plan_repair(100, 40_000, &wanted, ReadOptions::new())
                .unwrap();
            let mut outputs = stale_outputs(repair.writes());
            repair
                .run(&object.get(repair.fetches()), &mut outputs)
                .unwrap();
            assert!(
                outputs.concat() == object.shards[shard],
                "{spec}, shard {shard}"
            );
            assert_eq!(
                codec.stored_length(100, 40_000, shard),
                Ok(object.shards[shard].len())
            );

            let is_all_zeros = object.shards[shard].iter().all(|&byte| byte == 0);
            assert_eq!(
                byte_count(repair.fetches()),
                if is_all_zeros { 0 } else { 100 }
            );
        }
    }
}

#[test]
fn thousands_of_bad_blocks_are_read_around_and_repaired() {
    let (codec, rng) = (codec("4+2"), &mut Rng::with_seed(1));
    let object = Object::new(&codec, random_bytes(4 * 8 * 3000, rng), 16, Some(8));
    let bad = |block: usize| fetch(block % 6, 8 * block..8 * block + 1);
    let faults = Faults {
        unreadable: (0..3000).map(bad).collect(),
        ..Faults::default()
    };
    let range = 0..object.content.len();
    check_read(
        &object,
        range.clone(),
        &plan_read(&object, range.clone(), &faults).unwrap(),
    );

    let options = ReadOptions::new().block(8);
    let repair = codec
        .plan_repair(range.end, 16, &faults.unreadable, options)
        .unwrap();
    let mut outputs = stale_outputs(repair.writes());
    repair
        .run(&object.get(repair.fetches()), &mut outputs)
        .unwrap();
    assert!(outputs.len() == 3000 && outputs == object.get(repair.writes()));
}

#[test]
fn bad_options_and_buffers_are_refused() {
    let (codec, plain) = (codec("3+2,field=16"), ReadOptions::new());
    let refused = |options| {
        let error = codec.plan_read_with(15, 4, 0..15, options).unwrap_err();
        assert_eq!(codec.plan_repair(15, 4, &[], options).unwrap_err(), error);
        error
    };
    let symbol_bytes = 2;
    for block in [0, 3] {
        assert_eq!(
            refused(plain.block(block)),
            Error::Block {
                block,
                symbol_bytes
            }
        );
    }
    let (shard, range) = (1, Range { start: 3, end: 2 });
    let mistakes = [
        ([fetch(5, 0..1)], Error::NoSuchShard { shard: 5, total: 5 }),
        (
            [fetch(shard, range.clone())],
            Error::BackwardsRange { shard, range },
        ),
    ];
    for (list, error) in &mistakes {
        assert_eq!(&refused(plain.unreadable(list)), error);
        assert_eq!(&refused(plain.held(list)), error);
        assert_eq!(&codec.plan_repair(15, 4, list, plain).unwrap_err(), error);
    }
    assert_eq!(codec.stored_length(15, 4, 5).as_ref(), Err(&mistakes[0].1));

    let bad = [0, 3, 4].map(|shard| fetch(shard, 5..6));
    let error = codec
        .plan_read_with(15, 4, 0..15, plain.unreadable(&bad))
        .unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("stripe 1 cannot be recovered: 3 shards"),
        "{error}"
    );

    let huge = plain.block(usize::MAX - 1);
    let repair = codec.plan_repair(15, 4, &[fetch(1, 1..2)], huge).unwrap();
    assert_eq!(repair.writes(), [fetch(1, 0..4)]);
    let inputs = stale_outputs(repair.fetches());
    for (inputs, before) in [
        (&inputs[1..], stale(1, 4)),
        (&inputs, stale(1, 5)),
        (&inputs, stale(2, 4)),
    ] {
        let mut outputs = before.clone();
        assert!(repair.run(inputs, &mut outputs).is_err() && outputs == before);
    }
}
