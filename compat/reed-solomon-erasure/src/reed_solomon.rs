//! The codec: making it, encoding and verifying.

use alloc::sync::Arc;
use core::fmt;
use core::marker::PhantomData;

use crate::checks::{self, BUFFERS, DATA, PARITY, STRIPE, common_length, outcome, same_length};
use crate::engine::Engine;
use crate::errors::Error;
use crate::field::{Field, OnlyGalois8, bytes, bytes_mut};

/// A Reed-Solomon codec. See the [crate](crate) for an example.
///
/// A *stripe* is a list of the data shards and then the parity shards. All the shards of a call
/// have one length, which is not zero. A call whose shards are wrong in number or length returns
/// the [`Error`] for that, and overwrites nothing.
pub struct ReedSolomon<F: Field> {
    data_shards: usize,
    parity_shards: usize,
    pub(crate) engine: Arc<Engine>,
    field: PhantomData<fn() -> F>,
}

impl<F: Field> ReedSolomon<F> {
    /// A codec for this shape. It is cheap if the process has made one of this shape recently.
    ///
    /// # Errors
    /// If either count is zero, or if there are more than 256 shards in all.
    pub fn new(data_shards: usize, parity_shards: usize) -> Result<Self, Error> {
        match (data_shards, parity_shards) {
            (0, _) => Err(Error::TooFewDataShards),
            (_, 0) => Err(Error::TooFewParityShards),
            _ if data_shards.saturating_add(parity_shards) > F::ORDER => Err(Error::TooManyShards),
            _ => Ok(Self {
                data_shards,
                parity_shards,
                engine: Engine::shared(data_shards, parity_shards),
                field: PhantomData,
            }),
        }
    }

    /// The number of data shards.
    pub fn data_shard_count(&self) -> usize {
        self.data_shards
    }

    /// The number of parity shards.
    pub fn parity_shard_count(&self) -> usize {
        self.parity_shards
    }

    /// The number of shards in a stripe.
    pub fn total_shard_count(&self) -> usize {
        self.data_shards + self.parity_shards
    }

    /// Overwrites the parity shards of a stripe, from its data shards.
    pub fn encode<T, U>(&self, mut shards: T) -> Result<(), Error>
    where
        T: AsRef<[U]> + AsMut<[U]>,
        U: AsRef<[F::Elem]> + AsMut<[F::Elem]>,
    {
        let shards = shards.as_mut();
        self.check_stripe(shards)?;
        let (data, parity) = shards.split_at_mut(self.data_shards);
        self.write_parity(data, parity)
    }

    /// Like [`encode`](Self::encode), with separate lists, so the data can be read-only.
    pub fn encode_sep<T: AsRef<[F::Elem]>, U: AsRef<[F::Elem]> + AsMut<[F::Elem]>>(
        &self,
        data: &[T],
        parity: &mut [U],
    ) -> Result<(), Error> {
        self.check_data_and_parity(data, parity)?;
        self.write_parity(data, parity)
    }

    /// Adds the part of data shard `i_data` to the parity shards of a stripe.
    ///
    /// Shard 0 overwrites the parity, so it must come first. The parity is right once every data
    /// shard has been added once. [`ShardByShard`](crate::ShardByShard) keeps that count for you.
    pub fn encode_single<T, U>(&self, i_data: usize, mut shards: T) -> Result<(), Error>
    where
        T: AsRef<[U]> + AsMut<[U]>,
        U: AsRef<[F::Elem]> + AsMut<[F::Elem]>,
    {
        let shards = shards.as_mut();
        self.check_index(i_data)?;
        self.check_stripe(shards)?;
        let (data, parity) = shards.split_at_mut(self.data_shards);
        self.add_to_parity(i_data, data[i_data].as_ref(), parity)
    }

    /// Like [`encode_single`](Self::encode_single), given only that data shard and the parity.
    pub fn encode_single_sep<U: AsRef<[F::Elem]> + AsMut<[F::Elem]>>(
        &self,
        i_data: usize,
        single_data: &[F::Elem],
        parity: &mut [U],
    ) -> Result<(), Error> {
        self.check_index(i_data)?;
        checks::count(parity.len(), self.parity_shards, PARITY)?;
        same_length(common_length(parity)?, single_data.len())?;
        self.add_to_parity(i_data, single_data, parity)
    }

    /// Whether the parity shards of a stripe match its data shards. This allocates nothing.
    pub fn verify<T: AsRef<[F::Elem]>>(&self, slices: &[T]) -> Result<bool, Error> {
        self.check_stripe(slices)?;
        outcome((self.engine.codec).verify_iter(slices.iter().map(bytes::<F>)))
    }

    /// Like [`verify`](Self::verify), and leaves the right parity in `buffer`, which has one entry
    /// for each parity shard.
    pub fn verify_with_buffer<T, U>(&self, slices: &[T], buffer: &mut [U]) -> Result<bool, Error>
    where
        T: AsRef<[F::Elem]>,
        U: AsRef<[F::Elem]> + AsMut<[F::Elem]>,
    {
        checks::count(slices.len(), self.total_shard_count(), STRIPE)?;
        checks::count(buffer.len(), self.parity_shards, BUFFERS)?;
        same_length(common_length(slices)?, common_length(buffer)?)?;
        let (data, parity) = slices.split_at(self.data_shards);
        self.write_parity(data, buffer)?;
        Ok((parity.iter().map(bytes::<F>)).eq(buffer.iter().map(bytes::<F>)))
    }

    fn check_index(&self, data_shard: usize) -> Result<(), Error> {
        match data_shard < self.data_shards {
            true => Ok(()),
            false => Err(Error::InvalidIndex),
        }
    }

    fn check_stripe(&self, shards: &[impl AsRef<[F::Elem]>]) -> Result<(), Error> {
        checks::count(shards.len(), self.total_shard_count(), STRIPE)?;
        common_length(shards).map(drop)
    }

    pub(crate) fn check_data_and_parity(
        &self,
        data: &[impl AsRef<[F::Elem]>],
        parity: &[impl AsRef<[F::Elem]>],
    ) -> Result<(), Error> {
        checks::count(data.len(), self.data_shards, DATA)?;
        checks::count(parity.len(), self.parity_shards, PARITY)?;
        same_length(common_length(data)?, common_length(parity)?)
    }

    fn write_parity(
        &self,
        data: &[impl AsRef<[F::Elem]>],
        parity: &mut [impl AsMut<[F::Elem]>],
    ) -> Result<(), Error> {
        let data = data.iter().map(bytes::<F>);
        outcome((self.engine.codec).encode_iter(data, parity.iter_mut().map(bytes_mut::<F>)))
    }

    fn add_to_parity(
        &self,
        index: usize,
        shard: &[F::Elem],
        parity: &mut [impl AsMut<[F::Elem]>],
    ) -> Result<(), Error> {
        let parity = parity.iter_mut().map(bytes_mut::<F>);
        outcome((self.engine).add_shard(index, F::bytes(shard, OnlyGalois8), parity))
    }
}

impl<F: Field> Clone for ReedSolomon<F> {
    fn clone(&self) -> Self {
        let engine = Arc::clone(&self.engine);
        Self { engine, ..*self }
    }
}

/// Two codecs are equal if they have the same shape.
impl<F: Field> PartialEq for ReedSolomon<F> {
    fn eq(&self, other: &Self) -> bool {
        (self.data_shards, self.parity_shards) == (other.data_shards, other.parity_shards)
    }
}

impl<F: Field> fmt::Debug for ReedSolomon<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReedSolomon")
            .field("data_shard_count", &self.data_shards)
            .field("parity_shard_count", &self.parity_shards)
            .finish_non_exhaustive()
    }
}
