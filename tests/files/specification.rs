//! A reader written from `docs/format.md` alone, and the files that every version must open.

use std::path::Path;

use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use crate::common::*;

pub fn checksum(id: &[u8], shard: usize, stripe: usize, block: &[u8]) -> u64 {
    let numbers = [shard as u64, stripe as u64, xxh3_64(block)].map(u64::to_le_bytes);
    xxh3_64(&[id, &numbers.concat()].concat())
}

fn number(bytes: &[u8]) -> usize {
    bytes
        .iter()
        .rev()
        .fold(0, |value, &byte| value << 8 | usize::from(byte))
}

/// Accounts for every byte of an intact file, and returns its blocks.
fn read_blocks(file: &[u8], shard: usize) -> Vec<&[u8]> {
    let tail = &file[file.len() - 80..];
    let (data_shards, id) = (number(&tail[14..16]), &tail[16..32]);
    let (descriptor_bytes, length) = (number(&tail[32..40]), number(&tail[48..56]));
    let is_label = |label: &[u8], place| {
        label[..10] == *b"\x89MAXREC\n\x01\0"
            && (number(&label[10..12]), number(&label[12..14])) == (place, shard)
            && label[14..48] == tail[14..48]
            && label[48..72] == *if place == 0 { &[0; 24] } else { &tail[48..72] }
            && label[72..] == xxh3_64(&label[..72]).to_le_bytes()
    };
    let is_descriptor = |text: &[u8]| xxh3_64(text).to_le_bytes() == tail[40..48];

    let mut rest = file;
    let mut take = |bytes| rest.split_off(..bytes).unwrap();
    assert!(is_label(take(80), 0) && is_descriptor(take(descriptor_bytes)));
    let full = length.saturating_sub(1) / (4096 * data_shards);
    let last = (length - full * 4096 * data_shards).div_ceil(4 * data_shards) * 4;
    let mut frames: Vec<&[u8]> = (0..full).map(|_| take(4096 + 8)).collect();
    assert!(is_label(take(80), 1));
    frames.extend((length > 0).then(|| take(last + 8)));
    assert!(is_descriptor(take(descriptor_bytes)) && is_label(take(80), 2) && rest.is_empty());

    let blocks = frames.into_iter().enumerate().map(|(stripe, frame)| {
        let (block, stored) = frame.split_at(frame.len() - 8);
        assert_eq!(stored, checksum(id, shard, stripe, block).to_le_bytes());
        block
    });
    blocks.collect()
}

fn read_content(files: &[Vec<u8>]) -> Vec<u8> {
    let tail = &files[0][files[0].len() - 80..];
    let shards: Vec<_> = files
        .iter()
        .enumerate()
        .map(|(shard, file)| read_blocks(file, shard))
        .collect();
    let data = &shards[..number(&tail[14..16])];
    let stripes = (0..data[0].len()).flat_map(|stripe| data.iter().map(move |shard| shard[stripe]));
    let mut content = stripes.collect::<Vec<_>>().concat();
    let padding = content.split_off(number(&tail[48..56]));
    assert!(padding.iter().all(|&byte| byte == 0));
    assert_eq!(xxh3_128(&content).to_le_bytes(), tail[56..72]);
    content
}

#[test]
fn the_specification_reads_what_the_library_writes() {
    for spec in ["1+1", "12+2+2", "3+2,field=32"] {
        for length in [0, 1, 13, 4096, 12 * 4096, 12 * 4096 + 1, 500_000] {
            let content = noise(length);
            assert!(
                read_content(&encode(spec, &content)) == content,
                "{spec} {length}"
            );
        }
    }
}

#[test]
fn parity_blocks_are_the_code_applied_to_each_stripe() {
    let multiply = |a: u8, b: u8| {
        (0..8).rev().fold(0_u8, |sum, bit| {
            (sum << 1) ^ ((sum >> 7) * 0x1D) ^ ((b >> bit & 1) * a)
        })
    };
    let inverse = |a| (1..=255).find(|&b| multiply(a, b) == 1).unwrap();
    let files = encode("2+2,construction=cauchy", &noise(9000));
    let shards: Vec<_> = files
        .iter()
        .enumerate()
        .map(|(shard, file)| read_blocks(file, shard))
        .collect();
    for (parity, stripe) in [(2, 0), (2, 1), (3, 0), (3, 1)] {
        let weights = [inverse(parity), inverse(parity ^ 1)];
        let pairs = shards[0][stripe].iter().zip(shards[1][stripe]);
        let expected = pairs.map(|(&a, &b)| multiply(a, weights[0]) ^ multiply(b, weights[1]));
        assert!(expected.eq(shards[usize::from(parity)][stripe].iter().copied()));
    }
}

/// These files are never regenerated. Byte `i` of each content is `i * i % 251`.
#[test]
fn files_of_version_1_open_and_rebuild() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files/version-1");
    let sets = [
        ("empty", 0),
        ("reed-solomon", 17_000),
        ("default", 1000),
        ("skew", 333),
        ("wide", 77),
        ("custom", 50),
    ];
    for (name, length) in sets {
        let content: Vec<u8> = (0..length).map(|i| (i * i % 251) as u8).collect();
        let files: Vec<Vec<u8>> = snapshot(&root.join(name)).into_values().collect();
        assert!(read_content(&files) == content, "{name}");
        assert!(
            open(&files).unwrap().verify().unwrap().is_intact(),
            "{name}"
        );
        assert_mendable(&files[2..], &files, &content);
    }
}
