//! Checks a placement against the code's matrix, for codes not known to be maximally recoverable.

use alloc::vec::Vec;

use super::budget::{Budget, OutOfBudget};
use super::by_rule::DOWN;
use crate::code::Code;
use crate::reliability::lost_columns::LostColumns;

/// Tries every loss of a kind, and counts the fatal ones. Each count stops once it passes `enough`.
pub(super) struct MatrixCheck {
    lost: LostColumns,
    /// Any loss of fewer shards is known to be survived.
    distance: usize,
}

impl MatrixCheck {
    pub(super) fn new(code: &Code) -> Self {
        Self {
            lost: LostColumns::new(code),
            distance: code.guaranteed_distance().unwrap_or(1),
        }
    }

    /// Losses of up to `count` domains, after the shards that are [`DOWN`]. No such loss has
    /// more than `most_shards` shards.
    pub(super) fn of_domains(
        &mut self,
        domain_of: &[usize],
        count: usize,
        most_shards: usize,
        enough: u64,
        budget: &mut Budget,
    ) -> Result<u64, OutOfBudget> {
        if most_shards < self.distance {
            return Ok(0);
        }
        let down = Vec::from_iter((0..domain_of.len()).filter(|&shard| domain_of[shard] == DOWN));
        let domains = shards_by_domain(domain_of);
        let units: Vec<&[usize]> = domains.iter().map(Vec::as_slice).collect();
        self.walk(&down, &units, count, enough, budget)
    }

    /// Losses of one domain and up to `count` more shards.
    pub(super) fn after_a_domain(
        &mut self,
        domain_of: &[usize],
        count: usize,
        enough: u64,
        budget: &mut Budget,
    ) -> Result<u64, OutOfBudget> {
        let mut fatal = 0;
        for (domain, shards) in shards_by_domain(domain_of).iter().enumerate() {
            if shards.len() + count >= self.distance && fatal <= enough {
                budget.spend(domain_of.len())?;
                let others = (0..domain_of.len()).filter(|&shard| domain_of[shard] != domain);
                let others: Vec<usize> = others.collect();
                let units: Vec<&[usize]> = others.chunks(1).collect();
                fatal += self.walk(shards, &units, count, enough - fatal, budget)?;
            }
        }
        Ok(fatal)
    }

    /// Loses `first`, and then each choice of `count` units, depth first.
    fn walk(
        &mut self,
        first: &[usize],
        units: &[&[usize]],
        count: usize,
        enough: u64,
        budget: &mut Budget,
    ) -> Result<u64, OutOfBudget> {
        self.lost.truncate(0);
        if !self.lose(first, budget)? {
            return Ok(1);
        }
        let (mut chosen, mut next, mut fatal) = (Vec::new(), 0, 0);
        while fatal <= enough {
            let wanted = count - chosen.len();
            if wanted > 0 && next + wanted <= units.len() {
                match self.lose(units[next], budget)? {
                    true => chosen.push(next),
                    false => fatal += 1,
                }
                next += 1;
            } else if let Some(last) = chosen.pop() {
                self.lost.truncate(self.lost.len() - units[last].len());
                next = last + 1;
            } else {
                break;
            }
        }
        Ok(fatal)
    }

    /// Adds all of the shards to the loss if the code survives that. Otherwise it adds none.
    fn lose(&mut self, shards: &[usize], budget: &mut Budget) -> Result<bool, OutOfBudget> {
        let before = self.lost.len();
        for &shard in shards {
            budget.spend(self.lost.cost())?;
            if !self.lost.lose(shard) {
                self.lost.truncate(before);
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn shards_by_domain(domain_of: &[usize]) -> Vec<Vec<usize>> {
    let mut domains: Vec<Vec<usize>> = Vec::new();
    for (shard, &domain) in domain_of.iter().enumerate().filter(|it| *it.1 != DOWN) {
        domains.resize(domains.len().max(domain + 1), Vec::new());
        domains[domain].push(shard);
    }
    domains
}
