//! Plans: which shards to read, what to multiply them by, and the ways to run that.

pub(super) mod checks;
mod checksums;
mod feed;
#[expect(clippy::module_inception, reason = "the file is named after its type")]
mod plan;
pub(super) mod planner;

pub use feed::{Feed, Feeder};
pub use plan::Plan;
