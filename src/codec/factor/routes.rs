//! Chooses the cheapest route through the algebra, by the kernels' cost model.
//!
//! ```text
//! dense = the cost of the whole matrix, which is known without preparing it
//! if the matrix is of Reed-Solomon: prepare the factorings with the lowest estimates
//! if it repairs a local code:       prepare the stages that go through the code's checks
//! take the cheapest of those, or prepare the matrix if it is cheaper still
//! ```

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use alloc::{format, vec};

use maxrec_kernels::internal::Costs;
use maxrec_kernels::{Field, Mode, Program, Stages, Value};

use super::algebra::Algebra;
use super::factoring::Factoring;
use super::formula::{Formula, Weights};
use super::points::Points;
use super::reed_solomon::Cauchy;
use super::through_checks;
use crate::codec::runner::Runner;
use crate::matrix::Matrix;

/// How a program applies its matrix.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::codec) enum Route {
    Dense,
    Fft,
    Checks,
}

/// A program to prepare: it adds a formula of `sources` to `sums`.
pub(in crate::codec) struct Task<'a> {
    pub(super) algebra: &'a Algebra,
    pub(super) runner: Runner,
    pub(super) formula: &'a Formula,
    pub(super) mode: Mode,
    /// The stages that every route starts from, which hold only the inputs.
    pub(super) stages: Stages,
    pub(super) sources: Vec<Value>,
    pub(super) sums: Vec<Value>,
}

impl Task<'_> {
    pub(super) fn cheapest(&self) -> (Program, Route) {
        if let Some(program) = self.by_fft() {
            return (program, Route::Fft);
        }
        let (matrix, mut staged) = (self.formula.matrix(), self.through_checks());
        // The cost of a full matrix of bytes is known without preparing it.
        let is_full = || (matrix.entries().iter()).all(|entry| matches!(entry.0, 2..=0xFF));
        let beats_full = |staged: &mut Program| staged.cost() < self.dense_cost(Field::Gf8);
        if let Some(staged) = staged.take_if(|staged| beats_full(staged) && is_full()) {
            return (staged, Route::Checks);
        }
        let dense = self.by_matrix(&matrix);
        // A dense matrix of wide entries takes about a tenth longer than the model says.
        let margin = usize::from(self.runner.field != Field::Gf8) * dense.cost() / 10;
        match staged {
            Some(staged) if staged.cost() < dense.cost() + margin => (staged, Route::Checks),
            _ => (dense, Route::Dense),
        }
    }

    /// The program of every route, with its name and what it was estimated to cost.
    pub fn by_every_route(&self) -> Vec<(String, usize, Program)> {
        let field = self
            .cauchy()
            .map_or(Field::Gf8, |(matrix, _)| matrix.field());
        let dense = self.by_matrix(&self.formula.matrix());
        let mut routes = vec![("dense".to_string(), self.dense_cost(field), dense)];
        let checks = self.through_checks();
        routes.extend(checks.map(|program| ("checks".to_string(), program.cost(), program)));
        if let Some((matrix, points)) = self.cauchy() {
            for (estimate, factoring) in Factoring::ranked(matrix, points, self.costs()) {
                let name = format!("fft of {}, {:?}", factoring.len(), factoring.middle);
                let program = self.by_factoring(factoring, matrix, points);
                routes.extend(program.map(|program| (name, estimate, program)));
            }
        }
        routes
    }

    /// A program of transforms, if one costs less than the matrix would.
    pub(super) fn by_fft(&self) -> Option<Program> {
        let (matrix, points) = self.cauchy()?;
        let dense = self.dense_cost(matrix.field());
        // Encoding is prepared once, but a repair perhaps for one short call. Its scattered shards
        // take three butterflies each at the least, and even ranking the factorings takes time.
        let least = (self.sources.len() + self.sums.len()) * 3 * self.costs().butterfly(false);
        let (tries, limit) = match self.is_encoding() {
            true => (4, dense + dense / 4),
            false if dense > least => (1, dense),
            false => return None,
        };
        let ranked = Factoring::ranked(matrix, points, self.costs()).into_iter();
        let promising = ranked.take(tries).filter(|&(estimate, _)| estimate < limit);
        promising
            .filter_map(|(_, factoring)| self.by_factoring(factoring, matrix, points))
            .filter(|program| program.cost() < dense)
            .min_by_key(Program::cost)
    }

    fn by_factoring(
        &self,
        factoring: Factoring,
        matrix: &Cauchy,
        points: &Points,
    ) -> Option<Program> {
        let (mut stages, mut sums) = (self.stages.clone(), self.sums.clone());
        factoring.add_to(&mut stages, points, &mut sums, matrix, &self.sources);
        Program::staged(&stages, self.mode, &sums).ok()
    }

    fn by_matrix(&self, matrix: &Matrix) -> Program {
        let (mut stages, mut sums) = (self.stages.clone(), self.sums.clone());
        stages.add_products(&mut sums, matrix.entries(), &self.sources);
        self.runner.prepare_stages(&stages, self.mode, &sums)
    }

    fn through_checks(&self) -> Option<Program> {
        let (code, Formula { reads, writes, .. }) = (&self.algebra.code, self.formula);
        // As many losses as global parities have a matrix no larger than those checks.
        let layout = code.layout();
        let are_few = writes.len() <= layout.global_parities().max(1);
        if layout.groups() == 0 || are_few || self.is_encoding() {
            return None;
        }
        // A small matrix of bytes costs less than the three stages would, so they are not even prepared.
        let (costs, globals) = (self.costs(), layout.global_parities());
        let stage = |columns| costs.matrix(Field::Gf8, globals, columns, false);
        let least = stage(reads.len()) + stage(writes.len()) + costs.start();
        if self.runner.field == Field::Gf8 && self.dense_cost(Field::Gf8) <= least {
            return None;
        }
        let mut stages = self.stages.clone();
        let mut shards = vec![Value::ZERO; layout.total_shards()];
        for (&shard, &source) in reads.iter().zip(&self.sources) {
            shards[shard] = source;
        }
        let values = through_checks::solve(&mut stages, code.checks(), layout, &shards, writes)?;
        Program::staged(&stages, self.mode, &values).ok()
    }

    fn cauchy(&self) -> Option<(&Cauchy, &Points)> {
        match (&self.formula.weights, &self.algebra.reed_solomon) {
            (Weights::Cauchy(matrix), Some(code)) => Some((matrix, &code.points)),
            _ => None,
        }
    }

    fn is_encoding(&self) -> bool {
        self.algebra.is_encoding(self.formula)
    }

    fn dense_cost(&self, field: Field) -> usize {
        let (rows, columns) = (self.sums.len(), self.sources.len());
        let is_paired = self.cauchy().is_some() && self.is_encoding() && columns.is_multiple_of(2);
        self.costs().matrix(field, rows, columns, is_paired)
    }

    fn costs(&self) -> Costs {
        Costs::of(self.runner.backend)
    }
}
