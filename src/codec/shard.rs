//! Shard buffers, and cutting a byte slice into them.

use alloc::vec::Vec;
use core::fmt;
use core::ops::{Deref, DerefMut};

use aligned_vec::{AVec, RuntimeAlign};

use super::buffers;
use super::codec::Codec;
use super::error::Error;

/// A cache line, and the widest vector.
const ALIGNMENT: usize = 64;
/// Addresses this far apart compete for the same set of a first-level cache.
const PAGE: usize = 4096;
/// How much further into its page each shard starts. An odd number of lines visits every line.
const STAGGER: usize = 5 * ALIGNMENT;

/// An owned buffer for one shard, from [`Codec::allocate`] or [`Codec::split`]. Use it as a `[u8]`.
///
/// It starts on a 64-byte boundary, and the shards of a stripe start at different places in their
/// pages, so that they do not evict each other from the cache. That costs it under 4 KiB.
#[derive(Clone)]
pub struct Shard {
    bytes: AVec<u8, RuntimeAlign>,
    start: usize,
}

impl Shard {
    /// Shard `index` of a stripe: `content`, then zeros up to `length`.
    fn new(index: usize, content: &[u8], length: usize) -> Result<Self, Error> {
        // Short shards share pages, and padding each to a page of its own would dwarf them.
        let period = length.clamp(ALIGNMENT, PAGE).next_power_of_two();
        let start = index * STAGGER % period;
        let mut bytes = AVec::new(period);
        let end = start.saturating_add(length);
        bytes
            .try_reserve_exact(end)
            .map_err(|_| Error::OutOfMemory { bytes: length })?;
        bytes.resize(start, 0);
        bytes.extend_from_slice(content);
        // `resize` would write the rest one byte at a time.
        while bytes.len() < end {
            bytes.extend_from_slice(&[0; PAGE][..PAGE.min(end - bytes.len())]);
        }
        Ok(Self { bytes, start })
    }
}

impl Codec {
    /// Zeroed buffers of `length` bytes, one for each shard of a stripe.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("10+4".parse()?);
    /// let mut shards = codec.allocate(65536)?;
    /// let (data, parity) = shards.split_at_mut(10);
    /// data[0].fill(7);
    /// codec.encode(data, parity)?;
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `length` ends inside a symbol, or memory runs out.
    pub fn allocate(&self, length: usize) -> Result<Vec<Shard>, Error> {
        self.stripe(&[], buffers::whole_symbols(length, self.code().field())?)
    }

    /// Cuts `bytes` into data shards and encodes them. Returns the whole stripe, parity included.
    ///
    /// The shards are as short as whole symbols allow. They take the bytes in order, and are padded
    /// with zeros. Keep `bytes.len()`: [`join`](Self::join) needs it to drop the padding.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("12+2+2".parse()?);
    /// let mut shards = codec.split(b"any length will do")?;
    /// shards[3].fill(0);
    /// codec.plan(&[3], &[3])?.run_in_place(&mut shards)?;
    /// assert_eq!(codec.join(&shards, 18)?, b"any length will do");
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// If memory runs out.
    pub fn split(&self, bytes: &[u8]) -> Result<Vec<Shard>, Error> {
        let (data_shards, symbol_bytes) = (self.code().data_shards(), self.code().symbol_bytes());
        let length = bytes
            .len()
            .div_ceil(data_shards)
            .next_multiple_of(symbol_bytes);
        let mut shards = self.stripe(bytes, length)?;
        let (data, parity) = shards.split_at_mut(data_shards);
        self.encode(data, parity)?;
        Ok(shards)
    }

    /// The first `length` bytes of the data shards: the reverse of [`split`](Self::split).
    ///
    /// `shards` are the data shards, or the whole stripe, whose parity is then ignored.
    ///
    /// # Errors
    /// If the shards are wrong in number, differ in length or hold less than `length` bytes, or
    /// memory runs out.
    pub fn join(&self, shards: &[impl AsRef<[u8]>], length: usize) -> Result<Vec<u8>, Error> {
        let data_shards = self.code().data_shards();
        if shards.len() != data_shards {
            buffers::shard_count(self.code().total_shards(), shards.len())?;
        }
        let data: Vec<_> = shards[..data_shards].iter().map(AsRef::as_ref).collect();
        let shard_length =
            buffers::common_length(data.iter().map(|shard| shard.len()).enumerate())?;
        let capacity = shard_length.saturating_mul(data_shards);
        if length > capacity {
            return Err(Error::JoinLength { length, capacity });
        }
        let mut bytes = Vec::new();
        bytes
            .try_reserve_exact(length)
            .map_err(|_| Error::OutOfMemory { bytes: length })?;
        for shard in data {
            bytes.extend_from_slice(&shard[..shard_length.min(length - bytes.len())]);
        }
        Ok(bytes)
    }

    fn stripe(&self, content: &[u8], length: usize) -> Result<Vec<Shard>, Error> {
        let mut parts = content.chunks(length.max(1));
        let shard = |index| Shard::new(index, parts.next().unwrap_or_default(), length);
        (0..self.code().total_shards()).map(shard).collect()
    }
}

impl Deref for Shard {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.bytes[self.start..]
    }
}

impl DerefMut for Shard {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.bytes[self.start..]
    }
}

impl AsRef<[u8]> for Shard {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl AsMut<[u8]> for Shard {
    #[inline]
    fn as_mut(&mut self) -> &mut [u8] {
        self
    }
}

impl PartialEq for Shard {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Eq for Shard {}

impl fmt::Debug for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}
