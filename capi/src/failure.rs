//! Turns errors and panics into a status, and keeps each thread's last message.

use std::cell::Cell;
use std::ffi::c_char;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use maxrec::Error;

use crate::status::*;

/// Room for a message and its terminator. Only a long list of shards needs more.
const MESSAGE_BYTES: usize = 512;

thread_local! {
    // Fixed in size, so that a thread has nothing to free when it ends.
    static MESSAGE: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
}

/// The message of this thread's last error, with its numbers and what to do, or "" if there was
/// none. The string lasts until the thread has another error or ends. A successful call does not
/// clear it.
#[unsafe(no_mangle)]
pub extern "C" fn maxrec_last_error() -> *const c_char {
    MESSAGE.with(|message| message.as_ptr().cast_const().cast())
}

/// An error whose message has been recorded.
#[derive(Debug)]
pub(crate) struct Failure(Status);

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    #[cold]
    pub(crate) fn new(status: Status, message: impl Display) -> Self {
        let text = shortened(message.to_string());
        let mut bytes = [0; MESSAGE_BYTES];
        bytes[..text.len()].copy_from_slice(text.as_bytes());
        MESSAGE.set(bytes);
        Self(status)
    }
}

/// Shortens a long message in the middle, because its end says what to do.
fn shortened(mut text: String) -> String {
    const GAP: &str = " ... ";
    const KEPT: usize = (MESSAGE_BYTES - 1 - GAP.len()) / 2;
    if text.len() >= MESSAGE_BYTES {
        let boundaries = || text.char_indices().map(|(at, _)| at);
        let start = boundaries().rfind(|&at| at <= KEPT);
        let end = boundaries().find(|&at| at >= text.len() - KEPT);
        text.replace_range(start.unwrap_or(0)..end.unwrap_or(text.len()), GAP);
    }
    text
}

impl From<Error> for Failure {
    #[cold]
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Code(_) | Error::UnknownWideFormat { .. } | Error::WideShape { .. } => {
                MAXREC_ERROR_SPEC
            }
            Error::PartialSymbol { .. }
            | Error::Span { .. }
            | Error::BufferLength { .. }
            | Error::Block { .. }
            | Error::Cell { .. }
            | Error::StripeOverflow { .. }
            | Error::BackwardsRange { .. }
            | Error::OutsideContent { .. } => MAXREC_ERROR_LENGTH,
            Error::NoSuchShard { .. }
            | Error::Duplicate { .. }
            | Error::NotMissing { .. }
            | Error::NotData { .. }
            | Error::NotWritten { .. } => MAXREC_ERROR_SHARD,
            Error::Unrecoverable { .. }
            | Error::UnrecoverableStripe { .. }
            | Error::TooFewShards { .. } => MAXREC_ERROR_UNRECOVERABLE,
            Error::Unconfirmable { .. } => MAXREC_ERROR_UNCONFIRMABLE,
            Error::Inconsistent => MAXREC_ERROR_INCONSISTENT,
            Error::CheckedPlan => MAXREC_ERROR_UNSUPPORTED,
            // Counts are checked before the library sees them, and lengths are equal by design.
            _ => MAXREC_ERROR_INTERNAL,
        };
        Self::new(status, error)
    }
}

/// Runs the body of an exported function, so that no panic reaches C.
#[inline]
pub(crate) fn guard(body: impl FnOnce() -> Outcome) -> Status {
    // The only mutable state of a handle is the plan cache, and a panic cannot corrupt that.
    let outcome = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str);
        let cause = cause.or(panic.downcast_ref().copied()).unwrap_or("a panic");
        let message = format_args!("internal error: {cause}");
        Err(Failure::new(MAXREC_ERROR_INTERNAL, message))
    });
    outcome.map_or_else(|Failure(status)| status, |()| MAXREC_OK)
}

/// Refuses flags other than the `known` ones, so that later versions can give them a meaning.
pub(crate) fn check_flags(flags: u32, known: u32) -> Outcome {
    match flags & !known {
        0 => Ok(()),
        unknown => Err(Failure::new(
            MAXREC_ERROR_UNSUPPORTED,
            format_args!("this call has no flags {unknown:#x}; it takes any of {known:#x}"),
        )),
    }
}
