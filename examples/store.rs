//! A small object store, with a file for each shard and a CRC-32C for each block.
//! Run it with `cargo run --release --example store -- FILE`.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;

use crc32c::crc32c;
use maxrec::{Codec, Fetch, ReadOptions, WriteOptions};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
type Buffers = Vec<Vec<u8>>;

pub(crate) const CELL: usize = 16 << 10;
pub(crate) const BLOCK: usize = 4 << 10;

pub(crate) struct Object<'a> {
    codec: &'a Codec,
    length: usize,
    /// For each shard, its file and the checksums of its blocks.
    pub(crate) shards: Vec<(File, Vec<u32>)>,
}

/// What one request has fetched so far, and which blocks of that were bad.
#[derive(Default)]
struct Seen {
    held: Vec<Fetch>,
    buffers: Buffers,
    bad: Vec<Fetch>,
}

impl<'a> Object<'a> {
    pub(crate) fn create(codec: &'a Codec, content: &[u8]) -> Result<Self> {
        let (data, total) = (codec.code().data_shards(), codec.code().total_shards());
        let (length, mut shards) = (content.len(), Vec::new());
        let blocks = codec.striped_length(length, CELL)? / BLOCK;
        let mut parity = vec![vec![0; blocks * BLOCK]; total - data];
        let mut crcs = vec![0; total * blocks];
        codec.encode_striped_with_crc32c(content, CELL, &mut parity, BLOCK, &mut crcs)?;
        for shard in 0..total {
            let mut file = tempfile::tempfile()?;
            let mut cells = content.chunks(CELL).skip(shard).step_by(data);
            match shard.checked_sub(data) {
                None => cells.try_for_each(|cell| file.write_all(cell))?,
                Some(index) => file.write_all(&parity[index])?,
            }
            shards.push((file, crcs[shard * blocks..][..blocks].to_vec()));
        }
        Ok(Self {
            codec,
            length,
            shards,
        })
    }

    /// Plans again after each bad block. A retry fetches only what is new.
    pub(crate) fn read(&self, range: Range<usize>) -> Result<Vec<u8>> {
        let (codec, mut seen, mut output) = (self.codec, Seen::default(), vec![0; range.len()]);
        loop {
            let options = ReadOptions::new().block(BLOCK).unreadable(&seen.bad);
            let options = options.held(&seen.held);
            let read = codec.plan_read_with(self.length, CELL, range.clone(), options)?;
            if let Some(inputs) = self.fetch(read.fetches(), read.held(), &mut seen) {
                return Ok(read.run(&inputs, &mut output).map(|()| output)?);
            }
        }
    }

    /// A real store must also journal the writes, so that a crash cannot leave only some of them.
    pub(crate) fn overwrite(&mut self, offset: usize, bytes: &[u8]) -> Result {
        let (codec, range) = (self.codec, offset..offset + bytes.len());
        let options = WriteOptions::new().block(BLOCK);
        let write = codec.plan_write_with(self.length, CELL, range, options)?;
        let old = self.scrub(write.fetches())?;
        self.store(write.writes(), |new| Ok(write.run(bytes, &old, new)?))
    }

    /// Fetches ranges of whole blocks, and repairs the bad ones.
    pub(crate) fn scrub(&mut self, ranges: &[Fetch]) -> Result<Buffers> {
        let (codec, mut seen) = (self.codec, Seen::default());
        if let Some(buffers) = self.fetch(ranges, &[], &mut seen) {
            return Ok(buffers);
        }
        loop {
            let options = ReadOptions::new().block(BLOCK).held(&seen.held);
            let repair = codec.plan_repair(self.length, CELL, &seen.bad, options)?;
            if let Some(inputs) = self.fetch(repair.fetches(), repair.held(), &mut seen) {
                self.store(repair.writes(), |new| Ok(repair.run(&inputs, new)?))?;
                let buffers = self.fetch(ranges, &[], &mut Seen::default());
                return Ok(buffers.ok_or("the repaired blocks are bad too")?);
            }
        }
    }

    /// The bytes of `ranges`, or `None` if a block turns out to be bad.
    fn fetch(&self, ranges: &[Fetch], held: &[Option<usize>], seen: &mut Seen) -> Option<Buffers> {
        let (known, mut inputs) = (seen.bad.len(), Vec::new());
        for (index, fetch) in ranges.iter().enumerate() {
            let held = held.get(index).copied().flatten();
            let entry = held.unwrap_or_else(|| self.load(fetch, seen));
            let start = fetch.range.start - seen.held[entry].range.start;
            inputs.push(seen.buffers[entry][start..][..fetch.range.len()].to_vec());
        }
        (seen.bad.len() == known).then_some(inputs)
    }

    /// Reads a range from disk into `seen`, and returns its index there.
    fn load(&self, fetch: &Fetch, seen: &mut Seen) -> usize {
        let Fetch { shard, range } = fetch.clone();
        let (mut file, mut bytes) = (&self.shards[shard].0, vec![0; range.len()]);
        for (start, block) in range.step_by(BLOCK).zip(bytes.chunks_mut(BLOCK)) {
            let seek = file.seek(SeekFrom::Start(start as u64));
            let read = seek.and_then(|_| file.read_exact(block));
            if read.is_err() || crc32c(block) != self.shards[shard].1[start / BLOCK] {
                let range = start..start + BLOCK;
                seen.bad.push(Fetch { shard, range });
            }
        }
        seen.held.push(fetch.clone());
        seen.buffers.push(bytes);
        seen.held.len() - 1
    }

    /// Has `run` fill a buffer for each of `writes`, and stores them with their new checksums.
    fn store(&mut self, writes: &[Fetch], run: impl Fn(&mut Buffers) -> Result) -> Result {
        let mut outputs = Vec::from_iter(writes.iter().map(|write| vec![0; write.range.len()]));
        run(&mut outputs)?;
        for (Fetch { shard, range }, bytes) in writes.iter().zip(outputs) {
            let (file, crcs) = &mut self.shards[*shard];
            file.seek(SeekFrom::Start(range.start as u64))?;
            file.write_all(&bytes)?;
            let blocks = crcs[range.start / BLOCK..]
                .iter_mut()
                .zip(bytes.chunks(BLOCK));
            blocks.for_each(|(crc, block)| *crc = crc32c(block));
        }
        Ok(())
    }
}

fn main() -> Result {
    let path = std::env::args_os().nth(1).ok_or("usage: store FILE")?;
    let (codec, mut content) = (Codec::new("12+2+2".parse()?), std::fs::read(path)?);
    let mut object = Object::create(&codec, &content)?;

    object.shards[0].0.set_len(0)?;
    for (shard, (file, _)) in object.shards.iter_mut().enumerate() {
        file.seek(SeekFrom::Start((shard / 2 * BLOCK) as u64))?;
        file.write_all(b"bit rot")?;
    }
    println!("Shard 0 is lost, and every other shard has a bad block.");
    assert!(object.read(0..content.len())? == content);

    let middle = content.len() / 3..content.len() / 2;
    content[middle.clone()].reverse();
    object.overwrite(middle.start, &content[middle])?;
    assert!(object.read(0..content.len())? == content);
    println!("The file was read whole, before and after an overwrite.");
    Ok(())
}
