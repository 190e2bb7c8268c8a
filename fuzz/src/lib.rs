//! What the fuzz targets share: choices read from the fuzzer's bytes, and independent answers.

mod codes;
mod input;
pub mod oracle;

pub use codes::cost_to_build;
pub use input::{Input, luck};
