//! The encoder that takes one shard at a time, and its result.

use alloc::sync::Arc;
use core::ops::Range;

use maxrec::WideCodec;

use crate::error::Error;
use crate::shape::{CHECKED, Shape, check_counts};
use crate::shard_list::ShardList;

/// Collects the original shards of a stripe, and computes its recovery shards.
///
/// ```
/// # use maxrec_reed_solomon_simd as reed_solomon_simd;
/// let mut encoder = reed_solomon_simd::ReedSolomonEncoder::new(2, 3, 4)?;
/// for stripe in [[b"firs", b"t   "], [b"seco", b"nd  "]] {
///     for shard in stripe {
///         encoder.add_original_shard(shard)?;
///     }
///     let result = encoder.encode()?;
///     assert_eq!(result.recovery_iter().len(), 3);
/// }
/// # Ok::<(), reed_solomon_simd::Error>(())
/// ```
#[derive(Debug)]
pub struct ReedSolomonEncoder {
    shape: Shape,
    /// That of the latest encode.
    codec: Option<Arc<WideCodec>>,
    /// The original shards, and then the recovery shards.
    shards: ShardList,
    received: usize,
}

impl ReedSolomonEncoder {
    /// An encoder for stripes of this shape.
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
            shape,
            codec: None,
            shards,
            received: 0,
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
        (self.shape, self.received) = (shape, 0);
        Ok(())
    }

    /// Whether a code has these counts. Neither may be zero. The smaller, rounded up to a power of
    /// two, and the larger may add up to at most 65,536.
    #[inline]
    pub fn supports(original_count: usize, recovery_count: usize) -> bool {
        check_counts(original_count, recovery_count).is_ok()
    }

    /// Copies the next original shard. Add them in the order of their indices.
    ///
    /// # Errors
    /// [`Error::TooManyOriginalShards`] or [`Error::DifferentShardSize`].
    pub fn add_original_shard<T: AsRef<[u8]>>(&mut self, original_shard: T) -> Result<(), Error> {
        let shard = original_shard.as_ref();
        self.shape.check_next_original(self.received, shard)?;
        self.shards.put(self.received, shard);
        self.received += 1;
        Ok(())
    }

    /// Computes the recovery shards. Dropping the result readies the encoder for the next stripe.
    ///
    /// # Errors
    /// [`Error::TooFewOriginalShards`] unless every original shard has been added.
    pub fn encode(&mut self) -> Result<EncoderResult<'_>, Error> {
        self.shape.check_all_originals(self.received)?;
        let (original, recovery) = self.shards.split(self.recovery_places());
        let codec = self.shape.codec_in(&mut self.codec);
        codec
            .encode_iter(original, recovery, self.shape.shard_bytes)
            .expect(CHECKED);
        Ok(EncoderResult { encoder: self })
    }

    #[inline]
    fn recovery_places(&self) -> Range<usize> {
        self.shape.original_count..self.shape.original_count + self.shape.recovery_count
    }
}

/// The recovery shards of one stripe, in the memory of a [`ReedSolomonEncoder`].
#[derive(Debug)]
pub struct EncoderResult<'a> {
    encoder: &'a mut ReedSolomonEncoder,
}

impl EncoderResult<'_> {
    /// Recovery shard `index`, if the code has one.
    #[inline]
    pub fn recovery(&self, index: usize) -> Option<&[u8]> {
        self.recovery_iter().nth(index)
    }

    /// All the recovery shards, in the order of their indices.
    #[inline]
    pub fn recovery_iter(&self) -> Recovery<'_> {
        Recovery {
            shards: &self.encoder.shards,
            places: self.encoder.recovery_places(),
        }
    }
}

impl Drop for EncoderResult<'_> {
    #[inline]
    fn drop(&mut self) {
        self.encoder.received = 0;
    }
}

/// The iterator of [`EncoderResult::recovery_iter`].
#[derive(Debug)]
pub struct Recovery<'a> {
    shards: &'a ShardList,
    places: Range<usize>,
}

impl<'a> Iterator for Recovery<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        Some(self.shards.get(self.places.next()?))
    }

    #[inline]
    fn nth(&mut self, n: usize) -> Option<&'a [u8]> {
        Some(self.shards.get(self.places.nth(n)?))
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.places.size_hint()
    }
}

impl ExactSizeIterator for Recovery<'_> {}
