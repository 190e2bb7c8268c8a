//! Reads shard files from any readers that can seek.
//!
//! | file | job |
//! |---|---|
//! | `causes`, `source` | Tell damage from a file that is out of reach. |
//! | `probe` | Finds the labels of a file. |
//! | `select` | Picks the encoding that the caller means. |
//! | `member` | Reads and checks the blocks of one file. |
//! | `decoder` | Rebuilds the blocks that a batch of stripes lacks. |
//! | `pass` | Walks over the stripes that an operation needs. |
//! | `set`, `content`, `report` | The public operations, and their results. |

mod causes;
mod content;
mod decoder;
mod member;
mod pass;
mod probe;
mod report;
mod select;
mod set;
mod source;

pub use causes::{is_absent, is_exhaustion, is_out_of_reach};
pub use member::Member;
pub use pass::{MAX_LOST_RANGES, MAX_SALVAGE_RANGES};
pub use probe::{Effort, NameHint, Probe};
pub use report::{Damage, Report, Salvage};
pub use select::{candidates, rank, select};
pub use set::ShardSet;
pub use source::Source;
