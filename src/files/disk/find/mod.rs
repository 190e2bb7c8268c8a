//! Finding sets among folders and files.

mod containers;
mod every;
mod findings;
mod handle;
mod scan;
mod set;

pub use every::{FoundSet, FoundSets};
pub use findings::{Repair, ShardFile, Skipped, Unmended};
pub use handle::ShardReader;
pub use scan::{Scan, Unreadable};
pub use set::FileSet;
