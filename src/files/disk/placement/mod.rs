//! Which folder each shard goes to, and how many folders may then be lost.
//!
//! | file | job |
//! |---|---|
//! | `best` | The placement of a new set, and how to reach it with few moves. |
//! | `folders` | Which of the folders that were searched are meant for a given set. |
//! | `missing` | The folder of a missing shard, and how many folders seem lost. |
//! | `tolerance` | How many folders may be lost, and which folders hold too much. |
//!
//! Throughout, `holdings` lists the shards in each folder, and `homes` the folder of each shard.

mod best;
mod folders;
mod missing;
mod tolerance;

pub use best::{BestPlacements, spread};
pub use folders::{SearchedFolder, SearchedFolders};
pub use missing::{folders_at_first, folders_for_missing};
pub use tolerance::{Crowding, FolderContents, FolderTolerance, crowding};
