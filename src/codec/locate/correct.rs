//! Locating and correcting shards that are silently wrong.

use alloc::vec::Vec;

use super::berlekamp_massey::BerlekampMassey;
use super::errata::Errata;
use super::locator::Locator;
use crate::codec::buffers;
use crate::codec::codec::Codec;
use crate::codec::error::Error;
use crate::codec::plan::checks::{puncture, uncovered};
use crate::matrix::Matrix;

impl Codec {
    /// The most field multiplications that [`locate`](Self::locate) and [`correct`](Self::correct)
    /// spend on one search. They search at most twice: first for one set of shards that explains
    /// all the damage, and then range by range. They also make a few passes over the bytes, and
    /// plan repairs.
    pub const MAX_LOCATE_WORK: usize = 1 << 27;

    /// Finds the shards of a stripe that have wrong bytes, from the parity alone. Returns them in
    /// ascending order.
    ///
    /// `shards` has a buffer for every shard. Those of the `missing` ones are ignored, and may be
    /// empty. Different shards may be wrong at different offsets.
    ///
    /// Suppose that the code has distance `d`, so that it survives any `d - 1` losses, and that `e`
    /// shards are missing. At each offset:
    ///
    /// - Up to `(d - 1 - e) / 2` wrong shards are found, within
    ///   [`MAX_LOCATE_WORK`](Self::MAX_LOCATE_WORK).
    /// - Up to `(d - e) / 2` wrong shards are either found or reported as ambiguous. Other shards
    ///   are never blamed.
    /// - A larger set is named only if no other set of the same size or smaller can fail the parity
    ///   checks in the same way.
    ///
    /// Heavy damage can look exactly like lighter damage, to any decoder. So keep checksums too.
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
        Ok(self.errata(&shards, missing)?.shards())
    }

    /// [Locates](Self::locate) the wrong shards, corrects them in place, and returns them.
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
        let readable: Vec<_> = shards.iter().map(|shard| &**shard).collect();
        let errata = self.errata(&readable, missing)?;
        // Every plan is made before any is run, so that an error changes nothing.
        let mut plans = Vec::new();
        for wrong in errata.ranges.keys() {
            plans.push(self.plan(&[missing, wrong].concat(), wrong)?);
        }
        for (plan, ranges) in plans.iter().zip(errata.ranges.values()) {
            for range in ranges {
                let mut parts = Vec::with_capacity(shards.len());
                for shard in &mut shards {
                    // A missing shard may be empty.
                    parts.push(shard.get_mut(range.clone()).unwrap_or_default());
                }
                plan.run_in_place(&mut parts)?;
            }
        }
        Ok(errata.shards())
    }

    fn errata(&self, shards: &[&[u8]], missing: &[usize]) -> Result<Errata, Error> {
        let code = self.code();
        let is_missing = buffers::mask(missing, shards.len())?;
        let survivors: Vec<_> = (0..shards.len())
            .filter(|&shard| !is_missing[shard])
            .collect();
        let lengths = survivors.iter().map(|&shard| (shard, shards[shard].len()));
        buffers::whole_symbols(buffers::common_length(lengths)?, code.field())?;

        let checks = puncture(code.checks(), missing);
        let checks = Matrix::from_fn(checks.rows(), survivors.len(), |row, place| {
            checks[(row, survivors[place])]
        });
        let unchecked = uncovered(&checks);
        if !unchecked.is_empty() {
            let shards = unchecked.iter().map(|&place| survivors[place]).collect();
            return Err(Error::Unconfirmable { shards });
        }

        let surviving: Vec<_> = survivors.iter().map(|&shard| shards[shard]).collect();
        let distance = code.guaranteed_distance().unwrap_or(0);
        let locator = Locator {
            runner: self.runner(),
            shards: &surviving,
            checks: &checks,
            radius: distance.saturating_sub(1 + missing.len()) / 2,
            reed_solomon: BerlekampMassey::new(code, &survivors),
        };
        Ok(locator
            .errata(Self::MAX_LOCATE_WORK)?
            .renumbered(&survivors))
    }
}
