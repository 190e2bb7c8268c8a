//! Filling the gaps of a stripe, with plans from the codec's cache.

use alloc::vec::Vec;

use arrayvec::ArrayVec;
use maxrec_kernels::AsOutput;

use super::buffers::{self, gather, with_list};
use super::cache::{PlanKey, ShardState};
use super::codec::Codec;
use super::error::Error;
use super::plan::Plan;
use super::repair::PlanOptions;
use super::shard::with_room;
use crate::code::MAX_SHARDS;

impl Codec {
    /// Fills every `None` of a whole stripe. See [`Codec`] for an example.
    ///
    /// The codec [keeps recent plans](Self::with_plan_cache), so a loss that recurs is planned once.
    ///
    /// # Errors
    /// [`Error::Unrecoverable`] if any shard is beyond repair, or others if the shards are wrong in
    /// number or length, or memory runs out. Nothing is filled then.
    pub fn reconstruct(&self, shards: &mut [Option<Vec<u8>>]) -> Result<(), Error> {
        self.reconstruct_first(self.code().total_shards(), shards)
    }

    /// Like [`reconstruct`](Self::reconstruct), but leaves missing parity shards as `None`.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("2+2".parse()?);
    /// let mut shards: Vec<_> = codec.split(b"data")?.iter().map(|shard| Some(shard.to_vec())).collect();
    /// (shards[0], shards[3]) = (None, None);
    /// codec.reconstruct_data(&mut shards)?;
    /// assert_eq!((shards[0].as_deref(), shards[3].as_deref()), (Some(&b"da"[..]), None));
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`reconstruct`](Self::reconstruct).
    pub fn reconstruct_data(&self, shards: &mut [Option<Vec<u8>>]) -> Result<(), Error> {
        self.reconstruct_first(self.code().data_shards(), shards)
    }

    /// Overwrites every shard of a whole stripe that is not `present`. All the buffers have one
    /// length. If the plan is [in the cache](Self::with_plan_cache), this allocates nothing.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("4+2".parse()?);
    /// let mut shards = codec.split(b"in place")?;
    /// shards[1].fill(0);
    /// shards[4].fill(0);
    /// codec.reconstruct_in_place(&mut shards, &[true, false, true, true, false, true])?;
    /// assert_eq!(codec.join(&shards, 8)?, b"in place");
    /// assert!(codec.verify(&shards)?);
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Unrecoverable`] if any shard is beyond repair, or others if the shards or flags are
    /// wrong in number, or the shards in length. Nothing is written then.
    pub fn reconstruct_in_place(
        &self,
        shards: &mut [impl AsMut<[u8]>],
        present: &[bool],
    ) -> Result<(), Error> {
        buffers::shard_count(self.code().total_shards(), shards.len())?;
        let key = self.key_for(present, ShardState::Wanted)?;
        self.fill_in_place(&key, shards, present, |_| true)
    }

    /// Like [`reconstruct_in_place`](Self::reconstruct_in_place), but overwrites only the `wanted`
    /// shards, which may be listed in any order. Its plans are cached too.
    ///
    /// This succeeds whenever the present shards determine the wanted ones, even if other missing
    /// shards are beyond repair. The buffer of a shard that is neither present nor wanted is
    /// ignored, so it may be empty.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("2+2".parse()?);
    /// let whole = codec.split(b"only data!")?;
    ///
    /// // Data shard 0 and parity shard 3 are missing, and only the data is needed.
    /// let mut shards = [vec![0; 5], whole[1].to_vec(), whole[2].to_vec(), vec![]];
    /// codec.reconstruct_some(&mut shards, &[false, true, true, false], &[0])?;
    /// assert_eq!(shards[0], b"only ");
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Unrecoverable`] if a wanted shard is beyond repair. Others if a wanted shard does
    /// not exist, is listed twice or is present, if the shards or flags are wrong in number, or if
    /// the shards differ in length. Nothing is written then.
    pub fn reconstruct_some(
        &self,
        shards: &mut [impl AsMut<[u8]>],
        present: &[bool],
        wanted: &[usize],
    ) -> Result<(), Error> {
        buffers::shard_count(self.code().total_shards(), shards.len())?;
        let key = self.key_for_some(present, wanted)?;
        self.fill_in_place(&key, shards, present, |shard| {
            !key.is(shard, ShardState::Absent)
        })
    }

    /// Rebuilds the shards that `key` wants. Those that pass `is_checked` must have one length.
    #[inline]
    fn fill_in_place(
        &self,
        key: &PlanKey,
        shards: &mut [impl AsMut<[u8]>],
        present: &[bool],
        is_checked: impl Fn(usize) -> bool + Copy,
    ) -> Result<(), Error> {
        gather!(shards = shards.iter_mut().map(AsMut::as_mut));
        let lengths = shards.iter().map(|shard| shard.len()).enumerate();
        let lengths = lengths.filter(|&(shard, _)| is_checked(shard));
        let length = buffers::common_length_trusting(lengths, |shard| present[shard])?;
        buffers::whole_symbols(length, self.code().field())?;
        self.with_plan(key, |plan| plan.overwrite_in_place(shards))
    }

    /// [`reconstruct_in_place`](Self::reconstruct_in_place) for shards that are there only to read.
    ///
    /// `inputs` are the shards that are `present`, and `outputs` get the others, both in shard
    /// order. An input that the repair does not need is not looked at.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("2+2".parse()?);
    /// let shards = codec.split(b"read only!")?;
    /// let mut outputs = [[0; 5]; 2];
    /// codec.reconstruct_into(&[false, true, true, false], &shards[1..3], &mut outputs)?;
    /// assert_eq!(&outputs[0], b"read ");
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`reconstruct_in_place`](Self::reconstruct_in_place).
    pub fn reconstruct_into(
        &self,
        present: &[bool],
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsOutput],
    ) -> Result<(), Error> {
        let key = self.key_for(present, ShardState::Wanted)?;
        let missing = present.iter().filter(|&&is_present| !is_present).count();
        buffers::input_count(present.len() - missing, inputs.len())?;
        buffers::output_count(missing, outputs.len())?;
        self.fill_outputs(&key, present, inputs, outputs)
    }

    /// [`reconstruct_some`](Self::reconstruct_some) for shards that you can only read.
    ///
    /// `inputs` are the shards that are `present`, in shard order. `outputs` get the `wanted`
    /// shards, in the order of that list, and may be uninitialised.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("2+3".parse()?);
    /// let shards = codec.split(b"read only!")?;
    /// let present = [false, false, false, true, true];
    /// let mut outputs = [[0; 5]; 2];
    /// codec.reconstruct_some_into(&present, &shards[3..], &[1, 0], &mut outputs)?;
    /// assert_eq!(outputs, [*b"only!", *b"read "]);
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`reconstruct_some`](Self::reconstruct_some).
    pub fn reconstruct_some_into(
        &self,
        present: &[bool],
        inputs: &[impl AsRef<[u8]>],
        wanted: &[usize],
        outputs: &mut [impl AsOutput],
    ) -> Result<(), Error> {
        let key = self.key_for_some(present, wanted)?;
        let present_count = present.iter().filter(|&&is_present| is_present).count();
        buffers::input_count(present_count, inputs.len())?;
        buffers::output_count(wanted.len(), outputs.len())?;
        if wanted.is_sorted() {
            return self.fill_outputs(&key, present, inputs, outputs);
        }
        // A cached plan writes in shard order, so we sort the outputs into that order.
        with_list(outputs.iter_mut().map(AsOutput::as_output), |outputs| {
            sort_by_shard(outputs, wanted);
            self.fill_outputs(&key, present, inputs, outputs)
        })
    }

    /// Takes one input for each shard that is `present`, and one output for each that `key` wants.
    #[inline]
    fn fill_outputs(
        &self,
        key: &PlanKey,
        present: &[bool],
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsOutput],
    ) -> Result<(), Error> {
        if let ([first, ..], []) = (inputs, &*outputs) {
            // No plan will run, so nothing else would check the length.
            buffers::whole_symbols(first.as_ref().len(), self.code().field())?;
        }
        self.with_plan(key, |plan| {
            let (reads, writes) = (plan.reads(), plan.writes());
            let result = plan.overwrite(
                inputs_read(reads, present, inputs),
                outputs.iter_mut().map(AsOutput::as_output),
            );
            // The plan numbers its own buffers, and the caller needs the number of a shard.
            result.map_err(|error| match error {
                Error::Length { .. } => {
                    let lengths = (inputs_read(reads, present, inputs).map(<[u8]>::len))
                        .chain(outputs.iter_mut().map(|output| output.as_output().len()));
                    let by_shard = Vec::from_iter(reads.iter().chain(writes).copied().zip(lengths));
                    buffers::odd_one_out(by_shard.into_iter(), |shard| present[shard])
                        .unwrap_or(error)
                }
                _ => error,
            })
        })
    }

    /// The key in which every shard that is not `present` has the state `missing`.
    #[inline]
    fn key_for(&self, present: &[bool], missing: ShardState) -> Result<PlanKey, Error> {
        let (expected, found) = (self.code().total_shards(), present.len());
        if found != expected {
            return Err(Error::FlagCount { expected, found });
        }
        Ok(PlanKey::new(found, |shard| match present[shard] {
            true => ShardState::Present,
            false => missing,
        }))
    }

    /// The key of the plan that rebuilds the `wanted` shards.
    #[inline]
    fn key_for_some(&self, present: &[bool], wanted: &[usize]) -> Result<PlanKey, Error> {
        let (mut key, total) = (self.key_for(present, ShardState::Absent)?, present.len());
        for &shard in wanted {
            match present.get(shard) {
                None => return Err(Error::NoSuchShard { shard, total }),
                Some(true) => return Err(Error::NotMissing { shard }),
                _ if key.is(shard, ShardState::Wanted) => return Err(Error::Duplicate { shard }),
                _ => key.want(shard),
            }
        }
        Ok(key)
    }

    fn reconstruct_first(&self, count: usize, shards: &mut [Option<Vec<u8>>]) -> Result<(), Error> {
        buffers::shard_count(self.code().total_shards(), shards.len())?;
        let lengths = (0..)
            .zip(&*shards)
            .filter_map(|(shard, bytes)| Some((shard, bytes.as_ref()?.len())));
        let length = buffers::whole_symbols(buffers::common_length(lengths)?, self.code().field())?;
        let key = PlanKey::new(shards.len(), |shard| match shards[shard] {
            Some(_) => ShardState::Present,
            None if shard < count => ShardState::Wanted,
            None => ShardState::Absent,
        });
        self.with_plan(&key, |plan| {
            let mut outputs = Vec::with_capacity(plan.writes().len());
            for _ in plan.writes() {
                outputs.push(with_room(length)?);
            }
            let inputs = plan
                .reads()
                .iter()
                .map(|&shard| shards[shard].as_deref().unwrap_or_default());
            plan.runner
                .fill(&plan.program, inputs, &mut outputs, length)?;
            for (&shard, output) in plan.writes().iter().zip(outputs) {
                shards[shard] = Some(output);
            }
            Ok(())
        })
    }

    /// Calls `run` with the plan for `key`, unless nothing is wanted.
    #[inline]
    fn with_plan(
        &self,
        key: &PlanKey,
        run: impl FnOnce(&Plan) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if !key.wants_any() {
            return Ok(());
        }
        self.cache().with(key, || self.plan_for(key), run)
    }

    pub(super) fn plan_for(&self, key: &PlanKey) -> Result<Plan, Error> {
        let missing = key.shards(&[ShardState::Absent, ShardState::Wanted]);
        let wanted = key.shards(&[ShardState::Wanted]);
        let shards = 0..self.code().total_shards();
        let is_free = |shard| key.is(shard, ShardState::Free);
        if !shards.clone().any(is_free) {
            return self.plan(&missing, &wanted);
        }
        let costs: Vec<_> = shards.map(|shard| u32::from(!is_free(shard))).collect();
        self.plan_with(&missing, &wanted, PlanOptions::new().costs(&costs))
    }
}

/// The inputs of the shards `reads`, which ascend. `inputs` has one for each shard that is `present`.
#[inline]
fn inputs_read<'a>(
    reads: &[usize],
    present: &[bool],
    inputs: &'a [impl AsRef<[u8]>],
) -> impl Iterator<Item = &'a [u8]> {
    let present_shards = (0..present.len()).filter(|&shard| present[shard]);
    let mut numbered = present_shards.zip(inputs);
    reads.iter().filter_map(move |&read| {
        let (_, input) = numbered.find(|&(shard, _)| shard == read)?;
        Some(input.as_ref())
    })
}

/// Puts `items` in the ascending order of their `shards`, without allocating.
#[inline(never)]
fn sort_by_shard<T>(items: &mut [T], shards: &[usize]) {
    let mut keys = ArrayVec::<u16, MAX_SHARDS>::new();
    for (end, &shard) in shards.iter().enumerate() {
        let place = keys.partition_point(|&key| usize::from(key) < shard);
        keys.insert(place, shard as u16);
        items[place..=end].rotate_right(1);
    }
}
