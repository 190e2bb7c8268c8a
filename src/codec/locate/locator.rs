//! Finds which shards are wrong, and where, from the parity alone.
//!
//! The syndrome of a symbol is the list of the parity checks' results at its offset, and is zero if
//! the stripe is intact there. The kernels find a symbol with another syndrome, and algebra on that
//! syndrome names suspect shards. We accept the suspects for a range only after the kernels have
//! shown that every check that avoids them holds in that range. Rebuilding the suspects then makes
//! the range pass all the checks.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::ops::Range;

use maxrec_kernels::{Gf, Mode, Program};

use super::berlekamp_massey::BerlekampMassey;
use super::errata::Errata;
use super::suspects::{Budget, Exhausted, smallest_match};
use crate::codec::error::Error;
use crate::codec::plan::checks::{puncture, uncovered};
use crate::codec::range::Symbol;
use crate::codec::runner::Runner;
use crate::matrix::Matrix;

/// The work of preparing a program, for each coefficient, in the units of a [`Budget`].
const PREPARE_WORK: usize = 16;
/// The work of finding the two ends of a damaged range, apart from the bytes in it.
const RANGE_WORK: usize = 2048;

/// The shards that are wrong at some offset.
struct Explanation {
    wrong: Vec<usize>,
    /// The offset at which some other shard is wrong too, or the end of the shards.
    end: usize,
}

/// The surviving shards, of equal length, and all the checks on them. Each shard is in some check.
pub(super) struct Locator<'a> {
    pub runner: Runner,
    pub shards: &'a [&'a [u8]],
    pub checks: &'a Matrix,
    /// The decoding radius. By the code's proven distance, two different explanations cannot both
    /// have this many shards or fewer.
    pub radius: usize,
    pub reed_solomon: Option<BerlekampMassey>,
}

impl Locator<'_> {
    /// Tries one explanation for all the bytes, and then one for each range. Each try may do
    /// `work`.
    pub fn errata(&self, work: usize) -> Result<Errata, Error> {
        let mut errata = Errata::default();
        let all = self.runner.prepare(Mode::Test, self.checks);
        let Some(first) = self.first_failure(&all, 0) else {
            return Ok(errata);
        };
        match self.wrong_throughout(first, &mut Budget(work)) {
            Ok(Some(wrong)) => errata.add(wrong, first..self.length()),
            Ok(None) | Err(Exhausted) => return self.wrong_by_range(&all, first, work),
        }
        Ok(errata)
    }

    /// One small set of shards that explains all the bytes, if their errors are independent.
    ///
    /// If the syndromes span `r` dimensions, at least `r` shards are wrong. If exactly `r` are,
    /// they are the shards that appear in none of the checks that hold at every offset. This is the
    /// decoder of Metzner and Kapturowski. It needs no search, however finely the errors are
    /// interleaved.
    fn wrong_throughout(
        &self,
        first: usize,
        budget: &mut Budget,
    ) -> Result<Option<Vec<usize>>, Exhausted> {
        let (mut passing, mut next) = (self.checks.clone(), Some(first));
        while let Some(offset) = next {
            if 2 * passing.rows() < self.checks.rows() {
                return Ok(None);
            }
            budget.spend(3 * passing.entries().len())?;
            let fewer = puncture(&self.with_syndrome(&passing, offset), &[self.shards.len()]);
            let following = offset + self.runner.field.symbol_bytes();
            next = if fewer.rows() < passing.rows() {
                passing = Matrix::from_fn(fewer.rows(), passing.columns(), |row, shard| {
                    fewer[(row, shard)]
                });
                Some(following).filter(|&following| following < self.length())
            } else {
                self.first_failure(&self.prepare(&passing, budget)?, following)
            };
        }

        let suspects = uncovered(&passing);
        let rank = self.checks.rows() - passing.rows();
        if suspects.len() != rank || !self.is_unambiguous(&suspects, budget)? {
            return Ok(None);
        }
        let rest = puncture(self.checks, &suspects);
        let is_confirmed = rest.rows() == passing.rows()
            && self
                .first_failure(&self.runner.prepare(Mode::Test, &rest), first)
                .is_none();
        Ok(is_confirmed.then_some(suspects))
    }

    /// Finds the wrong shards at the first bad symbol, extends that answer over as long a range as
    /// it explains, and repeats from there.
    fn wrong_by_range(&self, all: &Program, first: usize, work: usize) -> Result<Errata, Error> {
        let (mut errata, mut tests) = (Errata::default(), BTreeMap::new());
        let (mut budget, mut next) = (Budget(work), Some(first));
        while let Some(offset) = next {
            match self.explain(offset, &mut tests, &mut budget) {
                Ok(Some(Explanation { wrong, end })) => {
                    errata.add(wrong, offset..end);
                    next = self.first_failure(all, end);
                }
                Ok(None) => return Err(Error::Ambiguous { offset }),
                Err(Exhausted) => return Err(Error::WorkLimit { offset }),
            }
        }
        Ok(errata)
    }

    /// `tests` holds, for each set already accepted, the checks that leave it out.
    fn explain(
        &self,
        offset: usize,
        tests: &mut BTreeMap<Vec<usize>, Program>,
        budget: &mut Budget,
    ) -> Result<Option<Explanation>, Exhausted> {
        budget.spend(RANGE_WORK + PREPARE_WORK * self.checks.entries().len())?;
        let wrong = match &self.reed_solomon {
            Some(decoder) => decoder.wrong(&self.symbols(offset)),
            None => {
                let (syndrome, most) = ([self.shards.len()], self.checks.rows() / 2);
                smallest_match(
                    &self.with_syndrome(self.checks, offset),
                    &syndrome,
                    most,
                    budget,
                )?
            }
        };
        let Some(wrong) = wrong else {
            return Ok(None);
        };
        if !tests.contains_key(&wrong) {
            if !self.is_unambiguous(&wrong, budget)? {
                return Ok(None);
            }
            tests.insert(
                wrong.clone(),
                self.prepare(&puncture(self.checks, &wrong), budget)?,
            );
        }
        let end = self
            .first_failure(&tests[&wrong], offset)
            .unwrap_or(self.length());
        Ok((end > offset).then_some(Explanation { wrong, end }))
    }

    /// Whether `wrong` is the only possible explanation of its size: no other set that is as small
    /// or smaller can produce any of the same syndromes.
    ///
    /// It is not enough that no other set explains the syndromes that we saw. Damage that is too
    /// heavy to correct would often pass that weaker test by chance.
    fn is_unambiguous(&self, wrong: &[usize], budget: &mut Budget) -> Result<bool, Exhausted> {
        let size = wrong.len();
        Ok(size <= self.radius
            || 2 * size <= self.checks.rows()
                && smallest_match(self.checks, wrong, size, budget)?.is_none())
    }

    /// The first symbol from `start` that fails `test`. The step doubles and then bisects, so the
    /// time is proportional to how far away that symbol is.
    fn first_failure(&self, test: &Program, mut start: usize) -> Option<usize> {
        let symbol_bytes = self.runner.field.symbol_bytes();
        let passes = |range: Range<usize>| {
            let inputs = self.shards.iter().map(|shard| &shard[range.clone()]);
            self.runner
                .test(test, inputs)
                .is_ok_and(|failed| failed.is_empty())
        };
        let (mut step, mut is_bisecting) = (symbol_bytes, false);
        while start < self.length() {
            let end = start + step.min(self.length() - start);
            if passes(start..end) {
                start = end;
                if !is_bisecting {
                    step = step.saturating_mul(2);
                }
            } else if step == symbol_bytes {
                return Some(start);
            } else {
                (step, is_bisecting) = (step / 2, true);
            }
        }
        None
    }

    /// `checks`, with one more column for the syndrome at `offset`.
    fn with_syndrome(&self, checks: &Matrix, offset: usize) -> Matrix {
        let symbols = self.symbols(offset);
        Matrix::from_fn(checks.rows(), symbols.len() + 1, |row, column| {
            let weights = checks.row(row);
            match weights.get(column) {
                Some(&weight) => weight,
                None => weights
                    .iter()
                    .zip(&symbols)
                    .map(|(&weight, &symbol)| weight * symbol)
                    .sum(),
            }
        })
    }

    fn symbols(&self, offset: usize) -> Vec<Gf> {
        let width = self.runner.field.symbol_bytes();
        let mut symbols = Vec::with_capacity(self.shards.len());
        for shard in self.shards {
            let mut symbol = Symbol::default();
            symbol[..width].copy_from_slice(&shard[offset..][..width]);
            symbols.push(Gf(u32::from_le_bytes(symbol)));
        }
        symbols
    }

    fn prepare(&self, checks: &Matrix, budget: &mut Budget) -> Result<Program, Exhausted> {
        budget.spend(RANGE_WORK + PREPARE_WORK * checks.entries().len())?;
        Ok(self.runner.prepare(Mode::Test, checks))
    }

    fn length(&self) -> usize {
        self.shards.first().map_or(0, |shard| shard.len())
    }
}
