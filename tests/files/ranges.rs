//! Ranges of the content, and what a salvage brings back.

use std::cell::Cell;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;

use maxrec::files::{BLOCK_BYTES, Error, Options, ShardSet};

use crate::common::*;
use crate::hostile::forge_block;

#[test]
fn any_range_reads_as_a_slice_does() {
    let mut rng = fastrand::Rng::with_seed(3);
    for spec in ["1+1", "4+2+2", "3+2,field=32"] {
        let stripe = code(spec).data_shards() * BLOCK_BYTES;
        for length in [0, 1, 9, stripe, stripe + 5, 70 * stripe - 1] {
            let content = noise(length);
            let shards = encode(spec, &content);
            let mut set = open(&shards[1..]).unwrap();
            for _ in 0..40 {
                let mut edge = || {
                    let near = [rng.usize(..=length), rng.usize(..72) * stripe, length, 0];
                    (near[rng.usize(..4)] + rng.usize(..3)).saturating_sub(1)
                };
                let (start, size) = (edge(), edge());
                let expected = &content[start.min(length)..(start + size).min(length)];
                let (mut buffer, mut output) = (vec![0; size], Vec::new());
                let read = set.read_at(start as u64, &mut buffer).unwrap();
                let range = start as u64..(start + size) as u64;
                set.decode_range(range, &mut output).unwrap();
                assert!(
                    buffer[..read] == *expected && output == expected,
                    "{spec} {start} {size}"
                );
            }
            assert_eq!(set.read_at(u64::MAX, &mut [0; 9]).unwrap(), 0);
        }
    }
}

/// Counts the bytes read, and fails as `error` says.
struct Metered<'a> {
    bytes: Cursor<&'a Vec<u8>>,
    read: &'a Cell<usize>,
    error: &'a Cell<Option<io::ErrorKind>>,
}

impl Read for Metered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes = self
            .error
            .get()
            .map_or_else(|| self.bytes.read(buffer), |it| Err(it.into()))?;
        self.read.set(self.read.get() + bytes);
        Ok(bytes)
    }
}

impl Seek for Metered<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(to)
    }
}

#[test]
fn a_range_reads_its_own_blocks_and_minds_no_other_loss() {
    let (content, stripe) = (noise(100 * 4 * BLOCK_BYTES), 4 * BLOCK_BYTES as u64);
    let mut shards = encode("4+2", &content);
    shards[..3]
        .iter_mut()
        .for_each(|shard| shard[frame("4+2", 50)] ^= 1);
    let (read, error) = (&Cell::new(0), &Cell::new(None));
    let files = shards.iter().map(|it| Metered {
        bytes: Cursor::new(it),
        read,
        error,
    });
    let mut set = ShardSet::open(files, &Options::new()).unwrap();
    let mut buffer = [0; 100];
    for offset in [49 * stripe, 51 * stripe - 100] {
        read.set(0);
        set.read_at(offset, &mut buffer).unwrap();
        assert!(buffer == content[offset as usize..][..100] && read.get() == FRAME);
        let outcome = set.read_at(50 * stripe - 10, &mut buffer);
        assert_eq!(lost(outcome), [(50 * stripe, 50 * stripe + 90)]);
    }
}

#[test]
fn a_fault_of_the_process_is_not_damage_and_may_pass() {
    let content = noise(30_000);
    let shards = encode("2+1", &content);
    let (read, errors) = (&Cell::new(0), [const { Cell::new(None) }; 3]);
    let files = shards.iter().zip(&errors);
    let files = files.map(|(it, error)| Metered {
        bytes: Cursor::new(it),
        read,
        error,
    });
    let mut set = ShardSet::open(files, &Options::new()).unwrap();
    errors[0].set(Some(io::ErrorKind::OutOfMemory));
    let report = set.decode(io::sink()).unwrap();
    assert!(report.unread == [0] && report.damaged.is_empty());
    assert!(matches!(set.verify(), Err(Error::Source { input: 0, .. })));
    errors[1].set(Some(io::ErrorKind::PermissionDenied));
    assert!(matches!(set.decode(io::sink()), Err(Error::Source { .. })));
    assert!(matches!(
        set.salvage(.., io::sink()),
        Err(Error::Source { .. })
    ));
    errors.iter().for_each(|error| error.set(None));
    assert!(set.verify().unwrap().is_intact());
}

#[test]
fn a_salvage_loses_exactly_the_blocks_that_nothing_determines() {
    let mut rng = fastrand::Rng::with_seed(4);
    for spec in ["6+2+2", "4+2"] {
        let (code, stripes) = (code(spec), 40);
        let (layout, data) = (code.layout(), code.data_shards());
        let content = noise(stripes * data * BLOCK_BYTES + 1);
        let (mut shards, mut expected) = (encode(spec, &content), content.clone());
        let mut ranges: Vec<Range<u64>> = Vec::new();
        for stripe in 0..stripes {
            let hit: Vec<usize> = (0..shards.len()).filter(|_| rng.u8(..5) < 2).collect();
            hit.iter()
                .for_each(|&shard| shards[shard][frame(spec, stripe) + 7] ^= 3);
            for &shard in hit
                .iter()
                .filter(|&&shard| shard < data && !layout.allows(&hit))
            {
                let is_mate = |other: &&usize| layout.group_of(**other) == layout.group_of(shard);
                if layout.groups() > 0 && hit.iter().filter(is_mate).count() == 1 {
                    continue;
                }
                let start = (stripe * data + shard) * BLOCK_BYTES;
                expected[start..][..BLOCK_BYTES].fill(0);
                match ranges.last_mut() {
                    Some(last) if last.end == start as u64 => last.end += BLOCK_BYTES as u64,
                    _ => ranges.push(start as u64..(start + BLOCK_BYTES) as u64),
                }
            }
        }
        let (mut set, mut output) = (open(&shards).unwrap(), Vec::new());
        assert!(ranges.len() > 5);
        assert_eq!(set.salvage(.., &mut output).unwrap().lost, ranges);
        assert!(output == expected);

        let (part, mut output) = (ranges[2].start + 1..ranges[3].start + 1, Vec::new());
        let salvage = set.salvage(part.clone(), &mut output).unwrap();
        assert_eq!(
            salvage.lost,
            [part.start..ranges[2].end, part.end - 1..part.end]
        );
        assert!(output == expected[part.start as usize..part.end as usize]);
    }
}

#[test]
fn a_salvage_makes_the_most_of_padding_cut_files_and_a_wrong_digest() {
    // Blocks 1 to 3 are padding, so one parity is enough for block 0.
    let mut output = Vec::new();
    let salvage = open(&encode("4+1", b"abc")[4..])
        .unwrap()
        .salvage(.., &mut output);
    assert!(salvage.unwrap().is_whole() && output == b"abc");

    let content = noise(20 * BLOCK_BYTES);
    let (mut shards, mut output) = (encode("2+1", &content), Vec::new());
    forge_block("2+1", &mut shards[0], 0);
    let salvage = open(&shards).unwrap().salvage(.., &mut output).unwrap();
    assert!(salvage.digest_mismatch && !salvage.is_whole() && output[1..] == content[1..]);

    shards
        .iter_mut()
        .for_each(|shard| shard.truncate(frame("2+1", 3) + 9));
    output.clear();
    let salvage = open(&shards).unwrap().salvage(.., &mut output).unwrap();
    assert!(output[1..] == content[1..6 * BLOCK_BYTES]);
    assert!(
        salvage
            .lost
            .into_iter()
            .eq(std::iter::once(output.len() as u64..u64::MAX))
    );
}
