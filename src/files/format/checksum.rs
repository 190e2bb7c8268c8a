//! The checksum that follows each block, and binds it to its place.

use twox_hash::XxHash3_64;

use super::constants::CHECKSUM_BYTES;
use super::identity::EncodingId;

impl EncodingId {
    /// The checksum of a block whose own hash is `hash`, at one place in this encoding.
    pub(crate) fn checksum(self, shard: usize, stripe: u64, hash: u64) -> u64 {
        let mut place = [0; 40];
        place[..16].copy_from_slice(&self.0);
        place[16..24].copy_from_slice(&(shard as u64).to_le_bytes());
        place[24..32].copy_from_slice(&stripe.to_le_bytes());
        place[32..].copy_from_slice(&hash.to_le_bytes());
        self::hash(&place)
    }

    /// Fills in the checksum at the end of `frame`.
    pub(crate) fn stamp(self, shard: usize, stripe: u64, frame: &mut [u8]) {
        let (block, checksum) = frame.split_at_mut(frame.len() - CHECKSUM_BYTES);
        checksum.copy_from_slice(&self.checksum(shard, stripe, hash(block)).to_le_bytes());
    }

    /// Compares the block in `frame` with its checksum.
    pub(crate) fn inspect(self, shard: usize, stripe: u64, frame: &[u8]) -> Condition {
        let (block, stored) = split_frame(frame);
        match (stored ^ self.checksum(shard, stripe, hash(block))).count_ones() {
            0 => Condition::Intact,
            1 => Condition::ChecksumFlipped,
            _ => Condition::Erased,
        }
    }
}

/// What a checksum says of its block.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Condition {
    Intact,
    /// The checksum is off by one bit. Damage to the block would have changed about half of them.
    ChecksumFlipped,
    Erased,
}

pub fn hash(bytes: &[u8]) -> u64 {
    XxHash3_64::oneshot(bytes)
}

/// A frame's block and its stored checksum.
pub fn split_frame(frame: &[u8]) -> (&[u8], u64) {
    let block = frame.len() - CHECKSUM_BYTES;
    (&frame[..block], u64::from_le_bytes(field(frame, block)))
}

pub(super) fn field<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    core::array::from_fn(|i| bytes[at + i])
}
