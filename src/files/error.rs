//! What can go wrong with shard files.

use alloc::string::ToString;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use super::candidate::Candidate;
use super::format::{EncodingId, FORMAT_VERSION, MAX_DESCRIPTOR_BYTES};
use super::memory::OutOfMemory;
use super::printable::printable;
use crate::CodeError;

/// Why an operation on shard files failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// More is damaged than the code can recover from.
    #[error("too much is damaged or missing to recover bytes {}", List(.ranges, write_range))]
    #[non_exhaustive]
    Lost {
        /// The content of the stripes that cannot be recovered in full, ascending. If the length
        /// of the content is lost too, the last range ends at `u64::MAX`.
        ranges: Vec<Range<u64>>,
    },
    /// Every block passed its checksum, and yet the content is not what was encoded.
    #[error("the content does not match its digest, though every block matches its checksum")]
    DigestMismatch,
    /// None of the given files is a shard file.
    #[error("no shard files were found")]
    NoShards,
    /// It is unclear which set is meant. Choose with [`Options::set`](super::Options::set).
    #[error("there are shards of {} different encodings: {}", .sets.len(), List(.sets, fmt::Display::fmt))]
    #[non_exhaustive]
    SeveralSets {
        /// The sets to choose from.
        sets: Vec<Candidate>,
    },
    /// No set has the name or id that was asked for.
    #[error("no set has the name or id {wanted:?}; found {}", List(.sets, fmt::Display::fmt))]
    #[non_exhaustive]
    NoSuchSet {
        /// What was asked for.
        wanted: OsString,
        /// The sets to choose from.
        sets: Vec<Candidate>,
    },
    /// A later release wrote the files.
    #[error(
        "the shard files have format version {version}, which is newer than version {FORMAT_VERSION}, the last that this release reads"
    )]
    #[non_exhaustive]
    NewerFormat {
        /// The version in their labels.
        version: u16,
    },
    /// No file says which code was used, or it is a code that this release does not know.
    #[error("encoding {id} has no usable code descriptor: {}", .source.as_ref().map_or(&"every copy is damaged" as &dyn fmt::Display, |source| source))]
    #[non_exhaustive]
    BadDescriptor {
        /// The encoding.
        id: EncodingId,
        /// Why an intact descriptor was refused.
        source: Option<CodeError>,
    },
    /// The code's descriptor exceeds [`MAX_DESCRIPTOR_BYTES`].
    #[error(
        "the code's descriptor has {bytes} bytes, and shard files hold at most {MAX_DESCRIPTOR_BYTES}; use a smaller matrix"
    )]
    #[non_exhaustive]
    DescriptorTooLong {
        /// Its length.
        bytes: usize,
    },
    /// There is not one writer for each shard.
    #[error("{found} writers were given for {expected} shards; give one for each")]
    #[non_exhaustive]
    WriterCount {
        /// The shards to write.
        expected: usize,
        /// The writers given.
        found: usize,
    },
    /// A file is in the way, and [`Options::force`](super::Options::force) is not set.
    #[error("{} already exists", printable(.path))]
    #[non_exhaustive]
    Exists {
        /// The file.
        path: PathBuf,
    },
    /// A path cannot serve for what it was given for, even by force.
    #[error("{} {reason}", printable(.path))]
    #[non_exhaustive]
    BadPath {
        /// The path.
        path: PathBuf,
        /// What is wrong with it, and what to do.
        reason: &'static str,
    },
    /// Another process is writing the same files.
    #[error("another process is writing these files, and holds {}", printable(.path))]
    #[non_exhaustive]
    Busy {
        /// Its lock file.
        path: PathBuf,
    },
    /// The reader of the content failed.
    #[error("cannot read the input: {0}")]
    Read(#[source] io::Error),
    /// One of the caller's writers failed.
    #[error("cannot write output {output}: {source}")]
    #[non_exhaustive]
    Write {
        /// Its position among the writers.
        output: usize,
        /// The cause.
        source: io::Error,
    },
    /// The file system refused.
    #[error("cannot {action} {}: {source}", printable(.path))]
    #[non_exhaustive]
    File {
        /// What was tried, as a verb.
        action: &'static str,
        /// The file or folder.
        path: PathBuf,
        /// The cause.
        source: io::Error,
    },
    /// The codec refused.
    #[error(transparent)]
    Codec(#[from] crate::Error),
    /// One of the caller's readers failed for a reason that says nothing of its file, such as a
    /// lack of memory or of permission, and the result depends on that file.
    #[error("cannot read source {input}: {source}")]
    #[non_exhaustive]
    Source {
        /// Its position among the readers.
        input: usize,
        /// The cause.
        source: io::Error,
    },
    /// The flag of [`Options::cancel`](super::Options::cancel) was raised.
    #[error("the operation was cancelled")]
    Cancelled,
    /// The buffers could not be allocated.
    #[error("there is not enough memory for the buffers")]
    OutOfMemory,
}

impl From<OutOfMemory> for Error {
    fn from(_: OutOfMemory) -> Self {
        Self::OutOfMemory
    }
}

impl Error {
    /// For `map_err`: names the file that an I/O error is about.
    pub(super) fn file(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::File {
            action,
            path: path.into(),
            source,
        }
    }

    pub(super) fn bad_path(path: impl Into<PathBuf>, reason: &'static str) -> Self {
        Self::BadPath {
            path: path.into(),
            reason,
        }
    }

    /// The I/O error behind this one.
    pub(super) fn io_cause(&self) -> Option<&io::Error> {
        match self {
            Self::Read(source)
            | Self::Write { source, .. }
            | Self::File { source, .. }
            | Self::Source { source, .. } => Some(source),
            _ => None,
        }
    }

    /// Says again that a path could not be used, where that concerns several results.
    pub(super) fn repeat(&self) -> Self {
        match self {
            Self::File {
                action,
                path,
                source,
            } => Self::file(action, path)(repeat(source)),
            Self::BadPath { path, reason } => Self::bad_path(path, reason),
            other => Self::Read(io::Error::other(other.to_string())),
        }
    }

    /// Names the writer that failed, given the path of each.
    pub(super) fn writing(self, paths: &[impl AsRef<Path>]) -> Self {
        match self {
            Self::Write { output, source } => Self::file("write", paths[output].as_ref())(source),
            other => other,
        }
    }
}

/// An error that says what `error` says.
pub(super) fn repeat(error: &io::Error) -> io::Error {
    match error.raw_os_error() {
        Some(code) => io::Error::from_raw_os_error(code),
        None => io::Error::new(error.kind(), error.to_string()),
    }
}

/// The cause to give when another program has changed a file that is in use.
pub(super) fn changed() -> io::Error {
    io::Error::new(
        io::ErrorKind::ResourceBusy,
        "it changed while it was in use",
    )
}

/// The first few items, and a count of the rest.
struct List<'a, T>(&'a [T], fn(&T, &mut fmt::Formatter<'_>) -> fmt::Result);

impl<T> fmt::Display for List<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 8;
        for (position, item) in self.0.iter().take(SHOWN).enumerate() {
            f.write_str(if position == 0 { "" } else { ", " })?;
            self.1(item, f)?;
        }
        match self.0.len().saturating_sub(SHOWN) {
            0 => Ok(()),
            rest => write!(f, " and {rest} more"),
        }
    }
}

fn write_range(range: &Range<u64>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    match range.end {
        u64::MAX => write!(f, "{} to the end", range.start),
        end => write!(f, "{} to {}", range.start, end - 1),
    }
}
