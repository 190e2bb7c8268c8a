//! What a layout must meet.

use crate::code::{Layout, Locality};
use crate::reliability::error::Relaxation;

/// A limit that is not set has a value that every layout meets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct LayoutLimits {
    pub(super) shards: usize,
    pub(super) overhead: f64,
    pub(super) reads: usize,
    pub(super) domains: usize,
    pub(super) nines: f64,
}

impl LayoutLimits {
    pub(super) fn of_shards(shards: usize) -> Self {
        Self {
            shards,
            overhead: f64::INFINITY,
            reads: usize::MAX,
            domains: usize::MAX,
            nines: 0.0,
        }
    }

    pub(super) fn with(mut self, change: Relaxation) -> Self {
        match change {
            Relaxation::Shards(shards) => self.shards = shards,
            Relaxation::Overhead(overhead) => self.overhead = overhead,
            Relaxation::Reads(reads) => self.reads = reads,
            Relaxation::Domains(domains) => self.domains = domains,
            Relaxation::Nines(nines) => self.nines = nines,
        }
        self
    }

    pub(super) fn most_reads(&self) -> usize {
        self.reads.min(self.shards - 1)
    }
}

/// The fewest domains over which `layout` can be spread so that any one may be lost.
///
/// With A local and H global parities, one domain can hold A shards of each group, plus any H more.
/// The domains together must have room for all the shards. They must also have room for the longer
/// groups and the ungrouped shards, without using the A places of each shorter group.
pub(super) fn fewest_domains(layout: &Layout) -> usize {
    let (groups, local) = (layout.groups(), layout.local_parities());
    let (shards, global) = (layout.total_shards(), layout.global_parities());
    let for_all = shards.div_ceil(layout.parity_shards());
    if groups == 0 {
        return for_all;
    }
    let ungrouped = if layout.locality() == Locality::Data {
        global
    } else {
        0
    };
    let (shorter_size, longer) = ((shards - ungrouped) / groups, (shards - ungrouped) % groups);
    match longer {
        0 => for_all,
        _ => {
            for_all.max((ungrouped + longer * (shorter_size + 1)).div_ceil(global + longer * local))
        }
    }
}
