//! Placements made in one pass, from which the search starts.

use alloc::vec;
use alloc::vec::Vec;

use crate::code::Layout;

fn ungrouped(layout: &Layout) -> impl Iterator<Item = usize> {
    (0..layout.total_shards()).filter(|&shard| layout.group_of(shard).is_none())
}

/// Assigns shards to domains in turn, group by group. This spreads every group evenly, and the whole
/// stripe too. If any placement of a maximally recoverable code survives the loss of one domain, this one does.
pub(super) fn round_robin(layout: &Layout, domains: usize) -> Vec<usize> {
    let grouped = (0..layout.groups()).flat_map(|group| layout.group(group));
    let mut domain_of = vec![0; layout.total_shards()];
    for (turn, shard) in grouped.chain(ungrouped(layout)).enumerate() {
        domain_of[shard] = turn % domains;
    }
    domain_of
}

/// Spreads each group evenly, and lets any two groups share as few domains as it can.
///
/// Losing an ungrouped shard costs a global parity that every group may need. So those are placed
/// first, and each counts as `weight` shards, which steers other shards to other domains.
pub(super) fn staggered(layout: &Layout, domains: usize, weight: usize) -> Vec<usize> {
    let mut domain_of = vec![0; layout.total_shards()];
    let mut loads = vec![0; domains];
    for (turn, shard) in ungrouped(layout).enumerate() {
        domain_of[shard] = domains - 1 - turn % domains;
        loads[domain_of[shard]] += weight;
    }
    let ungrouped_in: Vec<usize> = loads.iter().map(|load| load / weight).collect();
    let mut groups_in: Vec<Vec<usize>> = vec![Vec::new(); domains];
    for group in 0..layout.groups() {
        let (mut at_risk, mut overlaps) = (ungrouped_in.clone(), vec![0; layout.groups()]);
        for shard in layout.group(group) {
            let cost = |&domain: &usize| {
                let overlap: usize = groups_in[domain].iter().map(|&other| overlaps[other]).sum();
                (at_risk[domain], loads[domain], overlap)
            };
            let domain = (0..domains).min_by_key(cost).unwrap_or(0);
            groups_in[domain]
                .iter()
                .for_each(|&other| overlaps[other] += 1);
            groups_in[domain].push(group);
            at_risk[domain] += 1;
            loads[domain] += 1;
            domain_of[shard] = domain;
        }
    }
    domain_of
}
