//! Bad arguments get an error with the numbers, and no buffer is touched.

use std::cell::Cell;
use std::mem::MaybeUninit;

use maxrec::WideFormat::{self, *};
use maxrec::{Backend, Error, Output, WideCodec};

use crate::oracle::Points;
use crate::support::*;

const SHAPE: Shape = (ReedSolomonSimd, 3, 2);
const FIRST_LOST: [bool; 5] = [false, true, true, true, true];

/// The error of a call on shards of these lengths, which it must leave as they were.
#[track_caller]
fn refusal<T>(lengths: &[usize], call: impl FnOnce(&mut [Vec<u8>]) -> Result<T, Error>) -> Error {
    let before = Vec::from_iter((1..).zip(lengths).map(|(byte, &len)| vec![byte; len]));
    let mut shards = before.clone();
    let error = call(&mut shards).err().expect("the call must fail");
    assert_eq!(shards, before);
    error
}

/// The errors of all four calls on a whole stripe with shards of these lengths.
fn refusals(codec: &WideCodec, lengths: &[usize]) -> [Error; 4] {
    [
        refusal(lengths, |shards| {
            let (data, parity) = shards.split_at_mut(3);
            codec.encode(data, parity)
        }),
        refusal(lengths, |shards| codec.verify(shards)),
        refusal(lengths, |shards| {
            codec.reconstruct_in_place(shards, &FIRST_LOST)
        }),
        refusal(lengths, |shards| {
            codec.reconstruct_some(shards, &FIRST_LOST, &[0])
        }),
    ]
}

#[test]
fn names_parse_and_print() {
    let names = ["reed-solomon-simd", "leopard16", "leopard8", "jam"];
    assert_eq!(WideFormat::ALL, [ReedSolomonSimd, Leopard16, Leopard8, Jam]);
    let message = "leopard".parse::<WideFormat>().unwrap_err().to_string();
    assert!(message.contains("\"leopard\""), "{message}");
    for (&format, name) in WideFormat::ALL.iter().zip(names) {
        assert_eq!(format.to_string(), name);
        assert_eq!(name.parse(), Ok(format));
        assert!(message.contains(name), "{message}");
    }
}

#[test]
fn a_codec_reports_what_it_was_made_with() {
    for backend in Backend::available() {
        let codec = WideCodec::with_backend(Jam, 342, 681, backend).unwrap();
        assert_eq!((codec.format(), codec.backend()), (Jam, backend));
        let counts = [WideCodec::data_shards, WideCodec::parity_shards].map(|get| get(&codec));
        assert_eq!((counts, codec.total_shards()), ([342, 681], 1023));
    }
    assert_eq!(codec(SHAPE).backend(), Backend::best());
}

#[test]
fn an_8_bit_shape_is_supported_if_its_points_fit_a_byte() {
    for (data, parities) in (1..260).flat_map(|data| (1..260).map(move |m| (data, m))) {
        let fits = Points::of((Leopard8, data, parities)).end() <= 256;
        assert_eq!(Leopard8.supports(data, parities), fits, "{data}+{parities}");
    }
}

#[test]
fn a_shape_that_the_format_lacks_is_refused() {
    for &format in WideFormat::ALL {
        for (data_shards, parity_shards) in [
            (0, 0),
            (0, 4),
            (4, 0),
            (65_536, 1),
            (32_769, 32_767),
            (usize::MAX, 1),
            (1, usize::MAX),
            (usize::MAX / 2 + 1, usize::MAX / 2 + 1),
        ] {
            assert!(!format.supports(data_shards, parity_shards));
            let error = WideCodec::new(format, data_shards, parity_shards).unwrap_err();
            let expected = Error::WideShape {
                format,
                data_shards,
                parity_shards,
            };
            assert_eq!(error, expected);
        }
    }
    let message = WideCodec::new(Leopard8, 200, 56).unwrap_err().to_string();
    for part in ["leopard8", "200 data", "56 parity", "at most 256"] {
        assert!(message.contains(part), "{message}");
    }
}

#[test]
fn wrong_numbers_of_buffers_are_refused() {
    let codec = codec(SHAPE);
    for total in [4, 6] {
        let (expected, found) = (5, total);
        let [encode, others @ ..] = refusals(&codec, &vec![8; total]);
        assert_eq!(
            others,
            [(); 3].map(|()| Error::ShardCount { expected, found })
        );
        let (expected, found) = (2, total - 3);
        assert_eq!(encode, Error::OutputCount { expected, found });

        let (expected, found) = (3, total - 2);
        let error = refusal(&[8; 2], |parity| codec.encode(&vec![[0; 8]; found], parity));
        assert_eq!(error, Error::InputCount { expected, found });

        let (expected, found, present) = (5, total, vec![false; total]);
        let errors = [
            refusal(&[8; 5], |all| codec.reconstruct_in_place(all, &present)),
            refusal(&[8; 5], |all| codec.reconstruct_some(all, &present, &[4])),
        ];
        assert_eq!(
            errors,
            [(); 2].map(|()| Error::FlagCount { expected, found })
        );
    }
}

#[test]
fn unequal_lengths_are_refused() {
    for (buffer, found) in [(0, 0), (1, 6), (2, 0), (3, 7), (4, 10)] {
        let mut lengths = [8; 5];
        lengths[buffer] = found;
        let expected = Error::Length {
            buffer,
            expected: 8,
            found,
        };
        for error in refusals(&codec(SHAPE), &lengths) {
            assert_eq!(error, expected);
        }
    }
}

#[test]
fn the_shards_that_are_present_decide_which_length_is_right() {
    let lengths = Vec::from_iter((0..65_536).map(|shard| if shard < 65_535 { 0 } else { 8 }));
    let present = Vec::from_iter(lengths.iter().map(|&length| length > 0));
    let codec = codec((ReedSolomonSimd, 1, 65_535));
    let mut shards = Vec::from_iter(lengths.iter().map(|&length| vec![0; length]));
    let expected = Error::Length {
        buffer: 0,
        expected: 8,
        found: 0,
    };
    assert_eq!(
        codec.reconstruct_in_place(&mut shards, &present),
        Err(expected)
    );
}

#[test]
fn an_odd_length_is_refused_by_the_16_bit_formats() {
    for format in [ReedSolomonSimd, Leopard16, Jam] {
        let expected = Error::PartialSymbol {
            length: 65,
            symbol_bytes: 2,
        };
        for error in refusals(&codec((format, 3, 2)), &[65; 5]) {
            assert_eq!(error, expected);
        }
    }
}

#[test]
fn too_few_shards_are_refused_unless_none_is_wanted() {
    let codec = codec(SHAPE);
    for (flags, present) in [([false, true, false, true, false], 2), ([false; 5], 0)] {
        let expected = Error::TooFewShards { needed: 3, present };
        for lengths in [[8; 5], [0; 5]] {
            let all = refusal(&lengths, |all| codec.reconstruct_in_place(all, &flags));
            let one = refusal(&lengths, |all| codec.reconstruct_some(all, &flags, &[2]));
            assert_eq!([&all, &one], [&expected; 2]);
        }
        let mut shards = [[STALE; 8]; 5];
        assert_eq!(codec.reconstruct_some(&mut shards, &flags, &[]), Ok(()));
        assert_eq!(shards, [[STALE; 8]; 5]);
    }
}

#[test]
fn a_wanted_shard_must_exist_be_missing_and_be_listed_once() {
    for (wanted, expected) in [
        ([0, 5], Error::NoSuchShard { shard: 5, total: 5 }),
        ([0, 0], Error::Duplicate { shard: 0 }),
        ([0, 3], Error::NotMissing { shard: 3 }),
    ] {
        let error = refusal(&[8; 5], |shards| {
            codec(SHAPE).reconstruct_some(shards, &FIRST_LOST, &wanted)
        });
        assert_eq!(error, expected);
    }
}

#[test]
fn a_repair_into_separate_buffers_makes_the_same_checks() {
    let refused = |present: &[bool], inputs: &[usize], wanted: &[usize], outputs: &[usize]| {
        let inputs = Vec::from_iter(inputs.iter().map(|&length| vec![0; length]));
        refusal(outputs, |outputs| {
            codec(SHAPE).reconstruct_some_into(present, &inputs, wanted, outputs)
        })
    };
    let error = refused(&[true; 4], &[8; 4], &[4], &[8]);
    assert!(matches!(error, Error::FlagCount { found: 4, .. }));
    let error = refused(&FIRST_LOST, &[8; 3], &[0], &[8]);
    assert!(matches!(error, Error::InputCount { expected: 4, .. }));
    let error = refused(&FIRST_LOST, &[8; 4], &[0], &[8; 2]);
    assert!(matches!(error, Error::OutputCount { expected: 1, .. }));
    let error = refused(&FIRST_LOST, &[8; 4], &[1], &[8]);
    assert_eq!(error, Error::NotMissing { shard: 1 });
    let error = refused(&FIRST_LOST, &[8, 8, 8, 6], &[0], &[8]);
    assert!(matches!(error, Error::Length { buffer: 4, .. }));
    let error = refused(&FIRST_LOST, &[8; 4], &[0], &[6]);
    assert!(matches!(error, Error::Length { buffer: 0, .. }));
    let error = refused(&FIRST_LOST, &[7; 4], &[0], &[7]);
    assert!(matches!(error, Error::PartialSymbol { length: 7, .. }));
    let error = refused(&[false; 5], &[], &[0], &[8]);
    assert!(matches!(error, Error::TooFewShards { present: 0, .. }));
}

#[test]
fn a_shard_that_is_neither_present_nor_wanted_may_have_any_length() {
    let (codec, data) = (codec(SHAPE), [[1; 4], [2; 4], [3; 4]]);
    let mut parity = [[0; 4]; 2];
    codec.encode(&data, &mut parity).unwrap();
    for ignored in [vec![], vec![STALE; 7]] {
        let mut shards = vec![ignored.clone(), vec![STALE; 4]];
        shards.extend([data[2], parity[0], parity[1]].map(Vec::from));
        let present = [false, false, true, true, true];
        codec.reconstruct_some(&mut shards, &present, &[1]).unwrap();
        assert_eq!(shards[..2], [ignored, vec![2; 4]]);
    }
}

#[test]
fn empty_shards_are_a_valid_stripe() {
    let (codec, mut shards) = (codec(SHAPE), [[0; 0]; 5]);
    assert_eq!(codec.encode(&[[0; 0]; 3], &mut shards[3..]), Ok(()));
    assert_eq!(codec.reconstruct_in_place(&mut shards, &FIRST_LOST), Ok(()));
    assert_eq!(codec.verify(&shards), Ok(true));
}

#[test]
fn parity_may_be_uninitialised() {
    let mut room = [[MaybeUninit::uninit(); 70]; 2];
    let mut parity = room.each_mut().map(|room| Output::from(&mut room[..]));
    assert_eq!(codec(SHAPE).encode(&[[7; 70]; 3], &mut parity), Ok(()));
}

#[test]
fn a_buffer_is_asked_for_its_bytes_once() {
    /// Has 8 bytes the first time, and none after that.
    struct Shrinking(Cell<usize>);

    impl AsRef<[u8]> for Shrinking {
        fn as_ref(&self) -> &[u8] {
            &[0; 8][..self.0.take()]
        }
    }

    let shrinking = |count| Vec::from_iter((0..count).map(|_| Shrinking(Cell::new(8))));
    let (codec, mut parity) = (codec(SHAPE), [[STALE; 8]; 2]);
    assert_eq!(codec.encode(&shrinking(3), &mut parity), Ok(()));
    assert_eq!(parity, [[0; 8]; 2]);
    assert_eq!(codec.verify(&shrinking(5)), Ok(true));
}
