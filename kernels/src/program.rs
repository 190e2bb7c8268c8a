//! A matrix, prepared for one backend.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;

use crate::backend::Backend;
use crate::compile::{self, Costs, SmallMatrix, Stages, Value, WideStages};
use crate::error::MatrixError;
use crate::execute::{self, Executable, Workspace};
use crate::field::{Field, Gf};
use crate::ir::{Mode, Target, ValidScript};
use crate::tuning::MAX_STREAMS;

/// A matrix that is ready to be applied to buffers: one input for each column, and one output for
/// each row.
///
/// A row of zeros and ones costs an XOR for each one, and blocks of zeros cost nothing. A stray 0 or
/// 1 among other coefficients is multiplied like them. A coefficient that lies in a subfield costs
/// what it would there. Preparing allocates; running does not.
#[derive(Clone)]
pub struct Program {
    pub(crate) executable: Executable,
}

impl Program {
    /// Prepares the matrix whose `coefficients` are given row by row.
    ///
    /// # Errors
    ///
    /// If the matrix is too large, or the coefficients do not fit its size or its field.
    pub fn new(
        backend: Backend,
        field: Field,
        mode: Mode,
        rows: usize,
        columns: usize,
        coefficients: &[Gf],
    ) -> Result<Self, MatrixError> {
        compile::check_size(rows, columns)?;
        let mut stages = Stages::new(backend, field, columns);
        let inputs: Vec<_> = (0..columns).map(|input| stages.input(input)).collect();
        let mut sums = vec![Value::ZERO; rows];
        stages.add_products(&mut sums, coefficients, &inputs);
        Self::staged(&stages, mode, &sums)
    }

    /// [`new`](Self::new) in [`Mode::Overwrite`], if the matrix is a single pass. That is much quicker
    /// than describing it in stages.
    #[doc(hidden)]
    #[inline]
    pub fn small(
        backend: Backend,
        field: Field,
        [rows, columns]: [usize; 2],
        entry: impl Fn(usize, usize) -> Gf,
    ) -> Option<Self> {
        let script = SmallMatrix::new(rows, columns, entry)?.script(backend.target());
        let executable = Executable::new(backend, field, script, None, None);
        Some(Self {
            executable: executable.expect("the compiler writes valid scripts"),
        })
    }

    /// Prepares the matrix that has a row for each of these `results` of some stages.
    ///
    /// # Errors
    ///
    /// If a stage's arguments did not fit, the inputs or the results are too many, or more than
    /// 2,048 values are needed at one time.
    pub fn staged(stages: &Stages, mode: Mode, results: &[Value]) -> Result<Self, MatrixError> {
        stages.check(results)?;
        let (backend, target) = (stages.backend, *stages.backend.target());
        let compile =
            |sources| compile::compile(stages, Target { sources, ..target }, mode, results);
        let cached = compile(target.sources)?;
        let uncached = match stages.widest.min(target.sources) > MAX_STREAMS {
            true => Some(compile(MAX_STREAMS)?),
            false => None,
        };
        let executable = Executable::new(
            backend,
            stages.field,
            cached,
            uncached,
            stages.workspace.as_ref(),
        );
        Ok(Self {
            executable: executable.expect("the compiler writes valid scripts"),
        })
    }

    /// Prepares a wide program, which may have up to 65,536 inputs and as many outputs. It allocates
    /// scratch memory when it first runs, and leaves that in `workspace` for later calls.
    ///
    /// # Panics
    ///
    /// If the stages read a row that they have not written, or do not write each output once. The
    /// program panics if it is bound with cells or checksums.
    #[doc(hidden)]
    pub fn wide(stages: WideStages<'_>, workspace: &Workspace) -> Self {
        let (backend, field, script) = stages.finish();
        let executable = Executable::new(backend, field, script, None, Some(workspace));
        Self {
            executable: executable.expect("the stages of a wide program are valid"),
        }
    }

    /// What the program costs to run, in the unit of [`Costs`].
    #[doc(hidden)]
    pub fn cost(&self) -> usize {
        let script = self.executable.cached();
        let tile = execute::longest_tile(script, self.executable.backend().target());
        Costs::of(self.executable.backend()).script(script, tile)
    }

    /// About the [`cost`](Self::cost) of a matrix whose coefficients are any elements of `field`,
    /// without preparing one.
    #[doc(hidden)]
    pub fn dense_cost(backend: Backend, field: Field, rows: usize, columns: usize) -> usize {
        let [rows, columns] = [rows, columns].map(|count| count.min(crate::limits::MAX_BUFFERS));
        Costs::of(backend).matrix(field, rows, columns, false)
    }

    /// The bytes that the program has allocated, apart from any workspace.
    #[doc(hidden)]
    pub fn heap_bytes(&self) -> usize {
        let uncached = self
            .executable
            .uncached()
            .map_or(0, |script| size_of::<ValidScript>() + script.heap_bytes());
        self.executable.cached().heap_bytes() + uncached
    }

    #[inline(always)]
    pub(crate) fn inputs(&self) -> usize {
        self.executable.cached().inputs
    }

    #[inline(always)]
    pub(crate) fn outputs(&self) -> usize {
        self.executable.cached().outputs
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.executable.fmt(f)
    }
}
