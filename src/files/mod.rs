//! Shard files: content of any length, streamed through a code into self-describing files.
//!
//! Every block of a file has a checksum, so damage costs that block alone, and each stripe is
//! rebuilt from the blocks that it has left. Memory use does not grow with the content. `docs/format.md`
//! specifies the bytes.
//!
//! | | to write | to decode, verify and repair |
//! |---|---|---|
//! | on readers and writers | [`encode`] | [`ShardSet`] |
//! | in folders, safe against crashes | [`encode_file`], [`encode_reader`] | [`FileSet`] |
//!
//! A set also [reads any range](ShardSet::read_at), and [salvages](ShardSet::salvage) what is left
//! of content that is beyond recovery. [`FileSet::find_all`] takes every set in some folders, and
//! [`Scrub`] checks files one by one. [`Options`] has progress and cancellation.
//!
//! ```
//! use maxrec::files::{self, Options, ShardSet};
//! use std::io::Cursor;
//!
//! let content = b"any reader will do, of any length";
//! let mut shards = vec![Vec::new(); 16];
//! files::encode(&"12+2+2".parse()?, &content[..], &mut shards, &Options::new())?;
//!
//! let lost = shards.remove(3);
//! let mut set = ShardSet::open(shards.iter().map(Cursor::new), &Options::new())?;
//! let mut decoded = Vec::new();
//! assert_eq!(set.decode(&mut decoded)?.missing, [3]);
//! assert_eq!(decoded, content);
//!
//! let mut rebuilt = [Vec::new()];
//! set.rebuild(&[3], &mut rebuilt)?;
//! assert_eq!(rebuilt, [lost]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Each of these uses only those above it.
mod memory;

mod format;

mod candidate;
mod printable;

mod error;

mod encoding;
mod options;

mod write;

mod read;

mod disk;

pub use candidate::Candidate;
pub use disk::{
    Crowding, FileSet, FolderTolerance, FoundSet, FoundSets, Repair, Scrub, Scrubbed, ShardFile,
    Skipped, Stored, Unmended, encode_file, encode_open_file, encode_reader,
};
pub use encoding::Encoding;
pub use error::Error;
pub use format::{
    BLOCK_BYTES, EncodingId, FORMAT_VERSION, MAX_CONTENT_BYTES, MAX_DESCRIPTOR_BYTES,
};
pub use options::Options;
pub use printable::printable;
pub use read::{Damage, MAX_LOST_RANGES, MAX_SALVAGE_RANGES, Report, Salvage, ShardSet};
pub use write::encode;
