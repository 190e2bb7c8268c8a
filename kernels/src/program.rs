//! A matrix, prepared for one backend.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;

use crate::backend::Backend;
use crate::error::MatrixError;
use crate::field::{Field, Gf};
use crate::loops::{Limits, MAX_STREAMS, Script};
use crate::prepare::{self, Mode, Stages, Value};

/// A matrix that is ready to be applied to buffers: one input for each column, and one output for
/// each row.
///
/// A row of zeros and ones costs an XOR for each one, and blocks of zeros cost nothing. Strays among
/// other coefficients are cheaper to multiply along with those. A coefficient that lies in a subfield
/// costs what it would there. Preparing allocates; running does not.
#[derive(Clone)]
pub struct Program {
    pub(crate) backend: Backend,
    pub(crate) field: Field,
    pub(crate) mode: Mode,
    pub(crate) inputs: usize,
    pub(crate) outputs: usize,
    pub(crate) near: Script,
    /// The same in passes of fewer sources, if `near` reads more rows at a time than hardware
    /// prefetchers follow.
    pub(crate) far: Option<Script>,
    cost: usize,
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
        prepare::check_size(rows, columns)?;
        let mut stages = Stages::new(backend, field, columns);
        let inputs: Vec<_> = (0..columns).map(|input| stages.input(input)).collect();
        let mut sums = vec![Value::ZERO; rows];
        stages.add_products(&mut sums, coefficients, &inputs);
        Self::staged(&stages, mode, &sums)
    }

    /// Prepares the matrix that has a row for each of these `results` of some stages.
    ///
    /// # Errors
    ///
    /// If a stage's arguments did not fit, the inputs or the results are too many, or more than
    /// 2,048 values are needed at one time.
    pub fn staged(stages: &Stages, mode: Mode, results: &[Value]) -> Result<Self, MatrixError> {
        stages.check(results)?;
        let limits = stages.backend.loops().limits;
        let compile =
            |sources| prepare::compile(stages, Limits { sources, ..limits }, mode, results);
        let (near, cost) = compile(limits.sources)?;
        let far = match stages.widest.min(limits.sources) > MAX_STREAMS {
            true => Some(compile(MAX_STREAMS)?.0),
            false => None,
        };
        Ok(Self {
            backend: stages.backend,
            field: stages.field,
            mode,
            inputs: stages.inputs,
            outputs: if mode == Mode::Test { 0 } else { results.len() },
            near,
            far,
            cost,
        })
    }

    /// A rough count of the work for each byte, to choose among programs on one backend.
    #[doc(hidden)]
    pub fn cost(&self) -> usize {
        self.cost
    }

    /// About the [`cost`](Self::cost) of a matrix whose coefficients are any elements of `field`,
    /// without preparing one.
    #[doc(hidden)]
    pub fn dense_cost(backend: Backend, field: Field, rows: usize, columns: usize) -> usize {
        let [rows, columns] = [rows, columns].map(|count| count.min(crate::MAX_BUFFERS));
        prepare::dense_cost(backend.loops().limits, field.symbol_bytes(), rows, columns)
    }

    /// The bytes that the program has allocated.
    #[doc(hidden)]
    pub fn heap_bytes(&self) -> usize {
        self.near.heap_bytes() + self.far.as_ref().map_or(0, Script::heap_bytes)
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program")
            .field("backend", &self.backend)
            .field("field", &self.field)
            .field("mode", &self.mode)
            .field("inputs", &self.inputs)
            .field("outputs", &self.outputs)
            .finish_non_exhaustive()
    }
}
