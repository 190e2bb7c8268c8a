//! Plans, and the operations on bytes. Each is a small matrix handed to the driver.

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
