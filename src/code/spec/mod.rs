//! Specs and descriptors.

pub(super) mod descriptor;
pub(super) mod from_matrix;
pub(super) mod parse;
#[expect(clippy::module_inception, reason = "the file is named after its type")]
mod spec;

pub use spec::Spec;
