//! Galois-field arithmetic and SIMD kernels for the `maxrec` erasure coder.
//!
//! There is one primitive: a matrix, whole or in [`Stages`], prepared as a [`Program`] and applied
//! to byte buffers of any length and alignment. This crate knows nothing of codes, and holds all of
//! the engine's `unsafe`.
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

#![cfg_attr(not(test), no_std)]

extern crate alloc;

mod backend;
mod crc;
mod error;
mod field;
#[cfg(target_has_atomic = "32")]
mod invitation;
mod isa;
mod loops;
mod output;
mod prepare;
mod program;
pub mod reference;
mod row_set;
mod run;
mod self_test;

// Unit tests have models in place of the real backends, so the random tests run here once more.
#[cfg(test)]
extern crate self as maxrec_kernels;
#[cfg(test)]
#[path = "../tests/kernels/random/mod.rs"]
mod random;

pub use backend::Backend;
pub use error::{CutError, MatrixError, ShapeError};
pub use field::{Field, Gf};
#[cfg(target_has_atomic = "32")]
#[doc(hidden)]
pub use invitation::Invitation;
pub use loops::Direction;
pub use output::{AsOutput, Output};
pub use prepare::{Mode, Stages, Value};
pub use program::Program;
pub use row_set::RowSet;
pub use run::Job;
pub use self_test::SelfTestError;

/// The most rows, and the most columns, that a [`Program`] may have.
pub const MAX_BUFFERS: usize = 1024;
