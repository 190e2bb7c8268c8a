//! The store of `examples/store.rs`, under random faults, against a copy of its content in memory.

use std::io::{Read, Seek, SeekFrom, Write};

use fastrand::Rng;
use maxrec::{Codec, Error, Fetch};

use crate::object::{Object as Model, fetch};
use crate::store::{BLOCK, CELL, Object};
use crate::support::*;

/// Loses at most one shard, and spoils blocks up to what the code always survives at each offset.
fn damage(object: &mut Object<'_>, codec: &Codec, rng: &mut Rng) {
    let survived = codec.code().guaranteed_distance().unwrap() - 1;
    let lost = rng.bool().then(|| rng.usize(..object.shards.len()));
    for block in 0..object.shards[0].1.len() {
        let count = rng.usize(..=survived - usize::from(lost.is_some()));
        for shard in some_of(all_shards(codec), count, rng) {
            spoil(object, shard, block * BLOCK + rng.usize(..BLOCK));
        }
    }
    if let Some(shard) = lost {
        object.shards[shard].0.set_len(0).unwrap();
    }
}

/// Flips a bit, unless `offset` is past the end of the shard.
fn spoil(object: &mut Object<'_>, shard: usize, offset: usize) {
    let (file, mut byte) = (&mut object.shards[shard].0, [0]);
    file.seek(SeekFrom::Start(offset as u64)).unwrap();
    if file.read(&mut byte).unwrap() == 1 {
        file.seek_relative(-1).unwrap();
        file.write_all(&[byte[0] ^ 1]).unwrap();
    }
}

fn on_disk(object: &mut Object<'_>) -> Stripe {
    let read = |(file, _): &mut (std::fs::File, _)| {
        let mut bytes = Vec::new();
        file.rewind().unwrap();
        file.read_to_end(&mut bytes).unwrap();
        bytes
    };
    object.shards.iter_mut().map(read).collect()
}

#[test]
fn the_example_store_follows_its_model_under_random_faults() {
    let rng = &mut Rng::with_seed(23);
    for spec in ["12+2+2", "4+2", "6+2+3,field=16", "5+3,field=32"] {
        let codec = codec(spec);
        let stripe = CELL * codec.code().data_shards();
        for length in [0, 1, BLOCK + 1, stripe, rng.usize(stripe..3 * stripe)] {
            let mut content = random_bytes(length, rng);
            let mut object = Object::create(&codec, &content).unwrap();
            for _ in 0..4 {
                damage(&mut object, &codec, rng);
                for _ in 0..3 {
                    let range = random_range(length, rng);
                    assert!(object.read(range.clone()).unwrap() == content[range]);
                    let mut range = random_range(length, rng);
                    range.end = range.start + (range.len() >> rng.usize(..8));
                    rng.fill(&mut content[range.clone()]);
                    object.overwrite(range.start, &content[range]).unwrap();
                }
                assert!(object.read(0..length).unwrap() == content);

                let expected = Model::new(&codec, content.clone(), CELL, None).shards;
                let whole = |(shard, bytes): (usize, &Vec<u8>)| fetch(shard, 0..bytes.len());
                let all: Vec<Fetch> = expected.iter().enumerate().map(whole).collect();
                object.scrub(&all).unwrap();
                assert!(on_disk(&mut object) == expected, "{spec}, {length} bytes");
            }
        }
    }
}

#[test]
fn the_example_store_names_a_lost_stripe_and_reads_the_others() {
    let (codec, stripe) = (codec("4+2"), 4 * CELL);
    let content = random_bytes(3 * stripe, &mut Rng::with_seed(1));
    let mut object = Object::create(&codec, &content).unwrap();
    for shard in [0, 2, 5] {
        spoil(&mut object, shard, CELL);
    }
    let error = object.read(0..content.len()).unwrap_err();
    assert!(
        matches!(
            error.downcast_ref(),
            Some(Error::UnrecoverableStripe { stripe: 1, .. })
        ),
        "{error}"
    );
    for range in [0..stripe, 2 * stripe..3 * stripe] {
        assert!(object.read(range.clone()).unwrap() == content[range]);
    }
}
