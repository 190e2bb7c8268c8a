//! A store's write and degraded read. It stripes a file over `6+3`, with a CRC-32C for each block,
//! in a temporary folder. Then it loses two shards, spoils a third, and reads the file back.
//!
//! ```sh
//! cargo run --release --example store -- FILE
//! ```

use std::error::Error;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crc32c::crc32c;
use maxrec::{Codec, Fetch};

const CELL: usize = 64 << 10;
const BLOCK: usize = 4 << 10;
/// How much a client asks for at a time. It need not suit the cells.
const REQUEST: usize = 1_000_000;

/// A stored file, with what a store keeps in its index.
struct Object<'a> {
    codec: &'a Codec,
    folder: &'a Path,
    length: usize,
    /// By shard, and then by block.
    crcs: Vec<Vec<u32>>,
    /// The shards that have failed a read.
    missing: Vec<usize>,
    bytes_read: usize,
}

impl<'a> Object<'a> {
    /// Writes a file for each shard, a stripe at a time.
    fn write(
        codec: &'a Codec,
        folder: &'a Path,
        mut source: impl Read,
    ) -> Result<Self, Box<dyn Error>> {
        let code = codec.code();
        let crcs = vec![Vec::new(); code.total_shards()];
        let mut object = Self {
            codec,
            folder,
            length: 0,
            crcs,
            missing: Vec::new(),
            bytes_read: 0,
        };
        let mut files = Vec::new();
        for shard in 0..code.total_shards() {
            files.push(File::create(object.path(shard))?);
        }

        let stripe_bytes = code.data_shards() * CELL;
        let mut stripe = Vec::with_capacity(stripe_bytes);
        let mut parity = vec![vec![0; CELL]; code.parity_shards()];
        let mut crcs = vec![0; code.total_shards() * CELL / BLOCK];
        while (&mut source)
            .take(stripe_bytes as u64)
            .read_to_end(&mut stripe)?
            > 0
        {
            object.length += stripe.len();
            stripe.resize(stripe_bytes, 0);
            let data: Vec<_> = stripe.chunks(CELL).collect();
            codec
                .encoder()
                .run_with_crc32c(&data, &mut parity, BLOCK, &mut crcs)?;

            let cells = data.into_iter().chain(parity.iter().map(Vec::as_slice));
            for (shard, (cell, crcs)) in cells.zip(crcs.chunks(CELL / BLOCK)).enumerate() {
                files[shard].write_all(cell)?;
                object.crcs[shard].extend(crcs);
            }
            stripe.clear();
        }
        Ok(object)
    }

    /// Fills `output` from `offset`, and plans again whenever a shard fails.
    fn read(&mut self, offset: usize, output: &mut [u8]) -> Result<(), maxrec::Error> {
        'plan: loop {
            let range = offset..offset + output.len();
            let read = self
                .codec
                .plan_read(self.length, CELL, range, &self.missing)?;
            let mut inputs = Vec::new();
            for Fetch { shard, range } in read.fetches() {
                match self.fetch(*shard, range) {
                    Ok(bytes) => inputs.push(bytes),
                    Err(error) => {
                        println!("         shard {shard}: {error}");
                        self.missing.push(*shard);
                        continue 'plan;
                    }
                }
            }
            return read.run(&inputs, output);
        }
    }

    /// A range of a shard. It reads the whole blocks around it, to check them.
    fn fetch(&mut self, shard: usize, range: &Range<usize>) -> io::Result<Vec<u8>> {
        let first = range.start / BLOCK;
        let mut bytes = vec![0; range.end.next_multiple_of(BLOCK) - first * BLOCK];
        let mut file = File::open(self.path(shard))?;
        file.seek(SeekFrom::Start((first * BLOCK) as u64))?;
        file.read_exact(&mut bytes)?;
        self.bytes_read += bytes.len();
        for (index, block) in (first..).zip(bytes.chunks(BLOCK)) {
            if crc32c(block) != self.crcs[shard][index] {
                return Err(io::Error::other(format!("block {index} fails its CRC")));
            }
        }
        bytes.drain(..range.start % BLOCK);
        bytes.truncate(range.len());
        Ok(bytes)
    }

    fn path(&self, shard: usize) -> PathBuf {
        self.folder.join(format!("shard-{shard}"))
    }
}

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [file] = &arguments[..] else {
        eprintln!("usage: store FILE");
        return ExitCode::from(2);
    };
    match write_and_read(file.as_ref()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{}: {error}", file.display());
            ExitCode::FAILURE
        }
    }
}

fn write_and_read(file: &Path) -> Result<(), Box<dyn Error>> {
    let (codec, folder) = (Codec::new("6+3".parse()?), tempfile::tempdir()?);
    let mut object = Object::write(&codec, folder.path(), File::open(file)?)?;
    let (length, blocks) = (object.length, object.crcs[0].len());
    println!(
        "write:   {length} bytes as {} shards of {blocks} blocks",
        object.crcs.len()
    );

    fs::remove_file(object.path(0))?;
    fs::remove_file(object.path(4))?;
    File::options()
        .write(true)
        .open(object.path(6))?
        .write_all(b"bit rot")?;
    println!("damage:  shards 0 and 4 are gone, and shard 6 is silently wrong");

    let mut original = File::open(file)?;
    let (mut expected, mut output) = (vec![0; REQUEST], vec![0; REQUEST]);
    for offset in (0..length).step_by(REQUEST) {
        let count = REQUEST.min(length - offset);
        object.read(offset, &mut output[..count])?;
        original.read_exact(&mut expected[..count])?;
        if output[..count] != expected[..count] {
            return Err(format!("the read at byte {offset} differs from the file").into());
        }
    }
    println!(
        "read:    all {length} bytes are the same, from {} bytes of shards",
        object.bytes_read
    );
    Ok(())
}
