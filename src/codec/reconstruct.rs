//! Filling the gaps of a stripe.

use alloc::vec::Vec;

use super::buffers;
use super::codec::Codec;
use super::error::Error;

impl Codec {
    /// Fills every `None` of a whole stripe. See [`Codec`] for an example.
    ///
    /// This plans and allocates on each call. To repair many stripes, keep a [`Plan`].
    ///
    /// # Errors
    /// [`Error::Unrecoverable`] if any shard is beyond repair, or others if the shards are wrong in
    /// number or length. Nothing is filled then.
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

    fn reconstruct_first(&self, count: usize, shards: &mut [Option<Vec<u8>>]) -> Result<(), Error> {
        buffers::shard_count(self.code().total_shards(), shards.len())?;
        let lengths = (0..)
            .zip(&*shards)
            .filter_map(|(shard, bytes)| Some((shard, bytes.as_ref()?.len())));
        let length = buffers::whole_symbols(buffers::common_length(lengths)?, self.code().field())?;
        let missing: Vec<_> = (0..shards.len())
            .filter(|&shard| shards[shard].is_none())
            .collect();
        let wanted = &missing[..missing.partition_point(|&shard| shard < count)];
        if wanted.is_empty() {
            return Ok(());
        }

        let plan = self.plan(&missing, wanted)?;
        let inputs: Vec<_> = plan
            .reads()
            .iter()
            .flat_map(|&shard| &shards[shard])
            .collect();
        let mut outputs: Vec<_> = wanted.iter().map(|_| alloc::vec![0; length]).collect();
        plan.run(&inputs, &mut outputs)?;
        for (&shard, output) in wanted.iter().zip(outputs) {
            shards[shard] = Some(output);
        }
        Ok(())
    }
}
