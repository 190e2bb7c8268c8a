//! Fast erasure coding with maximally recoverable local codes.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod code;
mod codec;
mod driver;
#[cfg(feature = "files")]
pub mod files;
mod matrix;

pub use code::*;
pub use codec::*;
pub use driver::Threads;
pub use maxrec_kernels::{Backend, Field, Gf};
