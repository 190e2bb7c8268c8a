//! Overwrites of striped objects, against a new encode of the whole changed content.

use std::collections::BTreeSet;
use std::ops::Range;

use fastrand::Rng;
use maxrec::{Error, Fetch, StripedWrite, WriteOptions};

use crate::object::*;
use crate::oracle::Generator;
use crate::support::*;

/// Overwrites a range with random bytes, and checks the shards that result.
#[track_caller]
fn overwrite(object: &mut Object, range: Range<usize>, rng: &mut Rng) -> StripedWrite {
    let (codec, length, cell) = (object.codec, object.content.len(), object.cell);
    let write = match object.block {
        Some(block) => codec.plan_write_with(
            length,
            cell,
            range.clone(),
            WriteOptions::new().block(block),
        ),
        None => codec.plan_write(length, cell, range.clone()),
    };
    let write = write.unwrap();
    object.check_list(write.fetches());
    object.check_list(write.writes());

    let (new_bytes, mut outputs) = (
        random_bytes(range.len(), rng),
        stale_outputs(write.writes()),
    );
    write
        .run(&new_bytes, &object.get(write.fetches()), &mut outputs)
        .unwrap();
    for (Fetch { shard, range }, bytes) in write.writes().iter().zip(outputs) {
        object.shards[*shard][range.clone()].copy_from_slice(&bytes);
    }
    object.content[range].copy_from_slice(&new_bytes);
    let expected = Object::new(codec, object.content.clone(), cell, None);
    assert!(
        object.shards == expected.shards,
        "{length} bytes in cells of {cell}: {write:?}"
    );
    write
}

/// The bytes of parity that depend on these bytes of data, in whole symbols.
fn dependents(object: &Object, generator: &Generator, changed: &Bytes) -> Bytes {
    let (code, mut parity) = (object.codec.code(), Bytes::new());
    for &(shard, offset) in changed {
        let symbol = object.codec.span(offset..offset + 1);
        for row in code.data_shards()..code.total_shards() {
            if !generator.0[row][shard].is_zero() {
                parity.extend(symbol.clone().map(|offset| (row, offset)));
            }
        }
    }
    parity
}

/// The stored bytes of data on which these bytes of parity depend.
fn dependencies(object: &Object, generator: &Generator, parity: &Bytes) -> Bytes {
    let mut data = Bytes::new();
    for &(row, offset) in parity {
        let is_input = |&shard: &usize| {
            !generator.0[row][shard].is_zero() && offset < object.shards[shard].len()
        };
        let shards = (0..object.codec.code().data_shards()).filter(is_input);
        data.extend(shards.map(|shard| (shard, offset)));
    }
    data
}

#[test]
fn any_range_is_overwritten_and_each_stripe_fetches_the_less_of_two_methods() {
    let (mut deltas, mut encodes) = (0, 0);
    for_random_stripes(150, |rng, codec, _| {
        let (generator, data_shards) = (Generator::of(codec), codec.code().data_shards());
        let is_constant = |row: &Vec<maxrec::Gf>| row.iter().all(|entry| entry.is_zero());
        for _ in 0..4 {
            let mut object = Object::random(codec, rng);
            for _ in 0..5 {
                let range = random_range(object.content.len(), rng);
                let write = overwrite(&mut object, range.clone(), rng);
                let (changed, mut written) = (object.places(range), object.bytes(write.writes()));
                let parity_written = written.split_off(&(data_shards, 0));
                assert_eq!(written, object.blocks(&changed));
                // A parity that is always zero is rewritten with its whole stripe, needlessly.
                if object.block.is_some() || generator.0.iter().any(is_constant) {
                    continue;
                }
                let parity = dependents(&object, &generator, &changed);
                assert_eq!(parity_written, parity);

                let for_delta = &changed | &parity;
                let for_encode = &dependencies(&object, &generator, &parity) - &changed;
                let fetched = object.bytes(write.fetches());
                let stripe_of = |&(_, offset): &(usize, usize)| offset / object.cell;
                for stripe in BTreeSet::from_iter(changed.iter().chain(&fetched).map(stripe_of)) {
                    let count = |bytes: &Bytes| {
                        bytes
                            .iter()
                            .filter(|byte| stripe_of(byte) == stripe)
                            .count()
                    };
                    let (delta, encode) = (count(&for_delta), count(&for_encode));
                    assert!(count(&fetched) <= delta.min(encode), "{write:?}");
                    deltas += usize::from(delta < encode);
                    encodes += usize::from(0 < encode && encode < delta);
                }
            }
        }
    });
    assert!(deltas > 100 && encodes > 100, "{deltas}, {encodes}");
}

#[test]
fn whole_stripes_fetch_nothing_even_if_the_last_is_short() {
    let (codec, rng) = (codec("12+2+2,field=16"), &mut Rng::with_seed(1));
    for block in [None, Some(4), Some(8)] {
        for length in [3 * 96, 2 * 96 + 3, 2 * 96 + 51] {
            let mut object = Object::new(&codec, random_bytes(length, rng), 8, block);
            for range in [0..length, 0..96, 96..length, 192..length, 5..5] {
                assert_eq!(overwrite(&mut object, range, rng).fetches(), []);
            }
        }
    }
}

#[test]
fn long_cells_and_the_widest_codes_are_overwritten() {
    let rng = &mut Rng::with_seed(1);
    for (spec, cell, length, range) in [
        ("12+2+2", 40_000, 1_100_001, 410_001..1_000_003),
        ("10+4,field=32", 20_000, 210_001, 19_999..41_001),
        ("1020+4", 4, 9000, 3..1999),
        ("1020+4", 4, 9000, 1..8999),
        ("2+1022", 4, 23, 5..18),
    ] {
        let codec = codec(spec);
        for block in [None, Some(4096)] {
            let mut object = Object::new(&codec, random_bytes(length, rng), cell, block);
            overwrite(&mut object, range.clone(), rng);
        }
    }
}

#[test]
fn the_last_bytes_of_the_longest_content_are_overwritten() {
    let (codec, end, cell) = (codec("3+1,field=32"), usize::MAX, 8);
    // The last stripe is planned like the only stripe of a short object.
    let (length, base) = (end % (3 * cell), end / (3 * cell) * cell);
    let mut object = Object::new(&codec, vec![7; length], cell, None);
    let before = object.shards.clone();
    let short = overwrite(&mut object, length - 3..length, &mut Rng::with_seed(1));

    let write = codec.plan_write(end, cell, end - 3..end).unwrap();
    let old =
        |Fetch { shard, range }: &Fetch| &before[*shard][range.start - base..range.end - base];
    let (fetched, mut outputs) = (
        Vec::from_iter(write.fetches().iter().map(old)),
        stale_outputs(write.writes()),
    );
    write
        .run(&object.content[length - 3..], &fetched, &mut outputs)
        .unwrap();
    assert_eq!(outputs, object.get(short.writes()));
}

#[test]
fn a_refused_overwrite_leaves_the_outputs_alone() {
    let codec = codec("3+2,field=16");
    for range in [14..16, Range { start: 3, end: 2 }, 0..usize::MAX] {
        let error = codec.plan_write(15, 4, range.clone()).unwrap_err();
        assert_eq!(error, Error::OutsideContent { range, length: 15 });
    }
    let odd_block = codec.plan_write_with(15, 4, 0..1, WriteOptions::new().block(3));
    assert!(matches!(odd_block, Err(Error::Block { block: 3, .. })));
    assert!(matches!(
        codec.plan_write(15, 3, 0..1),
        Err(Error::Cell { cell: 3, .. })
    ));

    let write = codec.plan_write(15, 4, 1..4).unwrap();
    let (fetched, outputs) = (
        stale_outputs(write.fetches()),
        stale_outputs(write.writes()),
    );
    let refused = |new_bytes: &[u8], fetched: &[Vec<u8>], before: &[Vec<u8>]| {
        let mut outputs = before.to_vec();
        let error = write.run(new_bytes, fetched, &mut outputs).unwrap_err();
        assert_eq!(outputs, before);
        error
    };
    let longer = |buffers: &Stripe| {
        let mut buffers = buffers.clone();
        buffers.last_mut().unwrap().push(STALE);
        buffers
    };
    let wrong_buffer = |error| match error {
        Error::BufferLength { buffer, .. } => buffer,
        other => panic!("{other}"),
    };
    assert_eq!(wrong_buffer(refused(b"four", &fetched, &outputs)), 0);
    assert_eq!(
        wrong_buffer(refused(b"new", &longer(&fetched), &outputs)),
        fetched.len()
    );
    let last = fetched.len() + outputs.len();
    assert_eq!(
        wrong_buffer(refused(b"new", &fetched, &longer(&outputs))),
        last
    );
    assert!(matches!(
        refused(b"new", &fetched[1..], &outputs),
        Error::FetchCount { .. }
    ));
    assert!(matches!(
        refused(b"new", &fetched, &outputs[1..]),
        Error::OutputCount { .. }
    ));
}
