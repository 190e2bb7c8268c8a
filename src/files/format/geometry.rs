//! Where each stripe lies, in the content and in the files.

use core::ops::Range;

use super::constants::{BLOCK_BYTES, CHECKSUM_BYTES, FRAME_BYTES, LABEL_BYTES, MAX_CONTENT_BYTES};
use super::identity::{Identity, Summary};

/// Blocks are whole symbols of every field, so that a label alone gives the file's shape.
const WIDEST_SYMBOL: usize = 4;

/// Consecutive stripes whose blocks are all of one size, and adjacent in every file.
#[derive(Clone, Copy, Debug, Default)]
pub struct StripeRun {
    pub first: u64,
    pub stripes: usize,
    pub block_bytes: usize,
    /// Whether this is the content's last stripe. For empty content that run has no stripes.
    pub is_last: bool,
}

impl StripeRun {
    pub fn frame_bytes(&self) -> usize {
        self.block_bytes + CHECKSUM_BYTES
    }

    /// The bytes that this run takes in one file.
    pub fn shard_bytes(&self) -> usize {
        self.stripes * self.frame_bytes()
    }

    /// The data blocks that hold `range` of this run's content, counted in the content's order.
    pub fn blocks(&self, range: &Range<usize>) -> Range<usize> {
        if range.is_empty() {
            return 0..0;
        }
        range.start / self.block_bytes..range.end.div_ceil(self.block_bytes)
    }
}

/// Where everything lies in the files of content of one length.
#[derive(Clone, Copy, Debug)]
pub struct Geometry {
    identity: Identity,
    length: u64,
}

impl Geometry {
    pub fn new(identity: Identity, length: u64) -> Self {
        Self { identity, length }
    }

    /// Without a summary the length is unknown, so every stripe is taken to be a full one.
    pub fn of(identity: Identity, summary: Option<Summary>) -> Self {
        Self::new(
            identity,
            summary.map_or(MAX_CONTENT_BYTES, |summary| summary.length),
        )
    }

    pub fn stripe_bytes(&self) -> u64 {
        (self.identity.data_shards * BLOCK_BYTES) as u64
    }

    pub fn last_stripe(&self) -> u64 {
        self.length.saturating_sub(1) / self.stripe_bytes()
    }

    /// The offset in the content at which `stripe` begins, or its length past the last stripe.
    pub fn content_offset(&self, stripe: u64) -> u64 {
        (stripe * self.stripe_bytes()).min(self.length)
    }

    /// The longest run from stripe `first` that has at most `limit` stripes.
    pub fn run(&self, first: u64, limit: usize) -> StripeRun {
        let last = self.last_stripe();
        if first < last {
            let stripes = (last - first).min(limit as u64) as usize;
            return StripeRun {
                first,
                stripes,
                block_bytes: BLOCK_BYTES,
                is_last: false,
            };
        }
        let rest = (self.length - self.content_offset(last)) as usize;
        let block_bytes = rest
            .div_ceil(self.identity.data_shards)
            .next_multiple_of(WIDEST_SYMBOL);
        StripeRun {
            first: last,
            stripes: usize::from(rest > 0),
            block_bytes,
            is_last: true,
        }
    }

    /// Where the frame of `stripe` begins in a file.
    pub fn frame(&self, stripe: u64) -> u64 {
        let labels = if stripe < self.last_stripe() { 1 } else { 2 };
        (labels * LABEL_BYTES + self.identity.descriptor_bytes) as u64 + stripe * FRAME_BYTES as u64
    }

    /// How many frames of full stripes a file of this size has room for.
    pub fn frames_within(&self, file_bytes: u64) -> u64 {
        file_bytes.saturating_sub(self.frame(0)) / FRAME_BYTES as u64
    }

    pub fn inner_label(&self) -> u64 {
        self.frame(self.last_stripe()) - LABEL_BYTES as u64
    }

    pub fn tail_descriptor(&self) -> u64 {
        let last = self.run(self.last_stripe(), 1);
        self.frame(last.first) + last.shard_bytes() as u64
    }

    pub fn tail_label(&self) -> u64 {
        self.tail_descriptor() + self.identity.descriptor_bytes as u64
    }

    pub fn file_bytes(&self) -> u64 {
        self.tail_label() + LABEL_BYTES as u64
    }
}
