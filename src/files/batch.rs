//! A few stripes in memory, laid out as the files hold them.

use alloc::vec::Vec;

use super::format::{BLOCK_BYTES, EncodingId, Seal, Span};
use crate::{Codec, Plan};

/// The most that a batch holds. No operation has more than four such buffers.
const MAX_BATCH_BYTES: usize = 8 << 20;

/// Enough for a system call's cost to vanish, and few enough for a narrow code to stay in cache.
const MAX_BATCH_STRIPES: usize = 32;

/// One lane for each shard, holding that shard's frames of a span.
#[derive(Default)]
pub(super) struct Batch {
    pub span: Span,
    /// Set on the last span, when it is on its way to the files.
    pub seal: Option<Seal>,
    bytes: Vec<u8>,
}

impl Batch {
    /// The stripes in a full batch of a code with this many shards.
    pub fn stripes(shards: usize) -> usize {
        (MAX_BATCH_BYTES / (shards * BLOCK_BYTES)).min(MAX_BATCH_STRIPES)
    }

    /// Makes room for `span`. The lanes hold old bytes until they are filled.
    pub fn reset(&mut self, span: Span, shards: usize) {
        self.span = span;
        self.bytes.resize(shards * span.lane_bytes(), 0);
    }

    pub fn lane(&self, shard: usize) -> &[u8] {
        &self.bytes[shard * self.span.lane_bytes()..][..self.span.lane_bytes()]
    }

    pub fn lane_mut(&mut self, shard: usize) -> &mut [u8] {
        &mut self.bytes[shard * self.span.lane_bytes()..][..self.span.lane_bytes()]
    }

    /// The block of `shard` in one of the batch's stripes.
    pub fn block(&self, shard: usize, stripe: usize) -> &[u8] {
        &self.lane(shard)[stripe * self.span.frame_bytes()..][..self.span.block_bytes]
    }

    /// The offset of each data block, in the order of the content.
    fn data_blocks(&self, data_shards: usize) -> impl Iterator<Item = usize> + use<> {
        let span = self.span;
        (0..span.stripes).flat_map(move |stripe| {
            (0..data_shards)
                .map(move |shard| shard * span.lane_bytes() + stripe * span.frame_bytes())
        })
    }

    /// Deals `content` to the data lanes, and pads it with zeros.
    pub fn scatter(&mut self, data_shards: usize, mut content: &[u8]) {
        for at in self.data_blocks(data_shards) {
            let block = &mut self.bytes[at..][..self.span.block_bytes];
            let (piece, rest) = content.split_at(content.len().min(block.len()));
            block[..piece.len()].copy_from_slice(piece);
            block[piece.len()..].fill(0);
            content = rest;
        }
    }

    /// The inverse of [`Self::scatter`], for content of `length` bytes.
    pub fn gather(&self, data_shards: usize, length: usize, content: &mut Vec<u8>) {
        content.clear();
        content.reserve_exact(length);
        for at in self.data_blocks(data_shards) {
            let bytes = self.span.block_bytes.min(length - content.len());
            content.extend_from_slice(&self.bytes[at..][..bytes]);
        }
    }

    /// Fills the parity lanes in one call. What that puts in their checksums means nothing.
    pub fn encode(&mut self, codec: &Codec) -> Result<(), crate::Error> {
        let lane = self.span.lane_bytes();
        if lane == 0 {
            return Ok(());
        }
        codec
            .encoder()
            .run_in_place(&mut self.bytes.chunks_mut(lane).collect::<Vec<_>>())
    }

    /// Runs `plan` on one of the batch's stripes.
    pub fn mend(&mut self, stripe: usize, plan: &Plan) -> Result<(), crate::Error> {
        let span = self.span;
        let lanes = self.bytes.chunks_mut(span.lane_bytes());
        let blocks = lanes.map(|lane| &mut lane[stripe * span.frame_bytes()..][..span.block_bytes]);
        plan.run_in_place(&mut blocks.collect::<Vec<_>>())
    }

    /// Gives every block of `shards` its checksum.
    pub fn stamp(&mut self, id: EncodingId, shards: impl IntoIterator<Item = usize>) {
        let span = self.span;
        for shard in shards {
            let frames = self.lane_mut(shard).chunks_mut(span.frame_bytes());
            for (stripe, frame) in (span.first..).zip(frames) {
                id.stamp(shard, stripe, frame);
            }
        }
    }
}
