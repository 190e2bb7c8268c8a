//! Content in, shard files out.

use alloc::vec::Vec;
use std::io::{self, Read, Write};

use twox_hash::XxHash3_128;

use super::batch::Batch;
use super::format::{Geometry, Place, Seal};
use super::pipeline::{Emit, overlap};
use super::{BLOCK_BYTES, Encoding, Error, Options};
use crate::Code;

/// Reads `input` to its end, in constant memory, and writes one shard file to each of `shards`.
///
/// Nothing is read twice and nothing is sought, so both sides may be pipes. The writes are large:
/// `shards` need no buffering. See the [module](super) for an example.
///
/// # Errors
/// If there is not one writer for each shard of `code`, or a read or a write fails.
pub fn encode(
    code: &Code,
    input: impl Read,
    shards: &mut [impl Write + Send],
    options: &Options,
) -> Result<Encoding, Error> {
    let mut encoding = Encoding::begin(code)?;
    let every: Vec<usize> = (0..code.total_shards()).collect();
    let produce = |emit: Emit<'_, Batch>| cut(&encoding, input, options, emit);
    encoding.seal = Some(write_shards(&encoding, &every, shards, options, produce)?);
    Ok(encoding)
}

/// Cuts `input` into batches, each with its parity and checksums.
fn cut(
    encoding: &Encoding,
    mut input: impl Read,
    options: &Options,
    emit: Emit<'_, Batch>,
) -> Result<Seal, Error> {
    let codec = options.codec(encoding.code());
    let (data, total) = (
        encoding.code().data_shards(),
        encoding.code().total_shards(),
    );
    let limit = Batch::stripes(total);
    // One byte past a batch shows that its last stripe is not the content's.
    let window = limit * data * BLOCK_BYTES + 1;
    let (mut content, mut batch) = (Vec::with_capacity(window), Batch::default());
    let (mut digest, mut length, mut stripe, mut ended) = (XxHash3_128::new(), 0, 0, false);
    loop {
        if !ended {
            let room = (window - content.len()) as u64;
            length += input
                .by_ref()
                .take(room)
                .read_to_end(&mut content)
                .map_err(Error::Read)? as u64;
            ended = content.len() < window;
        }
        let span = Geometry::new(encoding.identity, length).span(stripe, limit);
        let taken = content.len().min(span.stripes * span.block_bytes * data);
        digest.write(&content[..taken]);
        batch.reset(span, total);
        batch.scatter(data, &content[..taken]);
        batch.encode(&codec)?;
        batch.stamp(encoding.id(), 0..total);
        let seal = span.is_last.then(|| Seal {
            length,
            digest: digest.finish_128(),
        });
        batch.seal = seal;
        emit(&mut batch)?;
        content.drain(..taken);
        options.advance(length - content.len() as u64);
        stripe += span.stripes as u64;
        if let Some(seal) = seal {
            return Ok(seal);
        }
    }
}

/// Writes the files of `shards` from the batches that `produce` emits.
pub(super) fn write_shards<W: Write + Send, R>(
    encoding: &Encoding,
    shards: &[usize],
    outputs: &mut [W],
    options: &Options,
    produce: impl FnOnce(Emit<'_, Batch>) -> Result<R, Error>,
) -> Result<R, Error> {
    if outputs.len() != shards.len() {
        return Err(Error::WriterCount {
            expected: shards.len(),
            found: outputs.len(),
        });
    }
    overlap(options.threads, produce, |batch| {
        shards
            .iter()
            .zip(&mut *outputs)
            .enumerate()
            .try_for_each(|(output, (&shard, file))| {
                append(encoding, shard, batch, file)
                    .map_err(|source| Error::Write { output, source })
            })
    })
}

fn append(
    encoding: &Encoding,
    shard: usize,
    batch: &Batch,
    file: &mut impl Write,
) -> io::Result<()> {
    if batch.span.first == 0 {
        file.write_all(&encoding.record(shard, Place::Head))?;
    }
    let Some(seal) = batch.seal else {
        return file.write_all(batch.lane(shard));
    };
    let [inner, tail] =
        [Place::Inner(seal), Place::Tail(seal)].map(|at| encoding.record(shard, at));
    file.write_all(&[&inner, batch.lane(shard), &tail].concat())?;
    file.flush()
}
