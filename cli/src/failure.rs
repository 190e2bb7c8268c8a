//! The exit code and the next step for each of the library's errors.

use std::io::{self, ErrorKind};
use std::ops::Range;
use std::path::PathBuf;

use maxrec::CodeError;
use maxrec::files::{Candidate, Error};
use serde_json::{Value, json};

use crate::destination::STDOUT;
use crate::interrupt;
use crate::outcome::{CommandFailure, ExitStatus, with_path};

impl From<CodeError> for CommandFailure {
    fn from(error: CodeError) -> Self {
        Self::new(ExitStatus::Usage, error).then("`maxrec describe --help` explains specs")
    }
}

impl From<maxrec::Error> for CommandFailure {
    fn from(error: maxrec::Error) -> Self {
        Self::new(ExitStatus::Usage, error)
    }
}

impl From<Error> for CommandFailure {
    fn from(error: Error) -> Self {
        let unusable =
            |next_step: &str| Self::new(ExitStatus::Unrecoverable, &error).then(next_step);
        match &error {
            Error::Lost { ranges, .. } => Self {
                details: json!({ "lost": ranges.iter().map(range_json).collect::<Value>() }),
                ..unusable(
                    "name every folder that holds shards of this set; damaged copies help too",
                )
            },
            Error::SeveralSets { sets, .. } | Error::NoSuchSet { sets, .. } => Self {
                message: sets
                    .iter()
                    .fold(lead_in(&error), |text, set| format!("{text}\n  {set}")),
                details: json!({ "sets": sets.iter().map(candidate).collect::<Vec<_>>() }),
                ..unusable("choose one with --set NAME or --set ID, or name its shard files")
            },
            Error::NoShards => unusable(
                "name the shard files, or the folders that hold them; subfolders are not searched",
            ),
            Error::DigestMismatch => {
                unusable("the shards were altered or written wrongly; use another copy of them")
            }
            Error::NewerFormat { .. } => unusable("install a newer maxrec"),
            Error::BadDescriptor { .. } => {
                unusable("add any other shard of this set, or try a newer maxrec")
            }
            Error::Exists { .. } => Self::new(ExitStatus::Usage, &error)
                .then("write somewhere else, or add --force to replace it"),
            Error::Busy { .. } => {
                Self::new(ExitStatus::Io, &error).then("wait for it to end, then run this again")
            }
            Error::OutOfMemory => {
                Self::new(ExitStatus::Io, &error).then(remedy(&ErrorKind::OutOfMemory.into()))
            }
            Error::Codec(maxrec::Error::OutOfMemory { .. }) => Error::OutOfMemory.into(),
            Error::Cancelled => Self::new(interrupt::status(), "interrupted")
                .then("run the same command again; nothing was left unfinished"),
            Error::Read(cause)
            | Error::Source { source: cause, .. }
            | Error::Write { source: cause, .. }
            | Error::File { source: cause, .. } => {
                Self::new(ExitStatus::Io, &error).then(remedy(cause))
            }
            _ => Self::new(ExitStatus::Usage, &error),
        }
    }
}

/// As `CommandFailure::from`, naming where the shards were sought if the error is about them as a whole.
pub fn about(paths: &[PathBuf], error: Error) -> CommandFailure {
    let mut failure = CommandFailure::from(error);
    if failure.status == ExitStatus::Unrecoverable {
        failure.message = format!("{}: {}", crate::console::paths(paths), failure.message);
    }
    failure
}

/// A failure to write to the descriptor with this `number`.
pub fn of_output(number: i32, cause: &io::Error) -> CommandFailure {
    let message = match number {
        STDOUT => format!("cannot write standard output: {cause}"),
        _ => format!("cannot write descriptor {number}: {cause}"),
    };
    CommandFailure::new(ExitStatus::Io, message).then(remedy(cause))
}

/// The end is null if it is not known.
pub fn range_json(range: &Range<u64>) -> Value {
    json!({ "start": range.start, "end": (range.end != u64::MAX).then_some(range.end) })
}

fn remedy(cause: &io::Error) -> &'static str {
    // These have no kinds, and the same numbers on every Unix.
    const BAD_DESCRIPTOR: i32 = 9;
    const TOO_MANY_FILES: [i32; 2] = [23, 24];
    let code = cause.raw_os_error().filter(|_| cfg!(unix));
    match cause.kind() {
        _ if code == Some(BAD_DESCRIPTOR) => "check how the stream is redirected",
        _ if code.is_some_and(|code| TOO_MANY_FILES.contains(&code)) => {
            "raise the limit on open files, with ulimit -n"
        }
        ErrorKind::OutOfMemory => "free some memory or raise ulimit -v, then run this again",
        ErrorKind::TimedOut
        | ErrorKind::NotConnected
        | ErrorKind::ConnectionAborted
        | ErrorKind::ConnectionReset
        | ErrorKind::HostUnreachable
        | ErrorKind::NetworkDown
        | ErrorKind::NetworkUnreachable
        | ErrorKind::StaleNetworkFileHandle => {
            "check the mount and the network, then run this again"
        }
        ErrorKind::ResourceBusy => "wait until nothing else is changing it, then run this again",
        ErrorKind::NotFound | ErrorKind::NotADirectory => {
            "check the path, and that its folder exists"
        }
        ErrorKind::InvalidFilename => "use a shorter or a plainer name",
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
            "check the permissions, or use another place"
        }
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
            "make room, then run the same command again"
        }
        _ => "check the disk, then run the same command again",
    }
}

/// The words ahead of a list of sets, which the library would give on one line.
fn lead_in(error: &Error) -> String {
    match error {
        Error::NoSuchSet { wanted, .. } => {
            format!("no set has the name or id {wanted:?}; there are:")
        }
        _ => "there are shards of several different encodings:".into(),
    }
}

fn candidate(set: &Candidate) -> Value {
    let json = json!({ "id": set.id.to_string(), "name": null, "shards": set.shards, "length": set.length });
    set.name
        .iter()
        .fold(json, |json, name| with_path(json, "name", name))
}
