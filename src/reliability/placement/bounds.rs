//! What can be said without a search about placing a layout so that it survives a loss of domains.
//!
//! By the counting rule, a loss is survived if every j groups, together with the ungrouped shards,
//! lose at most H + j·A shards. The longest groups are the ones to test.

use crate::code::Layout;
use crate::reliability::domains::{FailureDomains, Losses, ONE_OUTERMOST};

/// The most of `shards` shards that `losses` can take, when they are placed round-robin. In any
/// other placement it can take as many or more, by taking the fullest domains at each level.
pub(in crate::reliability) fn worst_loss(
    shards: usize,
    domains: &FailureDomains,
    losses: &Losses,
) -> usize {
    let (mut left, mut standing) = (shards, 1_usize);
    for (&count, &lost) in domains.levels().iter().zip(losses) {
        standing = standing.saturating_mul(count);
        if lost >= standing {
            return shards;
        }
        left -= lost * (left / standing) + lost.min(left % standing);
        standing -= lost;
    }
    shards - left
}

/// If this is false, no placement of any code of the layout survives `losses`.
pub(in crate::reliability) fn may_survive(
    layout: &Layout,
    domains: &FailureDomains,
    losses: &Losses,
) -> bool {
    let mut shards = 0;
    parts(layout).all(|(size, parities)| {
        shards += size;
        worst_loss(shards, domains, losses) <= parities
    })
}

/// If this is true, a maximally recoverable code of the layout survives `losses` when it is placed
/// round-robin. For Reed-Solomon, and for the loss of one domain, it equals [`may_survive`].
pub(super) fn round_robin_survives(
    layout: &Layout,
    domains: &FailureDomains,
    losses: &Losses,
) -> bool {
    if *losses == ONE_OUTERMOST {
        return may_survive(layout, domains, losses);
    }
    // Assume that one loss is the worst for every group at once.
    let (in_all, mut in_parts) = (worst_loss(layout.total_shards(), domains, losses), 0);
    parts(layout).all(|(size, parities)| {
        in_parts += worst_loss(size, domains, losses);
        in_parts.min(in_all) <= parities
    })
}

/// The number of ungrouped shards, and then the size of each group. Each is paired with a running
/// total of parities: H for the ungrouped shards, plus A for each group so far.
fn parts(layout: &Layout) -> impl Iterator<Item = (usize, usize)> {
    let sizes = (0..layout.groups()).map(|group| layout.group(group).count());
    let parities = (0..).map(|groups| layout.global_parities() + groups * layout.local_parities());
    [layout.ungrouped_shards()]
        .into_iter()
        .chain(sizes)
        .zip(parities)
}
