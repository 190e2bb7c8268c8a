//! Each kind of damage costs only what it touches.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;

use maxrec::files::{BLOCK_BYTES, MAX_LOST_RANGES, Options, ShardSet};

use crate::common::*;

const SPEC: &str = "4+2+2";
const STRIPE: usize = 4 * BLOCK_BYTES;

fn each(shards: &[Vec<u8>], mut damage: impl FnMut(usize, &mut Vec<u8>)) -> Vec<Vec<u8>> {
    let mut shards = shards.to_vec();
    shards
        .iter_mut()
        .enumerate()
        .for_each(|(index, shard)| damage(index, shard));
    shards
}

#[test]
fn every_byte_of_a_file_is_checked() {
    let content = noise(50);
    let shards = encode("2+1", &content);
    for (shard, offset) in [0, 2]
        .into_iter()
        .flat_map(|shard| (0..shards[0].len()).map(move |at| (shard, at)))
    {
        let mut damaged = shards.clone();
        damaged[shard][offset] ^= 1 << (offset % 8);
        assert_mendable(&damaged, &shards, &content);
        let report = open(&damaged).unwrap().verify().unwrap();
        assert!(report.missing.is_empty() && report.damaged.iter().map(|it| it.shard).eq([shard]));
    }
}

#[test]
fn a_flip_in_every_file_outside_the_blocks_costs_nothing() {
    let content = noise(2 * BLOCK_BYTES + 40);
    let shards = encode("2+1", &content);
    let last = frame("2+1", 1) + LABEL;
    let blocks = [frame("2+1", 0)..frame("2+1", 1) - 8, last..last + 20];
    for offset in (0..shards[0].len()).filter(|at| !blocks.iter().any(|block| block.contains(at))) {
        assert_mendable(
            &each(&shards, |_, shard| shard[offset] ^= 2),
            &shards,
            &content,
        );
    }
}

#[test]
fn the_length_survives_every_cut_that_the_data_does() {
    for length in [1, STRIPE, STRIPE + 1, 2 * STRIPE] {
        let content = noise(length);
        let shards = encode(SPEC, &content);
        let trailer = frame(SPEC, 0);
        for cut in [1, LABEL, LABEL + 1, trailer] {
            let mut damaged = each(&shards, |_, shard| shard.truncate(shard.len() - cut));
            assert_mendable(&damaged, &shards, &content);
            // With the heads gone too, only the inner labels are left.
            damaged.iter_mut().for_each(|shard| shard[..LABEL].fill(0));
            assert_mendable(&damaged, &shards, &content);
        }
        let damaged = each(&shards, |_, shard| {
            shard.truncate(shard.len() - trailer - 1)
        });
        assert_eq!(
            lost(decode(&damaged)),
            [(((length - 1) / STRIPE * STRIPE) as u64, length as u64)]
        );
    }
}

#[test]
fn bytes_added_or_removed_cost_at_most_the_block_they_fall_in() {
    let content = noise(20 * STRIPE + 99);
    let shards = encode(SPEC, &content);
    let check = |damage: &dyn Fn(usize, &mut Vec<u8>)| {
        assert_mendable(&each(&shards, damage), &shards, &content)
    };
    check(&|_, shard| shard.push(0));
    check(&|index, shard| shard.extend(noise(100_000 + index)));
    check(&|_, shard| drop(shard.splice(..0, noise(33))));
    check(&|index, shard| shard.insert(frame(SPEC, 2 * index) + 9, 1));
    check(&|index, shard| {
        drop(shard.drain(frame(SPEC, 2 * index) + 9..frame(SPEC, 2 * index + 1)))
    });
    check(&|_, shard| {
        shard[3] ^= 1;
        shard.extend(noise(5000));
    });
}

#[test]
fn a_lost_first_sector_costs_the_first_block_alone() {
    let content = noise(5 * STRIPE);
    let shards = encode(SPEC, &content);
    let some = each(&shards, |index, shard| match index {
        ..3 => shard[..4096].fill(0),
        _ => shard[frame(SPEC, 1 + index % 3)] ^= 1,
    });
    assert_mendable(&some, &shards, &content);
    let all = each(&shards, |_, shard| shard[..4096].fill(0));
    assert_eq!(lost(decode(&all)), [(0, STRIPE as u64)]);
    assert_eq!(
        open(&all).unwrap().encoding().length(),
        Some(content.len() as u64)
    );
}

#[test]
fn a_file_without_any_label_is_known_by_its_checksums() {
    let content = noise(9 * BLOCK_BYTES);
    let shards = encode("2+1", &content);
    let mut damaged = vec![shards[2].clone(), shards[0].clone()];
    let size = damaged[0].len();
    for labels in [
        0..LABEL,
        frame("2+1", 4)..frame("2+1", 4) + LABEL,
        size - LABEL..size,
    ] {
        damaged[0][labels].fill(0xFF);
    }
    assert_mendable(&damaged, &shards, &content);
}

#[test]
fn a_block_is_bound_to_its_stripe_its_shard_and_its_encoding() {
    let content = noise(4 * STRIPE);
    let (shards, other) = (encode(SPEC, &content), encode(SPEC, &noise(4 * STRIPE + 1)));
    let frame = |stripe| frame(SPEC, stripe)..frame(SPEC, stripe + 1);
    for (from, to) in [
        (&shards[0][frame(0)], frame(1)),
        (&shards[1][frame(1)], frame(1)),
        (&other[0][frame(1)], frame(1)),
        // A misdirected first sector brings a valid head with it.
        (&shards[1][..4096], 0..4096),
        (&other[1][..4096], 0..4096),
    ] {
        let mut damaged = shards.clone();
        damaged[0][to].copy_from_slice(from);
        assert_mendable(&damaged, &shards, &content);
        let report = open(&damaged).unwrap().verify().unwrap();
        assert!(
            report
                .damaged
                .iter()
                .map(|it| (it.shard, it.bad_blocks))
                .eq([(0, 1)])
        );
    }
}

#[test]
fn copies_with_different_damage_complement_each_other() {
    let content = noise(10 * BLOCK_BYTES);
    let shards = encode("2+1", &content);
    let mut copies = vec![shards[0].clone(), shards[1].clone(), shards[0].clone()];
    copies[0][frame("2+1", 1)] ^= 1;
    copies[2][frame("2+1", 2)] ^= 1;
    assert_eq!(lost(decode(&copies[..2])), [(8192, 16384)]);
    assert_mendable(&copies, &shards, &content);
}

#[test]
fn shard_files_can_themselves_be_encoded() {
    let inner = encode("2+1", &noise(500)).concat();
    let shards = encode("1+1", &inner);
    let damaged = each(&shards, |_, shard| {
        shard[0] ^= 1;
        shard.pop();
    });
    assert_mendable(&damaged, &shards, &inner);
}

/// A file with a bad sector, which counts the bytes read from it.
struct Disk<'a> {
    bytes: Cursor<&'a Vec<u8>>,
    bad: Range<u64>,
    read: usize,
}

impl<'a> Disk<'a> {
    fn new(bytes: &'a Vec<u8>, bad: Range<usize>) -> Self {
        Self {
            bytes: Cursor::new(bytes),
            bad: bad.start as u64..bad.end as u64,
            read: 0,
        }
    }
}

impl Read for Disk<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let start = self.bytes.position();
        if start < self.bad.end && start + buffer.len() as u64 > self.bad.start {
            buffer.fill(0xEE);
            return Err(io::Error::other("bad sector"));
        }
        self.bytes.read(buffer).inspect(|bytes| self.read += bytes)
    }
}

impl Seek for Disk<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(to)
    }
}

#[test]
fn unreadable_blocks_are_erasures() {
    let content = noise(10 * STRIPE);
    let shards = encode(SPEC, &content);
    let disk =
        |(index, shard)| Disk::new(shard, frame(SPEC, index) + 512..frame(SPEC, index) + 1024);
    let mut set = ShardSet::open(shards.iter().enumerate().map(disk), &Options::new()).unwrap();
    let mut decoded = Vec::new();
    set.decode(&mut decoded).unwrap();
    assert!(decoded == content);
    assert!(
        set.verify()
            .unwrap()
            .damaged
            .iter()
            .map(|it| it.bad_blocks)
            .eq([1; 8])
    );
}

#[test]
fn a_local_repair_reads_only_its_group() {
    let shards = encode("12+2+2", &noise(200_000));
    let mut disks: Vec<Disk> = shards.iter().map(|shard| Disk::new(shard, 0..0)).collect();
    let survivors = disks
        .iter_mut()
        .enumerate()
        .filter(|(index, _)| *index != 3)
        .map(|(_, disk)| disk);
    let mut rebuilt = [Vec::new()];
    ShardSet::open(survivors, &Options::new())
        .unwrap()
        .rebuild(&[3], &mut rebuilt)
        .unwrap();
    assert!(rebuilt[0] == shards[3]);
    assert!(
        (0..16)
            .filter(|&shard| disks[shard].read > BLOCK_BYTES)
            .eq([0, 1, 2, 4, 5, 12])
    );
}

#[test]
fn exactly_the_stripes_that_the_counting_rule_gives_up_are_lost() {
    let mut rng = fastrand::Rng::with_seed(6);
    for spec in ["6+2+2", "4+2+2,locality=all", "5+3,field=16"] {
        let code = code(spec);
        let stripe_bytes = code.data_shards() * BLOCK_BYTES;
        let content = noise(70 * stripe_bytes + 1);
        let shards = encode(spec, &content);
        for rarity in [3, 5, 20] {
            let (mut damaged, mut expected) = (shards.clone(), Vec::<(u64, u64)>::new());
            for stripe in 0..70 {
                let hit: Vec<usize> = (0..shards.len())
                    .filter(|_| rng.u8(..rarity) == 0)
                    .collect();
                hit.iter().for_each(|&shard| {
                    damaged[shard][frame(spec, stripe) + rng.usize(..FRAME)] ^= 3
                });
                let (start, end) = (
                    (stripe * stripe_bytes) as u64,
                    ((stripe + 1) * stripe_bytes) as u64,
                );
                match expected.last_mut() {
                    _ if code.layout().allows(&hit) => {}
                    Some(last) if last.1 == start => last.1 = end,
                    _ => expected.push((start, end)),
                }
            }
            if expected.is_empty() {
                assert_mendable(&damaged, &shards, &content);
                continue;
            }
            let (mut set, mut output) = (open(&damaged).unwrap(), Vec::new());
            assert_eq!(lost(set.decode(&mut output)), expected);
            assert!(content[..expected[0].0 as usize].starts_with(&output));
            assert_eq!(lost(set.verify()), expected);
        }
    }
}

#[test]
fn the_list_of_lost_ranges_is_bounded() {
    let stripes = 2 * MAX_LOST_RANGES + 10;
    let mut shards = encode("1+1", &vec![0; stripes * BLOCK_BYTES]);
    let first = frame("1+1", 0);
    (0..stripes)
        .step_by(2)
        .for_each(|stripe| shards[0][first + stripe * FRAME] = 1);
    let ranges = lost(decode(&shards[..1]));
    assert_eq!(ranges.len(), MAX_LOST_RANGES);
    assert_eq!(
        ranges.last().unwrap().1,
        ((stripes - 1) * BLOCK_BYTES) as u64
    );
}
