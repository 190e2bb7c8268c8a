//! Damaged and forged shard files. The reader must give the original bytes or an error, and the
//! bytes if enough files are untouched and none lies.

#![no_main]

mod case;
mod parts;

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::LazyLock;

use maxrec::files::{BLOCK_BYTES, Options, ShardSet};
use maxrec::{Code, Threads};
use maxrec_fuzz::{Input, oracle};

use case::Case;
use parts::Parts;

/// The full blocks, over all files, of an ordinary case.
const BLOCKS: usize = 6;

/// Narrow enough for a few stripes to be few blocks.
static NARROW_CODES: LazyLock<[Code; 9]> = LazyLock::new(|| {
    let specs = [
        "1+1",
        "2+1",
        "1+2",
        "2+2",
        "3+2",
        "2+1,field=16",
        "2+1,field=32",
        "2+2+1",
        "4+2+1",
    ];
    specs.map(|spec| spec.parse().unwrap())
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = &mut Input::new(bytes);
    let any_code = input.affords(16).then(|| input.code()).flatten();
    let code = (any_code.as_ref())
        .filter(|code| code.total_shards() <= 20)
        .unwrap_or_else(|| &NARROW_CODES[input.below(NARROW_CODES.len())]);
    let total = code.total_shards();
    let stripe = BLOCK_BYTES * code.data_shards();
    let len = input.within(0..=input.budget(BLOCKS) / total) * stripe + input.size(40, stripe);
    let content = input.noise(len);
    let (originals, mut parts) = Parts::encode(code, &content, 1);

    let forgeries = input.pick(&[0, 0, 1, 2, 5]);
    (0..forgeries).for_each(|_| forge(input, code, &mut parts));
    let mut disks: Vec<_> = match forgeries {
        0 => originals.iter().cloned().map(Disk::new).collect(),
        _ => parts.iter().map(|it| Disk::new(it.to_bytes())).collect(),
    };
    // Another encoding, of other content, whose files and pieces get among ours.
    let other_content = input.one_in(8).then(|| input.noise(len));
    let foreign = other_content
        .as_ref()
        .map(|it| Parts::encode(code, it, 2).0);
    let donors: Vec<_> = originals.iter().chain(foreign.iter().flatten()).collect();
    for _ in 0..input.size(4, 60) {
        damage(input, &mut disks, &donors);
    }
    input.rng.shuffle(&mut disks);

    let is_intact = |file: &Vec<u8>| disks.iter().any(|disk| disk.holds(file));
    let harmed: Vec<_> = (0..total)
        .filter(|&at| !is_intact(&originals[at]))
        .collect();
    let is_honest = forgeries == 0 && other_content.is_none();
    let case = Case {
        is_enough: is_honest && oracle::determines(code, &harmed, &harmed),
        is_honest,
        content,
        other_content,
        originals,
        harmed,
    };
    let threads = input.pick(&[Threads::Caller, Threads::Pool]);
    match ShardSet::open(disks, &Options::new().threads(threads)) {
        Ok(mut set) => case.read(input, &mut set),
        Err(error) => case.excuse(&error),
    }
});

/// Makes some files, or all, tell one lie.
fn forge(input: &mut Input, code: &Code, files: &mut [Parts]) {
    let liars = match input.one_in(2) {
        true => input.some_of(0..files.len(), files.len()),
        false => (0..files.len()).collect(),
    };
    let mut tell = |lie: &dyn Fn(&mut Parts)| liars.iter().for_each(|&at| lie(&mut files[at]));
    match input.below(5) {
        0 => {
            let (field, width) = input.pick(&[
                (parts::VERSION, 2),
                (parts::PLACE, 2),
                (parts::SHARD, 2),
                (parts::DATA_SHARDS, 2),
                (parts::DESCRIPTOR_BYTES, 8),
                (parts::LENGTH, 8),
            ]);
            let value = ((input.below(256) as u64) << input.below(64)).wrapping_sub(1);
            let (value, place) = (&value.to_le_bytes()[..width], input.below(4));
            tell(&|file| match file.labels.get_mut(place) {
                Some(label) => label[field..][..width].copy_from_slice(value),
                None => file.set(field, value),
            });
        }
        1 => {
            let at = input.within(parts::VERSION..=parts::DIGEST + 15);
            let (mask, places) = (input.below(256) as u8, input.some_of(0..3, 3));
            tell(&|file| places.iter().for_each(|&it| file.labels[it][at] ^= mask));
        }
        2 => {
            let other = input.code().unwrap_or_else(|| code.clone());
            let mut text = other.to_string().into_bytes();
            if input.one_in(4) {
                input.corrupt(&mut text);
            }
            let data_shards = input.pick(&[&other, code]).data_shards() as u16;
            tell(&|file| file.set_descriptor(&text));
            tell(&|file| file.set(parts::DATA_SHARDS, &data_shards.to_le_bytes()));
        }
        3 => {
            let count = input.below(6);
            tell(&|file| file.blocks.resize(count, vec![0; BLOCK_BYTES]));
        }
        _ => {
            let stripe = input.below(4);
            tell(&|file| _ = file.blocks.get_mut(stripe).map(|block| block[0] ^= 1));
        }
    }
}

/// One accident.
fn damage(input: &mut Input, disks: &mut Vec<Disk>, donors: &[&Vec<u8>]) {
    let donor = donors[input.below(donors.len())];
    if disks.is_empty() || input.one_in(8) {
        return disks.push(Disk::new(donor.clone()));
    }
    let index = input.below(disks.len());
    let disk = &mut disks[index];
    let file = disk.file.get_mut();
    let range = some_range(input, file.len());
    match input.below(10) {
        0 => _ = disks.remove(index),
        1 => {
            _ = file
                .get_mut(range.start)
                .map(|byte| *byte ^= 1 << input.below(8))
        }
        2 => file[range].fill(0),
        3 => input.rng.fill(&mut file[range]),
        4 => file.truncate(range.start),
        5 => _ = file.drain(range),
        6 => disk.unreadable = range.start as u64..range.end as u64,
        7 => _ = file.splice(range, donor[some_range(input, donor.len())].to_vec()),
        8 => (file[range.clone()]
            .iter_mut()
            .zip(donor.iter().skip(range.start)))
        .for_each(|(byte, &other)| *byte = other),
        // The same bytes of every file, as when a backup is cut short.
        _ => disks.iter_mut().for_each(|disk| {
            let file = disk.file.get_mut();
            file.drain(range.start.min(file.len())..range.end.min(file.len()));
        }),
    }
}

/// Often near either end, where the labels are.
fn some_range(input: &mut Input, len: usize) -> Range<usize> {
    let start = match input.below(3) {
        0 => input.within(0..=len.min(255)),
        1 => len - input.within(0..=len.min(255)),
        _ => input.within(0..=len),
    };
    let most = input.pick(&[100, 5000, len]);
    start..len.min(start + input.within(0..=most))
}

/// A file with a range of bad sectors.
struct Disk {
    file: Cursor<Vec<u8>>,
    unreadable: Range<u64>,
}

impl Disk {
    fn new(bytes: Vec<u8>) -> Self {
        Self {
            file: Cursor::new(bytes),
            unreadable: 0..0,
        }
    }

    fn holds(&self, bytes: &[u8]) -> bool {
        self.unreadable.is_empty() && self.file.get_ref() == bytes
    }
}

impl Read for Disk {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let at = self.file.position();
        if self.unreadable.contains(&at) {
            return Err(io::Error::other("bad sector"));
        }
        let ahead = self.unreadable.start.checked_sub(at).filter(|&it| it > 0);
        (&mut self.file)
            .take(ahead.unwrap_or(u64::MAX))
            .read(buffer)
    }
}

impl Seek for Disk {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}
