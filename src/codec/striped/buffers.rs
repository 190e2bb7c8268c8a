//! The caller's buffers for a plan's fetches and writes, addressed by shard and offset.

use alloc::vec::Vec;
use core::ops::Range;

use maxrec_kernels::{AsOutput, Output};

use super::ranges::{Fetch, overlaps, position};
use crate::codec::buffers::{output_count, with_list};
use crate::codec::error::Error;
use crate::codec::range::Symbol;

/// The most buffers that one call lists on the stack, where they take 12 KiB.
const STACK_BUFFERS: usize = 768;

/// One buffer for each fetch, with that fetch's length.
#[derive(Clone, Copy)]
pub(super) struct Inputs<'a> {
    fetches: &'a [Fetch],
    buffers: &'a [&'a [u8]],
}

/// One buffer for each write, with that write's length.
pub(super) struct Outputs<'a, 'b> {
    writes: &'a [Fetch],
    buffers: &'a mut [Output<'b>],
}

/// Checks the number and the lengths of a call's buffers, and passes them to `work`. In an error,
/// the buffers are numbered from `first`, inputs before outputs.
pub(super) fn with_buffers(
    first: usize,
    (fetches, inputs): (&[Fetch], &[impl AsRef<[u8]>]),
    (writes, outputs): (&[Fetch], &mut [impl AsOutput]),
    mut work: impl FnMut(Inputs<'_>, Outputs<'_, '_>) -> Result<(), Error>,
) -> Result<(), Error> {
    let (expected, found) = (fetches.len(), inputs.len());
    if found != expected {
        return Err(Error::FetchCount { expected, found });
    }
    output_count(writes.len(), outputs.len())?;
    let mut check_and_work = |inputs: &[&[u8]], outputs: &mut [Output<'_>]| {
        let input_lengths = inputs.iter().map(|input| input.len());
        let lengths = input_lengths.chain(outputs.iter().map(Output::len));
        for (buffer, (entry, found)) in (first..).zip(fetches.iter().chain(writes).zip(lengths)) {
            check_length(buffer, entry.range.len(), found)?;
        }
        let (buffers, inputs) = (
            outputs,
            Inputs {
                fetches,
                buffers: inputs,
            },
        );
        work(inputs, Outputs { writes, buffers })
    };

    // The one output of a read does not count towards the limit.
    let fits_stack = inputs.len() + outputs.len().saturating_sub(1) <= STACK_BUFFERS;
    let inputs = inputs.iter().map(AsRef::as_ref);
    if !fits_stack {
        let mut outputs = Vec::from_iter(outputs.iter_mut().map(AsOutput::as_output));
        return check_and_work(&Vec::from_iter(inputs), &mut outputs);
    }
    with_list(inputs, |inputs| {
        let outputs = outputs.iter_mut().map(AsOutput::as_output);
        with_list(outputs, |outputs| check_and_work(inputs, outputs))
    })
}

pub(super) fn check_length(buffer: usize, expected: usize, found: usize) -> Result<(), Error> {
    if found != expected {
        return Err(Error::BufferLength {
            buffer,
            expected,
            found,
        });
    }
    Ok(())
}

impl<'a> Inputs<'a> {
    /// Only the fetches with these indices, to shorten later searches.
    pub fn only(self, indices: Range<usize>) -> Self {
        Self {
            fetches: &self.fetches[indices.clone()],
            buffers: &self.buffers[indices],
        }
    }

    /// A range of a shard, which lies within the fetch with this index.
    pub fn part(self, index: usize, range: &Range<usize>) -> &'a [u8] {
        let start = self.fetches[index].range.start;
        &self.buffers[index][range.start - start..range.end - start]
    }

    /// A range of a shard, which lies within one fetch.
    pub fn get(self, shard: usize, range: &Range<usize>) -> &'a [u8] {
        self.part(position(self.fetches, shard, range.start), range)
    }

    /// The parts of a range of a shard that were fetched, each with its offset.
    pub fn parts(
        self,
        shard: usize,
        range: Range<usize>,
    ) -> impl Iterator<Item = (usize, &'a [u8])> {
        overlaps(self.fetches, shard, range)
            .map(move |(index, part)| (part.start, self.part(index, &part)))
    }

    /// The symbol in `range` of a shard, with zeros for any bytes that were not fetched.
    pub fn symbol(self, shard: usize, range: &Range<usize>) -> Symbol {
        let mut symbol = Symbol::default();
        for (offset, bytes) in self.parts(shard, range.clone()) {
            symbol[offset - range.start..][..bytes.len()].copy_from_slice(bytes);
        }
        symbol
    }
}

impl Outputs<'_, '_> {
    /// The same range of several shards, which are ascending. Each lies within one write.
    pub fn parts(
        &mut self,
        shards: impl Iterator<Item = usize>,
        range: Range<usize>,
    ) -> impl Iterator<Item = Output<'_>> {
        let (writes, mut rest, mut passed) = (self.writes, self.buffers.iter_mut(), 0);
        shards.map(move |shard| {
            let index = position(writes, shard, range.start);
            let buffer = rest.nth(index - passed).expect("the shards are ascending");
            let start = writes[index].range.start;
            passed = index + 1;
            buffer.part(range.start - start..range.end - start)
        })
    }

    /// Copies the bytes that belong at `offset` of a shard, as far as the writes cover them.
    pub fn copy(&mut self, shard: usize, offset: usize, bytes: &[u8]) {
        for (index, part) in overlaps(self.writes, shard, offset..offset + bytes.len()) {
            let start = self.writes[index].range.start;
            self.buffers[index]
                .part(part.start - start..part.end - start)
                .copy_from_slice(&bytes[part.start - offset..part.end - offset]);
        }
    }

    /// The buffer of the write with this index.
    pub fn buffer(&mut self, index: usize) -> Output<'_> {
        self.buffers[index].as_output()
    }
}
