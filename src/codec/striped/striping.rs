//! Where each byte of a striped object is stored.

use core::ops::Range;

use super::ranges::{Fetch, intersection};
use crate::code::Code;
use crate::codec::codec::Codec;
use crate::codec::error::Error;

/// Stands in for the padding of the last stripe, this many bytes at a time.
pub(super) static ZEROS: [u8; 16 << 10] = [0; _];

/// `range`, cut at the multiples of `most`, so that later parts start on aligned addresses.
pub(super) fn chunks(range: Range<usize>, most: usize) -> impl Iterator<Item = Range<usize>> {
    let mut rest = range;
    core::iter::from_fn(move || {
        let start = rest.start;
        rest.start += rest.len().min(most - start % most);
        (start < rest.start).then_some(start..rest.start)
    })
}

/// The shape of one object, in which cell `i` belongs to data shard `i % data_shards`.
///
/// The size of a stripe and the size of a padded shard both fit in a `usize`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Striping {
    pub length: usize,
    pub cell: usize,
    pub data_shards: usize,
    pub symbol_bytes: usize,
    /// The bytes in each shard, with the last stripe padded.
    pub shard_length: usize,
}

impl Striping {
    pub fn new(code: &Code, length: usize, cell: usize) -> Result<Self, Error> {
        let (data_shards, symbol_bytes) = (code.data_shards(), code.symbol_bytes());
        if cell == 0 || !cell.is_multiple_of(symbol_bytes) {
            return Err(Error::Cell { cell, symbol_bytes });
        }
        let padded = |stripe| length.div_ceil(stripe).checked_mul(cell);
        match cell.checked_mul(data_shards).and_then(padded) {
            Some(shard_length) => Ok(Self {
                length,
                cell,
                data_shards,
                symbol_bytes,
                shard_length,
            }),
            None => Err(Error::StripeOverflow {
                length,
                cell,
                data_shards,
            }),
        }
    }

    pub fn check_range(&self, range: &Range<usize>) -> Result<(), Error> {
        if range.start > range.end || range.end > self.length {
            return Err(Error::OutsideContent {
                range: range.clone(),
                length: self.length,
            });
        }
        Ok(())
    }

    /// The size to which ranges are rounded: the caller's checksum block, or else one byte.
    pub fn check_block(&self, block: Option<usize>) -> Result<usize, Error> {
        let symbol_bytes = self.symbol_bytes;
        match block {
            Some(block) if block == 0 || !block.is_multiple_of(symbol_bytes) => Err(Error::Block {
                block,
                symbol_bytes,
            }),
            _ => Ok(block.unwrap_or(1)),
        }
    }

    /// The bytes of content in one stripe.
    pub fn stripe_bytes(&self) -> usize {
        self.cell * self.data_shards
    }

    /// The offsets that a stripe occupies in each shard.
    pub fn cell_of(&self, stripe: usize) -> Range<usize> {
        stripe * self.cell..(stripe + 1) * self.cell
    }

    /// The part of a data shard that stores its share of a range of the content.
    pub fn in_shard(&self, shard: usize, range: &Range<usize>) -> Range<usize> {
        self.bytes_before(shard, range.start)..self.bytes_before(shard, range.end)
    }

    /// The position in the content of the byte at `offset` of a data shard.
    pub fn in_content(&self, shard: usize, offset: usize) -> usize {
        offset / self.cell * self.stripe_bytes() + shard * self.cell + offset % self.cell
    }

    /// The bytes that a shard stores. After them, a data shard counts as zeros.
    pub fn stored(&self, shard: usize) -> usize {
        match shard < self.data_shards {
            true => self.bytes_before(shard, self.length),
            false => self.shard_length,
        }
    }

    /// The stored bytes of every block that `fetch` overlaps.
    pub fn widen(&self, fetch: &Fetch, block: usize) -> Fetch {
        let range = widen(&fetch.range, block, self.stored(fetch.shard));
        Fetch::new(fetch.shard, range)
    }

    /// The stored bytes of every block that `fetch` contains in full.
    pub fn narrow(&self, fetch: &Fetch, block: usize) -> Fetch {
        let (Range { start, end }, stored) = (fetch.range.clone(), self.stored(fetch.shard));
        let start = start.div_ceil(block).saturating_mul(block);
        let end = if end < stored {
            end - end % block
        } else {
            stored
        };
        Fetch::new(fetch.shard, start..end)
    }

    /// How many of the content's first `position` bytes belong to a data shard.
    fn bytes_before(&self, shard: usize, position: usize) -> usize {
        let stripe_bytes = self.stripe_bytes();
        let (stripe, within) = (position / stripe_bytes, position % stripe_bytes);
        stripe * self.cell + within.saturating_sub(shard * self.cell).min(self.cell)
    }
}

/// `range` rounded outwards to multiples of `unit`, and cut off at `limit`. It stays empty if it is.
pub(super) fn widen(range: &Range<usize>, unit: usize, limit: usize) -> Range<usize> {
    match intersection(range, &(0..limit)) {
        range if range.is_empty() => 0..0,
        Range { start, end } => {
            start - start % unit..end.div_ceil(unit).saturating_mul(unit).min(limit)
        }
    }
}

impl Codec {
    /// The length of each parity shard of an object that has `length` bytes in cells of `cell`
    /// bytes. A parity shard has one whole cell for each stripe, even if the last stripe is short.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("4+2".parse()?);
    /// assert_eq!(codec.striped_length(4001, 100)?, 1100);
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `cell` is not a positive multiple of the symbol size, or a size overflows.
    pub fn striped_length(&self, length: usize, cell: usize) -> Result<usize, Error> {
        Ok(Striping::new(self.code(), length, cell)?.shard_length)
    }

    /// The bytes that you must store for one shard of a striped object. For a data shard this is
    /// its part of the content, without padding. For a parity shard it is
    /// [`striped_length`](Self::striped_length).
    ///
    /// ```
    /// let codec = maxrec::Codec::new("4+2".parse()?);
    /// let stored = |shard| codec.stored_length(4001, 100, shard);
    /// assert_eq!([stored(0)?, stored(1)?, stored(4)?], [1001, 1000, 1100]);
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`striped_length`](Self::striped_length), or if the code has no such shard.
    pub fn stored_length(&self, length: usize, cell: usize, shard: usize) -> Result<usize, Error> {
        let total = self.code().total_shards();
        if shard >= total {
            return Err(Error::NoSuchShard { shard, total });
        }
        Ok(Striping::new(self.code(), length, cell)?.stored(shard))
    }
}
