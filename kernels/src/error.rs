//! What can be wrong with a matrix, or with the buffers that it is applied to.

use core::fmt;

use crate::MAX_BUFFERS;
use crate::field::{Field, Gf};

/// Why a matrix cannot be prepared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MatrixError {
    /// There are more than [`MAX_BUFFERS`] rows or columns.
    TooLarge {
        /// The rows asked for.
        rows: usize,
        /// The columns asked for.
        columns: usize,
    },
    /// The number of coefficients is not rows times columns.
    CoefficientCount {
        /// Rows times columns.
        expected: usize,
        /// The coefficients given.
        found: usize,
    },
    /// A coefficient is too large for the field.
    OutsideField {
        /// The first such coefficient.
        coefficient: Gf,
        /// The field of the program.
        field: Field,
    },
}

impl fmt::Display for MatrixError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooLarge { rows, columns } => write!(
                f,
                "a {rows} by {columns} matrix is past the limit of {MAX_BUFFERS} each way"
            ),
            Self::CoefficientCount { expected, found } => {
                write!(f, "the matrix needs {expected} coefficients, not {found}")
            }
            Self::OutsideField { coefficient, field } => {
                write!(f, "the coefficient {:#x} is not in {field}", coefficient.0)
            }
        }
    }
}

impl core::error::Error for MatrixError {}

/// Why buffers do not fit a program. No output has been touched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ShapeError {
    /// There must be one input for each column.
    InputCount {
        /// The inputs needed.
        expected: usize,
        /// The inputs given.
        found: usize,
    },
    /// There must be one output for each row, or none for a test.
    OutputCount {
        /// The outputs needed.
        expected: usize,
        /// The outputs given.
        found: usize,
    },
    /// The buffers must all be as long as the first.
    Length {
        /// The first buffer that differs, counting the inputs and then the outputs.
        buffer: usize,
        /// The length of the first buffer.
        expected: usize,
        /// The length of this one.
        found: usize,
    },
    /// The buffers must hold whole symbols.
    PartialSymbol {
        /// The length of the buffers.
        length: usize,
        /// The bytes in a symbol.
        symbol_bytes: usize,
    },
}

impl fmt::Display for ShapeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::InputCount { expected, found } => {
                write!(f, "{expected} inputs are needed, not {found}")
            }
            Self::OutputCount { expected, found } => {
                write!(f, "{expected} outputs are needed, not {found}")
            }
            Self::Length {
                buffer,
                expected,
                found,
            } => write!(
                f,
                "buffer {buffer} has {found} bytes, but the first has {expected}"
            ),
            Self::PartialSymbol {
                length,
                symbol_bytes,
            } => write!(
                f,
                "the length {length} is not a multiple of the {symbol_bytes}-byte symbol"
            ),
        }
    }
}

impl core::error::Error for ShapeError {}
