//! The decoder that takes one shard at a time, and its result.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::Range;

use maxrec::WideCodec;

use crate::error::Error;
use crate::received::Received;
use crate::shape::{Shape, check_counts};
use crate::shard_list::ShardList;

/// Collects shards of a stripe in any order, and restores the original shards that are missing.
///
/// ```
/// # use maxrec_reed_solomon_simd as reed_solomon_simd;
/// let recovery = reed_solomon_simd::encode(2, 3, [b"wide", b"code"])?;
///
/// let mut decoder = reed_solomon_simd::ReedSolomonDecoder::new(2, 3, 4)?;
/// decoder.add_recovery_shard(1, &recovery[1])?;
/// decoder.add_original_shard(0, b"wide")?;
/// assert_eq!(decoder.decode()?.restored_original(1), Some(&b"code"[..]));
/// # Ok::<(), reed_solomon_simd::Error>(())
/// ```
#[derive(Debug)]
pub struct ReedSolomonDecoder {
    received: Received,
    /// That of the latest decode.
    codec: Option<Arc<WideCodec>>,
    /// The shards in the order of their arrival, and then the restored ones. An original shard is
    /// one or the other, so together they are never more than a stripe.
    shards: ShardList,
    /// The indices of the restored shards, ascending.
    restored: Vec<usize>,
}

impl ReedSolomonDecoder {
    /// A decoder for stripes of this shape, which must be the shape that they were encoded with.
    ///
    /// # Errors
    /// [`Error::UnsupportedShardCount`] or [`Error::InvalidShardSize`].
    #[inline]
    pub fn new(
        original_count: usize,
        recovery_count: usize,
        shard_bytes: usize,
    ) -> Result<Self, Error> {
        let shape = Shape::new(original_count, recovery_count, shard_bytes)?;
        let mut shards = ShardList::default();
        shards.reset(shape)?;
        Ok(Self {
            received: Received::new(shape),
            codec: None,
            shards,
            restored: Vec::new(),
        })
    }

    /// Forgets the shards that were added, and takes a new shape. The memory is reused.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    #[inline]
    pub fn reset(
        &mut self,
        original_count: usize,
        recovery_count: usize,
        shard_bytes: usize,
    ) -> Result<(), Error> {
        let shape = Shape::new(original_count, recovery_count, shard_bytes)?;
        self.shards.reset(shape)?;
        self.received.reset(shape);
        Ok(())
    }

    /// The same as [`ReedSolomonEncoder::supports`](crate::ReedSolomonEncoder::supports).
    #[inline]
    pub fn supports(original_count: usize, recovery_count: usize) -> bool {
        check_counts(original_count, recovery_count).is_ok()
    }

    /// Copies original shard `index`.
    ///
    /// # Errors
    /// If the index is out of range or was added already, or if the length is wrong.
    pub fn add_original_shard<T: AsRef<[u8]>>(
        &mut self,
        index: usize,
        original_shard: T,
    ) -> Result<(), Error> {
        let (place, shard) = (self.received.count(), original_shard.as_ref());
        self.received.add_original(index, shard)?;
        self.shards.put(place, shard);
        Ok(())
    }

    /// Copies recovery shard `index`.
    ///
    /// # Errors
    /// If the index is out of range or was added already, or if the length is wrong.
    pub fn add_recovery_shard<T: AsRef<[u8]>>(
        &mut self,
        index: usize,
        recovery_shard: T,
    ) -> Result<(), Error> {
        let (place, shard) = (self.received.count(), recovery_shard.as_ref());
        self.received.add_recovery(index, shard)?;
        self.shards.put(place, shard);
        Ok(())
    }

    /// Restores the original shards that were not added. Dropping the result readies the decoder
    /// for the next stripe.
    ///
    /// # Errors
    /// [`Error::NotEnoughShards`]. You can then add more shards, and try again.
    #[inline]
    pub fn decode(&mut self) -> Result<DecoderResult<'_>, Error> {
        self.received.check_enough()?;
        self.restored.clear();
        if self.received.missing_count() > 0 {
            self.restore();
        }
        Ok(DecoderResult { decoder: self })
    }

    fn restore(&mut self) {
        self.restored.extend(self.received.missing());
        let first = self.received.count();
        let (inputs, outputs) = self.shards.split(first..first + self.restored.len());
        let codec = self.received.shape.codec_in(&mut self.codec);
        (self.received).restore(codec, inputs, &mut Vec::from_iter(outputs));
    }

    /// The `rank`th restored shard, with its index.
    #[inline]
    fn restored(&self, rank: usize) -> (usize, &[u8]) {
        let place = self.received.count() + rank;
        (self.restored[rank], self.shards.get(place))
    }
}

/// The restored shards of one stripe, in the memory of a [`ReedSolomonDecoder`].
#[derive(Debug)]
pub struct DecoderResult<'a> {
    decoder: &'a mut ReedSolomonDecoder,
}

impl DecoderResult<'_> {
    /// Original shard `index`, if it was restored. `None` for one that was added.
    #[inline]
    pub fn restored_original(&self, index: usize) -> Option<&[u8]> {
        let rank = self.decoder.restored.binary_search(&index).ok()?;
        Some(self.decoder.restored(rank).1)
    }

    /// All the restored shards with their indices, ascending.
    #[inline]
    pub fn restored_original_iter(&self) -> RestoredOriginal<'_> {
        RestoredOriginal {
            decoder: self.decoder,
            ranks: 0..self.decoder.restored.len(),
        }
    }
}

impl Drop for DecoderResult<'_> {
    #[inline]
    fn drop(&mut self) {
        let received = &mut self.decoder.received;
        received.reset(received.shape);
    }
}

/// The iterator of [`DecoderResult::restored_original_iter`].
#[derive(Debug)]
pub struct RestoredOriginal<'a> {
    decoder: &'a ReedSolomonDecoder,
    ranks: Range<usize>,
}

impl<'a> Iterator for RestoredOriginal<'a> {
    type Item = (usize, &'a [u8]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        Some(self.decoder.restored(self.ranks.next()?))
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.ranks.size_hint()
    }
}

impl ExactSizeIterator for RestoredOriginal<'_> {}
