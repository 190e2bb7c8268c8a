//! What the fuzz targets share: choices read from the fuzzer's bytes, and independent answers.

mod codes;
mod input;
pub mod oracle;

pub use input::Input;
