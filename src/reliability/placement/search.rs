//! The search for a good placement on one level of domains. It starts from the best initial
//! placement, raises its target by one step, and moves shards until that target is met.

use alloc::vec;
use alloc::vec::Vec;

use super::budget::{Budget, OutOfBudget};
use super::checker::Checker;
use super::initial;
use crate::code::{Code, Random};

/// The steps for checking each placement that the search may start from.
const START_STEPS: u64 = 1 << 21;
/// The steps for one attempt at one target.
const ATTEMPT_STEPS: u64 = 1 << 21;
/// The steps for all attempts together.
const SEARCH_STEPS: u64 = 1 << 24;
/// The weights to try for an ungrouped shard, in a staggered placement.
const UNGROUPED_WEIGHTS: [usize; 3] = [1, 2, 4];

/// What a placement achieves, or is asked to, in order of importance.
#[derive(Clone, Copy)]
struct Target {
    domains: usize,
    /// How many shards a domain may hold above or below an even share.
    slack: usize,
    more_shards: usize,
}

impl Target {
    fn beats(self, other: Self) -> bool {
        (self.domains, other.slack, self.more_shards)
            > (other.domains, self.slack, other.more_shards)
    }
}

/// The domain of each shard. There are no more domains than shards.
pub(super) fn best(code: &Code, domains: usize) -> Vec<usize> {
    let layout = code.layout();
    let plain = initial::round_robin(layout, domains);
    if domains == 1 || domains == code.total_shards() {
        return plain;
    }
    let mut search = Search::new(Checker::of_layout(layout, domains), plain.clone());
    if search.reached.domains == 0 {
        return plain;
    }
    let (most_domains, most_shards) = search.checker.rule.upper_bound(domains);
    let upper_bound = Target {
        domains: most_domains,
        more_shards: most_shards,
        slack: 0,
    };
    for weight in UNGROUPED_WEIGHTS {
        if upper_bound.beats(search.reached) {
            search.offer(initial::staggered(layout, domains, weight));
        }
    }
    search.improve(upper_bound);
    if code.guarantee().is_maximal() {
        return search.domain_of;
    }
    // Checking the matrix is slow, so start from the layout's result, which the code cannot beat.
    let mut by_matrix = Search::new(Checker::of_code(code, domains), plain);
    by_matrix.offer(search.domain_of);
    by_matrix.improve(Target {
        domains: search.reached.domains,
        ..upper_bound
    });
    by_matrix.domain_of
}

struct Search {
    checker: Checker,
    domain_of: Vec<usize>,
    reached: Target,
    random: Random,
    steps_left: u64,
}

impl Search {
    fn new(mut checker: Checker, domain_of: Vec<usize>) -> Self {
        Self {
            reached: achieved(&mut checker, &domain_of),
            checker,
            domain_of,
            random: Random(0),
            steps_left: SEARCH_STEPS,
        }
    }

    fn offer(&mut self, domain_of: Vec<usize>) {
        let reached = achieved(&mut self.checker, &domain_of);
        if reached.beats(self.reached) {
            (self.domain_of, self.reached) = (domain_of, reached);
        }
    }

    fn improve(&mut self, upper_bound: Target) {
        while self.reached.domains < upper_bound.domains {
            let (domains, any_slack) = (self.reached.domains + 1, self.domain_of.len());
            if !self.attempt(domains, self.reached.slack, 0) && !self.attempt(domains, any_slack, 0)
            {
                break;
            }
        }
        let domains = self.reached.domains;
        while self.reached.slack > 0 && self.attempt(domains, self.reached.slack - 1, 0) {}
        while domains > 0
            && self.reached.more_shards < upper_bound.more_shards
            && self.attempt(domains, self.reached.slack, self.reached.more_shards + 1)
        {}
    }

    /// Takes a placement that meets the target, if it finds one.
    fn attempt(&mut self, domains: usize, slack: usize, more_shards: usize) -> bool {
        let target = Target {
            domains,
            slack,
            more_shards,
        };
        let granted = ATTEMPT_STEPS.min(self.steps_left);
        let mut budget = Budget(granted);
        let found = self.wander(target, &mut budget);
        self.steps_left -= granted - budget.0;
        let before = self.reached;
        if let Ok(domain_of) = found {
            self.offer(domain_of);
        }
        self.reached.beats(before)
    }

    /// Makes random changes, and keeps those that leave the score no worse. After a long time
    /// without progress it keeps one whatever its score.
    fn wander(&mut self, target: Target, budget: &mut Budget) -> Result<Vec<usize>, OutOfBudget> {
        let (mut domain_of, shards) = (self.domain_of.clone(), self.domain_of.len());
        let mut score = self.score(&domain_of, target, u64::MAX, budget)?;
        let (mut changed, mut idle) = (domain_of.clone(), 0);
        let mut order: Vec<usize> = (0..shards).collect();
        while score > 0 {
            budget.spend(shards)?;
            // The first shard joins the second, which half of the time takes its place.
            let picked = self.random.choose(&mut order, 2);
            let (a, b) = (picked[0], picked[1]);
            let is_swap = self.random.choose(&mut [false, true], 1)[0];
            if domain_of[a] == domain_of[b] || is_swap && self.checker.are_alike(a, b) {
                continue;
            }
            changed.copy_from_slice(&domain_of);
            changed[a] = domain_of[b];
            if is_swap {
                changed[b] = domain_of[a];
            } else if !changed.contains(&domain_of[a]) {
                continue;
            }
            idle += 1;
            let is_stuck = idle > 4 * shards;
            let enough = if is_stuck { u64::MAX } else { score };
            let new = self.score(&changed, target, enough, budget)?;
            if new < score || is_stuck {
                idle = 0;
            }
            if new <= enough {
                score = new;
                domain_of.copy_from_slice(&changed);
            }
        }
        Ok(domain_of)
    }

    fn score(
        &mut self,
        domain_of: &[usize],
        target: Target,
        enough: u64,
        budget: &mut Budget,
    ) -> Result<u64, OutOfBudget> {
        let checker = &mut self.checker;
        let beyond_slack = |off: usize| off.saturating_sub(target.slack) as u64;
        let mut score: u64 = unevenness(domain_of, checker.domains)
            .map(beyond_slack)
            .sum();
        // A less even placement is refused outright, unless this attempt is to improve evenness.
        if score > enough || score > 0 && target.slack >= self.reached.slack {
            return Ok(u64::MAX);
        }
        let held = checker.rule.shard_counts(domain_of, checker.domains);
        budget.spend(held.steps())?;
        if target.more_shards > 0 {
            score += checker.score_shards(
                domain_of,
                &held,
                target.more_shards,
                enough - score,
                budget,
            )?;
        }
        if target.domains > 0 && score <= enough {
            let more =
                checker.score_domains(domain_of, &held, target.domains, enough - score, budget)?;
            score = score.saturating_add(more);
        }
        Ok(score)
    }
}

fn achieved(checker: &mut Checker, domain_of: &[usize]) -> Target {
    let tolerance = checker.tolerance(domain_of, START_STEPS);
    Target {
        domains: tolerance.domains,
        more_shards: tolerance.more_shards.unwrap_or(0),
        slack: unevenness(domain_of, checker.domains).max().unwrap_or(0),
    }
}

/// For each domain, how many shards it holds above or below an even share.
fn unevenness(domain_of: &[usize], domains: usize) -> impl Iterator<Item = usize> {
    let (least, most) = (domain_of.len() / domains, domain_of.len().div_ceil(domains));
    let mut loads = vec![0_usize; domains];
    domain_of.iter().for_each(|&domain| loads[domain] += 1);
    let off = move |load: usize| load.abs_diff(load.clamp(least, most));
    loads.into_iter().map(off)
}
