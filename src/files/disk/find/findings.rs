//! What a set in folders has to report.

use alloc::string::String;
use alloc::vec::Vec;
use std::path::PathBuf;

use crate::files::disk::placement::{Crowding, FolderTolerance};
use crate::files::error::Error;
use crate::files::format::EncodingId;
use crate::files::read::Report;

/// One shard's file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ShardFile {
    /// The shard's index.
    pub shard: usize,
    /// Where its file is.
    pub path: PathBuf,
}

/// Something that [`FileSet::find`](super::FileSet::find) passed over, and that a user may want to
/// know about. Files that are plainly not shards are not listed.
#[derive(Debug)]
#[non_exhaustive]
pub enum Skipped {
    /// A shard of another encoding.
    OtherEncoding(PathBuf, EncodingId),
    /// A shard file of this later format version.
    NewerFormat(PathBuf, u16),
    /// A file or folder that could not be opened, such as a dead disk.
    Unreadable(Error),
    /// A file that holds this shard and more, such as an archive. Its blocks may be used, but it
    /// does not count as the shard's file, and is never replaced.
    Embedded(PathBuf, usize),
    /// A file that is named as a shard of this set and has no readable label or block. It may
    /// belong to another set of the same name, so it is never replaced.
    Unidentified(PathBuf),
}

/// What a repair found and did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Repair {
    /// What was wrong beforehand.
    pub found: Report,
    /// The files that were made or replaced, in shard order.
    pub written: Vec<ShardFile>,
    /// Other files that had the names of missing shards, and were left as they are.
    pub in_the_way: Vec<PathBuf>,
    /// The shards that could not be written where they belong, in shard order.
    pub unmended: Vec<Unmended>,
    /// Where the new files leave more shards together than the code can lose.
    pub crowding: Vec<Crowding>,
    /// The new files of the shards that a [rebalance](super::FileSet::rebalance) has moved.
    pub moved: Vec<ShardFile>,
    /// The files that a rebalance has removed, each after checking a copy in another folder.
    pub removed: Vec<ShardFile>,
    /// How many folders may be lost now.
    pub tolerance: FolderTolerance,
    /// What a rebalance on the folders that were given would reach, if that is more.
    pub if_rebalanced: Option<FolderTolerance>,
    /// What a rebalance would reach with a new folder for each that seems lost, if that is more
    /// than the folders that were given allow.
    pub if_replaced: Option<FolderTolerance>,
}

/// A shard that a repair could not write where it belongs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unmended {
    /// The shard's index.
    pub shard: usize,
    /// Its damaged file, or the place that it should have had.
    pub path: PathBuf,
    /// The message of the error.
    pub reason: String,
    /// Whether folders for new files were given, and the shard has a sound file after all.
    pub has_new_home: bool,
}
