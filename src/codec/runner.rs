//! Where and how a codec's matrices run.

use alloc::vec::Vec;

use maxrec_kernels::{AsOutput, Backend, Field, Job, Mode, Output, Program, RowSet, Stages, Value};

use super::error::Error;
use crate::driver::{self, Threads};
use crate::matrix::Matrix;

/// The choices that everything prepared by one codec shares.
#[derive(Clone, Copy, Debug)]
pub(super) struct Runner {
    pub backend: Backend,
    pub field: Field,
    pub threads: Threads,
}

impl Runner {
    pub fn prepare(self, mode: Mode, matrix: &Matrix) -> Program {
        let (rows, columns) = (matrix.rows(), matrix.columns());
        Program::new(
            self.backend,
            self.field,
            mode,
            rows,
            columns,
            matrix.entries(),
        )
        .expect("a matrix derived from a code has the code's field and at most its size")
    }

    /// For stages of a matrix or two, whose values always fit.
    pub fn prepare_stages(self, stages: &Stages, mode: Mode, results: &[Value]) -> Program {
        Program::staged(stages, mode, results)
            .expect("a matrix derived from a code has the code's field and at most its size")
    }

    #[inline(always)]
    pub fn drive(self, job: Job<'_>) {
        driver::run(job, self.threads);
    }

    #[inline]
    pub fn run<'a>(
        self,
        program: &Program,
        inputs: impl IntoIterator<Item = &'a [u8]>,
        outputs: impl IntoIterator<Item = &'a mut [u8]>,
    ) -> Result<(), Error> {
        let done = program.bind(
            inputs,
            outputs,
            #[inline(always)]
            |job| self.drive(job),
        );
        done.map_err(Error::from_shape)
    }

    /// Runs a [`Mode::Overwrite`] program, whose outputs need not be initialised.
    #[inline]
    pub fn overwrite<'a, 'b>(
        self,
        program: &Program,
        inputs: impl IntoIterator<Item = &'a [u8]>,
        outputs: impl IntoIterator<Item = Output<'b>>,
    ) -> Result<(), Error> {
        let done = program.bind_outputs(
            inputs,
            outputs,
            #[inline(always)]
            |job| self.drive(job),
        );
        done.map_err(Error::from_shape)
    }

    /// Like [`Self::overwrite`], but fills empty vectors that each have room for `length` bytes.
    #[inline]
    pub fn fill<'a>(
        self,
        program: &Program,
        inputs: impl ExactSizeIterator<Item = &'a [u8]>,
        outputs: &mut [Vec<u8>],
        length: usize,
    ) -> Result<(), Error> {
        let bytes = length.saturating_mul(inputs.len() + outputs.len());
        if driver::stays_on_caller(bytes, self.threads) {
            return (program.run_appending(inputs, outputs, length)).map_err(Error::from_shape);
        }
        // The kernels cannot tell that other threads have run all of a job, so they need initialised bytes.
        outputs
            .iter_mut()
            .for_each(|output| output.resize(length, 0));
        self.overwrite(program, inputs, outputs.iter_mut().map(AsOutput::as_output))
    }

    /// The rows of a [`Mode::Test`] program that do not sum to zero.
    #[inline]
    pub fn test<'a>(
        self,
        program: &Program,
        inputs: impl IntoIterator<Item = &'a [u8]>,
    ) -> Result<RowSet, Error> {
        let failed = program.bind(inputs, [], |job| driver::run(job, self.threads));
        failed.map_err(Error::from_shape)
    }
}
