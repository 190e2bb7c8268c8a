//! Rebuilding the lost bytes of a read or a repair from what was fetched.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::Range;

use maxrec_kernels::Output;

use super::buffers::Inputs;
use super::ranges::{Fetch, position};
use super::striping::{Striping, ZEROS, chunks};
use crate::codec::buffers::with_list;
use crate::codec::cache::CachedPlan;
use crate::codec::error::Error;
use crate::codec::plan::Plan;
use crate::codec::range::Symbol;

/// What a read or a repair fetches, and the bands that it rebuilds.
#[derive(Clone)]
pub(super) struct Recovery {
    pub striping: Striping,
    pub fetches: Vec<Fetch>,
    /// For each fetch, the index of the caller's held range that contains it.
    pub held: Vec<Option<usize>>,
    pub bands: Vec<Band>,
}

impl Recovery {
    pub fn new(
        striping: Striping,
        fetches: Vec<Fetch>,
        held: Vec<Option<usize>>,
        mut bands: Vec<Band>,
    ) -> Self {
        for band in &mut bands {
            let offset = band.range.start;
            let source = |&shard: &usize| {
                (offset < striping.stored(shard)).then(|| position(&fetches, shard, offset))
            };
            band.sources = band.plan().reads().iter().map(source).collect();
        }
        Self {
            striping,
            fetches,
            held,
            bands,
        }
    }
}

/// A band in which one plan rebuilds some shards.
///
/// Unless the band is a single symbol, each shard that the plan reads is either padding or within
/// one fetch, and each shard that it writes is wanted in the whole band.
#[derive(Clone)]
pub(super) struct Band {
    pub range: Range<usize>,
    cached: Arc<CachedPlan>,
    /// For each shard that the plan reads, the index of its fetch, or `None` for padding.
    sources: Vec<Option<usize>>,
}

impl Band {
    pub fn new(range: Range<usize>, cached: Arc<CachedPlan>) -> Self {
        Self {
            range,
            cached,
            sources: Vec::new(),
        }
    }

    pub fn plan(&self) -> &Plan {
        &self.cached.plan
    }

    /// `range` in parts that are short enough for [`rebuild`](Self::rebuild).
    pub fn parts(&self, range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let reads_padding = self.sources.contains(&None);
        chunks(
            range,
            if reads_padding {
                ZEROS.len()
            } else {
                usize::MAX
            },
        )
    }

    /// Rebuilds a part of a band of several symbols, with a target for each shard that the plan writes.
    pub fn rebuild<'a>(
        &self,
        part: &Range<usize>,
        inputs: Inputs<'_>,
        targets: impl Iterator<Item = Output<'a>>,
    ) -> Result<(), Error> {
        let sources = self.sources.iter().map(|source| match *source {
            Some(fetch) => inputs.part(fetch, part),
            None => &ZEROS[..part.len()],
        });
        self.plan().overwrite(sources, targets)
    }

    /// Rebuilds a band of one symbol, and calls `take` with each rebuilt shard and its symbol.
    pub fn rebuild_symbol(
        &self,
        inputs: Inputs<'_>,
        mut take: impl FnMut(usize, &[u8]),
    ) -> Result<(), Error> {
        let (reads, writes, width) = (self.plan().reads(), self.plan().writes(), self.range.len());
        let symbols = (0..reads.len() + writes.len()).map(|index| match reads.get(index) {
            Some(&shard) => inputs.symbol(shard, &self.range),
            None => Symbol::default(),
        });
        with_list(symbols, |symbols| {
            let (sources, targets) = symbols.split_at_mut(reads.len());
            self.plan().overwrite(
                sources.iter().map(|symbol| &symbol[..width]),
                targets
                    .iter_mut()
                    .map(|symbol| (&mut symbol[..width]).into()),
            )?;
            for (&shard, symbol) in writes.iter().zip(targets) {
                take(shard, &symbol[..width]);
            }
            Ok(())
        })
    }
}
