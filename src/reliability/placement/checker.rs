//! What a placement survives.
//!
//! `domain_of` has the domain of each shard. Domains are numbered from 0, and none is empty.
//!
//! A *score* measures the fatal losses of some kind, such as losses of two domains. It is 0 if there
//! are none, and grows with their number, which guides a search. Counting stops once the score is
//! above `enough`, so an `enough` of 0 only asks whether any loss is fatal.

use alloc::vec;
use alloc::vec::Vec;
use core::mem;

use super::budget::{Budget, OutOfBudget};
use super::by_matrix::MatrixCheck;
use super::by_rule::{CountingRule, DOWN, ShardCounts};
use crate::code::{Code, Layout, next_choice};
use crate::reliability::domains::{FailureDomains, Losses};

/// The steps charged for each shard when domains are renumbered.
const RENUMBERING_STEPS: usize = 16;

/// What a code survives in one placement. Both figures are proved, never sampled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tolerance {
    /// Any this many whole domains may be lost.
    pub domains: usize,
    /// Whether a fatal loss of `domains + 1` domains is known. If not, the check reached its
    /// limit on work, and the true figure may be higher.
    pub domains_are_exact: bool,
    /// After any one domain, any this many more shards may be lost. `None` if `domains` is 0.
    pub more_shards: Option<usize>,
    /// As `domains_are_exact`, for `more_shards`.
    pub more_shards_are_exact: bool,
}

impl Tolerance {
    /// Whether it survives more domains than `other`, or as many domains and then more shards.
    pub fn beats(&self, other: &Self) -> bool {
        (self.domains, self.more_shards) > (other.domains, other.more_shards)
    }

    /// Whether any `lost` domains may be lost, if the check got far enough to tell.
    pub(super) fn survives(&self, lost: usize) -> Option<bool> {
        let is_proved = self.domains >= lost;
        (is_proved || self.domains_are_exact).then_some(is_proved)
    }
}

/// Checks placements of one code.
pub(super) struct Checker {
    pub(super) rule: CountingRule,
    /// `None` for a maximally recoverable code, where the counting rule decides.
    matrix: Option<MatrixCheck>,
}

impl Checker {
    pub(super) fn of_code(code: &Code) -> Self {
        Self {
            matrix: (!code.guarantee().is_maximal()).then(|| MatrixCheck::new(code)),
            ..Self::of_layout(code.layout())
        }
    }

    /// For a maximally recoverable code of the layout.
    pub(super) fn of_layout(layout: &Layout) -> Self {
        Self {
            rule: CountingRule::new(layout),
            matrix: None,
        }
    }

    /// Whether the counting rule alone decides what the code survives.
    pub(super) fn is_by_rule(&self) -> bool {
        self.matrix.is_none()
    }

    /// Whether two shards can change places without any effect.
    pub(super) fn are_alike(&self, a: usize, b: usize) -> bool {
        self.is_by_rule() && self.rule.groups[a] == self.rule.groups[b]
    }

    /// Here the domains may have any numbers.
    pub(super) fn tolerance(&mut self, domain_of: &[usize], steps: u64) -> Tolerance {
        let (domain_of, count) = &renumbered(domain_of.iter().copied());
        let (held, mut budget) = (self.rule.shard_counts(domain_of, *count), Budget(steps));
        let after_each = (0..*count).map(|domain| self.rule.fatal_after(&held, domain));
        let fatal_shards = after_each.min().unwrap_or(0);
        let fatal_domains = if fatal_shards == 0 { 1 } else { *count };
        let (domains, domains_are_exact) = most_survived(fatal_domains, |lost| {
            budget.with_half(|half| self.score_domains(domain_of, &held, lost, 0, half))
        });
        let (more_shards, more_shards_are_exact) = match &mut self.matrix {
            _ if domains == 0 => (0, domains_are_exact),
            None => (fatal_shards - 1, true),
            Some(matrix) => most_survived(fatal_shards, |lost| {
                budget.with_half(|half| matrix.after_a_domain(domain_of, lost, 0, half))
            }),
        };
        Tolerance {
            domains,
            domains_are_exact,
            more_shards: (domains > 0).then_some(more_shards),
            more_shards_are_exact,
        }
    }

    /// The score for losses of `lost` domains.
    pub(super) fn score_domains(
        &mut self,
        domain_of: &[usize],
        held: &ShardCounts,
        lost: usize,
        enough: u64,
        budget: &mut Budget,
    ) -> Result<u64, OutOfBudget> {
        let score = self.rule.score(held, lost, enough, budget);
        match (&mut self.matrix, score) {
            (Some(matrix), Ok(score)) if score <= enough => {
                let most = held.most_in(lost);
                let more = matrix.of_domains(domain_of, lost, most, enough - score, budget)?;
                Ok(score.saturating_add(more))
            }
            (_, score) => score,
        }
    }

    /// The score for `losses` of nested domains. Here `domain_of` has the numbers of `domains`.
    pub(super) fn score_nested(
        &mut self,
        domain_of: &[usize],
        domains: &FailureDomains,
        losses: &Losses,
        enough: u64,
        budget: &mut Budget,
    ) -> Result<u64, OutOfBudget> {
        let Some(level) = losses.iter().position(|&lost| lost > 0) else {
            return Ok(0);
        };
        budget.spend(RENUMBERING_STEPS * domain_of.len())?;
        let standing = || (0..domain_of.len()).filter(|&shard| domain_of[shard] != DOWN);
        let span = domains.span(level);
        let (numbers, count) = renumbered(standing().map(|shard| domain_of[shard] / span));
        if losses[level] >= count {
            return Ok(domain_of.len() as u64);
        }
        let mut outer_of = vec![DOWN; domain_of.len()];
        standing()
            .zip(numbers)
            .for_each(|(shard, number)| outer_of[shard] = number);

        let mut inner_losses = *losses;
        let lost = mem::take(&mut inner_losses[level]);
        if inner_losses == Losses::default() {
            let held = self.rule.shard_counts(&outer_of, count);
            budget.spend(held.steps())?;
            return self.score_domains(&outer_of, &held, lost, enough, budget);
        }
        // Lose each choice of domains at this level, and check the inner levels of what is left.
        let (mut chosen, mut score) = (Vec::from_iter(0..lost), 0_u64);
        loop {
            let after = |(&domain, outer)| match chosen.binary_search(outer) {
                Ok(_) => DOWN,
                Err(_) => domain,
            };
            let after: Vec<usize> = domain_of.iter().zip(&outer_of).map(after).collect();
            let more = self.score_nested(&after, domains, &inner_losses, enough - score, budget)?;
            score = score.saturating_add(more);
            if score > enough || !next_choice(&mut chosen, count) {
                return Ok(score);
            }
        }
    }

    /// The score for losses of one domain and `lost` more shards.
    pub(super) fn score_shards(
        &mut self,
        domain_of: &[usize],
        held: &ShardCounts,
        lost: usize,
        enough: u64,
        budget: &mut Budget,
    ) -> Result<u64, OutOfBudget> {
        budget.spend(held.steps() + 16 * held.loads.len())?;
        let mut score = 0;
        for domain in 0..held.loads.len() {
            score += (lost + 1).saturating_sub(self.rule.fatal_after(held, domain)) as u64;
        }
        match &mut self.matrix {
            Some(matrix) if score <= enough => {
                Ok(score + matrix.after_a_domain(domain_of, lost, enough - score, budget)?)
            }
            _ => Ok(score),
        }
    }
}

/// Numbers domains from 0 without gaps, in the same order, and counts them.
pub(super) fn renumbered(domain_of: impl Iterator<Item = usize>) -> (Vec<usize>, usize) {
    let mut domain_of: Vec<usize> = domain_of.collect();
    let mut used = domain_of.clone();
    used.sort_unstable();
    used.dedup();
    for domain in &mut domain_of {
        *domain = used.partition_point(|other| other < domain);
    }
    (domain_of, used.len())
}

/// Bisects for the largest loss that is proved to be survived, and says whether the next size is
/// proved fatal. A loss of size 0 is known to be survived, and one of size `fatal` to be fatal.
pub(super) fn most_survived(
    fatal: usize,
    mut score: impl FnMut(usize) -> Result<u64, OutOfBudget>,
) -> (usize, bool) {
    let (mut proved, mut unproved, mut is_fatal) = (0, fatal, true);
    while proved + 1 < unproved {
        // Small losses are the cheapest to check, so the guesses at most double.
        let lost = proved.midpoint(unproved).min(2 * proved + 1);
        match score(lost) {
            Ok(0) => proved = lost,
            answer => (unproved, is_fatal) = (lost, answer.is_ok()),
        }
    }
    (proved, is_fatal)
}
