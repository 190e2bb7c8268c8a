//! What a layout must meet.

use crate::code::{Layout, MAX_SHARDS};
use crate::reliability::domains::{FailureDomains, ONE_OUTERMOST};
use crate::reliability::error::Relaxation;
use crate::reliability::placement::{can_place, may_survive, worst_loss};

/// A limit that is not set has a value that every layout meets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct LayoutLimits {
    pub(super) shards: usize,
    pub(super) overhead: f64,
    pub(super) reads: usize,
    pub(super) domains: FailureDomains,
    pub(super) nines: f64,
}

impl LayoutLimits {
    pub(super) fn of_shards(shards: usize) -> Self {
        Self {
            shards,
            overhead: f64::INFINITY,
            reads: usize::MAX,
            domains: FailureDomains::flat(usize::MAX),
            nines: 0.0,
        }
    }

    pub(super) fn with(mut self, change: Relaxation) -> Self {
        match change {
            Relaxation::Shards(shards) => self.shards = shards,
            Relaxation::Overhead(overhead) => self.overhead = overhead,
            Relaxation::Reads(reads) => self.reads = reads,
            Relaxation::Domains(count) => self.domains = self.domains.with_outermost(count),
            Relaxation::Nines(nines) => self.nines = nines,
        }
        self
    }

    pub(super) fn most_reads(&self) -> usize {
        self.reads.min(self.shards - 1)
    }

    /// A quick test, which fails only for layouts that cannot survive the required loss of domains.
    pub(super) fn may_place(&self, layout: &Layout) -> bool {
        let shards = layout.total_shards();
        match self.domains.required() {
            ONE_OUTERMOST => fewest_domains(layout) <= self.outermost(),
            losses => worst_loss(shards, &self.domains, &losses) <= layout.parity_shards(),
        }
    }

    /// Whether the layout is known to have a placement that survives that loss. This may search.
    pub(super) fn can_place(&self, layout: &Layout) -> bool {
        match self.domains.required() {
            ONE_OUTERMOST => self.may_place(layout),
            _ => can_place(layout, &self.domains),
        }
    }

    /// The number of outermost domains.
    pub(super) fn outermost(&self) -> usize {
        self.domains.levels()[0]
    }

    /// A lower bound on the outermost domains that the layout needs, if it is above their number.
    pub(super) fn more_domains_for(&self, layout: &Layout) -> Option<usize> {
        let losses = self.domains.required();
        if losses == ONE_OUTERMOST {
            return Some(fewest_domains(layout)).filter(|&count| count > self.outermost());
        }
        let suffices = |count| may_survive(layout, &self.domains.with_outermost(count), &losses);
        if suffices(self.outermost()) {
            return None;
        }
        let (mut too_few, mut enough) = (self.outermost(), MAX_SHARDS);
        while too_few.saturating_add(1) < enough {
            match too_few.midpoint(enough) {
                count if suffices(count) => enough = count,
                count => too_few = count,
            }
        }
        Some(enough)
    }
}

/// The fewest domains over which `layout` can be spread so that any one may be lost.
///
/// With A local and H global parities, one domain can hold A shards of each group, plus any H more.
/// The domains together must have room for all the shards. A shorter group's A places cannot hold
/// other shards, so the longer groups and the ungrouped shards must also fit the remaining places.
pub(super) fn fewest_domains(layout: &Layout) -> usize {
    let (groups, local) = (layout.groups(), layout.local_parities());
    let (shards, global) = (layout.total_shards(), layout.global_parities());
    let for_all = shards.div_ceil(layout.parity_shards());
    if groups == 0 {
        return for_all;
    }
    let ungrouped = layout.ungrouped_shards();
    let (shorter_size, longer) = ((shards - ungrouped) / groups, (shards - ungrouped) % groups);
    match longer {
        0 => for_all,
        _ => {
            for_all.max((ungrouped + longer * (shorter_size + 1)).div_ceil(global + longer * local))
        }
    }
}
