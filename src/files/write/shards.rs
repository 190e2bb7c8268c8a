//! Appends batches to shard files.

use std::io::{self, Write};

use super::pipeline::{Emit, overlap};
use crate::files::encoding::Encoding;
use crate::files::error::Error;
use crate::files::format::{Batch, Place};
use crate::files::options::Options;

pub fn check_writers<W>(shards: usize, outputs: &[W]) -> Result<(), Error> {
    if outputs.len() == shards {
        return Ok(());
    }
    Err(Error::WriterCount {
        expected: shards,
        found: outputs.len(),
    })
}

/// Writes the files of `shards` from the batches that `produce` emits.
pub fn write_shards<W: Write + Send, R>(
    encoding: &Encoding,
    shards: &[usize],
    outputs: &mut [W],
    options: &Options,
    produce: impl FnOnce(Emit<'_, Batch>) -> Result<R, Error>,
) -> Result<R, Error> {
    check_writers(shards.len(), outputs)?;
    overlap(options.threads, produce, |batch| {
        for (output, (&shard, file)) in shards.iter().zip(&mut *outputs).enumerate() {
            append(encoding, shard, batch, file)
                .map_err(|source| Error::Write { output, source })?;
        }
        Ok(())
    })
}

fn append(
    encoding: &Encoding,
    shard: usize,
    batch: &Batch,
    file: &mut impl Write,
) -> io::Result<()> {
    if batch.run.first == 0 {
        file.write_all(&encoding.record(shard, Place::Head))?;
    }
    let Some(summary) = batch.summary else {
        return file.write_all(batch.frames(shard));
    };
    let [inner, tail] =
        [Place::Inner(summary), Place::Tail(summary)].map(|at| encoding.record(shard, at));
    file.write_all(&[&inner, batch.frames(shard), &tail].concat())?;
    file.flush()
}
