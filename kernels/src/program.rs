//! A matrix, prepared for one backend.

use alloc::vec::Vec;
use core::fmt;

use crate::MAX_BUFFERS;
use crate::backend::{Backend, Tables};
use crate::cache::Distance;
use crate::error::MatrixError;
use crate::field::{Field, Gf};
use crate::schedule::{Mode, Schedule};
use crate::step::{Limits, MAX_STREAMS, Step};

/// A matrix that is ready to be applied to buffers: one input for each column, and one output for
/// each row.
///
/// A coefficient of 0 is skipped and a 1 is an XOR, except for strays that are cheaper to multiply
/// along with their neighbours. One that lies in a subfield costs what it would there. Preparing
/// allocates; running does not.
#[derive(Clone)]
pub struct Program {
    pub(crate) backend: Backend,
    pub(crate) field: Field,
    pub(crate) mode: Mode,
    pub(crate) inputs: usize,
    pub(crate) outputs: usize,
    near: Prepared,
    /// The same matrix in passes of fewer sources, where that makes a difference.
    far: Option<Prepared>,
}

/// A schedule, with its constants as a backend's tables.
#[derive(Clone)]
pub(crate) struct Prepared {
    pub(crate) steps: Vec<Step>,
    pub(crate) tables: Tables,
    pub(crate) scratch_rows: usize,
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
        if rows.max(columns) > MAX_BUFFERS {
            return Err(MatrixError::TooLarge { rows, columns });
        }
        let (expected, found) = (rows * columns, coefficients.len());
        if found != expected {
            return Err(MatrixError::CoefficientCount { expected, found });
        }
        if let Some(&coefficient) = coefficients.iter().find(|&&c| !field.contains(c)) {
            return Err(MatrixError::OutsideField { coefficient, field });
        }
        let engine = backend.engine();
        let prepare = |sources| {
            let schedule = Schedule::new(
                Limits {
                    sources,
                    ..engine.limits
                },
                mode,
                rows,
                columns,
                coefficients,
            );
            Prepared {
                steps: schedule.steps,
                tables: (engine.tables)(&schedule.constants),
                scratch_rows: schedule.scratch_rows,
            }
        };
        Ok(Self {
            backend,
            field,
            mode,
            inputs: columns,
            outputs: if mode == Mode::Test { 0 } else { rows },
            near: prepare(engine.limits.sources),
            far: (columns.min(engine.limits.sources) > MAX_STREAMS).then(|| prepare(MAX_STREAMS)),
        })
    }

    /// Whether its passes over near buffers read more rows than hardware prefetchers follow.
    pub(crate) fn is_crowded(&self) -> bool {
        self.far.is_some()
    }

    pub(crate) fn prepared_for(&self, distance: Distance) -> &Prepared {
        match &self.far {
            Some(far) if distance != Distance::Near => far,
            _ => &self.near,
        }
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
