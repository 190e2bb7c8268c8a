//! How safe a stripe is: where to put its shards, and what it then survives.

mod error;
mod lost_columns;
mod placement;

pub use error::ReliabilityError;
pub use placement::{Placement, Tolerance};
