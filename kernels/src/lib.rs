//! Galois-field arithmetic and SIMD kernels for the `maxrec` erasure coder.

#![no_std]

mod field;

pub use field::{Field, Gf};
