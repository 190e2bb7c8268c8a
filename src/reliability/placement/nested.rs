//! The search for a placement that survives a given loss of nested domains.
//!
//! It first finds any placement that survives the loss. It then gathers each group into as few
//! sites as it can, and last tries to survive more racks by moving shards within their sites.
//! Every placement that it returns has passed a complete check, or is covered by `bounds`.

use alloc::vec::Vec;

use super::bounds::{may_survive, round_robin_survives};
use super::budget::{Budget, OutOfBudget};
use super::checker::Checker;
use super::descent::Descent;
use super::{initial, traffic};
use crate::code::{Code, Layout, Random};
use crate::reliability::domains::{FailureDomains, Losses};

/// The steps for deciding whether a layout can be placed at all. `choose` asks this of many layouts.
const QUICK_STEPS: u64 = 1 << 18;
/// The steps for finding a placement of one code.
const FIND_STEPS: u64 = 1 << 23;
/// The steps for each attempt to improve it.
const IMPROVE_STEPS: u64 = 1 << 21;

/// The longest layout that [`can_place`] searches for.
#[cfg(feature = "std")]
const SEARCHED_SHARDS: usize = 48;

/// Whether a maximally recoverable code of the layout is known to have a placement that survives
/// the required loss. If so, [`find`] finds one too.
#[cfg(feature = "std")]
pub(in crate::reliability) fn can_place(layout: &Layout, domains: &FailureDomains) -> bool {
    let losses = domains.required();
    if layout.total_shards() > SEARCHED_SHARDS {
        return round_robin_survives(layout, domains, &losses);
    }
    let mut search = Search::new(layout, Checker::of_layout(layout), domains);
    search.find(losses, &mut Budget(QUICK_STEPS)).is_some()
}

/// Any placement that survives the required loss.
pub(super) fn find(code: &Code, domains: &FailureDomains) -> Option<Vec<usize>> {
    // The quick search goes first, so that this succeeds wherever `can_place` does.
    [QUICK_STEPS, FIND_STEPS].into_iter().find_map(|steps| {
        Search::of_code(code, domains).find(domains.required(), &mut Budget(steps))
    })
}

/// A placement with little traffic between sites, and whether it survives the required loss.
///
/// If no loss was asked for, or no placement survives it, this aims for the most sites. If it
/// cannot survive one site, it aims for the most racks, and so on inwards.
pub(super) fn best(code: &Code, domains: &FailureDomains) -> (Vec<usize>, bool) {
    let mut search = Search::of_code(code, domains);
    let asked = domains.to_survive().and_then(|_| find(code, domains));
    let mut placed = match asked {
        Some(domain_of) => (domain_of, domains.required()),
        None => search.most_survived(),
    };
    let mut at_each_level = placed.1.iter().zip(domains.required());
    let survives = at_each_level.all(|(&reached, required)| reached >= required);
    // Round-robin is the most even placement, and no other helps Reed-Solomon to survive more.
    if code.layout().groups() > 0 {
        placed.0 = search.least_traffic(code, placed.0, placed.1);
        placed.0 = search.more_racks(placed.0, placed.1);
    }
    (placed.0, survives)
}

struct Search<'a> {
    layout: &'a Layout,
    domains: &'a FailureDomains,
    checker: Checker,
    random: Random,
    /// The shard numbers, shuffled to draw from.
    shards: Vec<usize>,
    /// The loss that the current descent must survive.
    losses: Losses,
    may_change_site: bool,
}

impl<'a> Search<'a> {
    fn new(layout: &'a Layout, checker: Checker, domains: &'a FailureDomains) -> Self {
        Self {
            layout,
            domains,
            checker,
            random: Random(0),
            shards: (0..layout.total_shards()).collect(),
            losses: Losses::default(),
            may_change_site: true,
        }
    }

    fn of_code(code: &'a Code, domains: &'a FailureDomains) -> Self {
        Self::new(code.layout(), Checker::of_code(code), domains)
    }

    /// Runs a one-level placer on the innermost domains, taken in round-robin order.
    fn spread(&self, place: impl FnOnce(&Layout, usize) -> Vec<usize>) -> Vec<usize> {
        let turns = place(self.layout, self.domains.count().min(self.shards.len()));
        let domain_of = turns.into_iter().map(|turn| self.domains.in_turn(turn));
        domain_of.collect()
    }

    fn find(&mut self, losses: Losses, budget: &mut Budget) -> Option<Vec<usize>> {
        if !may_survive(self.layout, self.domains, &losses) {
            return None;
        }
        let mut best = self.spread(initial::round_robin);
        if self.checker.is_by_rule() && round_robin_survives(self.layout, self.domains, &losses) {
            return Some(best);
        }
        self.losses = losses;
        let mut least = self.score(&best, u64::MAX, budget).ok()?;
        for weight in initial::UNGROUPED_WEIGHTS {
            if least > 0 {
                let other = self.spread(|layout, count| initial::staggered(layout, count, weight));
                let score = self.score(&other, least, budget).ok()?;
                if score < least {
                    (best, least) = (other, score);
                }
            }
        }
        match least {
            0 => Some(best),
            _ => self.descend(&best, budget).ok(),
        }
    }

    /// Survives as many domains as it can, at the outermost level at which it can survive any.
    fn most_survived(&mut self) -> (Vec<usize>, Losses) {
        let mut best = (self.spread(initial::round_robin), Losses::default());
        for level in 0..self.domains.levels().len() {
            let (mut losses, mut budget) = (Losses::default(), Budget(FIND_STEPS));
            losses[level] = 1;
            while let Some(found) = self.find(losses, &mut budget) {
                best = (found, losses);
                losses[level] += 1;
            }
            if losses[level] > 1 {
                break;
            }
        }
        best
    }

    /// Improves on `found` from two sides: from there, and from a placement with each group in one
    /// site. The result survives `losses` too.
    fn least_traffic(&mut self, code: &Code, found: Vec<usize>, losses: Losses) -> Vec<usize> {
        self.losses = losses;
        let by_site = initial::group_by_site(self.layout, self.domains);
        let by_site = self.descend(&by_site, &mut Budget(IMPROVE_STEPS)).ok();
        let starts = by_site.into_iter().chain([found.clone()]);
        let mut candidates: Vec<_> = starts.map(|start| self.tidy(start)).collect();
        candidates.push(found);
        let crossing =
            |domain_of: &Vec<usize>| traffic::of(code, self.domains, domain_of).1.totals();
        let best = candidates.into_iter().min_by_key(crossing);
        best.expect("the list has `found`")
    }

    /// Survives further innermost domains after `losses`, with every shard kept in its site.
    fn more_racks(&mut self, mut best: Vec<usize>, losses: Losses) -> Vec<usize> {
        let innermost = self.domains.levels().len() - 1;
        let mut budget = Budget(IMPROVE_STEPS);
        (self.losses, self.may_change_site) = (losses, false);
        loop {
            self.losses[innermost] += 1;
            if !may_survive(self.layout, self.domains, &self.losses) {
                break;
            }
            let Ok(found) = self.descend(&best, &mut budget) else {
                break;
            };
            best = found;
        }
        self.losses[innermost] -= 1;
        self.tidy(best)
    }

    /// Makes changes that lower the [cost](Self::cost) and still survive `self.losses`.
    fn tidy(&mut self, mut best: Vec<usize>) -> Vec<usize> {
        let (mut current, mut changed) = (best.clone(), best.clone());
        let mut budget = Budget(IMPROVE_STEPS);
        while budget.spend(16 * best.len()).is_ok() {
            changed.copy_from_slice(&current);
            if !self.change(&mut changed) {
                continue;
            }
            let moved = || (0..best.len()).filter(|&shard| changed[shard] != current[shard]);
            let (before, after) = (self.cost(&current, moved()), self.cost(&changed, moved()));
            // A change at equal cost may open the way to a better one.
            if after <= before && matches!(self.score(&changed, 0, &mut budget), Ok(0)) {
                current.copy_from_slice(&changed);
                if after < before {
                    best.copy_from_slice(&changed);
                }
            }
        }
        best
    }

    /// Counts the pairs of one of `shards` and any other. First come the pairs of one group that
    /// are in different sites, which cause traffic. Then come the pairs that share a domain, level
    /// by level, which are fewest when the domains are even.
    fn cost(&self, domain_of: &[usize], shards: impl Iterator<Item = usize>) -> (usize, Losses) {
        let (mut apart, mut together) = (0, Losses::default());
        let groups = &self.checker.rule.groups;
        for shard in shards {
            for (level, together) in together[..self.domains.levels().len()]
                .iter_mut()
                .enumerate()
            {
                let span = self.domains.span(level);
                let first = domain_of[shard] / span * span;
                for (&domain, &group) in domain_of.iter().zip(groups) {
                    if (first..first + span).contains(&domain) {
                        *together += 1;
                    } else if level == 0 && group.is_some() && group == groups[shard] {
                        apart += 1;
                    }
                }
            }
        }
        (apart, together)
    }
}

impl Descent for Search<'_> {
    /// Shard `a` swaps with shard `b`, joins its domain, or moves to the emptiest domain of its site.
    fn change(&mut self, domain_of: &mut [usize]) -> bool {
        let picked = self.random.choose(&mut self.shards, 2);
        let (a, b) = (picked[0], picked[1]);
        let (from, site) = (domain_of[a], self.domains.site_of(domain_of[b]));
        if !self.may_change_site && self.domains.site_of(from) != site {
            return false;
        }
        match self.random.choose(&mut [0, 1, 2, 3], 1)[0] {
            0 => domain_of[a] = domain_of[b],
            1 => domain_of[a] = initial::emptiest_in(site, self.domains, domain_of),
            _ if self.checker.are_alike(a, b) => {}
            _ => domain_of.swap(a, b),
        }
        domain_of[a] != from
    }

    fn score(
        &mut self,
        domain_of: &[usize],
        enough: u64,
        budget: &mut Budget,
    ) -> Result<u64, OutOfBudget> {
        self.checker
            .score_nested(domain_of, self.domains, &self.losses, enough, budget)
    }
}
