//! Works out where missing shards were. No file records its set's placement, so the shards that
//! are left are compared with the placements that `encode` could have made.

use alloc::vec;
use alloc::vec::Vec;

use super::best::{BestPlacements, in_turn};

/// The most placements that are searched for, to learn how many folders a set first had.
const COUNTS_TRIED: usize = 6;

/// The folder for each of the missing `shards`.
///
/// If the folders are `the_sets_own`, each shard joins those that it was placed with. If they are
/// not, or nothing shows how that was, it goes as far from its own group as it can.
pub fn folders_for_missing(
    best: &BestPlacements<'_>,
    shards: &[usize],
    mut holdings: Vec<Vec<usize>>,
    the_sets_own: bool,
) -> Vec<usize> {
    let has_choice = the_sets_own && holdings.len() > 1;
    let first = has_choice
        .then(|| first_placement(best, &holdings))
        .flatten();
    // A set that has been rebalanced fits no placement of `encode`, but is as good as one.
    if has_choice
        && first
            .as_ref()
            .is_none_or(|homes| misfit(homes, &holdings).0 > 0)
        && let Some(homes) = best.nearest(&holdings)
        && misfit(&homes, &holdings).1 == 0
    {
        return shards.iter().map(|&shard| homes[shard]).collect();
    }
    let group = |shard| best.code().layout().group_of(shard);
    let mut folders = Vec::new();
    for &shard in shards {
        let cost = |&folder: &usize| {
            let held = &holdings[folder];
            let of_its_group = held.iter().filter(|&&it| group(it) == group(shard)).count();
            let Some(homes) = &first else {
                return (false, false, of_its_group, held.len(), false);
            };
            let unrelated = held.iter().filter(|&&it| homes[it] != homes[shard]).count();
            let (has_no_companion, is_elsewhere) =
                (unrelated == held.len(), folder != homes[shard]);
            (
                has_no_companion,
                unrelated > 0,
                of_its_group,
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

/// The most folders that a set may have had, if `missing` of its shards are gone and the rest lie
/// in `holdings`, none of which is empty.
pub fn folders_at_first(
    best: &BestPlacements<'_>,
    holdings: &[Vec<usize>],
    missing: usize,
) -> usize {
    let (total, left) = (best.code().total_shards(), holdings.len());
    let fullest = holdings.iter().map(Vec::len).max().unwrap_or(total);
    let fits = |&count: &usize| closest(best, count, holdings).0 == 0;
    // A placement is nearly even, and each lost folder took all of its shards with it.
    let is_possible = |&count: &usize| {
        (count - left) * (total / count) <= missing && fullest <= total.div_ceil(count) + 1
    };
    let more = (left + 1..=total.min(left + missing))
        .rev()
        .filter(is_possible);
    more.take(COUNTS_TRIED).find(fits).unwrap_or_else(|| {
        let by_load = total.div_ceil(fullest).clamp(left, left + missing);
        if by_load > left && is_possible(&by_load) && !fits(&left) {
            by_load
        } else {
            left
        }
    })
}

/// The placement that best fits what is left. It may have used all of the folders, or those that
/// still hold shards and one that is lost, or only those that hold shards.
fn first_placement(best: &BestPlacements<'_>, holdings: &[Vec<usize>]) -> Option<Vec<usize>> {
    let in_use = holdings.iter().filter(|held| !held.is_empty()).count();
    let mut counts = vec![
        holdings.len(),
        holdings.len().min(in_use + 1),
        in_use.max(1),
    ];
    counts.dedup();
    // Up to a quarter of the shards may have been moved by hand.
    let (mut found, mut bound) = (None, holdings.iter().map(Vec::len).sum::<usize>() / 4 + 1);
    for count in counts {
        let (misplaced, homes) = closest(best, count, holdings);
        if misplaced < bound {
            (found, bound) = (Some(homes), misplaced);
        }
        if bound == 0 {
            break;
        }
    }
    found
}

/// Of the two placements that `encode` has ever made on `count` folders, the closer to `holdings`,
/// after the number of shards that are not where it puts them.
fn closest(
    best: &BestPlacements<'_>,
    count: usize,
    holdings: &[Vec<usize>],
) -> (usize, Vec<usize>) {
    let mut homes = in_turn(best.code(), count);
    if misfit(&homes, holdings) != (0, 0)
        && let Some(other) = best.on(count)
        && misfit(other.domains(), holdings) < misfit(&homes, holdings)
    {
        homes = other.domains().into();
    }
    (misfit(&homes, holdings).0, homes)
}

/// How many shards are not where `homes` puts them: first with the folders in any order, and then
/// in the order given.
fn misfit(homes: &[usize], holdings: &[Vec<usize>]) -> (usize, usize) {
    // For each folder of the placement, the most of its shards that are still together.
    let mut together = vec![0; holdings.len().max(homes.len())];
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
