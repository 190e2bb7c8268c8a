//! The search for a good placement on one level of domains. It starts from the best initial
//! placement, raises its target by one step, and moves shards until that target is met.

use alloc::vec;
use alloc::vec::Vec;

use super::budget::{Budget, OutOfBudget};
use super::checker::Checker;
use super::descent::Descent;
use super::initial;
use crate::code::{Code, Random};

/// The steps for checking each placement that the search may start from.
const START_STEPS: u64 = 1 << 21;
/// The steps for one attempt at one target.
const ATTEMPT_STEPS: u64 = 1 << 21;
/// The steps for all attempts together.
const SEARCH_STEPS: u64 = 1 << 24;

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
    let mut search = Search::new(Checker::of_layout(layout), domains, plain.clone());
    if search.reached.domains == 0 {
        return plain;
    }
    let (most_domains, most_shards) = search.checker.rule.upper_bound(domains);
    let upper_bound = Target {
        domains: most_domains,
        more_shards: most_shards,
        slack: 0,
    };
    for weight in initial::UNGROUPED_WEIGHTS {
        if upper_bound.beats(search.reached) {
            search.offer(initial::staggered(layout, domains, weight));
        }
    }
    search.improve(upper_bound);
    if code.guarantee().is_maximal() {
        return search.domain_of;
    }
    // Checking the matrix is slow, so start from the layout's result, which the code cannot beat.
    let mut by_matrix = Search::new(Checker::of_code(code), domains, plain);
    by_matrix.offer(search.domain_of);
    by_matrix.improve(Target {
        domains: search.reached.domains,
        ..upper_bound
    });
    by_matrix.domain_of
}

struct Search {
    checker: Checker,
    domains: usize,
    domain_of: Vec<usize>,
    reached: Target,
    /// What the current attempt asks for.
    target: Target,
    /// The shard numbers, shuffled to draw from.
    shards: Vec<usize>,
    random: Random,
    steps_left: u64,
}

impl Search {
    fn new(mut checker: Checker, domains: usize, domain_of: Vec<usize>) -> Self {
        let reached = achieved(&mut checker, &domain_of, domains);
        Self {
            reached,
            target: reached,
            shards: Vec::new(),
            checker,
            domains,
            domain_of,
            random: Random(0),
            steps_left: SEARCH_STEPS,
        }
    }

    fn offer(&mut self, domain_of: Vec<usize>) {
        let reached = achieved(&mut self.checker, &domain_of, self.domains);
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
        self.target = Target {
            domains,
            slack,
            more_shards,
        };
        self.shards = (0..self.domain_of.len()).collect();
        let granted = ATTEMPT_STEPS.min(self.steps_left);
        let mut budget = Budget(granted);
        let found = self.descend(&self.domain_of.clone(), &mut budget);
        self.steps_left -= granted - budget.0;
        let before = self.reached;
        if let Ok(domain_of) = found {
            self.offer(domain_of);
        }
        self.reached.beats(before)
    }
}

impl Descent for Search {
    /// Shard `a` moves to the domain of shard `b`, or swaps with it. No domain is left empty.
    fn change(&mut self, domain_of: &mut [usize]) -> bool {
        let picked = self.random.choose(&mut self.shards, 2);
        let (a, b) = (picked[0], picked[1]);
        let is_swap = self.random.choose(&mut [false, true], 1)[0];
        let from = domain_of[a];
        if from == domain_of[b] || is_swap && self.checker.are_alike(a, b) {
            return false;
        }
        domain_of[a] = domain_of[b];
        if is_swap {
            domain_of[b] = from;
        }
        domain_of.contains(&from)
    }

    fn score(
        &mut self,
        domain_of: &[usize],
        enough: u64,
        budget: &mut Budget,
    ) -> Result<u64, OutOfBudget> {
        let (checker, target) = (&mut self.checker, self.target);
        let beyond_slack = |off: usize| off.saturating_sub(target.slack) as u64;
        let mut score: u64 = unevenness(domain_of, self.domains).map(beyond_slack).sum();
        // A less even placement is refused outright, unless this attempt is to improve evenness.
        if score > enough || score > 0 && target.slack >= self.reached.slack {
            return Ok(u64::MAX);
        }
        let held = checker.rule.shard_counts(domain_of, self.domains);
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

fn achieved(checker: &mut Checker, domain_of: &[usize], domains: usize) -> Target {
    let tolerance = checker.tolerance(domain_of, START_STEPS);
    Target {
        domains: tolerance.domains,
        more_shards: tolerance.more_shards.unwrap_or(0),
        slack: unevenness(domain_of, domains).max().unwrap_or(0),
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
