//! What the file system keeps about a file, as far as it matters here.

use alloc::vec::Vec;
use std::fs::Metadata;
use std::time::SystemTime;

/// Who may use a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Access {
    pub owner: u32,
    pub group: u32,
    pub mode: u32,
    /// As the system stores it.
    pub acl: Option<Vec<u8>>,
}

/// Enough to notice that a file was changed or replaced. Its number would not do: some file
/// systems give a file a new one whenever it drops out of a cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    pub size: u64,
    pub modified: Option<SystemTime>,
}

impl Stamp {
    pub fn of(metadata: &Metadata) -> Self {
        Self {
            size: metadata.len(),
            modified: metadata.modified().ok(),
        }
    }
}
