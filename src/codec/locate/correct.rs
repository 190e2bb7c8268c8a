//! Locating and correcting shards that are silently wrong.

use alloc::vec::Vec;

use super::berlekamp_massey::ReedSolomon;
use super::locator::{Damage, Locator};
use crate::codec::buffers;
use crate::codec::codec::Codec;
use crate::codec::error::Error;
use crate::codec::plan::checks::{puncture, uncovered};
use crate::matrix::Matrix;

impl Codec {
    /// The most field multiplications that [`locate`](Self::locate) and [`correct`](Self::correct)
    /// spend on each of their two searches. Their other work is a few passes over the bytes, and
    /// planning.
    pub const MAX_LOCATE_WORK: usize = 1 << 27;

    /// The shards of a stripe that are silently wrong, ascending, found from the parity alone.
    ///
    /// `shards` has a buffer for every shard. Those of the `missing` ones are ignored, and may be
    /// empty. Different shards may be wrong at different offsets.
    ///
    /// If the code has distance `d` and `e` shards are missing, up to `(d - 1 - e) / 2` wrong
    /// shards at each offset are found, within [`MAX_LOCATE_WORK`](Self::MAX_LOCATE_WORK), and up
    /// to `(d - e) / 2` are never mistaken for others. A larger set is named only if no errors in
    /// it could pass for errors in as few other shards. No decoder can exclude that still heavier
    /// damage happens to look like lighter damage: keep checksums too.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("10+4".parse()?);
    /// let mut shards = codec.split(&[7; 1000])?;
    /// shards[2].fill(0); // Known to be lost.
    /// shards[5][40] ^= 1; // Not known.
    /// assert_eq!(codec.locate(&shards, &[2])?, [5]);
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// - [`Error::Ambiguous`] if shards are wrong and the parity cannot tell which.
    /// - [`Error::WorkLimit`] if shards are wrong and the search for them is too long.
    /// - [`Error::Unconfirmable`] if the loss leaves some shards in no check. List those as missing
    ///   too, to examine the rest.
    /// - Others if the buffers are wrong in number or length, or an index is out of range or given
    ///   twice.
    pub fn locate(
        &self,
        shards: &[impl AsRef<[u8]>],
        missing: &[usize],
    ) -> Result<Vec<usize>, Error> {
        buffers::shard_count(self.code().total_shards(), shards.len())?;
        let shards: Vec<_> = shards.iter().map(AsRef::as_ref).collect();
        Ok(wrong_shards(&self.damage(&shards, missing)?))
    }

    /// [Locates](Self::locate) the wrong shards, mends them in place, and returns them.
    ///
    /// Nothing is written until all the damage is explained and the explanation has passed every
    /// check. The `missing` shards are left alone: rebuild them afterwards with a plan.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("12+2+2".parse()?);
    /// let mut shards = codec.split(&[7; 1200])?;
    /// shards[3][10] = 0;
    /// shards[9][20] = 0;
    /// assert_eq!(codec.correct(&mut shards, &[])?, [3, 9]);
    /// assert_eq!(codec.join(&shards, 1200)?, [7; 1200]);
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`locate`](Self::locate). The shards are then as they were.
    pub fn correct(
        &self,
        shards: &mut [impl AsMut<[u8]>],
        missing: &[usize],
    ) -> Result<Vec<usize>, Error> {
        buffers::shard_count(self.code().total_shards(), shards.len())?;
        self.correct_slices(shards.iter_mut().map(AsMut::as_mut).collect(), missing)
    }

    fn correct_slices(
        &self,
        mut shards: Vec<&mut [u8]>,
        missing: &[usize],
    ) -> Result<Vec<usize>, Error> {
        let damage = self.damage(
            &shards.iter().map(|shard| &**shard).collect::<Vec<_>>(),
            missing,
        )?;
        let plans = damage
            .keys()
            .map(|wrong| self.plan(&[missing, wrong].concat(), wrong));
        for (plan, ranges) in plans
            .collect::<Result<Vec<_>, _>>()?
            .iter()
            .zip(damage.values())
        {
            for range in ranges {
                let parts = shards
                    .iter_mut()
                    .map(|shard| shard.get_mut(range.clone()).unwrap_or_default());
                plan.run_in_place(&mut parts.collect::<Vec<_>>())?;
            }
        }
        Ok(wrong_shards(&damage))
    }

    fn damage(&self, shards: &[&[u8]], missing: &[usize]) -> Result<Damage, Error> {
        let is_missing = buffers::mask(missing, shards.len())?;
        let survivors: Vec<_> = (0..shards.len())
            .filter(|&shard| !is_missing[shard])
            .collect();
        let lengths = survivors.iter().map(|&shard| (shard, shards[shard].len()));
        buffers::whole_symbols(buffers::common_length(lengths)?, self.code().field())?;
        let to_shards = |places: Vec<usize>| {
            places
                .into_iter()
                .map(|place| survivors[place])
                .collect::<Vec<_>>()
        };

        let checks = puncture(self.code().checks(), missing);
        let checks = Matrix::from_fn(checks.rows(), survivors.len(), |row, place| {
            checks[(row, survivors[place])]
        });
        let unchecked = to_shards(uncovered(&checks));
        if !unchecked.is_empty() {
            return Err(Error::Unconfirmable { shards: unchecked });
        }

        let locator = Locator {
            runner: self.runner(),
            shards: &survivors
                .iter()
                .map(|&shard| shards[shard])
                .collect::<Vec<_>>(),
            checks: &checks,
            radius: self
                .code()
                .guaranteed_distance()
                .unwrap_or(0)
                .saturating_sub(1 + missing.len())
                / 2,
            reed_solomon: ReedSolomon::new(self.code(), &survivors),
        };
        let damage = locator.damage(Self::MAX_LOCATE_WORK)?;
        Ok(damage
            .into_iter()
            .map(|(wrong, ranges)| (to_shards(wrong), ranges))
            .collect())
    }
}

fn wrong_shards(damage: &Damage) -> Vec<usize> {
    let mut shards: Vec<_> = damage.keys().flatten().copied().collect();
    shards.sort_unstable();
    shards.dedup();
    shards
}
