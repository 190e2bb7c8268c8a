//! The tests of the kernels, in one binary.

mod dispatch;
mod field;
#[cfg(all(unix, target_pointer_width = "64"))]
mod pages;
mod programs;
mod random;
