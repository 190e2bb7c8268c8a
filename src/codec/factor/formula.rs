//! How some shards follow from others, and the cheapest program for that.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::{Field, Gf, Mode, Program, Stages, Value};

use super::fft::Factoring;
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
    /// What the reads at these places contribute to the writes.
    pub fn columns(&self, columns: &[usize]) -> Matrix {
        Matrix::from_fn(
            self.writes.len(),
            columns.len(),
            |row, column| match &self.weights {
                Weights::Dense(matrix) => matrix[(row, columns[column])],
                Weights::Cauchy(matrix) => {
                    matrix.outputs[row].entry(matrix.inputs[columns[column]])
                }
            },
        )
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

/// Stages with an input for each of some shards.
#[derive(Clone)]
struct Draft {
    stages: Stages,
    /// For every shard, its input, or zero.
    shards: Vec<Value>,
}

impl Draft {
    fn values(&self, shards: &[usize]) -> Vec<Value> {
        shards.iter().map(|&shard| self.shards[shard]).collect()
    }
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
        let draft = self.draft(runner, inputs, &formula.reads);
        let sums = vec![Value::ZERO; formula.writes.len()];
        if let Some(program) = self.by_fft(runner, &draft, Mode::Overwrite, sums.clone(), formula) {
            return (program, Route::Fft);
        }
        let staged = self.through_checks(&draft, &formula.writes);
        let (Draft { mut stages, .. }, sources, mut sums) =
            (draft.clone(), draft.values(&formula.reads), sums);
        let matrix = formula.columns(&Vec::from_iter(0..sources.len()));
        stages.add_products(&mut sums, matrix.entries(), &sources);
        let dense = runner.prepare_stages(&stages, Mode::Overwrite, &sums);
        match staged {
            Some(staged) if is_cheaper(&staged, dense.cost()) => (staged, Route::Checks),
            _ => (dense, Route::Dense),
        }
    }

    /// A test of a whole stripe, with a row for each of the code's checks.
    pub fn verifier(&self, runner: Runner, encoding: &Formula) -> Program {
        let all = Vec::from_iter(0..self.code.total_shards());
        let mut draft = self.draft(runner, &all, &all);
        // A check of Reed-Solomon is a parity, plus what that parity should be.
        let parities = draft.values(&encoding.writes);
        self.by_fft(runner, &draft, Mode::Test, parities, encoding)
            .unwrap_or_else(|| {
                let rows = &all[..self.code.parity_shards()];
                let sums =
                    through_checks::syndromes(&mut draft.stages, &self.code, rows, &draft.shards);
                runner.prepare_stages(&draft.stages, Mode::Test, &sums)
            })
    }

    fn draft(&self, runner: Runner, inputs: &[usize], reads: &[usize]) -> Draft {
        let stages = Stages::new(runner.backend, runner.field, inputs.len());
        let (mut shards, mut reads) = (
            vec![Value::ZERO; self.code.total_shards()],
            reads.iter().peekable(),
        );
        for (input, shard) in inputs.iter().enumerate() {
            if reads.next_if_eq(&shard).is_some() {
                shards[*shard] = stages.input(input);
            }
        }
        Draft { stages, shards }
    }

    fn by_fft(
        &self,
        runner: Runner,
        draft: &Draft,
        mode: Mode,
        mut sums: Vec<Value>,
        formula: &Formula,
    ) -> Option<Program> {
        let (Weights::Cauchy(matrix), Some(ReedSolomon { points, .. })) =
            (&formula.weights, &self.reed_solomon)
        else {
            return None;
        };
        let (factoring, mut stages) = (Factoring::best(matrix, points)?, draft.stages.clone());
        factoring.add_to(
            &mut stages,
            points,
            &mut sums,
            matrix,
            &draft.values(&formula.reads),
        );
        let program = Program::staged(&stages, mode, &sums).ok()?;
        let is_narrow = formula
            .reads
            .iter()
            .chain(&formula.writes)
            .all(|&shard| Field::Gf8.contains(Gf(shard as u32)));
        let field = if is_narrow { Field::Gf8 } else { Field::Gf16 };
        let dense_cost =
            Program::dense_cost(runner.backend, field, sums.len(), formula.reads.len());
        is_cheaper(&program, dense_cost).then_some(program)
    }

    fn through_checks(&self, draft: &Draft, writes: &[usize]) -> Option<Program> {
        // As many losses as global parities have a matrix no larger than those checks.
        let layout = self.code.layout();
        if layout.groups() == 0 || writes.len() <= layout.global_parities().max(1) {
            return None;
        }
        let mut stages = draft.stages.clone();
        let values = through_checks::solve(&mut stages, &self.code, &draft.shards, writes)?;
        Program::staged(&stages, Mode::Overwrite, &values).ok()
    }
}
