//! Which folder each shard goes to.

use alloc::vec;
use alloc::vec::Vec;

use crate::Code;

/// The folder of each shard, by index. Dealing them out group by group keeps the members of a
/// group as far apart as `folders` allows, and fills the folders evenly.
pub(super) fn spread(code: &Code, folders: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..code.total_shards()).collect();
    order.sort_by_key(|&shard| code.layout().group_of(shard).unwrap_or(usize::MAX));
    let mut homes = vec![0; order.len()];
    for (position, shard) in order.into_iter().enumerate() {
        homes[shard] = position % folders;
    }
    homes
}

/// The folder for a rebuilt `shard`, given the shards that each one holds: beside those that it
/// was first dealt with, or else away from its own group.
pub(super) fn rehome(code: &Code, shard: usize, holdings: &[Vec<usize>]) -> usize {
    let homes = spread(code, holdings.len());
    let group = |shard| code.layout().group_of(shard);
    let cost = |&folder: &usize| {
        let held = &holdings[folder];
        let strangers = held
            .iter()
            .filter(|&&other| homes[other] != homes[shard])
            .count();
        let mates = held
            .iter()
            .filter(|&&other| group(other) == group(shard))
            .count();
        (
            strangers == held.len(),
            strangers > 0,
            mates,
            held.len(),
            folder != homes[shard],
        )
    };
    (0..holdings.len()).min_by_key(cost).unwrap_or(0)
}
