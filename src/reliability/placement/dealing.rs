//! Placements made in one pass, from which the search starts.

use alloc::vec;
use alloc::vec::Vec;

use crate::code::Layout;

fn outsiders(layout: &Layout) -> impl Iterator<Item = usize> {
    (0..layout.total_shards()).filter(|&shard| layout.group_of(shard).is_none())
}

/// Deals the shards out in turn, group by group. This spreads each group and the whole evenly. If
/// any placement of a maximally recoverable code bears the loss of one domain, this one does.
pub(super) fn in_turn(layout: &Layout, domains: usize) -> Vec<usize> {
    let grouped = (0..layout.groups()).flat_map(|group| layout.group(group));
    let mut homes = vec![0; layout.total_shards()];
    for (turn, shard) in grouped.chain(outsiders(layout)).enumerate() {
        homes[shard] = turn % domains;
    }
    homes
}

/// Spreads each group evenly, and keeps any two groups from meeting in many domains.
///
/// A shard outside the groups adds to the losses of every group. So these go first, and each
/// counts in its domain as `weight` shards, which keeps others away.
pub(super) fn woven(layout: &Layout, domains: usize, weight: usize) -> Vec<usize> {
    let mut homes = vec![0; layout.total_shards()];
    let mut loads = vec![0; domains];
    for (turn, shard) in outsiders(layout).enumerate() {
        homes[shard] = domains - 1 - turn % domains;
        loads[homes[shard]] += weight;
    }
    let sheltered: Vec<usize> = loads.iter().map(|load| load / weight).collect();
    let mut guests: Vec<Vec<usize>> = vec![Vec::new(); domains];
    for group in 0..layout.groups() {
        let (mut exposed, mut meetings) = (sheltered.clone(), vec![0; layout.groups()]);
        for shard in layout.group(group) {
            let cost = |&domain: &usize| {
                let met: usize = guests[domain].iter().map(|&other| meetings[other]).sum();
                (exposed[domain], loads[domain], met)
            };
            let home = (0..domains).min_by_key(cost).unwrap_or(0);
            guests[home].iter().for_each(|&other| meetings[other] += 1);
            guests[home].push(group);
            exposed[home] += 1;
            loads[home] += 1;
            homes[shard] = home;
        }
    }
    homes
}
