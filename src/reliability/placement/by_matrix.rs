//! What a code's own matrix says of a placement, for codes that may fall short of the counting rule.

use alloc::vec;
use alloc::vec::Vec;

use super::allowance::{Allowance, Overspent};
use crate::code::Code;
use crate::reliability::lost_columns::LostColumns;

/// Tries every loss of a kind, and counts the fatal ones. Each count stops once it passes `enough`.
pub(super) struct MatrixTrials {
    lost: LostColumns,
    /// Any loss of fewer shards is known to be survived.
    distance: usize,
}

impl MatrixTrials {
    pub(super) fn new(code: &Code) -> Self {
        Self {
            lost: LostColumns::new(code),
            distance: code.guaranteed_distance().unwrap_or(1),
        }
    }

    /// Losses of up to `count` domains, which hold at most `most_shards` between them.
    pub(super) fn of_domains(
        &mut self,
        homes: &[usize],
        count: usize,
        most_shards: usize,
        enough: u64,
        allowance: &mut Allowance,
    ) -> Result<u64, Overspent> {
        if most_shards < self.distance {
            return Ok(0);
        }
        let domains = shards_by_domain(homes);
        let units: Vec<&[usize]> = domains.iter().map(Vec::as_slice).collect();
        self.walk(&[], &units, count, enough, allowance)
    }

    /// Losses of one domain and up to `count` more shards.
    pub(super) fn after_a_domain(
        &mut self,
        homes: &[usize],
        count: usize,
        enough: u64,
        allowance: &mut Allowance,
    ) -> Result<u64, Overspent> {
        let mut fatal = 0;
        for (domain, shards) in shards_by_domain(homes).iter().enumerate() {
            if shards.len() + count >= self.distance && fatal <= enough {
                allowance.spend(homes.len())?;
                let others = (0..homes.len()).filter(|&shard| homes[shard] != domain);
                let others: Vec<usize> = others.collect();
                let units: Vec<&[usize]> = others.chunks(1).collect();
                fatal += self.walk(shards, &units, count, enough - fatal, allowance)?;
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
        allowance: &mut Allowance,
    ) -> Result<u64, Overspent> {
        self.lost.truncate(0);
        if !self.lose(first, allowance)? {
            return Ok(1);
        }
        let (mut chosen, mut next, mut fatal) = (Vec::new(), 0, 0);
        while fatal <= enough {
            let wanted = count - chosen.len();
            if wanted > 0 && next + wanted <= units.len() {
                match self.lose(units[next], allowance)? {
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

    /// Loses all of the shards if that is survived, and otherwise none.
    fn lose(&mut self, shards: &[usize], allowance: &mut Allowance) -> Result<bool, Overspent> {
        let before = self.lost.len();
        for &shard in shards {
            allowance.spend(self.lost.cost())?;
            if !self.lost.lose(shard) {
                self.lost.truncate(before);
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn shards_by_domain(homes: &[usize]) -> Vec<Vec<usize>> {
    let mut domains = vec![Vec::new(); homes.iter().max().map_or(0, |last| last + 1)];
    for (shard, &domain) in homes.iter().enumerate() {
        domains[domain].push(shard);
    }
    domains
}
