//! What reading found.

use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

/// What was found wrong with a set of shards.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The shards that have no file, ascending.
    pub missing: Vec<usize>,
    /// The files that differ from what was written, in shard order.
    pub damaged: Vec<Damage>,
    /// The shards whose files are out of reach, say after a timeout or for lack of permission,
    /// ascending. Nothing is known about their state.
    pub unread: Vec<usize>,
}

impl Report {
    /// Whether nothing is missing, damaged or unread.
    pub fn is_intact(&self) -> bool {
        self.missing.is_empty() && self.damaged.is_empty() && self.unread.is_empty()
    }
}

/// What is wrong with one shard file. It prints as a phrase.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Damage {
    /// The file's position among the sources. [`FileSet::path`](crate::files::FileSet::path) names it.
    pub source: usize,
    /// The shard that it holds.
    pub shard: usize,
    /// How many of the blocks that were looked at are wrong, unreadable or cut off.
    pub bad_blocks: u64,
    /// Whether a label or a copy of the descriptor is wrong or gone.
    pub bad_labels: bool,
    /// The bytes that it has beyond its proper size: negative if it is too short.
    pub extra_bytes: i64,
}

impl Damage {
    pub(crate) fn is_any(&self) -> bool {
        self.bad_blocks > 0 || self.bad_labels || self.extra_bytes != 0
    }
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = |count| if count == 1 { "" } else { "s" };
        let (bytes, blocks) = (self.extra_bytes.unsigned_abs(), self.bad_blocks);
        let mut separator = "";
        if bytes > 0 {
            let how = if self.extra_bytes < 0 {
                "short"
            } else {
                "long"
            };
            write!(f, "{bytes} byte{} too {how}", plural(bytes))?;
            separator = ", ";
        }
        if blocks > 0 {
            write!(f, "{separator}{blocks} bad block{}", plural(blocks))?;
            separator = ", ";
        }
        // A file that was cut short has lost its trailer as a matter of course.
        if self.bad_labels && self.extra_bytes >= 0 {
            write!(f, "{separator}damaged header or trailer")?;
        }
        Ok(())
    }
}

/// What a [salvage](crate::files::ShardSet::salvage) could not bring back.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Salvage {
    /// The ranges of the content that were written as zeros, ascending. If the length of the
    /// content is lost too, the last ends at `u64::MAX`. There are at most
    /// [`MAX_SALVAGE_RANGES`](crate::files::MAX_SALVAGE_RANGES).
    pub lost: Vec<Range<u64>>,
    /// Whether every block was there, and yet the content does not match its digest.
    pub digest_mismatch: bool,
    /// The damage that was met.
    pub report: Report,
}

impl Salvage {
    /// Whether the output is all that was asked for.
    pub fn is_whole(&self) -> bool {
        self.lost.is_empty() && !self.digest_mismatch
    }
}
