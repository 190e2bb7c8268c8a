//! Cuts content into stripes, and codes them.

use alloc::vec;
use alloc::vec::Vec;
use std::io::{ErrorKind, Read, Write};

use super::pipeline::Emit;
use super::shards::{check_writers, write_shards};
use crate::Code;
use crate::files::encoding::Encoding;
use crate::files::error::Error;
use crate::files::format::{BLOCK_BYTES, Batch, Digest, Geometry, Summary};
use crate::files::memory;
use crate::files::options::Options;

/// Reads `input` to its end, in constant memory, and writes one shard file to each of `shards`.
///
/// It never reads anything twice and never seeks, so both sides may be pipes. The writes are large:
/// `shards` need no buffering. See the [module](crate::files) for an example.
///
/// # Errors
/// If there is not one writer for each shard of `code`, or a read or a write fails.
pub fn encode(
    code: &Code,
    input: impl Read,
    shards: &mut [impl Write + Send],
    options: &Options,
) -> Result<Encoding, Error> {
    let every: Vec<usize> = (0..code.total_shards()).collect();
    check_writers(every.len(), shards)?;
    // One byte past a batch shows that its last stripe is not the content's.
    let capacity = Batch::stripes(every.len()) * code.data_shards() * BLOCK_BYTES + 1;
    let mut window = Window::new(input, capacity);
    window.fill(options)?;
    let mut encoding = Encoding::begin(code, window.content())?;
    let produce = |emit: Emit<'_, Batch>| cut(&encoding, window, options, emit);
    encoding.summary = Some(write_shards(&encoding, &every, shards, options, produce)?);
    Ok(encoding)
}

/// Cuts the input into batches, each with its parity and checksums.
fn cut(
    encoding: &Encoding,
    mut window: Window<impl Read>,
    options: &Options,
    emit: Emit<'_, Batch>,
) -> Result<Summary, Error> {
    let code = encoding.code();
    let (codec, data, total) = (options.codec(code), code.data_shards(), code.total_shards());
    let (mut batch, mut digest) = (Batch::default(), Digest::new());
    let (mut done, mut stripe) = (0, 0);
    loop {
        let content = window.content();
        let length = done + content.len() as u64;
        let run = Geometry::new(encoding.identity, length).run(stripe, Batch::stripes(total));
        let taken = content.len().min(run.stripes * run.block_bytes * data);
        digest.write(&content[..taken]);
        batch.reset(run, total)?;
        batch.scatter(data, &content[..taken]);
        batch.encode(&codec)?;
        batch.stamp(encoding.id(), 0..total);
        let summary = run.is_last.then(|| Summary {
            length,
            digest: digest.finish(),
        });
        batch.summary = summary;
        emit(&mut batch)?;
        done += taken as u64;
        stripe += run.stripes as u64;
        options.advance(done);
        if let Some(summary) = summary {
            return Ok(summary);
        }
        window.discard(taken);
        window.fill(options)?;
    }
}

/// The part of the input that has been read and not yet coded.
struct Window<R> {
    /// Dropped at the end of the input, because a terminal would wait for more if it were read again.
    input: Option<R>,
    bytes: Vec<u8>,
    filled: usize,
    capacity: usize,
}

impl<R: Read> Window<R> {
    fn new(input: R, capacity: usize) -> Self {
        Self {
            input: Some(input),
            bytes: vec![0; capacity.min(BLOCK_BYTES)],
            filled: 0,
            capacity,
        }
    }

    fn content(&self) -> &[u8] {
        &self.bytes[..self.filled]
    }

    fn discard(&mut self, bytes: usize) {
        self.bytes.copy_within(bytes..self.filled, 0);
        self.filled -= bytes;
    }

    fn fill(&mut self, options: &Options) -> Result<(), Error> {
        while let Some(input) = self.input.as_mut().filter(|_| self.filled < self.capacity) {
            options.check_cancelled()?;
            // It grows by steps, so that small content costs little.
            if self.filled == self.bytes.len() {
                memory::resize(&mut self.bytes, self.capacity.min(4 * self.filled))?;
            }
            match input.read(&mut self.bytes[self.filled..]) {
                Ok(0) => self.input = None,
                Ok(bytes) => self.filled += bytes,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::Read(error)),
            }
        }
        Ok(())
    }
}
