//! Finds sets among folders and files.
//!
//! | file | job |
//! |---|---|
//! | `scan` | Lists the paths, and reads the labels of each file. |
//! | `staged` | Hides the files that an unfinished `encode` has made stale, or not yet valid. |
//! | `identify` | Gives each file to at most one set. Nothing later goes by a file's name alone. |
//! | `index` | Collects what the scan knows about one set. |
//! | `set`, `every` | Open one set, or all of them. |
//! | `containers` | Tells a shard's own file from an archive that holds the shard. |
//! | `handle` | Reads a file without keeping it open. |
//! | `findings` | The public reports. |

mod containers;
mod every;
mod findings;
mod handle;
mod identify;
mod index;
mod scan;
mod set;
mod staged;

pub use every::{FoundSet, FoundSets};
pub use findings::{Repair, ShardFile, Skipped, Unmended};
pub use handle::ShardReader;
pub use index::SetFile;
pub use scan::{Origin, Owner, Scan, ScannedFile, Unreadable};
pub use set::FileSet;
