//! The parity of each wide format is fixed for good, on every backend.

use maxrec::WideFormat::{self, *};
use maxrec::{Backend, WideCodec};

/// Data shards, parity shards, bytes in a shard, and the hash of the parity.
type Vector = (usize, usize, usize, u32);

/// The data is the top byte of each step of a linear congruential generator, shard after shard.
/// The hash is the 32-bit FNV-1a of the parity shards in order.
#[track_caller]
fn check(format: WideFormat, vectors: &[Vector]) {
    for &(data_shards, parity_shards, length, expected) in vectors {
        let mut state = 1_u32;
        let mut bytes = vec![0; (data_shards + parity_shards) * length];
        bytes.fill_with(|| {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (state >> 24) as u8
        });
        for backend in Backend::available() {
            let codec = WideCodec::with_backend(format, data_shards, parity_shards, backend);
            let (codec, mut bytes) = (codec.unwrap(), bytes.clone());
            let mut shards = Vec::from_iter(bytes.chunks_mut(length));
            let (data, parity) = shards.split_at_mut(data_shards);
            codec.encode(data, parity).unwrap();
            let hash = parity.concat().iter().fold(0x811C_9DC5_u32, |hash, &byte| {
                (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193)
            });
            assert_eq!(hash, expected, "{codec:?} on {length} bytes");

            // Stored shards must open too: lose the first shards, as many as the code allows.
            let present = Vec::from_iter((0..shards.len()).map(|shard| shard >= parity_shards));
            let lost = shards[..parity_shards].concat();
            shards[..parity_shards].iter_mut().for_each(|s| s.fill(0));
            codec.reconstruct_in_place(&mut shards, &present).unwrap();
            assert!(shards[..parity_shards].concat() == lost, "{codec:?}");
        }
    }
}

/// These hashes were made by klauspost/reedsolomon.
#[test]
fn the_leopard_formats_give_the_bytes_of_klauspost() {
    for (data, parities, length, leopard8, leopard16) in [
        (2, 2, 64, 0x8D6A_41A3, 0x5B12_931F),
        (10, 4, 128, 0x5DA0_5BA0, 0x6D38_DE6C),
        (5, 7, 64, 0x6DE9_9F33, 0x2361_6DE1),
        (32, 32, 64, 0x8729_64B1, 0xDA12_9095),
        (128, 128, 512, 0xC0E2_6B22, 0x2562_C36A),
    ] {
        check(Leopard8, &[(data, parities, length, leopard8)]);
        check(Leopard16, &[(data, parities, length, leopard16)]);
    }
}

#[test]
fn each_format_keeps_its_parity() {
    check(
        ReedSolomonSimd,
        &[
            (1, 1, 2, 0x73F6_EDBF),
            (7, 5, 70, 0x9AAA_6A61),
            (5, 7, 70, 0xC354_A6B1),
            (100, 50, 130, 0x1AEC_9E14),
            (334, 666, 6, 0xD866_87FD),
            (5, 2000, 4, 0x5D3A_8E39),
        ],
    );
    check(
        Leopard16,
        &[
            (7, 5, 70, 0x9AAA_6A61),
            (3, 40, 130, 0x663C_8635),
            (667, 333, 6, 0x3A11_9FAC),
        ],
    );
    check(
        Leopard8,
        &[
            (1, 1, 1, 0x390C_AEFB),
            (3, 40, 67, 0x8358_4B28),
            (192, 64, 33, 0x9611_8C4E),
        ],
    );
    check(
        Jam,
        &[
            (2, 4, 134, 0x3C2C_CEE5),
            (40, 9, 66, 0x8D86_54FB),
            (342, 681, 2, 0xCBB4_EBB6),
            (342, 681, 12, 0xDD67_43B2),
        ],
    );
}
