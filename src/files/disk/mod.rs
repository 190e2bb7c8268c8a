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
//! | `placement` | which folder a shard goes to, and how many folders may be lost |
//! | `commit` | locks, temporary files, access rights, and the order of the renames |
//! | `find` | which set each file belongs to, and what is missing as opposed to out of reach |
//! | `operations` | none of the above: they call those modules in order, and report the result |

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
pub use placement::{Crowding, FolderTolerance};
