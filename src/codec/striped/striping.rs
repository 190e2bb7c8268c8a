//! Where each byte of striped content lies.

use core::ops::Range;

use crate::code::Code;
use crate::codec::codec::Codec;
use crate::codec::error::Error;

/// What the last stripe is padded with, this much at a time.
pub(super) static ZEROS: [u8; 16 << 10] = [0; _];

/// Content of some length, in which cell `i` belongs to data shard `i % data_shards`. Neither a
/// stripe's bytes nor a padded shard's overflow.
#[derive(Clone, Copy, Debug)]
pub(in crate::codec) struct Striping {
    pub length: usize,
    pub cell: usize,
    pub data_shards: usize,
    /// The bytes of each shard, with the last stripe padded.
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
                shard_length,
            }),
            None => Err(Error::StripeOverflow {
                length,
                cell,
                data_shards,
            }),
        }
    }

    /// The content in one cell of each data shard.
    pub fn stripe_bytes(&self) -> usize {
        self.cell * self.data_shards
    }

    /// The part of a data shard that holds its share of a range of the content.
    pub fn in_shard(&self, shard: usize, range: &Range<usize>) -> Range<usize> {
        self.held_before(shard, range.start)..self.held_before(shard, range.end)
    }

    /// The content that a data shard holds. The rest of it counts as zeros.
    pub fn held(&self, shard: usize) -> usize {
        self.held_before(shard, self.length)
    }

    /// How many of the bytes before `offset` belong to a data shard.
    fn held_before(&self, shard: usize, offset: usize) -> usize {
        let (stripe, within) = (offset / self.stripe_bytes(), offset % self.stripe_bytes());
        stripe * self.cell + within.saturating_sub(shard * self.cell).min(self.cell)
    }
}

impl Codec {
    /// The bytes in each parity shard of content that is `length` bytes long and is striped in
    /// cells of `cell` bytes: one cell for each stripe, the last included.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("4+2".parse()?);
    /// assert_eq!(codec.striped_length(4001, 100)?, 1100);
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `cell` is not a positive multiple of the symbol's size, or a size overflows.
    pub fn striped_length(&self, length: usize, cell: usize) -> Result<usize, Error> {
        Ok(Striping::new(self.code(), length, cell)?.shard_length)
    }
}
