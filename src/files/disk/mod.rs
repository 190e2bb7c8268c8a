//! Shard files in folders: finding them, and replacing them so that no crash loses anything.

mod find;
mod handle;
mod lock;
mod names;
mod placement;
mod repair;
mod restore;
mod staging;
mod store;

pub use find::{FileSet, Skipped};
pub use repair::Repair;
pub use store::{Stored, encode_file, encode_reader};

/// One shard's file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ShardFile {
    /// The shard's index.
    pub shard: usize,
    /// Where its file is.
    pub path: std::path::PathBuf,
}
