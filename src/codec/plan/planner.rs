//! Which shards a repair reads, and what it multiplies them by.
//!
//! The planner eliminates shards from the parity checks, starting with those that it least wants to
//! read. What remains is the cheapest set of K shards that determines the whole stripe. The plan
//! reads only those of the K on which the wanted shards depend. The planner then tries again, this
//! time preferring the groups of the wanted shards, and keeps the cheaper result.
//!
//! Racks that run different versions must agree on a plan, so these choices must never change.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::Gf;

use super::checks::{Checks, support};
use crate::code::Code;
use crate::codec::buffers;
use crate::codec::error::Error;
use crate::codec::factor::{Algebra, Formula, Weights};
use crate::matrix::Matrix;

/// A code, its missing shards, and the cost of reading each of the others.
pub(in crate::codec) struct Planner<'a> {
    algebra: &'a Algebra,
    code: &'a Code,
    missing: &'a [usize],
    is_missing: Vec<bool>,
    costs: Option<&'a [u32]>,
}

impl<'a> Planner<'a> {
    pub fn new(
        algebra: &'a Algebra,
        missing: &'a [usize],
        costs: Option<&'a [u32]>,
    ) -> Result<Self, Error> {
        let code = &algebra.code;
        let expected = code.total_shards();
        if let Some(found) = costs.map(<[u32]>::len).filter(|&found| found != expected) {
            return Err(Error::CostCount { expected, found });
        }
        let is_missing = buffers::mask(missing, expected)?;
        Ok(Self {
            algebra,
            code,
            missing,
            is_missing,
            costs,
        })
    }

    /// The missing shards that the survivors determine, ascending.
    pub fn recoverable(&self) -> Vec<usize> {
        let mut shards = self.missing.to_vec();
        if self.algebra.has_closed_form() {
            shards.retain(|_| self.missing.len() <= self.code.parity_shards());
        } else {
            let mut checks = self.systematic_checks(&self.preference(|_| false));
            let mut rows = self.solve_missing(&mut checks, self.missing).into_iter();
            shards.retain(|_| rows.next().flatten().is_some());
        }
        shards.sort_unstable();
        shards
    }

    pub fn formula(&self, wanted: &[usize]) -> Result<Formula, Error> {
        buffers::mask(wanted, self.is_missing.len())?;
        if let Some(&shard) = wanted.iter().find(|&&shard| !self.is_missing[shard]) {
            return Err(Error::NotMissing { shard });
        }
        if self.algebra.has_closed_form() && !wanted.is_empty() {
            return self.closed_form(wanted);
        }
        let by_cost = self.preference(|_| false);
        let anywhere = self.formula_in(&by_cost, wanted)?;
        let neighbours_first = (self.neighbours(wanted))
            .map(|is_neighbour| self.preference(|shard| is_neighbour[shard]))
            .filter(|order| *order != by_cost);
        let Some(order) = neighbours_first else {
            return Ok(anywhere);
        };
        let nearby = self.formula_in(&order, wanted)?;
        let price = |formula: &Formula| self.price(formula.reads.iter().copied());
        Ok(if price(&nearby) <= price(&anywhere) {
            nearby
        } else {
            anywhere
        })
    }

    /// In Reed-Solomon, any K shards determine the others, and fewer determine none of them. So the
    /// plan simply reads the K cheapest.
    fn closed_form(&self, wanted: &[usize]) -> Result<Formula, Error> {
        if self.missing.len() > self.code.parity_shards() {
            return Err(self.unrecoverable(wanted.to_vec()));
        }
        let mut reads = Vec::with_capacity(self.is_missing.len());
        reads.extend((0..self.is_missing.len()).filter(|&shard| !self.is_missing[shard]));
        reads.sort_by_key(|&shard| self.cost(shard));
        reads.truncate(self.code.data_shards());
        reads.sort_unstable();
        let formula = self.algebra.closed_form(reads, wanted.to_vec());
        formula.ok_or_else(|| self.unrecoverable(wanted.to_vec()))
    }

    fn unrecoverable(&self, mut shards: Vec<usize>) -> Error {
        shards.sort_unstable();
        Error::Unrecoverable {
            shards,
            missing_count: self.missing.len(),
        }
    }

    /// For a checked plan: picks parity checks until they cover every input of `formula`. Returns
    /// all the shards to read, and the checks.
    pub fn confirm(&self, formula: &Formula) -> Result<(Vec<usize>, Matrix), Error> {
        let mut is_read = buffers::mask(&formula.reads, self.is_missing.len())?;
        let order = self.preference(|shard| is_read[shard]);
        let mut checks = self.systematic_checks(&order);
        self.solve_missing(&mut checks, &[]);
        // These rows span every check on the survivors. If none of them covers a shard, nothing does.
        let spares: Vec<_> = self
            .worst_first(&order)
            .filter_map(|shard| checks.solve(shard))
            .collect();

        let (mut uncovered, mut chosen) = (formula.reads.clone(), Vec::new());
        while !uncovered.is_empty() {
            let candidates = spares.iter().rev().filter_map(|&row| {
                let covers = |&&shard: &&usize| !checks.row(row)[shard].is_zero();
                let gain = uncovered.iter().filter(covers).count() as u64;
                let price = self.price(checks.support(row).filter(|&shard| !is_read[shard]));
                (gain > 0).then_some((row, gain, price))
            });
            let per_gain =
                |(cost, reads): (u64, u64), other_gain| (cost * other_gain, reads * other_gain);
            let best = candidates.min_by(|a, b| per_gain(a.2, b.1).cmp(&per_gain(b.2, a.1)));
            let Some((row, ..)) = best else {
                return Err(Error::Unconfirmable { shards: uncovered });
            };
            uncovered.retain(|&shard| checks.row(row)[shard].is_zero());
            checks.support(row).for_each(|shard| is_read[shard] = true);
            chosen.push(row);
        }

        let reads: Vec<_> = (0..is_read.len()).filter(|&shard| is_read[shard]).collect();
        let check = checks.select(&chosen, &reads);
        Ok((reads, check))
    }

    /// The formula whose inputs come as early in `order` as possible.
    fn formula_in(&self, order: &[usize], wanted: &[usize]) -> Result<Formula, Error> {
        let mut checks = self.systematic_checks(order);
        let solved = self.solve_missing(&mut checks, wanted);
        let rows: Vec<_> = solved.iter().copied().flatten().collect();
        if rows.len() < wanted.len() {
            let lost = wanted.iter().zip(solved).filter(|(_, row)| row.is_none());
            return Err(self.unrecoverable(lost.map(|(&shard, _)| shard).collect()));
        }
        for shard in self.worst_first(order) {
            checks.erase(shard);
        }
        let reads = self.survivors_in(&checks, &rows);
        Ok(Formula {
            weights: Weights::Dense(checks.select(&rows, &reads)),
            reads,
            writes: wanted.to_vec(),
        })
    }

    /// All shards, best to read first: sorted by whether they are favoured, by cost, and by index.
    /// The missing shards come last.
    fn preference(&self, is_favoured: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.is_missing.len()).collect();
        order.sort_by_key(|&shard| {
            (
                self.is_missing[shard],
                !is_favoured(shard),
                self.cost(shard),
            )
        });
        order
    }

    /// The surviving shards, in the reverse of `order`.
    fn worst_first(&self, order: &[usize]) -> impl Iterator<Item = usize> {
        order[..order.len() - self.missing.len()]
            .iter()
            .rev()
            .copied()
    }

    /// One check for each parity, in `order`, which expresses that parity in terms of the data. In
    /// this form, only a data shard that is not read needs an elimination step.
    fn systematic_checks(&self, order: &[usize]) -> Checks {
        let (generator, data) = (self.code.generator(), self.code.data_shards());
        let mut matrix = Matrix::from_fn(generator.rows(), order.len(), |_, _| Gf::ZERO);
        for (row, &parity) in order.iter().filter(|&&shard| shard >= data).enumerate() {
            matrix.row_mut(row)[..data].copy_from_slice(generator.row(parity - data));
            matrix[(row, parity)] = Gf::ONE;
        }
        Checks::new(matrix)
    }

    /// Eliminates the missing shards from the checks. For each wanted shard, returns the row that
    /// expresses it in terms of surviving shards alone, if there is one.
    fn solve_missing(&self, checks: &mut Checks, wanted: &[usize]) -> Vec<Option<usize>> {
        for &shard in self.missing.iter().filter(|shard| !wanted.contains(shard)) {
            checks.erase(shard);
        }
        let mut rows: Vec<_> = wanted.iter().map(|&shard| checks.solve(shard)).collect();
        for row in &mut rows {
            let unknowns = |row: &[Gf]| {
                wanted
                    .iter()
                    .filter(|&&shard| !row[shard].is_zero())
                    .count()
            };
            *row = row.filter(|&row| unknowns(checks.row(row)) == 1);
        }
        rows
    }

    fn survivors_in(&self, checks: &Checks, rows: &[usize]) -> Vec<usize> {
        let is_used = |shard: usize| rows.iter().any(|&row| !checks.row(row)[shard].is_zero());
        (0..self.is_missing.len())
            .filter(|&shard| !self.is_missing[shard] && is_used(shard))
            .collect()
    }

    /// Marks the shards that are likely to be enough for `wanted`: their groups or, in a code
    /// without groups, the shards of some sparse checks.
    fn neighbours(&self, wanted: &[usize]) -> Option<Vec<bool>> {
        let layout = self.code.layout();
        let mut is_neighbour = vec![false; self.is_missing.len()];
        if layout.groups() == 0 {
            for shard in self.reads_of_sparse_checks(wanted)? {
                is_neighbour[shard] = true;
            }
            return Some(is_neighbour);
        }
        let mut has_wanted = vec![false; layout.groups()];
        for group in wanted.iter().filter_map(|&shard| layout.group_of(shard)) {
            has_wanted[group] = true;
        }
        for (shard, neighbour) in is_neighbour.iter_mut().enumerate() {
            *neighbour = layout
                .group_of(shard)
                .is_some_and(|group| has_wanted[group]);
        }
        Some(is_neighbour)
    }

    /// The shards to read if the code's sparse checks can rebuild `wanted`. Cheap checks go first.
    fn reads_of_sparse_checks(&self, wanted: &[usize]) -> Option<Vec<usize>> {
        let all = self.code.checks();
        let covered = |row| support(all.row(row));
        let mut sparse: Vec<_> = (0..all.rows())
            .filter(|&row| covered(row).count() <= self.code.data_shards())
            .collect();

        // A check that involves a second missing shard needs another check to cancel that shard, so
        // it is charged for the cheapest such check too.
        let own_weight = |row| {
            self.price(covered(row).filter(|&shard| !self.is_missing[shard]))
                .0
        };
        let mut surcharge = vec![u64::MAX; all.columns()];
        for &row in &sparse {
            let weight = own_weight(row);
            covered(row).for_each(|shard| surcharge[shard] = surcharge[shard].min(weight));
        }
        wanted.iter().for_each(|&shard| surcharge[shard] = 0);
        sparse.sort_by_cached_key(|&row| {
            let lost = covered(row).filter(|&shard| self.is_missing[shard]);
            let weight = own_weight(row) + lost.map(|shard| surcharge[shard]).sum::<u64>();
            (weight, covered(row).count())
        });

        let matrix = Matrix::from_fn(sparse.len(), all.columns(), |row, shard| {
            all[(sparse[row], shard)]
        });
        let mut checks = Checks::new(matrix);
        let rows: Option<Vec<_>> = self
            .solve_missing(&mut checks, wanted)
            .into_iter()
            .collect();
        Some(self.survivors_in(&checks, &rows?))
    }

    fn cost(&self, shard: usize) -> u32 {
        self.costs.map_or(1, |costs| costs[shard])
    }

    /// The cost of reading `shards`, and their number to break ties.
    fn price(&self, shards: impl Iterator<Item = usize>) -> (u64, u64) {
        shards.fold((0, 0), |(cost, reads), shard| {
            (cost + u64::from(self.cost(shard)), reads + 1)
        })
    }
}
