//! Rebuilding shards of a striped object, or some of their blocks.

use core::fmt;

use maxrec_kernels::AsOutput;

use super::buffers::{Inputs, Outputs, with_buffers};
use super::options::ReadOptions;
use super::plan_recovery::RecoveryPlanner;
use super::ranges::{ByteSet, Fetch};
use super::recovery::Recovery;
use super::striping::Striping;
use crate::codec::codec::Codec;
use crate::codec::error::Error;

/// A planned repair of some ranges of a striped object's shards, from [`Codec::plan_repair`].
///
/// ```
/// use maxrec::{Codec, Fetch, ReadOptions};
///
/// // An object of 5 bytes lies in shard 0, so one parity is enough to rebuild it.
/// let codec = Codec::new("12+2+2".parse()?);
/// let mut parity = [[0; 4096]; 4];
/// codec.encode_striped(b"small", 4096, &mut parity)?;
///
/// let whole_shard = Fetch { shard: 0, range: 0..usize::MAX };
/// let repair = codec.plan_repair(5, 4096, &[whole_shard], ReadOptions::new())?;
/// assert_eq!(repair.fetches(), [Fetch { shard: 12, range: 0..5 }]);
/// assert_eq!(repair.writes(), [Fetch { shard: 0, range: 0..5 }]);
///
/// let mut outputs = [[0; 5]];
/// repair.run(&[&parity[0][..5]], &mut outputs)?;
/// assert_eq!(&outputs[0], b"small");
/// # Ok::<(), maxrec::Error>(())
/// ```
#[derive(Clone)]
pub struct StripedRepair {
    recovery: Recovery,
    writes: ByteSet,
}

impl Codec {
    /// Plans to rebuild the `wanted` ranges of data or parity shards of a striped object, which has
    /// `length` bytes in cells of `cell` bytes. See [`StripedRepair`] for an example.
    ///
    /// Unlike [`plan`](Self::plan), this knows where the content ends, so it neither fetches nor
    /// writes the padding of a data shard. A wanted range is cut off at the shard's
    /// [stored length](Self::stored_length), so `0..usize::MAX` means a whole shard. With
    /// [`ReadOptions::block`] it is widened to whole blocks.
    ///
    /// The wanted ranges are never fetched. `options` lists whatever else is lost. If you rebuild a
    /// lost shard one range at a time, list it as missing too.
    ///
    /// # Errors
    /// As for [`plan_read_with`](Self::plan_read_with).
    pub fn plan_repair(
        &self,
        length: usize,
        cell: usize,
        wanted: &[Fetch],
        options: ReadOptions<'_>,
    ) -> Result<StripedRepair, Error> {
        let striping = Striping::new(self.code(), length, cell)?;
        let (recovery, writes) = RecoveryPlanner::new(self, striping, options)?.repair(wanted)?;
        Ok(StripedRepair { recovery, writes })
    }
}

impl StripedRepair {
    /// The ranges whose bytes [`run`](Self::run) needs, sorted by shard and then by offset.
    pub fn fetches(&self) -> &[Fetch] {
        &self.recovery.fetches
    }

    /// Marks the fetches that you already hold, as [`StripedRead::held`](crate::StripedRead::held) does.
    pub fn held(&self) -> &[Option<usize>] {
        &self.recovery.held
    }

    /// Where to store each output of [`run`](Self::run). These are the wanted ranges, sorted by
    /// shard and then by offset, and merged where they touch.
    pub fn writes(&self) -> &[Fetch] {
        &self.writes
    }

    /// Computes one output for each entry of [`writes`](Self::writes), from one input for each
    /// entry of [`fetches`](Self::fetches).
    ///
    /// On one thread, and with up to 768 buffers, this allocates nothing.
    ///
    /// # Errors
    /// If the number or lengths of the buffers are wrong. Nothing is written then.
    pub fn run(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsOutput],
    ) -> Result<(), Error> {
        with_buffers(
            0,
            (self.fetches(), inputs),
            (self.writes(), outputs),
            |inputs, outputs| self.rebuild(inputs, outputs),
        )
    }

    fn rebuild(&self, inputs: Inputs<'_>, mut outputs: Outputs<'_, '_>) -> Result<(), Error> {
        for band in &self.recovery.bands {
            if band.range.len() == self.recovery.striping.symbol_bytes {
                let store = |shard, symbol: &[u8]| outputs.copy(shard, band.range.start, symbol);
                band.rebuild_symbol(inputs, store)?;
                continue;
            }
            for part in band.parts(band.range.clone()) {
                let shards = band.plan().writes().iter().copied();
                band.rebuild(&part, inputs, outputs.parts(shards, part.clone()))?;
            }
        }
        Ok(())
    }
}

impl fmt::Debug for StripedRepair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StripedRepair")
            .field("fetches", &self.fetches())
            .field("writes", &self.writes())
            .finish_non_exhaustive()
    }
}
