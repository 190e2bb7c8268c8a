//! Which bytes to fetch for a read or a repair, and which repair plan to run in each band.
//!
//! Each band is planned from the shards that are lost at its own offsets. So bad blocks on many
//! shards do no harm, as long as few of them are at the same offset.

use alloc::vec::Vec;
use core::cmp::Reverse;
use core::ops::Range;

use super::options::ReadOptions;
use super::ranges::{ByteSet, Fetch, bands, intersection, split};
use super::recovery::{Band, Recovery};
use super::striping::Striping;
use crate::codec::buffers;
use crate::codec::cache::{PlanKey, ShardState};
use crate::codec::codec::Codec;
use crate::codec::error::Error;

/// The state of one object's shards, from checked [`ReadOptions`].
pub(super) struct RecoveryPlanner<'a> {
    codec: &'a Codec,
    striping: Striping,
    block: usize,
    /// The bytes that the caller neither holds nor can fetch, in whole blocks.
    lost: ByteSet,
    /// The caller's held ranges in whole blocks, sorted, and trimmed so that none overlap.
    held: Vec<Fetch>,
    /// For each of those, its index in the caller's list.
    held_indices: Vec<usize>,
}

impl<'a> RecoveryPlanner<'a> {
    pub fn new(
        codec: &'a Codec,
        striping: Striping,
        options: ReadOptions<'_>,
    ) -> Result<Self, Error> {
        let block = striping.check_block(options.block)?;
        buffers::mask(options.missing, codec.code().total_shards())?;
        check_ranges(codec, options.unreadable)?;
        check_ranges(codec, options.held)?;

        let narrowed = options.held.iter().map(|held| striping.narrow(held, block));
        let (held_indices, held) = without_overlaps(narrowed);
        let whole = |&shard: &usize| Fetch::new(shard, 0..striping.stored(shard));
        let (_, missing) = ByteSet::from_iter(options.missing.iter().map(whole)).partition(&held);
        let unreadable = options
            .unreadable
            .iter()
            .map(|bad| striping.widen(bad, block));
        Ok(Self {
            codec,
            striping,
            block,
            lost: missing.iter().cloned().chain(unreadable).collect(),
            held,
            held_indices,
        })
    }

    /// Plans to get `wanted`: by fetching where that is possible, and by rebuilding elsewhere.
    pub fn read(self, wanted: &ByteSet) -> Result<Recovery, Error> {
        let (rebuilt, copied) = wanted.partition(&self.lost);
        self.plan(&rebuilt, self.whole_blocks(&copied))
    }

    /// Plans to rebuild the blocks that `wanted` overlaps, without reading them. Returns them too.
    pub fn repair(mut self, wanted: &[Fetch]) -> Result<(Recovery, ByteSet), Error> {
        check_ranges(self.codec, wanted)?;
        let rebuilt = self.whole_blocks(wanted);
        self.lost = self.lost.iter().chain(&*rebuilt).cloned().collect();
        Ok((self.plan(&rebuilt, ByteSet::default())?, rebuilt))
    }

    fn whole_blocks(&self, ranges: &[Fetch]) -> ByteSet {
        let widen = |fetch| self.striping.widen(fetch, self.block);
        ranges.iter().map(widen).collect()
    }

    fn plan(&self, rebuilt: &ByteSet, mut needed: ByteSet) -> Result<Recovery, Error> {
        let mut bands = Vec::new();
        if !rebuilt.is_empty() {
            bands = self.bands(rebuilt, &needed)?;
            let mut ranges = needed.to_vec();
            for band in &bands {
                let reads = band.plan().reads().iter();
                ranges.extend(reads.map(|&shard| Fetch::new(shard, band.range.clone())));
            }
            needed = self.whole_blocks(&ranges);
        }
        let mut fetches = Vec::with_capacity(needed.len());
        let mut held = Vec::with_capacity(needed.len());
        for fetch in needed.iter() {
            split(fetch, &self.held, |part, entry| {
                fetches.push(part);
                held.push(entry.map(|entry| self.held_indices[entry]));
            });
        }
        Ok(Recovery::new(self.striping, fetches, held, bands))
    }

    /// The bands in which something is rebuilt, ascending. The `copied` bytes are fetched anyway.
    fn bands(&self, rebuilt: &ByteSet, copied: &ByteSet) -> Result<Vec<Band>, Error> {
        let (code, striping) = (self.codec.code(), self.striping);
        let (data_shards, total) = (code.data_shards(), code.total_shards());
        let stored = Vec::from_iter((0..total).map(|shard| striping.stored(shard)));
        let free = ByteSet::from_iter(copied.iter().chain(&self.held).cloned());
        let ranges = [&**rebuilt, copied, &self.lost, &self.held]
            .into_iter()
            .flatten();
        let edges = ranges.flat_map(|fetch| [fetch.range.start, fetch.range.end]);

        let mut planned = Vec::new();
        for range in bands(edges.chain(stored.iter().copied()), striping.symbol_bytes) {
            // Unless a parity is free, Reed-Solomon reads every data shard that is not lost. Marking
            // the free ones would not change the plan, and would fill the cache with copies of it.
            let costs_matter = !self.codec.algebra().has_closed_form()
                || (data_shards..total).any(|parity| free.overlaps(parity, &range));
            let key = PlanKey::new(total, |shard| {
                let part = intersection(&range, &(0..stored[shard]));
                if self.lost.overlaps(shard, &part) {
                    match rebuilt.overlaps(shard, &part) {
                        true => ShardState::Wanted,
                        false => ShardState::Absent,
                    }
                } else if costs_matter && (part.is_empty() || free.overlaps(shard, &part)) {
                    ShardState::Free
                } else {
                    ShardState::Present
                }
            });
            if key.wants_any() {
                let plan = self.codec.cache().get(&key, || self.codec.plan_for(&key));
                let plan = plan.map_err(|error| in_stripe(error, range.start / striping.cell))?;
                planned.push(Band::new(range, plan));
            }
        }
        Ok(planned)
    }
}

fn check_ranges(codec: &Codec, ranges: &[Fetch]) -> Result<(), Error> {
    let total = codec.code().total_shards();
    for Fetch { shard, range } in ranges.iter().cloned() {
        if shard >= total {
            return Err(Error::NoSuchShard { shard, total });
        }
        if range.start > range.end {
            return Err(Error::BackwardsRange { shard, range });
        }
    }
    Ok(())
}

/// Sorts the ranges, and gives each byte to the earliest that has it. Returns their indices too.
fn without_overlaps(ranges: impl Iterator<Item = Fetch>) -> (Vec<usize>, Vec<Fetch>) {
    let mut list = Vec::from_iter(ranges.enumerate());
    list.sort_by_key(|(_, fetch)| (fetch.shard, fetch.range.start, Reverse(fetch.range.end)));
    let mut covered = (0, 0);
    list.retain_mut(|(_, Fetch { shard, range })| {
        (_, range.start) = covered.max((*shard, range.start));
        let is_new = !Range::is_empty(range);
        if is_new {
            covered = (*shard, range.end);
        }
        is_new
    });
    list.into_iter().unzip()
}

fn in_stripe(error: Error, stripe: usize) -> Error {
    match error {
        Error::Unrecoverable {
            shards,
            missing_count,
        } => Error::UnrecoverableStripe {
            stripe,
            shards,
            missing_count,
        },
        other => other,
    }
}
