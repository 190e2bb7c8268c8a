//! Which folder each shard goes to, and when too many of them would be lost together.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;
use std::path::PathBuf;

use super::folder::{Folder, FolderId};
use crate::reliability::Placement;
use crate::{Code, Codec};

/// The folder of each shard of a new set, by index: such that as many as possible may be lost.
pub fn spread(code: &Code, folders: usize) -> Vec<usize> {
    match (folders > 1).then(|| Placement::best(code, folders)) {
        Some(Ok(placement)) => placement.domains().into(),
        _ => deal(code, folders),
    }
}

/// Deals the shards out in turn, group by group, as release 0.1.0 did with every set.
fn deal(code: &Code, folders: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..code.total_shards()).collect();
    order.sort_by_key(|&shard| code.layout().group_of(shard).unwrap_or(usize::MAX));
    let mut homes = vec![0; order.len()];
    for (position, shard) in order.into_iter().enumerate() {
        homes[shard] = position % folders;
    }
    homes
}

/// The folder for each of the rebuilt `shards`, given the shards that each folder holds.
///
/// If the folders are `the_sets_own`, each shard joins those that it was first placed with. Else,
/// or if nothing shows how that was, it goes as far from its own group as it can.
pub fn rehome(
    code: &Code,
    shards: &[usize],
    mut holdings: Vec<Vec<usize>>,
    the_sets_own: bool,
) -> Vec<usize> {
    let homes = the_sets_own
        .then(|| first_placement(code, &holdings))
        .flatten();
    let group = |shard| code.layout().group_of(shard);
    let mut folders = Vec::new();
    for &shard in shards {
        let cost = |&folder: &usize| {
            let held = &holdings[folder];
            let mates = held.iter().filter(|&&it| group(it) == group(shard)).count();
            let Some(homes) = &homes else {
                return (false, false, mates, held.len(), false);
            };
            let strangers = held.iter().filter(|&&it| homes[it] != homes[shard]).count();
            let is_elsewhere = folder != homes[shard];
            (
                strangers == held.len(),
                strangers > 0,
                mates,
                held.len(),
                is_elsewhere,
            )
        };
        let folder = (0..holdings.len()).min_by_key(cost).unwrap_or(0);
        holdings[folder].push(shard);
        folders.push(folder);
    }
    folders
}

/// No file records how its set was placed, so this is the placement that best fits what is left.
/// It may have used all of the folders, or only those that still show it and one that is lost.
fn first_placement(code: &Code, holdings: &[Vec<usize>]) -> Option<Vec<usize>> {
    let in_use = holdings.iter().filter(|held| !held.is_empty()).count();
    let mut counts = vec![
        holdings.len(),
        holdings.len().min(in_use + 1),
        in_use.max(1),
    ];
    counts.dedup();
    let fits = counts.into_iter().map(|count| {
        let dealt = deal(code, count);
        // The search for the other takes a while.
        let best = (misfit(&dealt, holdings) != (0, 0)).then(|| spread(code, count));
        let known = [dealt].into_iter().chain(best);
        known.min_by_key(|homes| misfit(homes, holdings))
    });
    let (mut closest, held) = (None, holdings.iter().map(Vec::len).sum::<usize>());
    // A few shards may have been moved by hand.
    let mut bound = held / 4 + 1;
    for homes in fits.flatten() {
        let (strays, _) = misfit(&homes, holdings);
        if strays < bound {
            (closest, bound) = (Some(homes), strays);
        }
        if bound == 0 {
            break;
        }
    }
    closest
}

/// How many shards are not where `homes` puts them: with the folders in any order, and in theirs.
fn misfit(homes: &[usize], holdings: &[Vec<usize>]) -> (usize, usize) {
    // For each folder of the placement, the most of its shards that are still together.
    let mut together = vec![0; holdings.len()];
    let (mut total, mut out_of_order) = (0, 0);
    for (folder, held) in holdings.iter().enumerate() {
        let mut origins: Vec<usize> = held.iter().map(|&shard| homes[shard]).collect();
        total += held.len();
        out_of_order += origins.iter().filter(|&&origin| origin != folder).count();
        origins.sort_unstable();
        let runs = origins.chunk_by(|one, other| one == other);
        if let Some(run) = runs.max_by_key(|run| run.len()) {
            together[run[0]] = run.len().max(together[run[0]]);
        }
    }
    (total - together.iter().sum::<usize>(), out_of_order)
}

/// Shards that would be lost together, and are more than the code can lose.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Crowding {
    /// One folder, or several that share a device.
    pub folders: Vec<PathBuf>,
    /// The shards that have no file elsewhere, ascending.
    pub shards: Vec<usize>,
}

/// The shards of a set in one folder, after a run.
pub struct FolderContents {
    pub folder: Folder,
    pub shards: Vec<usize>,
    /// Whether the run has put a shard here.
    pub has_gained: bool,
    /// Whether it had lost all its shards, as a mount point does when its disk is not mounted.
    pub was_empty: bool,
}

/// Whoever spreads shards over folders expects to survive the loss of one, and of its device.
/// Folders that were all on one device from the start are taken to be so on purpose.
pub fn crowding(codec: &Codec, contents: &[FolderContents]) -> Vec<Crowding> {
    let mut copies = vec![0; codec.code().total_shards()];
    let mut devices: BTreeMap<FolderId, Vec<&FolderContents>> = BTreeMap::new();
    for held in contents.iter().filter(|held| !held.shards.is_empty()) {
        held.shards.iter().for_each(|&shard| copies[shard] += 1);
        devices.entry(held.folder.device()).or_default().push(held);
    }
    let judge = |together: &[&FolderContents]| {
        let mut held: Vec<usize> = together.iter().flat_map(|it| it.shards.clone()).collect();
        held.sort_unstable();
        let runs = held.chunk_by(|one, other| one == other);
        let shards: Vec<usize> = runs
            .filter(|run| run.len() == copies[run[0]])
            .map(|run| run[0])
            .collect();
        let is_safe = codec
            .code()
            .guaranteed_distance()
            .is_some_and(|it| shards.len() < it)
            || codec.can_recover(&shards).unwrap_or(false);
        (!is_safe).then(|| Crowding {
            folders: together.iter().map(|it| it.folder.path.clone()).collect(),
            shards,
        })
    };
    let gainers = contents.iter().filter(|held| held.has_gained);
    let mut found: Vec<Crowding> = gainers.filter_map(|held| judge(&[held])).collect();
    for together in devices.values().filter(|together| together.len() > 1) {
        let is_news = |it: &&FolderContents| it.has_gained && (it.was_empty || devices.len() > 1);
        if together.iter().any(is_news) {
            found.extend(judge(together));
        }
    }
    found
}
