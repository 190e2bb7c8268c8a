//! A few stripes in memory, laid out as the files hold them.

use alloc::vec::Vec;
use core::ops::Range;

use super::constants::BLOCK_BYTES;
use super::geometry::StripeRun;
use super::identity::{EncodingId, Summary};
use crate::files::memory::{self, OutOfMemory};
use crate::{Codec, Plan};

/// The most that a batch holds. No operation has more than four such buffers.
const MAX_BATCH_BYTES: usize = 8 << 20;

/// The most stripes in a batch: enough to make system calls cheap, and few enough for a narrow code
/// to stay in cache. Fuzzing uses fewer, so that small inputs cross from one batch to the next.
const MAX_BATCH_STRIPES: usize = if cfg!(fuzzing) { 2 } else { 32 };

/// The frames of a run of stripes, with the frames of each shard side by side.
#[derive(Default)]
pub struct Batch {
    pub run: StripeRun,
    /// Set only in the last batch of an encode, whose labels need it.
    pub summary: Option<Summary>,
    bytes: Vec<u8>,
}

impl Batch {
    /// The stripes in a full batch of a code with this many shards.
    pub fn stripes(shards: usize) -> usize {
        (MAX_BATCH_BYTES / (shards * BLOCK_BYTES)).min(MAX_BATCH_STRIPES)
    }

    /// Makes room for `run`. The frames hold old bytes until they are filled.
    pub fn reset(&mut self, run: StripeRun, shards: usize) -> Result<(), OutOfMemory> {
        self.run = run;
        memory::resize(&mut self.bytes, shards * run.shard_bytes())
    }

    pub fn frames(&self, shard: usize) -> &[u8] {
        &self.bytes[shard * self.run.shard_bytes()..][..self.run.shard_bytes()]
    }

    pub fn frames_mut(&mut self, shard: usize) -> &mut [u8] {
        &mut self.bytes[shard * self.run.shard_bytes()..][..self.run.shard_bytes()]
    }

    /// The block of `shard` in one of the batch's stripes.
    pub fn block(&self, shard: usize, stripe: usize) -> &[u8] {
        &self.frames(shard)[stripe * self.run.frame_bytes()..][..self.run.block_bytes]
    }

    pub fn block_mut(&mut self, shard: usize, stripe: usize) -> &mut [u8] {
        let run = self.run;
        &mut self.frames_mut(shard)[stripe * run.frame_bytes()..][..run.block_bytes]
    }

    /// Copies `content` into the data shards, and pads it with zeros.
    pub fn scatter(&mut self, data_shards: usize, mut content: &[u8]) {
        for index in 0..self.run.stripes * data_shards {
            let block = self.block_mut(index % data_shards, index / data_shards);
            let (piece, rest) = content.split_at(content.len().min(block.len()));
            block[..piece.len()].copy_from_slice(piece);
            block[piece.len()..].fill(0);
            content = rest;
        }
    }

    /// The inverse of [`Self::scatter`]: the pieces of blocks that hold `range` of that content.
    pub fn gather(&self, data_shards: usize, range: Range<usize>) -> impl Iterator<Item = &[u8]> {
        let size = self.run.block_bytes;
        self.run.blocks(&range).map(move |index| {
            let block = self.block(index % data_shards, index / data_shards);
            let start = index * size;
            &block[range.start.saturating_sub(start)..size.min(range.end - start)]
        })
    }

    /// Fills the parity shards in one call. Their checksums hold garbage afterwards.
    pub fn encode(&mut self, codec: &Codec) -> Result<(), crate::Error> {
        let bytes = self.run.shard_bytes();
        if bytes == 0 {
            return Ok(());
        }
        codec
            .encoder()
            .run_in_place(&mut self.bytes.chunks_mut(bytes).collect::<Vec<_>>())
    }

    /// Runs `plan` on one of the batch's stripes.
    pub fn rebuild(&mut self, stripe: usize, plan: &Plan) -> Result<(), crate::Error> {
        let run = self.run;
        let shards = self.bytes.chunks_mut(run.shard_bytes());
        let blocks =
            shards.map(|frames| &mut frames[stripe * run.frame_bytes()..][..run.block_bytes]);
        plan.run_in_place(&mut blocks.collect::<Vec<_>>())
    }

    /// Gives every block of `shards` its checksum.
    pub fn stamp(&mut self, id: EncodingId, shards: impl IntoIterator<Item = usize>) {
        let run = self.run;
        for shard in shards {
            let frames = self.frames_mut(shard).chunks_mut(run.frame_bytes());
            for (stripe, frame) in (run.first..).zip(frames) {
                id.stamp(shard, stripe, frame);
            }
        }
    }
}
