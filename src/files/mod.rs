//! Shard files: content of any length, streamed through a code into self-describing files.
//!
//! Every block of a file has a checksum, so damage costs that block alone, and each stripe is
//! mended by its own pattern of loss. Memory use does not grow with the content. `docs/format.md`
//! specifies the bytes.
//!
//! | | to write | to decode, verify and repair |
//! |---|---|---|
//! | on readers and writers | [`encode`] | [`ShardSet`] |
//! | in folders, safe against crashes | [`encode_file`], [`encode_reader`] | [`FileSet`] |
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

mod batch;
mod candidate;
mod disk;
mod encoding;
mod error;
mod format;
mod member;
mod options;
mod pipeline;
mod recover;
mod select;
mod set;
mod survey;
mod write;

pub use candidate::Candidate;
pub use disk::{FileSet, Repair, ShardFile, Skipped, Stored, encode_file, encode_reader};
pub use encoding::Encoding;
pub use error::Error;
pub use format::{
    BLOCK_BYTES, EncodingId, FORMAT_VERSION, MAX_CONTENT_BYTES, MAX_DESCRIPTOR_BYTES,
};
pub use member::{Damage, Report};
pub use options::Options;
pub use recover::MAX_LOST_RANGES;
pub use set::ShardSet;
pub use write::encode;
