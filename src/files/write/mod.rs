//! Content in, shard files out, on any writers.

mod encode;
mod pipeline;
mod shards;

pub use encode::encode;
pub use pipeline::{Emit, overlap};
pub use shards::write_shards;
