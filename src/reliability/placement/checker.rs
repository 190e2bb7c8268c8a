//! What a placement survives.
//!
//! `domain_of` has the domain of each shard. Domains are numbered from 0, and none is empty.
//!
//! A *score* measures the fatal losses of some kind, such as losses of two domains. It is 0 if there
//! are none, and grows with their number, which guides a search. Counting stops once the score is
//! above `enough`, so an `enough` of 0 only asks whether any loss is fatal.

use super::budget::{Budget, OutOfBudget};
use super::by_matrix::MatrixCheck;
use super::by_rule::{CountingRule, ShardCounts};
use crate::code::{Code, Layout};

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
}

/// Checks placements of one code on one number of domains.
pub(super) struct Checker {
    pub(super) rule: CountingRule,
    /// `None` for a maximally recoverable code, where the counting rule decides.
    matrix: Option<MatrixCheck>,
    pub(super) domains: usize,
}

impl Checker {
    pub(super) fn of_code(code: &Code, domains: usize) -> Self {
        Self {
            matrix: (!code.guarantee().is_maximal()).then(|| MatrixCheck::new(code)),
            ..Self::of_layout(code.layout(), domains)
        }
    }

    /// For a maximally recoverable code of the layout.
    pub(super) fn of_layout(layout: &Layout, domains: usize) -> Self {
        Self {
            rule: CountingRule::new(layout),
            matrix: None,
            domains,
        }
    }

    /// Whether two shards can change places without any effect.
    pub(super) fn are_alike(&self, a: usize, b: usize) -> bool {
        self.matrix.is_none() && self.rule.groups[a] == self.rule.groups[b]
    }

    pub(super) fn tolerance(&mut self, domain_of: &[usize], steps: u64) -> Tolerance {
        let (held, mut budget) = (
            self.rule.shard_counts(domain_of, self.domains),
            Budget(steps),
        );
        let after_each = (0..self.domains).map(|domain| self.rule.fatal_after(&held, domain));
        let fatal_shards = after_each.min().unwrap_or(0);
        let fatal_domains = if fatal_shards == 0 { 1 } else { self.domains };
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

    /// The score for losses of one domain and `lost` more shards.
    pub(super) fn score_shards(
        &mut self,
        domain_of: &[usize],
        held: &ShardCounts,
        lost: usize,
        enough: u64,
        budget: &mut Budget,
    ) -> Result<u64, OutOfBudget> {
        budget.spend(held.steps() + 16 * self.domains)?;
        let mut score = 0;
        for domain in 0..self.domains {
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

/// Bisects for the largest loss that is proved to be survived, and says whether the next size is
/// proved fatal. A loss of size 0 is known to be survived, and one of size `fatal` to be fatal.
fn most_survived(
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
