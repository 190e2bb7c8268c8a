//! The placement that lets the most folders be lost, and how to reach it with few moves.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Reverse;
use std::sync::{Mutex, PoisonError};

use crate::Code;
use crate::files::encoding::Encoding;
use crate::reliability::Placement;

/// The folder of each shard of a new set, such that as many folders as possible may be lost.
pub fn spread(code: &Code, folders: usize) -> Vec<usize> {
    match (folders > 1).then(|| Placement::best(code, folders)) {
        Some(Ok(placement)) => placement.domains().into(),
        _ => in_turn(code, folders),
    }
}

/// Hands the shards to the folders in turn, group by group. Some stored sets are placed so.
pub fn in_turn(code: &Code, folders: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..code.total_shards()).collect();
    order.sort_by_key(|&shard| code.layout().group_of(shard).unwrap_or(usize::MAX));
    let mut homes = vec![0; order.len()];
    for (position, shard) in order.into_iter().enumerate() {
        homes[shard] = position % folders;
    }
    homes
}

/// The search for a placement takes milliseconds, and thousands of sets may share one code. So the
/// sets of a scan share its results, by the descriptor's hash and the number of folders.
#[derive(Debug, Default)]
pub struct PlacementCache(Mutex<BTreeMap<(u64, usize), Option<Placement>>>);

/// The best placements of one set.
pub struct BestPlacements<'a> {
    pub encoding: &'a Encoding,
    pub cache: &'a PlacementCache,
}

impl BestPlacements<'_> {
    pub fn code(&self) -> &Code {
        self.encoding.code()
    }

    /// `None` if `folders` is 0.
    pub fn on(&self, folders: usize) -> Option<Placement> {
        let folders = folders.min(self.code().total_shards());
        let mut cache = self.cache.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = cache.entry((self.encoding.identity.descriptor_hash, folders));
        known
            .or_insert_with(|| Placement::best(self.code(), folders).ok())
            .clone()
    }

    /// A best placement on the folders of `holdings` that leaves many shards where they are.
    ///
    /// Folders may change places without any effect on what is survived. In a maximally
    /// recoverable code, so may the shards of one group. So each folder is matched with a *quota*:
    /// how many shards of each class it is to hold.
    pub fn nearest(&self, holdings: &[Vec<usize>]) -> Option<Vec<usize>> {
        let (code, best) = (self.code(), self.on(holdings.len())?);
        let class = |shard: usize| match code.guarantee().is_maximal() {
            true => code.layout().group_of(shard),
            false => Some(shard),
        };
        let mut quotas = vec![Vec::new(); holdings.len().min(code.total_shards())];
        for (shard, &domain) in best.domains().iter().enumerate() {
            quotas[domain].push(class(shard));
        }
        // Takes the shard's class out of a quota, if it is there.
        let take = |quota: &mut Vec<Option<usize>>, shard: usize| {
            let found = quota.iter().position(|&it| it == class(shard));
            found.map(|at| quota.swap_remove(at)).is_some()
        };

        let mut pairs = Vec::new();
        for (folder, held) in holdings.iter().enumerate() {
            for (domain, quota) in quotas.iter().enumerate() {
                let mut left = quota.clone();
                let kept = held.iter().filter(|&&it| take(&mut left, it)).count();
                pairs.push((Reverse(kept), held.len() - kept, left.len(), folder, domain));
            }
        }
        pairs.sort_unstable();
        let mut matched = vec![Vec::new(); holdings.len()];
        for (.., folder, domain) in pairs {
            if matched[folder].is_empty() {
                matched[folder] = core::mem::take(&mut quotas[domain]);
            }
        }

        // The folders with the fewest shards choose first. After a run that was killed, those are
        // the ones that it has just copied to.
        let mut order: Vec<usize> = (0..holdings.len()).collect();
        order.sort_by_key(|&folder| holdings[folder].len());
        let mut homes = vec![None; code.total_shards()];
        for folder in order {
            for &shard in &holdings[folder] {
                if homes[shard].is_none() && take(&mut matched[folder], shard) {
                    homes[shard] = Some(folder);
                }
            }
        }
        let mut with_room = |shard| matched.iter_mut().position(|quota| take(quota, shard));
        let homes = homes.into_iter().enumerate();
        homes
            .map(|(shard, home)| home.or_else(|| with_room(shard)))
            .collect()
    }
}
