//! What can be wrong with a matrix, or with the buffers that it is applied to.

use core::fmt;

use crate::field::{Field, Gf};
use crate::limits::{MAX_BUFFERS, MAX_SCRATCH_ROWS};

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
        /// The field that it had to be in.
        field: Field,
    },
    /// A transform needs as many sums as sources, and a power of two of them, from 2 on.
    TransformSize {
        /// The sums given.
        sums: usize,
        /// The sources given.
        sources: usize,
    },
    /// A value is past the last that these stages have made.
    UnknownValue,
    /// The stages need more values at one time than fit the stack, or billions in all.
    TooManyValues,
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
            Self::TransformSize { sums, sources } => write!(
                f,
                "a transform cannot have {sums} sums and {sources} sources; it needs the same \
                 power of two of each"
            ),
            Self::UnknownValue => write!(f, "a value does not belong to these stages"),
            Self::TooManyValues => write!(
                f,
                "the stages need more than {MAX_SCRATCH_ROWS} values at one time"
            ),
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

/// Why buffers cannot be cut into cells or blocks as asked. No output has been touched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CutError {
    /// The buffers do not fit the program.
    Shape(ShapeError),
    /// A cell or a block must be a positive multiple of the symbol's size.
    Size {
        /// The size given.
        size: usize,
        /// The bytes in a symbol.
        symbol_bytes: usize,
    },
    /// The content must be whole stripes: one cell for each of at least one input.
    PartialStripe {
        /// The length of the content.
        length: usize,
        /// The bytes in a cell.
        cell: usize,
        /// The cells in a stripe.
        inputs: usize,
    },
    /// There must be one checksum for each block of each buffer.
    ChecksumCount {
        /// The checksums needed, or `usize::MAX` if they are more.
        expected: usize,
        /// The checksums given.
        found: usize,
    },
}

impl From<ShapeError> for CutError {
    fn from(error: ShapeError) -> Self {
        Self::Shape(error)
    }
}

impl fmt::Display for CutError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Shape(error) => error.fmt(f),
            Self::Size { size, symbol_bytes } => write!(
                f,
                "the size {size} is not a positive multiple of the {symbol_bytes}-byte symbol"
            ),
            Self::PartialStripe {
                length,
                cell,
                inputs,
            } => write!(
                f,
                "{length} bytes are not whole stripes of {inputs} cells of {cell} bytes"
            ),
            Self::ChecksumCount { expected, found } => {
                write!(f, "{expected} checksums are needed, not {found}")
            }
        }
    }
}

impl core::error::Error for CutError {}
