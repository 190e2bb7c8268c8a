//! How some shards follow from others, and the cheapest program for that.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::{Field, Gf, Mode, Program, Stages, Value};

use super::fft::Factoring;
use super::points::element;
use super::reed_solomon::{Cauchy, ReedSolomon};
use super::through_checks;
use crate::code::Code;
use crate::codec::runner::Runner;
use crate::matrix::Matrix;

/// The shards `writes` as a matrix times the shards `reads`, which ascend.
#[derive(Clone)]
pub(in crate::codec) struct Formula {
    pub reads: Vec<usize>,
    pub writes: Vec<usize>,
    pub weights: Weights,
}

#[derive(Clone)]
pub(in crate::codec) enum Weights {
    Dense(Matrix),
    /// In closed form, so that no entry is worked out unless it is needed.
    Cauchy(Cauchy),
}

/// How a program applies its matrix.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::codec) enum Route {
    Dense,
    Fft,
    Checks,
}

impl Formula {
    /// The weight in the write at place `row` of the read at place `column`.
    #[inline]
    pub fn entry(&self, row: usize, column: usize) -> Gf {
        match &self.weights {
            Weights::Dense(matrix) => matrix[(row, column)],
            Weights::Cauchy(matrix) => matrix.outputs[row].entry(matrix.inputs[column]),
        }
    }

    pub fn heap_bytes(&self) -> usize {
        let weights = match &self.weights {
            Weights::Dense(matrix) => size_of_val(matrix.entries()),
            Weights::Cauchy(matrix) => size_of_val(&*matrix.inputs) + size_of_val(&*matrix.outputs),
        };
        weights + (self.reads.capacity() + self.writes.capacity()) * size_of::<usize>()
    }
}

/// A code, and the structure in it that programs can use.
pub(in crate::codec) struct Algebra {
    pub code: Code,
    reed_solomon: Option<ReedSolomon>,
}

/// Whether stages are worth it. Their count leaves out more than a matrix's, such as the waits of
/// one step for the stores of the last.
fn is_cheaper(staged: &Program, dense_cost: usize) -> bool {
    staged.cost() + staged.cost() / 16 < dense_cost
}

impl Algebra {
    pub fn new(code: Code) -> Self {
        let reed_solomon = ReedSolomon::of(&code);
        Self { code, reed_solomon }
    }

    /// Whether any K shards give the others [in closed form](Self::closed_form).
    pub fn has_closed_form(&self) -> bool {
        self.reed_solomon.is_some()
    }

    /// The formula from K shards, ascending, to some others.
    pub fn closed_form(&self, reads: Vec<usize>, writes: Vec<usize>) -> Option<Formula> {
        let weights = Weights::Cauchy(self.reed_solomon.as_ref()?.matrix(&reads, &writes));
        Some(Formula {
            reads,
            writes,
            weights,
        })
    }

    /// The parities from the data.
    pub fn encoding(&self) -> Formula {
        let data = self.code.data_shards();
        let (reads, writes) = (
            Vec::from_iter(0..data),
            Vec::from_iter(data..self.code.total_shards()),
        );
        self.closed_form(reads.clone(), writes.clone())
            .unwrap_or_else(|| Formula {
                reads,
                writes,
                weights: Weights::Dense(self.code.generator().clone()),
            })
    }

    /// A program for `formula`, whose inputs are the shards `inputs`: its reads, and perhaps more.
    pub fn program(&self, runner: Runner, formula: &Formula, inputs: &[usize]) -> (Program, Route) {
        let mut stages = Stages::new(runner.backend, runner.field, inputs.len());
        let input = |shard| stages.input(inputs.partition_point(|other| other < shard));
        let sources: Vec<_> = formula.reads.iter().map(input).collect();
        let mut sums = vec![Value::ZERO; formula.writes.len()];
        if let Some(program) =
            self.by_fft(runner, &stages, Mode::Overwrite, &sums, formula, &sources)
        {
            return (program, Route::Fft);
        }
        let mut staged = self.through_checks(&stages, formula, &sources);
        let matrix = Matrix::from_fn(sums.len(), sources.len(), |row, column| {
            formula.entry(row, column)
        });
        // The cost of a full matrix of bytes is known without preparing it.
        let is_full = (matrix.entries().iter()).all(|entry| matches!(entry.0, 2..=0xFF));
        let full_cost = Program::dense_cost(runner.backend, Field::Gf8, sums.len(), sources.len());
        if let Some(staged) = staged.take_if(|staged| is_full && is_cheaper(staged, full_cost)) {
            return (staged, Route::Checks);
        }
        stages.add_products(&mut sums, matrix.entries(), &sources);
        let dense = runner.prepare_stages(&stages, Mode::Overwrite, &sums);
        match staged {
            Some(staged) if is_cheaper(&staged, dense.cost()) => (staged, Route::Checks),
            _ => (dense, Route::Dense),
        }
    }

    /// A test of a whole stripe, with a row for each of the code's checks.
    pub fn verifier(&self, runner: Runner, encoding: &Formula) -> Program {
        let stages = Stages::new(runner.backend, runner.field, self.code.total_shards());
        let shards: Vec<_> = (0..self.code.total_shards())
            .map(|shard| stages.input(shard))
            .collect();
        // A check of Reed-Solomon is a parity, plus what that parity should be.
        let (data, parities) = shards.split_at(self.code.data_shards());
        self.by_fft(runner, &stages, Mode::Test, parities, encoding, data)
            .unwrap_or_else(|| runner.prepare(Mode::Test, self.code.checks()))
    }

    /// `sums` plus the formula of `sources`, if transforms do that for less than a matrix would.
    fn by_fft(
        &self,
        runner: Runner,
        stages: &Stages,
        mode: Mode,
        sums: &[Value],
        formula: &Formula,
        sources: &[Value],
    ) -> Option<Program> {
        let (Weights::Cauchy(matrix), Some(ReedSolomon { points, .. })) =
            (&formula.weights, &self.reed_solomon)
        else {
            return None;
        };
        // Encoding is prepared once, but a repair perhaps for one short call.
        let is_encoding =
            formula.reads.last() < Some(&sources.len()) && sums.len() == self.code.parity_shards();
        let candidates = Factoring::candidates(matrix, points).into_iter();
        let programs = candidates
            .take(if is_encoding { 3 } else { 1 })
            .filter_map(|factoring| {
                let (mut stages, mut sums) = (stages.clone(), sums.to_vec());
                factoring.add_to(&mut stages, points, &mut sums, matrix, sources);
                Program::staged(&stages, mode, &sums).ok()
            });
        let program = programs.min_by_key(Program::cost)?;
        let is_narrow = formula
            .reads
            .iter()
            .chain(&formula.writes)
            .all(|&shard| Field::Gf8.contains(element(shard)));
        let field = if is_narrow { Field::Gf8 } else { Field::Gf16 };
        let mut dense_cost = Program::dense_cost(runner.backend, field, sums.len(), sources.len());
        if is_encoding && sources.len().is_multiple_of(2) {
            // The kernel takes such a matrix in twins.
            dense_cost -= dense_cost / 5;
        }
        // Transforms go through scratch several times, and so wait longer than other stages.
        (program.cost() + program.cost() / 5 < dense_cost).then_some(program)
    }

    fn through_checks(
        &self,
        stages: &Stages,
        formula: &Formula,
        sources: &[Value],
    ) -> Option<Program> {
        // As many losses as global parities have a matrix no larger than those checks.
        let layout = self.code.layout();
        if layout.groups() == 0 || formula.writes.len() <= layout.global_parities().max(1) {
            return None;
        }
        let (mut stages, mut shards) = (stages.clone(), vec![Value::ZERO; layout.total_shards()]);
        formula
            .reads
            .iter()
            .zip(sources)
            .for_each(|(&shard, &source)| shards[shard] = source);
        let values = through_checks::solve(
            &mut stages,
            self.code.checks(),
            layout,
            &shards,
            &formula.writes,
        )?;
        Program::staged(&stages, Mode::Overwrite, &values).ok()
    }
}
