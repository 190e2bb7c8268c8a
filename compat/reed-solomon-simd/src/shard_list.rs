//! The memory in which an encoder or a decoder keeps its copy of a stripe.

use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use crate::error::Error;
use crate::shape::Shape;

/// A cache line, and the widest vector.
const LINE: usize = 64;

/// Shards of one length in one allocation. Each starts on a cache line.
///
/// Memory is reserved for a whole stripe, but is not touched until a shard is put there.
#[derive(Default)]
pub(crate) struct ShardList {
    bytes: Vec<u8>,
    /// Where shard 0 starts.
    start: usize,
    /// From the start of one shard to that of the next.
    stride: usize,
    shard_bytes: usize,
}

impl ShardList {
    /// Makes room for a stripe of this shape. If that fails, nothing changes.
    #[inline]
    pub fn reset(&mut self, shape: Shape) -> Result<(), Error> {
        let shard_bytes = shape.shard_bytes;
        // An odd number of lines keeps the shards from competing for the same sets of the cache.
        let stride = (shard_bytes.div_ceil(LINE) | 1).saturating_mul(LINE);
        let room = stride.saturating_mul(shape.original_count + shape.recovery_count);
        let more = room.saturating_add(LINE).saturating_sub(self.bytes.len());
        (self.bytes.try_reserve_exact(more)).or(Err(Error::InvalidShardSize { shard_bytes }))?;
        self.start = self.bytes.as_ptr().addr().wrapping_neg() % LINE;
        (self.stride, self.shard_bytes) = (stride, shard_bytes);
        Ok(())
    }

    #[inline]
    fn offset(&self, index: usize) -> usize {
        self.start + index * self.stride
    }

    #[inline]
    fn grow_to(&mut self, length: usize) {
        if self.bytes.len() < length {
            self.bytes.resize(length, 0);
        }
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[u8] {
        &self.bytes[self.offset(index)..][..self.shard_bytes]
    }

    /// Stores shard `index`. Those after it may be lost, so store shards in ascending order.
    #[inline]
    pub fn put(&mut self, index: usize, shard: &[u8]) {
        let offset = self.offset(index);
        match self.bytes.get_mut(offset..offset + shard.len()) {
            Some(place) => place.copy_from_slice(shard),
            None => {
                self.bytes.resize(offset, 0);
                self.bytes.extend_from_slice(shard);
            }
        }
    }

    /// Lends the shards before `outputs` to be read, and the `outputs` to be written.
    #[inline]
    pub fn split(
        &mut self,
        outputs: Range<usize>,
    ) -> (impl Iterator<Item = &[u8]>, impl Iterator<Item = &mut [u8]>) {
        let (middle, end) = (self.offset(outputs.start), self.offset(outputs.end));
        self.grow_to(end);
        let (stride, length) = (self.stride, self.shard_bytes);
        let (before, after) = self.bytes[self.start..end].split_at_mut(middle - self.start);
        (
            before.chunks(stride).map(move |shard| &shard[..length]),
            (after.chunks_mut(stride)).map(move |shard| &mut shard[..length]),
        )
    }
}

impl fmt::Debug for ShardList {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ShardList").finish_non_exhaustive()
    }
}
