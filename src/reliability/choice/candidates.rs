//! Every layout that meets the limits, with its figures.
//!
//! Layouts are listed by the number of shards that a repair reads. A local code that reads r has some
//! groups of r members, and may have some of r − 1. We count the losses by how far they exceed
//! the local parities. Adding a group convolves its own counts with those so far, and the result is
//! reused for every number of global parities and for both localities.
//!
//! A local code with r or fewer data shards is skipped, since Reed-Solomon of the same size beats it.

use alloc::vec::Vec;

use super::limits::{LayoutLimits, fewest_domains};
use crate::code::{Layout, Locality, Spec};
use crate::reliability::durability::{
    Durability, Excess, FailureCounts, FailureModel, Risk, nines,
};

pub(super) const EXHAUSTIVE_SHARDS: usize = 128;
/// The most global parities in a local code of more than [`EXHAUSTIVE_SHARDS`].
const LONG_GLOBALS: usize = 8;
/// The most local parities in each group of such a code.
const LONG_LOCALS: usize = 4;

/// A layout and its figures. It may have no default code.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub(super) layout: Layout,
    pub(super) overhead: f64,
    pub(super) reads: usize,
    pub(super) annual_loss: f64,
}

/// The local groups of a layout.
#[derive(Clone, Copy)]
struct Grouping {
    reads: usize,
    local: usize,
    /// The groups with `reads` members.
    longer: usize,
    /// The groups with one fewer.
    shorter: usize,
}

impl Grouping {
    fn groups(self) -> usize {
        self.longer + self.shorter
    }

    fn members(self) -> usize {
        self.groups() * self.reads - self.shorter
    }

    fn shards(self) -> usize {
        self.members() + self.groups() * self.local
    }

    /// Whether it is considered in layouts beyond [`EXHAUSTIVE_SHARDS`]. If r groups have only
    /// r − 1 members each, those members would fit r − 1 full groups, so such a layout is skipped.
    fn may_be_long(self) -> bool {
        self.local <= LONG_LOCALS && self.shorter < self.reads
    }

    fn fits(self, shards: usize) -> bool {
        self.shards() <= shards && (self.shards() <= EXHAUSTIVE_SHARDS || self.may_be_long())
    }

    /// An upper bound on the global parities of any layout that includes these groups.
    fn most_globals(self) -> usize {
        match self.shards() <= EXHAUSTIVE_SHARDS {
            true => EXHAUSTIVE_SHARDS,
            false => LONG_GLOBALS,
        }
    }
}

/// Lists layouts under one model.
pub(super) struct Candidates<'a> {
    model: &'a FailureModel,
    counts: FailureCounts,
    counted_shards: usize,
    /// Layouts found to have no default code.
    without_code: Vec<Candidate>,
}

impl<'a> Candidates<'a> {
    pub(super) fn new(model: &'a FailureModel) -> Self {
        Self {
            model,
            counts: model.failure_counts(0),
            counted_shards: 0,
            without_code: Vec::new(),
        }
    }

    /// Whether the layout has a default code. This is slow, so it is asked last.
    pub(super) fn has_code(&mut self, candidate: &Candidate) -> bool {
        let layout = &candidate.layout;
        let (groups, local) = (layout.groups(), layout.local_parities());
        if layout.global_parities()
            >= self.globals_without_code(candidate.reads, groups, local, layout.locality())
        {
            return false;
        }
        let has_code = layout.has_default_code();
        if !has_code {
            self.without_code.push(*candidate);
        }
        has_code
    }

    /// The fewest global parities with which these groups are known to have no code. If a layout has
    /// none, then no layout with longer groups, more groups or more parities has one.
    fn globals_without_code(
        &self,
        reads: usize,
        groups: usize,
        local: usize,
        locality: Locality,
    ) -> usize {
        let mut fewest = usize::MAX;
        for known in &self.without_code {
            let layout = &known.layout;
            if known.reads <= reads
                && layout.groups() <= groups
                && layout.local_parities() <= local
                && layout.locality() == locality
            {
                fewest = fewest.min(layout.global_parities());
            }
        }
        fewest
    }

    /// The layouts within the limits that read exactly `reads` shards.
    pub(super) fn with_reads(&mut self, reads: usize, limits: &LayoutLimits) -> Vec<Candidate> {
        if self.counted_shards < limits.shards {
            self.counts = self.model.failure_counts(limits.shards);
            self.counted_shards = limits.shards;
        }
        let mut found = Vec::new();
        for parity in 1..=limits.shards - reads {
            let risk = || self.counts.reed_solomon(reads, parity);
            if !self.add(
                Spec::reed_solomon(reads, parity),
                reads,
                risk,
                limits,
                &mut found,
            ) {
                break;
            }
        }
        for local in 1..limits.shards / 2 {
            // The local parities alone would be too much overhead, or two groups too many shards.
            if local as f64 / reads as f64 > limits.overhead
                || 2 * (reads + local) > limits.shards + 1
            {
                break;
            }
            self.add_groupings(reads, local, limits, &mut found);
        }
        found
    }

    fn add_groupings(
        &self,
        reads: usize,
        local: usize,
        limits: &LayoutLimits,
        found: &mut Vec<Candidate>,
    ) {
        let longer_group = self.counts.group(reads, local);
        let shorter_group = self.counts.group(reads - 1, local);
        let mut of_longer = Excess::none();
        for longer in 1.. {
            let mut grouping = Grouping {
                reads,
                local,
                longer,
                shorter: 0,
            };
            if !grouping.fits(limits.shards) {
                break;
            }
            of_longer = of_longer.plus(&longer_group, grouping.most_globals());
            let mut excess = of_longer.clone();
            loop {
                if grouping.groups() > 1 {
                    self.add_globals(grouping, &excess, limits, found);
                }
                grouping.shorter += 1;
                if reads == 1 || !grouping.fits(limits.shards) {
                    break;
                }
                excess = excess.plus(&shorter_group, grouping.most_globals());
            }
        }
    }

    fn add_globals(
        &self,
        grouping: Grouping,
        excess: &Excess,
        limits: &LayoutLimits,
        found: &mut Vec<Candidate>,
    ) {
        let Grouping { reads, local, .. } = grouping;
        let (groups, tails) = (grouping.groups(), excess.tails());
        for (locality, fewest) in [(Locality::Data, 0), (Locality::All, 1)] {
            for global in fewest..self.globals_without_code(reads, groups, local, locality) {
                let (data, ungrouped) = match locality {
                    Locality::Data => (grouping.members(), global),
                    Locality::All => (grouping.members() - global, 0),
                };
                let shards = grouping.shards() + ungrouped;
                let is_considered =
                    shards <= EXHAUSTIVE_SHARDS || grouping.may_be_long() && global <= LONG_GLOBALS;
                if shards > limits.shards || data <= reads || !is_considered {
                    break;
                }
                let spec = Spec::grouped(data, groups, global).local_parities(local);
                let risk = || tails.risk(self.counts.among(ungrouped), global);
                if !self.add(spec.locality(locality), reads, risk, limits, found) {
                    break;
                }
            }
        }
    }

    /// Adds a layout if it meets the limits, and says whether one more global parity is worth a try.
    fn add(
        &self,
        spec: Spec,
        reads: usize,
        risk: impl FnOnce() -> Risk,
        limits: &LayoutLimits,
        found: &mut Vec<Candidate>,
    ) -> bool {
        let Ok(layout) = spec.layout() else {
            return false;
        };
        let overhead = layout.parity_shards() as f64 / layout.data_shards() as f64;
        if overhead > limits.overhead {
            return false;
        }
        if !limits.may_place(&layout) {
            return true;
        }
        let annual_loss = self.model.annual_loss(risk());
        if nines(annual_loss) >= limits.nines {
            found.push(Candidate {
                layout,
                overhead,
                reads,
                annual_loss,
            });
        }
        // Durability has a cap. Past it, another parity helps only if the layout then fits fewer domains.
        annual_loss > Durability::LEAST_LOSS || fewest_domains(&layout) > 2
    }
}
