//! The operations on bytes. Each one prepares a small matrix, and runs it through the driver.
//!
//! | file | job |
//! | --- | --- |
//! | `codec.rs`, `split.rs` | The codec; encoding, verifying, and cutting a byte slice into shards. |
//! | `repair.rs`, `plan/` | Choosing which shards a repair reads, and running the plan. |
//! | `reconstruct.rs`, `cache/` | Repairs in one call, and the cache of their plans. |
//! | `update.rs` | New parity after a change to one data shard. |
//! | `striped/` | Reads, overwrites and repairs of striped objects. |
//! | `locate/` | Finding and correcting shards that are silently wrong. |
//! | `wide/` | Reed-Solomon codes that are too large for a matrix. |
//! | `factor/` | Factoring a matrix into cheaper stages. |
//! | `buffers.rs`, `range.rs`, `runner.rs`, `shard.rs`, `error.rs` | What those share. |

mod buffers;
mod cache;
#[expect(clippy::module_inception, reason = "the file is named after its type")]
mod codec;
mod error;
mod factor;
mod locate;
mod plan;
mod range;
mod reconstruct;
mod repair;
mod root_products;
mod runner;
mod shard;
mod split;
mod striped;
mod update;
mod wide;

#[doc(hidden)]
pub use cache::RecentCodecs;
pub use codec::Codec;
pub use error::Error;
pub use plan::{Feed, Feeder, Plan};
pub use repair::PlanOptions;
pub use shard::Shard;
pub use striped::{Fetch, ReadOptions, StripedRead, StripedRepair, StripedWrite, WriteOptions};
pub use update::Update;
pub use wide::{WideCodec, WideFormat};
