//! What a placement survives.
//!
//! `homes` is the domain of each shard, with the domains numbered from 0 and none empty. A *score*
//! is 0 exactly when every loss of some kind is survived, and is higher the further that is from
//! true. It stops growing once it passes `enough`, so an `enough` of 0 asks only yes or no.

use super::allowance::{Allowance, Overspent};
use super::by_matrix::MatrixTrials;
use super::by_rule::{CountingRule, Holdings};
use crate::code::{Code, Layout};

/// What a code survives in one placement. Both figures are proved, never sampled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tolerance {
    /// Any this many whole domains may be lost.
    pub domains: usize,
    /// Whether some loss of one domain more is known to be fatal. If not, the check reached its
    /// bound on work, and the true figure may be higher.
    pub domains_are_exact: bool,
    /// After any one domain, any this many more shards may be lost. `None` if `domains` is 0.
    pub more_shards: Option<usize>,
    /// As `domains_are_exact`, for `more_shards`.
    pub more_shards_are_exact: bool,
}

impl Tolerance {
    /// Whether it bears more domains than `other`, or as many and more shards after one.
    pub fn beats(&self, other: &Self) -> bool {
        (self.domains, self.more_shards) > (other.domains, other.more_shards)
    }
}

/// Judges the placements of one code on one number of domains.
pub(super) struct Judge {
    pub(super) rule: CountingRule,
    /// `None` where the counting rule is the whole truth.
    matrix: Option<MatrixTrials>,
    pub(super) domains: usize,
}

impl Judge {
    pub(super) fn of_code(code: &Code, domains: usize) -> Self {
        Self {
            matrix: (!code.guarantee().is_maximal()).then(|| MatrixTrials::new(code)),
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

    pub(super) fn tolerance(&mut self, homes: &[usize], steps: u64) -> Tolerance {
        let (held, mut allowance) = (self.rule.holdings(homes, self.domains), Allowance(steps));
        let after_each = (0..self.domains).map(|domain| self.rule.fatal_after(&held, domain));
        let fatal_shards = after_each.min().unwrap_or(0);
        let fatal_domains = if fatal_shards == 0 { 1 } else { self.domains };
        let (domains, domains_are_exact) = most_survived(fatal_domains, |lost| {
            allowance.with_half(|half| self.score_domains(homes, &held, lost, 0, half))
        });
        let (more_shards, more_shards_are_exact) = match &mut self.matrix {
            _ if domains == 0 => (0, domains_are_exact),
            None => (fatal_shards - 1, true),
            Some(matrix) => most_survived(fatal_shards, |lost| {
                allowance.with_half(|half| matrix.after_a_domain(homes, lost, 0, half))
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
        homes: &[usize],
        held: &Holdings,
        lost: usize,
        enough: u64,
        allowance: &mut Allowance,
    ) -> Result<u64, Overspent> {
        let score = self.rule.score(held, lost, enough, allowance);
        match (&mut self.matrix, score) {
            (Some(matrix), Ok(score)) if score <= enough => {
                let most = held.most_in(lost);
                let more = matrix.of_domains(homes, lost, most, enough - score, allowance)?;
                Ok(score.saturating_add(more))
            }
            (_, score) => score,
        }
    }

    /// The score for losses of one domain and `lost` more shards.
    pub(super) fn score_shards(
        &mut self,
        homes: &[usize],
        held: &Holdings,
        lost: usize,
        enough: u64,
        allowance: &mut Allowance,
    ) -> Result<u64, Overspent> {
        allowance.spend(held.steps() + 16 * self.domains)?;
        let mut score = 0;
        for domain in 0..self.domains {
            score += (lost + 1).saturating_sub(self.rule.fatal_after(held, domain)) as u64;
        }
        match &mut self.matrix {
            Some(matrix) if score <= enough => {
                Ok(score + matrix.after_a_domain(homes, lost, enough - score, allowance)?)
            }
            _ => Ok(score),
        }
    }
}

/// The largest loss that is proved to be survived, and whether one more is proved fatal. A loss of
/// 0 is known to be survived, and one of `fatal` not.
fn most_survived(
    fatal: usize,
    mut score: impl FnMut(usize) -> Result<u64, Overspent>,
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
