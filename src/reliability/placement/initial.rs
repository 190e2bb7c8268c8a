//! Placements made in one pass, from which the search starts.

use alloc::vec;
use alloc::vec::Vec;

use crate::code::Layout;
use crate::reliability::domains::FailureDomains;

/// The weights of an ungrouped shard that are worth trying in a [`staggered`] placement.
pub(super) const UNGROUPED_WEIGHTS: [usize; 3] = [1, 2, 4];

fn ungrouped(layout: &Layout) -> impl Iterator<Item = usize> {
    (0..layout.total_shards()).filter(|&shard| layout.group_of(shard).is_none())
}

/// Assigns shards to domains in turn, group by group. This spreads every group evenly, and the whole
/// stripe too. If any placement of a maximally recoverable code survives the loss of one domain, this
/// one does.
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

/// Puts each whole group, and then each ungrouped shard, in the site that holds the fewest shards.
pub(super) fn group_by_site(layout: &Layout, domains: &FailureDomains) -> Vec<usize> {
    let groups = (0..layout.groups()).map(|group| Vec::from_iter(layout.group(group)));
    let (mut domain_of, mut taken) = (vec![0; layout.total_shards()], Vec::new());
    for shards in groups.chain(ungrouped(layout).map(|shard| vec![shard])) {
        let site = domains.site_of(emptiest_child(0, 0, domains, &taken));
        for shard in shards {
            domain_of[shard] = emptiest_in(site, domains, &taken);
            taken.push(domain_of[shard]);
        }
    }
    domain_of
}

/// The innermost domain that is reached from `site` by taking the emptiest domain at each level.
/// `taken` has the domain of each shard placed so far.
pub(super) fn emptiest_in(site: usize, domains: &FailureDomains, taken: &[usize]) -> usize {
    let inner_levels = 1..domains.levels().len();
    inner_levels.fold(site * domains.span(0), |first, level| {
        emptiest_child(first, level, domains, taken)
    })
}

/// Of the domains of `level` in one parent, the emptiest. The parent and the result are each given
/// by their first innermost domain.
fn emptiest_child(first: usize, level: usize, domains: &FailureDomains, taken: &[usize]) -> usize {
    let span = domains.span(level);
    // Among one more domain than there are shards, one is empty.
    let mut loads = vec![0_usize; domains.levels()[level].min(taken.len() + 1)];
    for offset in taken.iter().filter_map(|domain| domain.checked_sub(first)) {
        if let Some(load) = loads.get_mut(offset / span) {
            *load += 1;
        }
    }
    let child = (0..loads.len()).min_by_key(|&child| loads[child]);
    first + child.unwrap_or(0) * span
}
