//! Content as its user wrote it, in cells that are dealt round the data shards.

mod encode;
mod plan_read;
mod read;
mod striping;

pub use read::{Fetch, StripedRead};
