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
//!
//! # How it is built
//!
//! The crate is a small compiler and its run-time. Each layer uses only those below it.
//!
//! | layer | job |
//! |---|---|
//! | `program`, `bind` | The public calls: prepare a program, and check the buffers of a call. |
//! | `compile` | Turns a matrix or stages into a script of steps, and says what that costs. |
//! | `execute` | Cuts a call into tiles, and finds memory for the scratch rows. |
//! | `backend` | Chooses an instruction set at run time. |
//! | `loops` | Runs one step on one tile. Each loop is written once, for all instruction sets. |
//! | `ir` | The steps, and the validator that every script must pass before a loop sees it. |
//! | `isa` | One short file for each instruction set. |
//!
//! `tuning` has every constant that was chosen by measurement.

#![cfg_attr(not(test), no_std)]

extern crate alloc;

mod backend;
mod bind;
mod byte_map;
mod compile;
mod crc;
mod error;
mod execute;
mod field;
mod ir;
mod isa;
mod limits;
mod logarithm;
mod loops;
mod output;
mod program;
pub mod reference;
mod row_set;
#[cfg(target_has_atomic = "32")]
mod scoped_job;
mod self_test;
mod tuning;

// Unit tests have models in place of the real backends, so the random tests run here once more.
#[cfg(test)]
extern crate self as maxrec_kernels;
#[cfg(test)]
#[path = "../tests/kernels/random/mod.rs"]
mod random;

pub use backend::Backend;
pub use compile::{Stages, Value};
pub use error::{CutError, MatrixError, ShapeError};
pub use execute::Job;
pub use field::{Field, Gf};
pub use ir::{Direction, Mode};
pub use limits::MAX_BUFFERS;
pub use output::{AsOutput, Output};
pub use program::Program;
pub use row_set::RowSet;
#[cfg(target_has_atomic = "32")]
#[doc(hidden)]
pub use scoped_job::ScopedJob;
pub use self_test::SelfTestError;

/// What `maxrec` needs beyond the interface. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::compile::{Basis, Costs, Port, WideStages};
    pub use crate::crc::resize_crc32c;
    pub use crate::execute::{Checksums, Workspace};
    pub use crate::ir::Layout;
    pub use crate::logarithm::{exp, log};
    #[cfg(fuzzing)]
    pub use crate::self_test::mutation::Mutator;
}
