//! Objects that are striped over the data shards: cell `i` of the content is in shard `i % K`.
//!
//! | file | job |
//! |---|---|
//! | `striping.rs` | Where each byte of the content is stored. |
//! | `ranges.rs` | Sets of byte ranges of shards. |
//! | `buffers.rs` | The caller's buffers for such ranges. |
//! | `options.rs` | The options of reads, repairs and overwrites. |
//! | `encode.rs` | Encoding a whole object. |
//! | `plan_recovery.rs`, `recovery.rs` | What reads and repairs share: choosing fetches, and rebuilding lost bytes. |
//! | `read.rs`, `repair.rs` | Reading a range of the content, and rebuilding ranges of shards. |
//! | `plan_write.rs`, `write.rs` | Overwriting a range of the content. |
//!
//! The planners work in *bands*. A band is a range of offsets, the same in every shard, within
//! which no shard changes its role: lost, fetched, overwritten or padding. One program therefore
//! serves a whole band. Bands are whole symbols. If a role changes inside a symbol, that symbol is
//! a band of its own, and its bytes are gathered one by one.

mod buffers;
mod encode;
mod options;
mod plan_recovery;
mod plan_write;
mod ranges;
mod read;
mod recovery;
mod repair;
mod striping;
mod write;

pub use options::{ReadOptions, WriteOptions};
pub use ranges::Fetch;
pub use read::StripedRead;
pub use repair::StripedRepair;
pub use write::StripedWrite;
