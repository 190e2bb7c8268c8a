//! `run_with_crc32c`, against the plain run and another crate's CRC.

use crc32c::crc32c;
use fastrand::Rng;
use maxrec::{Backend, Codec, Error, Plan, PlanOptions, Threads};

use crate::support::*;

const STALE_CRC: u32 = 0xA5A5_A5A5;

/// Runs on buffers that start `skew` bytes into their allocations.
#[track_caller]
fn check(plan: &Plan, shards: &Stripe, block: usize, skew: usize) {
    let (inputs, expected) = (pick(shards, plan.reads()), run(plan, shards).unwrap());
    let blocks = inputs
        .iter()
        .chain(&expected)
        .flat_map(|shard| shard.chunks(block));
    let expected_crcs = Vec::from_iter(blocks.map(crc32c));

    let length = shards[0].len();
    let inputs = Vec::from_iter(
        inputs
            .iter()
            .map(|input| [&vec![STALE; skew], &input[..]].concat()),
    );
    let inputs = Vec::from_iter(inputs.iter().map(|input| &input[skew..]));
    let mut room = stale(expected.len(), skew + length + 1);
    let mut outputs = Vec::from_iter(room.iter_mut().map(|output| &mut output[skew..][..length]));
    let mut crcs = vec![STALE_CRC; expected_crcs.len()];
    plan.run_with_crc32c(&inputs, &mut outputs, block, &mut crcs)
        .unwrap();

    let case = format!("{length} bytes in blocks of {block}, skew {skew}");
    assert!(outputs == expected, "outputs, {case}");
    let wrong = (0..crcs.len()).find(|&index| crcs[index] != expected_crcs[index]);
    assert_eq!(wrong, None, "{case}");
    for output in room {
        assert!(
            output[..skew]
                .iter()
                .chain(output.last())
                .all(|&byte| byte == STALE),
            "{case}"
        );
    }
}

/// The encoder, and repairs of one shard, of as many as can be, with a check, and in part.
fn plans(codec: &Codec) -> Vec<Plan> {
    let code = codec.code();
    let many = Vec::from_iter((0..code.guaranteed_distance().unwrap() - 1).rev());
    let repair = codec.plan(&many, &many).unwrap();
    vec![
        codec.encoder().clone(),
        codec.plan(&[1], &[1]).unwrap(),
        codec
            .plan_with(&[1], &[1], PlanOptions::new().checked(true))
            .unwrap(),
        repair.share(&repair.reads()[..2]).unwrap(),
        repair,
    ]
}

#[test]
fn the_crc_is_iscsis() {
    let (mut parity, mut crcs) = ([[0; 9]], [0; 2]);
    let codec = codec("1+1");
    codec
        .encoder()
        .run_with_crc32c(&[b"123456789"], &mut parity, 9, &mut crcs)
        .unwrap();
    assert_eq!((&parity[0], crcs), (b"123456789", [0xE306_9283; 2]));
}

#[test]
fn any_plan_of_any_code_gives_the_crcs_of_what_it_read_and_wrote() {
    for_random_stripes(400, |rng, codec, shards| {
        let plan = random_plan(codec, rng);
        let share = plan
            .share(&some_of(all_shards(codec), rng.usize(..shards.len()), rng))
            .unwrap();
        for plan in [plan, share] {
            let most = *rng.choice(&[3, 70, 800]).unwrap();
            check(
                &plan,
                shards,
                rng.usize(1..=most) * codec.code().symbol_bytes(),
                rng.usize(..64),
            );
        }
    });
}

#[test]
fn every_short_length_is_summed_on_every_backend() {
    let rng = &mut Rng::with_seed(1);
    for backend in Backend::available() {
        let codec = Codec::with_backend("3+2".parse().unwrap(), backend);
        for length in 0..=530 {
            let shards = stripe(&codec, length, rng);
            for block in [64, 100, usize::MAX] {
                check(codec.encoder(), &shards, block, length % 7);
            }
        }
    }
}

#[test]
fn blocks_that_cut_vectors_and_tiles_are_summed_on_every_backend_and_field() {
    let rng = &mut Rng::with_seed(1);
    for spec in [
        "6+3",
        "12+2+2",
        "20+10",
        "32+32",
        "24+2+4",
        "9+9,field=16",
        "5+3,field=32",
    ] {
        for backend in Backend::available() {
            let codec = Codec::with_backend(spec.parse().unwrap(), backend);
            println!("{codec:?}");
            let stripes = [8192, 20_004].map(|length| stripe(&codec, length, rng));
            for (index, plan) in plans(&codec).iter().enumerate() {
                for (turn, block) in [4, 60, 512, 516, 4096, 10_000, 1 << 20]
                    .into_iter()
                    .enumerate()
                {
                    check(plan, &stripes[(index + turn) % 2], block, rng.usize(..64));
                }
            }
        }
    }
}

#[test]
fn the_widest_codes_are_summed() {
    let rng = &mut Rng::with_seed(1);
    for spec in ["1020+4", "2+1022", "200+100"] {
        let codec = codec(spec);
        let shards = stripe(&codec, 1100, rng);
        for block in [512, 1100] {
            check(codec.encoder(), &shards, block, 0);
        }
    }
}

#[test]
fn calls_beyond_the_caches_are_summed_on_one_thread_and_on_several() {
    let rng = &mut Rng::with_seed(1);
    for (spec, length) in [
        ("3+2", 8_400_004),
        ("12+2+2", 1 << 19),
        ("16+16,field=16", 200_002),
    ] {
        let shards = stripe(&codec(spec), length, rng);
        for threads in [Threads::Caller, Threads::Pool] {
            let codec = codec(spec).with_threads(threads);
            for block in [512, 70_002, length] {
                on_four_threads(|| check(codec.encoder(), &shards, block, 0));
            }
        }
    }
}

#[test]
fn a_plan_that_writes_nothing_or_reads_nothing_still_sums_its_buffers() {
    let codec = codec("4+2");
    let shards = stripe(&codec, 300, &mut Rng::with_seed(1));
    check(&codec.plan(&[0], &[]).unwrap(), &shards, 128, 0);
    check(&codec.encoder().share(&[]).unwrap(), &shards, 128, 0);
}

#[test]
fn a_refusal_touches_neither_the_outputs_nor_the_crcs() {
    let codec = codec("2+2,field=16");
    let refused = |plan: &Plan, inputs: Stripe, mut outputs: Stripe, block, count| {
        let (before, mut crcs) = (outputs.clone(), vec![STALE_CRC; count]);
        let error = plan
            .run_with_crc32c(&inputs, &mut outputs, block, &mut crcs)
            .unwrap_err();
        assert!(
            outputs == before && crcs.iter().all(|&crc| crc == STALE_CRC),
            "{error}"
        );
        error
    };
    let encoder = codec.encoder();
    for block in [0, 3] {
        let error = refused(encoder, stale(2, 10), stale(2, 10), block, 12);
        assert_eq!(
            error,
            Error::Block {
                block,
                symbol_bytes: 2
            }
        );
    }
    for found in [0, 11, 13] {
        let error = refused(encoder, stale(2, 10), stale(2, 10), 4, found);
        assert_eq!(
            error,
            Error::ChecksumCount {
                expected: 12,
                found
            }
        );
    }
    let (expected, found) = (2, 1);
    assert_eq!(
        refused(encoder, stale(1, 10), stale(2, 10), 4, 12),
        Error::InputCount { expected, found }
    );
    assert_eq!(
        refused(encoder, stale(2, 10), stale(1, 10), 4, 12),
        Error::OutputCount { expected, found }
    );
    assert_eq!(
        refused(encoder, stale(2, 10), stale(2, 12), 4, 12),
        Error::Length {
            buffer: 2,
            expected: 10,
            found: 12
        }
    );
    assert_eq!(
        refused(encoder, stale(2, 9), stale(2, 9), 4, 12),
        Error::PartialSymbol {
            length: 9,
            symbol_bytes: 2
        }
    );

    let checked = codec
        .plan_with(&[0], &[0], PlanOptions::new().checked(true))
        .unwrap();
    let mut inputs = pick(&stripe(&codec, 10, &mut Rng::with_seed(1)), checked.reads());
    inputs[1][9] ^= 1;
    assert_eq!(
        refused(&checked, inputs, stale(1, 10), 4, 12),
        Error::Inconsistent
    );
}

#[test]
fn inverting_a_checksum_gives_the_form_that_ext4_and_ceph_use() {
    let shift = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * 0x82F6_3B78);
    let add_byte = |crc: u32, &byte: &u8| (0..8).fold(crc ^ u32::from(byte), shift);
    let (data, mut crcs) = (b"no final inversion", [0; 2]);
    codec("1+1")
        .encoder()
        .run_with_crc32c(&[data], &mut stale(1, data.len()), data.len(), &mut crcs)
        .unwrap();
    assert_eq!(!crcs[0], data.iter().fold(u32::MAX, add_byte));
}
