//! Encoding a stripe whose data shards arrive one at a time.

use crate::errors::{Error, SBSError};
use crate::field::Field;
use crate::reed_solomon::ReedSolomon;

/// Calls [`ReedSolomon::encode_single`] for each data shard in turn, and keeps the count.
///
/// ```
/// # use maxrec_reed_solomon_erasure as reed_solomon_erasure;
/// use reed_solomon_erasure::galois_8::{ReedSolomon, ShardByShard};
///
/// let codec = ReedSolomon::new(2, 1)?;
/// let mut encoder = ShardByShard::new(&codec);
/// let mut stripe = [[0; 4]; 3];
/// for packet in [*b"ping", *b"pong"] {
///     stripe[encoder.cur_input_index()] = packet;
///     encoder.encode(&mut stripe)?;
/// }
/// assert!(encoder.parity_ready() && codec.verify(&stripe)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, PartialEq)]
pub struct ShardByShard<'a, F: 'a + Field> {
    codec: &'a ReedSolomon<F>,
    added: usize,
}

impl<'a, F: 'a + Field> ShardByShard<'a, F> {
    /// Starts at data shard 0.
    pub fn new(codec: &'a ReedSolomon<F>) -> Self {
        Self { codec, added: 0 }
    }

    /// Whether every data shard has been added, so that the parity is complete.
    pub fn parity_ready(&self) -> bool {
        self.added == self.codec.data_shard_count()
    }

    /// The data shard that the next call adds.
    pub fn cur_input_index(&self) -> usize {
        self.added
    }

    /// Starts the next stripe.
    ///
    /// # Errors
    /// [`SBSError::LeftoverShards`] if only some of this stripe's data shards have been added.
    pub fn reset(&mut self) -> Result<(), SBSError> {
        if (1..self.codec.data_shard_count()).contains(&self.added) {
            return Err(SBSError::LeftoverShards);
        }
        self.reset_force();
        Ok(())
    }

    /// Starts the next stripe, even if this one is unfinished.
    pub fn reset_force(&mut self) {
        self.added = 0;
    }

    /// Adds the next data shard of a stripe to its parity shards.
    ///
    /// # Errors
    /// [`SBSError::TooManyCalls`] if the parity is complete, or [`SBSError::RSError`] if the shards
    /// are wrong in number or length.
    pub fn encode<T, U>(&mut self, shards: T) -> Result<(), SBSError>
    where
        T: AsRef<[U]> + AsMut<[U]>,
        U: AsRef<[F::Elem]> + AsMut<[F::Elem]>,
    {
        self.add_next(|codec, index| codec.encode_single(index, shards))
    }

    /// Like [`encode`](Self::encode), with separate lists of data shards and parity shards.
    pub fn encode_sep<T: AsRef<[F::Elem]>, U: AsRef<[F::Elem]> + AsMut<[F::Elem]>>(
        &mut self,
        data: &[T],
        parity: &mut [U],
    ) -> Result<(), SBSError> {
        self.add_next(|codec, index| {
            codec.check_data_and_parity(data, parity)?;
            codec.encode_single_sep(index, data[index].as_ref(), parity)
        })
    }

    fn add_next(
        &mut self,
        add: impl FnOnce(&ReedSolomon<F>, usize) -> Result<(), Error>,
    ) -> Result<(), SBSError> {
        if self.parity_ready() {
            return Err(SBSError::TooManyCalls);
        }
        add(self.codec, self.added).map_err(SBSError::RSError)?;
        self.added += 1;
        Ok(())
    }
}
