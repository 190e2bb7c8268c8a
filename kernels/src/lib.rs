//! Galois-field arithmetic and SIMD kernels for the `maxrec` erasure coder.
//!
//! There is one primitive: a matrix, prepared as a [`Program`], applied to byte buffers of any
//! length and alignment. This crate knows nothing of codes, and holds all of the engine's `unsafe`.
//!
//! ```
//! use maxrec_kernels::{Backend, Field, Gf, Mode, Program};
//!
//! let row = [Gf(1), Gf(2)];
//! let program = Program::new(Backend::best(), Field::Gf8, Mode::Overwrite, 1, 2, &row)?;
//! let mut sum = [0; 3];
//! program.run([&[1, 2, 3][..], &[0x10, 0x20, 0x80]], [&mut sum[..]])?;
//! assert_eq!(sum, [0x21, 0x42, 0x1E]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![no_std]

extern crate alloc;

mod backend;
mod cache;
mod error;
mod factor;
mod field;
#[cfg(target_has_atomic = "32")]
mod invitation;
mod isa;
mod job;
mod kernel;
mod program;
pub mod reference;
mod row_set;
mod schedule;
mod span;
mod step;
mod tiling;
mod vector;

pub use backend::Backend;
pub use error::{MatrixError, ShapeError};
pub use field::{Field, Gf};
#[cfg(target_has_atomic = "32")]
#[doc(hidden)]
pub use invitation::Invitation;
pub use job::Job;
pub use program::Program;
pub use row_set::RowSet;
pub use schedule::Mode;

/// The most rows, and the most columns, that a [`Program`] may have.
pub const MAX_BUFFERS: usize = 1024;
