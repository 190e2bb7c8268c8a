//! Shard files in, content out, on any readers that can seek.
//!
//! Each file is a `source`, whose `markings` say what it is, and `select` picks the encoding that
//! is meant. Its files become `member`s. A `sweep` walks the stripes that an operation needs, and
//! the `mender` fills each from the members. `set` and `content` are the operations.

mod content;
mod markings;
mod member;
mod mender;
mod report;
mod select;
mod set;
mod source;
mod sweep;

pub use markings::{Markings, NameHint};
pub use member::Member;
pub use report::{Damage, Report, Salvage};
pub use select::{candidates, select};
pub use set::ShardSet;
pub use source::{Source, is_fault};
pub use sweep::{MAX_LOST_RANGES, MAX_SALVAGE_RANGES};
