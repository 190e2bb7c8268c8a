//! Files that lie, with checksums to match.

use maxrec::files::{BLOCK_BYTES, Error, MAX_CONTENT_BYTES};
use xxhash_rust::xxh3::xxh3_64;

use crate::common::*;
use crate::specification::checksum;

/// Writes `value` at `field` in every label, and makes the labels valid again.
fn forge(shards: &[Vec<u8>], field: usize, value: &[u8]) -> Vec<Vec<u8>> {
    let mut shards = shards.to_vec();
    for shard in &mut shards {
        for at in 0..=shard.len() - LABEL {
            let label = &mut shard[at..at + LABEL];
            if label.starts_with(b"\x89MAXREC\n") {
                label[field..field + value.len()].copy_from_slice(value);
                let checksum = xxh3_64(&label[..72]);
                label[72..].copy_from_slice(&checksum.to_le_bytes());
            }
        }
    }
    shards
}

#[test]
fn a_newer_version_is_refused_by_name() {
    let mut shards = forge(&encode("2+1", b"content"), 8, &[2, 0]);
    let error = decode(&shards).unwrap_err();
    assert!(matches!(error, Error::NewerFormat { version: 2, .. }));
    assert!(error.to_string().contains("version 2"));
    shards.iter_mut().for_each(|shard| shard[0] ^= 1);
    assert!(matches!(
        decode(&shards),
        Err(Error::NewerFormat { version: 2, .. })
    ));
}

#[test]
fn a_vast_length_ends_with_the_files() {
    let shards = encode("1+1", &noise(3 * BLOCK_BYTES));
    for length in [1 << 40, MAX_CONTENT_BYTES, u64::MAX] {
        let forged = forge(&shards, 48, &length.to_le_bytes());
        assert!(decode(&forged).is_err());
        assert!(open(&forged).and_then(|mut set| set.verify()).is_err());
    }
}

#[test]
fn any_forged_field_gives_the_content_or_an_error() {
    let content = noise(2 * BLOCK_BYTES + 9);
    let shards = encode("2+1", &content);
    for field in 8..71 {
        for value in [[0, 0], [1, 0], [0, 4], [0xFF, 0xFF]] {
            let forged = forge(&shards, field, &value);
            assert!(
                decode(&forged)
                    .ok()
                    .is_none_or(|decoded| decoded == content)
            );
            // One liar among honest shards is outvoted.
            let mixed = [&forged[..1], &shards[1..]].concat();
            assert!(decode(&mixed).unwrap() == content, "{field} {value:?}");
        }
    }
}

#[test]
fn a_descriptor_that_leaves_a_choice_open_is_refused() {
    let descriptor = code("2+1").to_string();
    let open_ended = format!("{:1$}", "2+1", descriptor.len());
    let mut shards = forge(
        &encode("2+1", b"content"),
        40,
        &xxh3_64(open_ended.as_bytes()).to_le_bytes(),
    );
    shards.iter_mut().for_each(|shard| {
        shard[LABEL..][..descriptor.len()].copy_from_slice(open_ended.as_bytes())
    });
    assert!(matches!(
        decode(&shards),
        Err(Error::BadDescriptor {
            source: Some(_),
            ..
        })
    ));
}

/// Changes the first block of `shard`, as a fault in the encoder's memory would.
pub fn forge_block(spec: &str, file: &mut [u8], shard: usize) {
    let at = frame(spec, 0);
    file[at] ^= 1;
    let checksum = checksum(&file[16..32], shard, 0, &file[at..at + BLOCK_BYTES]);
    file[at + BLOCK_BYTES..at + FRAME].copy_from_slice(&checksum.to_le_bytes());
}

#[test]
fn wrong_data_under_a_right_checksum_fails_the_digest() {
    let content = noise(5 * BLOCK_BYTES);
    let mut shards = encode("2+1", &content);
    forge_block("2+1", &mut shards[0], 0);
    let (mut set, mut output) = (open(&shards).unwrap(), Vec::new());
    assert!(matches!(
        set.decode(&mut output),
        Err(Error::DigestMismatch)
    ));
    assert!(output.len() < content.len());
    assert!(matches!(set.verify(), Err(Error::DigestMismatch)));
}

#[test]
fn random_mutilation_gives_the_content_or_an_error() {
    let mut rng = fastrand::Rng::with_seed(9);
    let content = noise(7 * BLOCK_BYTES);
    let shards = encode("3+2", &content);
    let (mut whole, mut refused) = (0, 0);
    for _ in 0..600 {
        let mut files = shards.clone();
        for _ in 0..rng.usize(1..12) {
            let donor = files[rng.usize(..5)].clone();
            let file = &mut files[rng.usize(..5)];
            let (at, from) = (rng.usize(..=file.len()), rng.usize(..=donor.len()));
            let piece = &donor[from..rng.usize(from..=donor.len())];
            let end = [at, file.len(), file.len().min(at + piece.len())][rng.usize(..3)];
            file.splice(at..end, piece.iter().copied());
        }
        let verdict = open(&files).and_then(|mut set| set.verify());
        match decode(&files) {
            Ok(decoded) => whole += usize::from(decoded == content && verdict.is_ok()),
            Err(_) => refused += usize::from(verdict.is_err()),
        }
    }
    assert!(
        whole + refused == 600 && whole > 100 && refused > 100,
        "{whole} {refused}"
    );
}
