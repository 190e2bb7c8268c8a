//! What the counting rule says of a placement.
//!
//! With A local and H global parities, a loss is fatal exactly when some j groups, together with
//! the shards outside all groups, have lost more than H + j·A shards. So we count the shards in a table
//! with a row for each domain and a column for each group. Losing some domains is fatal if their rows
//! have too many shards in some choice of columns, which the module `subtables` looks for.

use alloc::vec;
use alloc::vec::Vec;

use super::budget::{Budget, OutOfBudget};
use super::subtables::{HeavySubtables, Row, sum_of_largest};
use crate::code::Layout;

/// In place of a shard's domain: the shard is lost already, with a domain of an outer level.
pub(super) const DOWN: usize = usize::MAX;

/// A layout, in the form that the counting rule needs.
pub(super) struct CountingRule {
    local: usize,
    global: usize,
    /// The group of each shard.
    pub(super) groups: Vec<Option<usize>>,
    /// The shards in each group. The longer groups come first, and are one longer.
    sizes: Vec<usize>,
    ungrouped: usize,
}

/// How many shards of each group each domain holds.
pub(super) struct ShardCounts {
    by_domain: Vec<usize>,
    by_group: Vec<usize>,
    /// For each domain, its shards that are in no group.
    ungrouped: Vec<usize>,
    /// For each domain, all its shards.
    pub(super) loads: Vec<usize>,
    /// For each group, its shards that are [`DOWN`].
    down: Vec<usize>,
    /// The ungrouped shards that are [`DOWN`].
    down_ungrouped: usize,
}

impl ShardCounts {
    /// The most shards that are lost with `domains` domains, counting those that are down already.
    pub(super) fn most_in(&self, domains: usize) -> usize {
        let down = self.down.iter().sum::<usize>() + self.down_ungrouped;
        down + sum_of_largest(&mut self.loads.clone(), domains)
    }

    /// The steps that it takes to make or to read.
    pub(super) fn steps(&self) -> usize {
        2 * self.by_domain.len() + self.loads.iter().sum::<usize>() + 64
    }
}

impl CountingRule {
    pub(super) fn new(layout: &Layout) -> Self {
        let shards = 0..layout.total_shards();
        let groups = 0..layout.groups();
        let sizes: Vec<usize> = groups.map(|group| layout.group(group).count()).collect();
        Self {
            local: layout.local_parities(),
            global: layout.global_parities(),
            ungrouped: layout.ungrouped_shards(),
            groups: shards.map(|shard| layout.group_of(shard)).collect(),
            sizes,
        }
    }

    pub(super) fn shard_counts(&self, domain_of: &[usize], domains: usize) -> ShardCounts {
        let groups = self.sizes.len();
        let mut held = ShardCounts {
            by_domain: vec![0; domains * groups],
            by_group: vec![0; domains * groups],
            ungrouped: vec![0; domains],
            loads: vec![0; domains],
            down: vec![0; groups],
            down_ungrouped: 0,
        };
        for (&domain, &group) in domain_of.iter().zip(&self.groups) {
            if domain == DOWN {
                *group.map_or(&mut held.down_ungrouped, |it| &mut held.down[it]) += 1;
                continue;
            }
            held.loads[domain] += 1;
            match group {
                Some(group) => {
                    held.by_domain[domain * groups + group] += 1;
                    held.by_group[group * domains + domain] += 1;
                }
                None => held.ungrouped[domain] += 1,
            }
        }
        held
    }

    /// The most shards that `groups` groups and the ungrouped shards may lose together.
    fn most_lost_in(&self, groups: usize) -> usize {
        self.global + groups * self.local
    }

    /// The shards of the longest `groups` groups, plus the ungrouped shards.
    fn shards_in(&self, groups: usize) -> usize {
        self.ungrouped + self.sizes[..groups].iter().sum::<usize>()
    }

    /// The numbers of groups that a minimal fatal loss can involve.
    fn fatal_group_counts(&self) -> impl Iterator<Item = usize> {
        let counts = 0..=self.sizes.len().min(self.global + 1);
        counts.filter(|&groups| self.shards_in(groups) > self.most_lost_in(groups))
    }

    /// Upper bounds on the domains survived, and on the further shards after one domain. They assume
    /// that every set of groups is spread evenly at once, which may not be possible.
    pub(super) fn upper_bound(&self, domains: usize) -> (usize, usize) {
        let (mut most_domains, mut most_shards) = (domains, usize::MAX);
        for groups in self.fatal_group_counts() {
            let (shards, limit) = (self.shards_in(groups), self.most_lost_in(groups));
            let held_by = |lost: usize| lost * (shards / domains) + lost.min(shards % domains);
            while held_by(most_domains) > limit {
                most_domains -= 1;
            }
            most_shards = most_shards.min(limit.saturating_sub(held_by(1)));
        }
        (most_domains, most_shards)
    }

    /// A score of the fatal losses of `lost` domains, which is 0 exactly when there are none. It
    /// stops once that passes `enough`.
    pub(super) fn score(
        &self,
        held: &ShardCounts,
        lost: usize,
        enough: u64,
        budget: &mut Budget,
    ) -> Result<u64, OutOfBudget> {
        let (domains, groups) = (held.loads.len(), self.sizes.len());
        let domain_row = |domain: usize| Row {
            bonus: held.ungrouped[domain],
            cells: &held.by_domain[domain * groups..][..groups],
        };
        let group_row = |(cells, &bonus)| Row { bonus, cells };
        let domain_rows: Vec<_> = (0..domains).map(domain_row).collect();
        let group_rows: Vec<_> = held
            .by_group
            .chunks(domains)
            .zip(&held.down)
            .map(group_row)
            .collect();
        let most_lost = held.most_in(lost);

        let mut score = 0_u64;
        for hit in self.fatal_group_counts() {
            let weight = self.most_lost_in(hit) + 1;
            if weight > most_lost || score > enough {
                break;
            }
            // Search along the side that has fewer choices.
            let (base, table, rows, columns) = match choices(groups, hit) <= choices(domains, lost)
            {
                true => (&held.ungrouped, &group_rows, hit, lost),
                false => (&held.down, &domain_rows, lost, hit),
            };
            let subtables = HeavySubtables {
                rows,
                columns,
                weight: weight.saturating_sub(held.down_ungrouped),
            };
            score = score.saturating_add(subtables.score(base, table, enough - score, budget)?);
        }
        Ok(score)
    }

    /// The fewest more shards whose loss is fatal once `domain` is lost: 0 if that is fatal itself.
    pub(super) fn fatal_after(&self, held: &ShardCounts, domain: usize) -> usize {
        let lost = &held.by_domain[domain * self.sizes.len()..][..self.sizes.len()];
        // A shard is unprotected if its group has no local parity left, so losing it costs a global.
        let mut globals_used = held.ungrouped[domain];
        let mut unprotected = self.ungrouped - globals_used;
        // The local parities left in the longer groups that have any, and in the shorter.
        let mut spare_locals = [Vec::new(), Vec::new()];
        for (&size, &lost) in self.sizes.iter().zip(lost) {
            if lost < self.local {
                spare_locals[self.sizes[0] - size].push(self.local - lost);
            } else {
                globals_used += lost - self.local;
                unprotected += size - lost;
            }
        }
        let needed = (self.global + 1).saturating_sub(globals_used);
        if needed <= unprotected {
            return needed;
        }
        // Using up a group's local parities leaves all its members unprotected. Take the cheapest
        // first.
        let [longer, shorter] = spare_locals.map(running_totals);
        let members = self.sizes[0] - self.local;
        let mut cheapest = usize::MAX;
        for (exhausted, cost) in longer.into_iter().enumerate() {
            let missing = (needed - unprotected).saturating_sub(exhausted * members);
            if let Some(more) = shorter.get(missing.div_ceil((members - 1).max(1))) {
                cheapest = cheapest.min(cost + more);
            }
        }
        needed + cheapest
    }
}

/// The sums of the least 0, 1, 2, … values.
fn running_totals(mut values: Vec<usize>) -> Vec<usize> {
    values.push(0);
    values.sort_unstable();
    (1..values.len()).for_each(|at| values[at] += values[at - 1]);
    values
}

/// The ways to choose `some` of `all`, or `u64::MAX` if that overflows.
fn choices(all: usize, some: usize) -> u64 {
    let next = |ways: u64, at: usize| Some(ways.checked_mul((all - at) as u64)? / (at as u64 + 1));
    let ways = (0..some.min(all - some)).try_fold(1, next);
    ways.unwrap_or(u64::MAX)
}
