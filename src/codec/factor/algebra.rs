//! The structure in a code that its programs can use.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::internal::Workspace;
use maxrec_kernels::{Mode, Program, Stages, Value};

use super::formula::{Formula, Weights};
use super::reed_solomon::ReedSolomon;
use super::routes::{Route, Task};
use crate::code::Code;
use crate::codec::runner::Runner;

/// A code, and the structure in it that programs can use.
pub(in crate::codec) struct Algebra {
    pub code: Code,
    pub(super) reed_solomon: Option<ReedSolomon>,
    /// The scratch memory that all the code's programs share, if they are too large for the stack.
    workspace: Workspace,
}

impl Algebra {
    pub fn new(code: Code) -> Self {
        let reed_solomon = ReedSolomon::of(&code);
        Self {
            code,
            reed_solomon,
            workspace: Workspace::default(),
        }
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

    pub(super) fn is_encoding(&self, formula: &Formula) -> bool {
        formula.reads.last() < Some(&formula.reads.len())
            && formula.writes.len() == self.code.parity_shards()
    }

    /// The cheapest program that computes `formula` from the shards `inputs`: its reads, and perhaps more.
    pub fn cheapest(
        &self,
        runner: Runner,
        formula: &Formula,
        inputs: &[usize],
    ) -> (Program, Route) {
        let (size, entry) = ([formula.writes.len(), inputs.len()], |row, column| {
            formula.entry(row, column)
        });
        // No other route beats a single pass in a repair, and even looking for one takes longer.
        if inputs.len() == formula.reads.len()
            && !self.is_encoding(formula)
            && let Some(program) = Program::small(runner.backend, runner.field, size, entry)
        {
            return (program, Route::Dense);
        }
        self.task(runner, formula, inputs).cheapest()
    }

    /// The task of computing `formula` from the shards `inputs`: its reads, and perhaps more.
    pub fn task<'a>(&'a self, runner: Runner, formula: &'a Formula, inputs: &[usize]) -> Task<'a> {
        let stages = Stages::new(runner.backend, runner.field, inputs.len());
        let input = |shard| stages.input(inputs.partition_point(|other| other < shard));
        Task {
            algebra: self,
            runner,
            formula,
            mode: Mode::Overwrite,
            sources: formula.reads.iter().map(input).collect(),
            sums: vec![Value::ZERO; formula.writes.len()],
            stages: stages.with_workspace(&self.workspace),
        }
    }

    /// A test of a whole stripe, with a row for each of the code's checks.
    pub fn verifier(&self, runner: Runner, encoding: &Formula) -> Program {
        let shards = Vec::from_iter(0..self.code.total_shards());
        let task = self.task(runner, encoding, &shards);
        // A check of Reed-Solomon is a parity, plus what that parity should be.
        let parities = encoding
            .writes
            .iter()
            .map(|&shard| task.stages.input(shard));
        let task = Task {
            mode: Mode::Test,
            sums: parities.collect(),
            ..task
        };
        task.by_fft()
            .unwrap_or_else(|| runner.prepare(Mode::Test, self.code.checks()))
    }
}
