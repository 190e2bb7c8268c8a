//! `encode_striped`, against content that is dealt out a byte at a time and encoded by the plain call.
//! Its checksums are compared with those of another crate.

use crc32c::crc32c;
use fastrand::Rng;
use maxrec::{Backend, Codec, Error, Threads};

use crate::support::*;

/// The content ends its allocation, and the parity lies between bytes that must stay as they are.
#[track_caller]
fn check(codec: &Codec, length: usize, cell: usize, rng: &mut Rng) {
    let skew = *rng.choice(&[0, 0, 1, 16, 37]).unwrap();
    let content = &random_bytes(skew + length, rng)[skew..];
    let (shards, data_shards) = (dealt(codec, content, cell), codec.code().data_shards());
    let expected = &shards[data_shards..];
    let shard_length = expected[0].len();

    let mut room = stale(expected.len(), 64 + skew + shard_length + 1);
    let mut parity = Vec::new();
    for shard in &mut room {
        let start = shard.as_ptr().addr().wrapping_neg() % 64 + skew;
        parity.push(&mut shard[start..][..shard_length]);
    }
    codec.encode_striped(content, cell, &mut parity).unwrap();
    assert!(
        parity == expected,
        "{codec:?}, {length} bytes in cells of {cell}, skew {skew}"
    );
    parity.iter_mut().for_each(|shard| shard.fill(STALE));

    let width = codec.code().symbol_bytes();
    let any = rng.usize(1..=2 * cell / width) * width;
    let block = *rng
        .choice(&[any, any, cell, 64, 4096, usize::MAX - 3])
        .unwrap();
    let mut expected_crcs = Vec::new();
    for (shard, bytes) in shards.iter().enumerate() {
        let cells = content.chunks(cell).skip(shard).step_by(data_shards);
        let stored = match shard < data_shards {
            true => &bytes[..cells.map(<[u8]>::len).sum()],
            false => bytes,
        };
        expected_crcs.extend(stored.chunks(block).map(crc32c));
        expected_crcs.resize((shard + 1) * shard_length.div_ceil(block), 0);
    }
    let mut crcs = vec![STALE.into(); expected_crcs.len()];
    codec
        .encode_striped_with_crc32c(content, cell, &mut parity, block, &mut crcs)
        .unwrap();
    assert!(
        parity == expected && crcs == expected_crcs,
        "{codec:?}, {length} bytes in cells of {cell} and blocks of {block}, skew {skew}"
    );
    parity.iter_mut().for_each(|shard| shard.fill(STALE));
    assert!(
        room == stale(room.len(), room[0].len()),
        "{codec:?} wrote outside the parity"
    );
}

#[test]
fn any_content_is_encoded_in_any_cells_by_any_code() {
    for_random_stripes(400, |rng, codec, _| {
        let most = *rng.choice(&[3, 40, 300]).unwrap();
        let cell = rng.usize(1..=most) * codec.code().symbol_bytes();
        check(
            codec,
            rng.usize(..=5 * cell * codec.code().data_shards()),
            cell,
            rng,
        );
    });
}

#[test]
fn content_may_end_at_any_byte_of_a_stripe() {
    let rng = &mut Rng::with_seed(1);
    for (spec, cell) in [("3+2", 70), ("3+2,field=32", 68), ("4+2+2,field=16", 2)] {
        let codec = codec(spec);
        for length in 0..=2 * cell * codec.code().data_shards() + 1 {
            check(&codec, length, cell, rng);
        }
    }
}

#[test]
fn a_short_object_in_long_cells_has_parity_and_checksums_for_the_whole_cell() {
    let rng = &mut Rng::with_seed(1);
    for spec in ["3+2", "3+2,field=32"] {
        for length in [1, 64, 4096, 4097, 16_385, 40_000, 40_001, 120_003] {
            for _ in 0..6 {
                check(&codec(spec), length, 40_000, rng);
            }
        }
    }
}

#[test]
fn cells_that_cut_vectors_and_tiles_are_encoded_on_every_backend_and_field() {
    let rng = &mut Rng::with_seed(1);
    for spec in ["10+4", "12+2+2", "32+32", "24+2+4", "5+3,field=32"] {
        for backend in Backend::available() {
            let codec = Codec::with_backend(spec.parse().unwrap(), backend);
            for cell in [4, 64, 100, 512, 4096, 10_004] {
                let stripe = cell * codec.code().data_shards();
                check(&codec, 2 * stripe, cell, rng);
                check(&codec, stripe + rng.usize(..stripe), cell, rng);
            }
        }
    }
}

#[test]
fn the_widest_codes_are_encoded() {
    let rng = &mut Rng::with_seed(1);
    for (spec, length) in [("1020+4", 200_001), ("2+1022", 501), ("200+100", 50_001)] {
        check(&codec(spec), length, 66, rng);
    }
}

#[test]
fn content_beyond_the_caches_is_encoded_on_one_thread_and_on_several() {
    for (spec, length, cell) in [
        ("4+2", 28_000_001, 512),
        ("12+2+2", 7_000_000, 100),
        ("10+4,field=16", 9_000_001, 70_002),
        ("3+2", 7_000_001, 2 << 20),
    ] {
        for threads in [Threads::Caller, Threads::Pool] {
            let codec = codec(spec).with_threads(threads);
            on_four_threads(|| check(&codec, length, cell, &mut Rng::with_seed(1)));
        }
    }
}

#[test]
fn a_refusal_leaves_the_parity_alone() {
    let codec = codec("3+2,field=16");
    let refused = |cell, lengths: &[usize]| {
        let before = Vec::from_iter(lengths.iter().map(|&length| vec![STALE; length]));
        let mut parity = before.clone();
        let error = codec
            .encode_striped(&[1; 13], cell, &mut parity)
            .unwrap_err();
        let mut crcs = [7; 10];
        let with_crcs = codec.encode_striped_with_crc32c(&[1; 13], cell, &mut parity, 4, &mut crcs);
        assert_eq!((with_crcs, crcs), (Err(error.clone()), [7; 10]));
        assert_eq!(parity, before, "{error}");
        error
    };
    for cell in [0, 3] {
        assert_eq!(
            refused(cell, &[8, 8]),
            Error::Cell {
                cell,
                symbol_bytes: 2
            }
        );
    }
    let (length, cell, data_shards) = (13, usize::MAX - 1, 3);
    assert_eq!(
        refused(cell, &[8, 8]),
        Error::StripeOverflow {
            length,
            cell,
            data_shards
        }
    );
    assert_eq!(
        refused(4, &[8]),
        Error::OutputCount {
            expected: 2,
            found: 1
        }
    );
    for (lengths, wrong) in [([8, 6], 6), ([12, 12], 12), ([4, 4], 4)] {
        let error = refused(4, &lengths);
        assert!(
            matches!(error, Error::BufferLength { expected: 8, found, .. } if found == wrong),
            "{error}"
        );
    }
}

#[test]
fn a_wrong_block_or_count_of_checksums_changes_nothing() {
    let (codec, symbol_bytes, expected) = (codec("3+2,field=16"), 2, 10);
    let wrong_block = |block| {
        (
            block,
            expected,
            Error::Block {
                block,
                symbol_bytes,
            },
        )
    };
    let wrong_count = |found| (4, found, Error::ChecksumCount { expected, found });
    for (block, count, error) in [
        wrong_block(0),
        wrong_block(3),
        wrong_count(0),
        wrong_count(11),
    ] {
        let (mut parity, mut crcs) = (stale(2, 8), vec![7; count]);
        let outcome = codec.encode_striped_with_crc32c(&[1; 13], 4, &mut parity, block, &mut crcs);
        assert_eq!(
            (outcome, parity, crcs),
            (Err(error), stale(2, 8), vec![7; count])
        );
    }
}
