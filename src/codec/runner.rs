//! Where and how a codec's matrices run.

use maxrec_kernels::{Backend, Field, Mode, Program, RowSet};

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

    #[inline]
    pub fn run<'a>(
        self,
        program: &Program,
        inputs: impl IntoIterator<Item = &'a [u8]>,
        outputs: impl IntoIterator<Item = &'a mut [u8]>,
    ) -> Result<(), Error> {
        match driver::run(program, self.threads, inputs, outputs) {
            Ok(_) => Ok(()),
            Err(error) => Err(Error::from_shape(error)),
        }
    }

    /// The rows of a [`Mode::Test`] program that do not sum to zero.
    #[inline]
    pub fn test<'a>(
        self,
        program: &Program,
        inputs: impl IntoIterator<Item = &'a [u8]>,
    ) -> Result<RowSet, Error> {
        driver::run(program, self.threads, inputs, []).map_err(Error::from_shape)
    }
}
