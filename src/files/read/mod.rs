//! Shard files in, content out, on any readers that can seek.
//!
//! Each file is a `source`, whose `probe` say what it is, and `select` picks the encoding that
//! is meant. Its files become `member`s. A `sweep` walks the stripes that an operation needs, and
//! the `decoder` fills each from the members. `set` and `content` are the operations.

mod content;
mod decoder;
mod member;
mod pass;
mod probe;
mod report;
mod select;
mod set;
mod source;

pub use member::Member;
pub use pass::{MAX_LOST_RANGES, MAX_SALVAGE_RANGES};
pub use probe::{NameHint, Probe};
pub use report::{Damage, Report, Salvage};
pub use select::{candidates, select};
pub use set::ShardSet;
pub use source::{Source, is_out_of_reach};
