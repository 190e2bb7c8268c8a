//! Shard files in folders: finding them, and replacing them so that nothing is ever lost.
//!
//! Each rule has one owner, and each module uses only those above it.
//!
//! | module | decides |
//! |---|---|
//! | `system` | how the file system is called |
//! | `names`, `folder` | what files are called, and which names and folders are the same |
//! | `entry` | what a file is |
//! | `claim` | what may be replaced or removed |
//! | `placement` | which folder a shard goes to, and when one holds too many |
//! | `switch` | locks, unfinished files, access rights, and the order of the renames |
//! | `find` | which files make a set, and what is missing as opposed to out of reach |
//! | `operations` | nothing of the above: they put it in order, and record what happened |

mod claim;
mod commit;
mod entry;
mod find;
mod folder;
mod names;
mod operations;
mod placement;
mod system;
#[cfg(all(test, unix))]
mod tests;

pub use find::{FileSet, FoundSet, FoundSets, Repair, ShardFile, Skipped, Unmended};
pub use operations::{Scrub, Scrubbed, Stored, encode_file, encode_open_file, encode_reader};
pub use placement::Crowding;
