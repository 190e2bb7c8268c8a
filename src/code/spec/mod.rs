//! From text, or a caller's matrix, to a descriptor: everything that determines a code.

mod descriptor;
pub(super) mod from_matrix;
mod parse;
#[expect(clippy::module_inception, reason = "the file is named after its type")]
mod spec;

pub(super) use descriptor::{Descriptor, fields};
pub use from_matrix::MAX_CHECKS;
pub(super) use parse::parse;
pub use spec::Spec;
