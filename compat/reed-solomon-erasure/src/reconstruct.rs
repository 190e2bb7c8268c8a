//! Repair, on shards that may be missing.

use core::iter;

use smallvec::SmallVec;

use crate::checks::{self, STRIPE, outcome, same_length};
use crate::errors::Error;
use crate::field::{Field, OnlyGalois8};
use crate::reed_solomon::ReedSolomon;

/// A place in a stripe, whose shard may be missing.
///
/// | type | present | missing | a repair |
/// |---|---|---|---|
/// | `Option<T>` | `Some` | `None` | allocates the buffer |
/// | `(T, bool)` | `true` | `false` | overwrites the buffer, and leaves the flag as it is |
#[expect(clippy::len_without_is_empty, reason = "the original's interface")]
pub trait ReconstructShard<F: Field> {
    /// The shard's length, if it is present.
    fn len(&self) -> Option<usize>;

    /// The shard, if it is present.
    fn get(&mut self) -> Option<&mut [F::Elem]>;

    /// `Ok` with the shard if it is present. If it is missing, `Err(Ok(_))` with a buffer of `len`
    /// elements to rebuild it in. `Err(Err(_))` if there is no such buffer.
    #[expect(clippy::type_complexity, reason = "the original's interface")]
    fn get_or_initialize(
        &mut self,
        len: usize,
    ) -> Result<&mut [F::Elem], Result<&mut [F::Elem], Error>>;
}

impl<F: Field, T> ReconstructShard<F> for Option<T>
where
    T: AsRef<[F::Elem]> + AsMut<[F::Elem]> + FromIterator<F::Elem>,
{
    fn len(&self) -> Option<usize> {
        Some(self.as_ref()?.as_ref().len())
    }

    fn get(&mut self) -> Option<&mut [F::Elem]> {
        Some(self.as_mut()?.as_mut())
    }

    fn get_or_initialize(
        &mut self,
        len: usize,
    ) -> Result<&mut [F::Elem], Result<&mut [F::Elem], Error>> {
        match self {
            Some(shard) => Ok(shard.as_mut()),
            None => {
                let zeros = iter::repeat_n(F::zero(), len).collect();
                Err(Ok(self.insert(zeros).as_mut()))
            }
        }
    }
}

impl<F: Field, T: AsRef<[F::Elem]> + AsMut<[F::Elem]>> ReconstructShard<F> for (T, bool) {
    fn len(&self) -> Option<usize> {
        self.1.then(|| self.0.as_ref().len())
    }

    fn get(&mut self) -> Option<&mut [F::Elem]> {
        self.1.then(|| self.0.as_mut())
    }

    fn get_or_initialize(
        &mut self,
        len: usize,
    ) -> Result<&mut [F::Elem], Result<&mut [F::Elem], Error>> {
        match (self.0.as_mut(), self.1) {
            (buffer, _) if buffer.len() != len => Err(Err(Error::IncorrectShardSize)),
            (shard, true) => Ok(shard),
            (buffer, false) => Err(Ok(buffer)),
        }
    }
}

/// A list with at most one entry for each shard. It allocates only in stripes of over 64.
type List<T> = SmallVec<[T; 64]>;

impl<F: Field> ReedSolomon<F> {
    /// Rebuilds every missing shard of a stripe. See the [crate](crate) for an example.
    ///
    /// With K data shards, this reads the first K shards that are present, and trusts them.
    ///
    /// # Errors
    /// [`Error::TooFewShardsPresent`] if fewer than K are present. Others if the shards are wrong
    /// in number or length.
    pub fn reconstruct<T: ReconstructShard<F>>(&self, slices: &mut [T]) -> Result<(), Error> {
        self.rebuild_first(self.total_shard_count(), slices)
    }

    /// Like [`reconstruct`](Self::reconstruct), but leaves missing parity shards as they are.
    pub fn reconstruct_data<T: ReconstructShard<F>>(&self, slices: &mut [T]) -> Result<(), Error> {
        self.rebuild_first(self.data_shard_count(), slices)
    }

    /// Rebuilds those of the first `count` shards that are missing.
    fn rebuild_first<T: ReconstructShard<F>>(
        &self,
        count: usize,
        shards: &mut [T],
    ) -> Result<(), Error> {
        checks::count(shards.len(), self.total_shard_count(), STRIPE)?;
        let (mut present_count, mut length) = (0, None);
        for found in shards.iter().filter_map(T::len) {
            if found == 0 {
                return Err(Error::EmptyShard);
            }
            same_length(found, *length.get_or_insert(found))?;
            present_count += 1;
        }
        match length {
            _ if present_count == shards.len() => Ok(()),
            Some(length) if present_count >= self.data_shard_count() => {
                self.rebuild_checked(count, shards, length)
            }
            _ => Err(Error::TooFewShardsPresent),
        }
    }

    fn rebuild_checked<T: ReconstructShard<F>>(
        &self,
        count: usize,
        shards: &mut [T],
        length: usize,
    ) -> Result<(), Error> {
        // Shards after the first K are passed as absent. Then losses that differ only there share
        // one cached plan.
        let is_read = &mut [false; 256][..shards.len()];
        let (mut inputs, mut wanted, mut outputs) = (List::new(), List::new(), List::new());
        for (index, shard) in shards.iter_mut().enumerate() {
            let state = match index < count {
                true => shard.get_or_initialize(length).map_err(Some),
                false => shard.get().ok_or(None),
            };
            match state {
                Ok(shard) if inputs.len() < self.data_shard_count() => {
                    is_read[index] = true;
                    inputs.push(F::bytes(shard, OnlyGalois8));
                }
                Err(Some(buffer)) => {
                    wanted.push(index);
                    outputs.push(F::bytes_mut(buffer?, OnlyGalois8));
                }
                Ok(_) | Err(None) => {}
            }
        }
        if wanted.is_empty() {
            return Ok(());
        }
        let codec = &self.engine.codec;
        outcome(codec.reconstruct_some_into(is_read, &inputs, &wanted, &mut outputs))
    }
}
