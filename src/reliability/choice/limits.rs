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
/// Each of N domains can hold as many shards of each group as it has local parities, and as many
/// others as there are global parities. N times that must hold all the shards, and must also hold
/// the longer groups and the shards outside the groups, without the places of the shorter ones.
pub(super) fn fewest_domains(layout: &Layout) -> usize {
    let (groups, local) = (layout.groups(), layout.local_parities());
    let (shards, global) = (layout.total_shards(), layout.global_parities());
    let for_all = shards.div_ceil(layout.parity_shards());
    if groups == 0 {
        return for_all;
    }
    let outsiders = if layout.locality() == Locality::Data {
        global
    } else {
        0
    };
    let (shorter_size, longer) = ((shards - outsiders) / groups, (shards - outsiders) % groups);
    match longer {
        0 => for_all,
        _ => {
            for_all.max((outsiders + longer * (shorter_size + 1)).div_ceil(global + longer * local))
        }
    }
}
