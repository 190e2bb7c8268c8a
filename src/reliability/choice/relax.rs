//! Which limit to relax when no layout meets them all, and how far.

use alloc::vec::Vec;

use super::candidates::{Candidate, Candidates, EXHAUSTIVE_SHARDS};
use super::limits::LayoutLimits;
use crate::code::MAX_SHARDS;
use crate::reliability::durability::nines;
use crate::reliability::error::Relaxation;

/// The least change of each limit that is enough alone, or else the least change of several.
pub(super) fn find(candidates: &mut Candidates<'_>, limits: &LayoutLimits) -> Vec<Vec<Relaxation>> {
    // A much longer stripe is unlikely to be acceptable, and is slow to find.
    let shards = (2 * limits.shards).clamp(EXHAUSTIVE_SHARDS, MAX_SHARDS);
    // No shorter stripe has a parity for each domain that is lost.
    let shortest = limits.domains.required().iter().sum::<usize>() + 1;
    let open = LayoutLimits {
        domains: limits.domains.with_outermost(usize::MAX),
        ..LayoutLimits::of_shards(limits.shards.max(shortest))
    };
    let each_lifted = [
        Relaxation::Overhead(open.overhead),
        Relaxation::Reads(open.reads),
        Relaxation::Nines(open.nines),
        Relaxation::Domains(open.outermost()),
        Relaxation::Shards(shards),
    ];
    let mut ways = Vec::new();
    for lifted in each_lifted.map(|change| limits.with(change)) {
        if lifted != *limits {
            ways.extend(nearest(candidates, limits, lifted));
        }
    }
    if ways.is_empty() {
        ways.extend(nearest(candidates, limits, open));
    }
    ways
}

/// The changes to `limits` that admit the nearest of the layouts within `lifted`.
fn nearest(
    candidates: &mut Candidates<'_>,
    limits: &LayoutLimits,
    mut lifted: LayoutLimits,
) -> Option<Vec<Relaxation>> {
    let (mut best, mut least) = (None, f64::INFINITY);
    for reads in 1.. {
        if reads > lifted.most_reads() {
            break;
        }
        for candidate in candidates.with_reads(reads, &lifted) {
            let violation = violation(limits, &candidate);
            if violation < least {
                let changes = changes(limits, &candidate);
                let relaxed = changes.iter().fold(*limits, |it, &change| it.with(change));
                if relaxed.can_place(&candidate.layout) && candidates.has_code(&candidate) {
                    (best, least) = (Some(changes), violation);
                }
            }
        }
        // Any nearer layout needs a smaller change of the same limit, so the search can narrow.
        if let Some(&[change]) = best.as_deref() {
            lifted = limits.with(change);
        }
    }
    best
}

/// How far a layout is from the limits: the product of the ratios by which it breaks them. Each
/// broken limit adds a huge factor, so layouts that break fewer limits are always nearer.
fn violation(limits: &LayoutLimits, candidate: &Candidate) -> f64 {
    const PER_LIMIT: f64 = 1e12;
    let ratios = [
        candidate.overhead / limits.overhead.max(1.0 / MAX_SHARDS as f64),
        candidate.reads as f64 / limits.reads as f64,
        (1.0 + limits.nines) / (1.0 + nines(candidate.annual_loss)),
        limits.more_domains_for(&candidate.layout).unwrap_or(0) as f64 / limits.outermost() as f64,
        candidate.layout.total_shards() as f64 / limits.shards as f64,
    ];
    let broken = ratios.into_iter().filter(|&ratio| ratio > 1.0);
    broken.map(|ratio| PER_LIMIT * ratio).product()
}

fn changes(limits: &LayoutLimits, candidate: &Candidate) -> Vec<Relaxation> {
    let (layout, nines) = (&candidate.layout, nines(candidate.annual_loss));
    let mut changes = Vec::new();
    if candidate.overhead > limits.overhead {
        let thousandths = (1000 * layout.parity_shards()).div_ceil(layout.data_shards());
        changes.push(Relaxation::Overhead(thousandths as f64 / 1000.0));
    }
    if candidate.reads > limits.reads {
        changes.push(Relaxation::Reads(candidate.reads));
    }
    if nines < limits.nines {
        changes.push(Relaxation::Nines((10.0 * nines).floor() / 10.0));
    }
    changes.extend(limits.more_domains_for(layout).map(Relaxation::Domains));
    if layout.total_shards() > limits.shards {
        changes.push(Relaxation::Shards(layout.total_shards()));
    }
    changes
}
