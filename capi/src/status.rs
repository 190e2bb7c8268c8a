//! The numbers that calls return, and what they mean.

use std::ffi::c_char;

/// MAXREC_OK or an error. Later versions may add errors, all of them negative.
pub type Status = i32;

/// Success.
pub const MAXREC_OK: Status = 0;
/// A pointer is null or misaligned.
pub const MAXREC_ERROR_POINTER: Status = -1;
/// An array has too few or too many entries.
pub const MAXREC_ERROR_COUNT: Status = -2;
/// A length, block or cell is too large, ends inside a symbol, or does not fit the other arguments.
pub const MAXREC_ERROR_LENGTH: Status = -3;
/// An output overlaps an input or another output.
pub const MAXREC_ERROR_OVERLAP: Status = -4;
/// A shard index is out of range, repeated, or not of the kind that the call needs.
pub const MAXREC_ERROR_SHARD: Status = -5;
/// A flag is unknown, or the plan does not support the call.
pub const MAXREC_ERROR_UNSUPPORTED: Status = -6;
/// The spec or descriptor does not give a code.
pub const MAXREC_ERROR_SPEC: Status = -7;
/// Too many shards are lost to rebuild a wanted one.
pub const MAXREC_ERROR_UNRECOVERABLE: Status = -8;
/// A checked plan was requested, but no spare parity is left to check it with.
pub const MAXREC_ERROR_UNCONFIRMABLE: Status = -9;
/// The shards contradict each other: at least one holds wrong bytes.
pub const MAXREC_ERROR_INCONSISTENT: Status = -10;
/// A fault in the library. Outputs may be partly written.
pub const MAXREC_ERROR_INTERNAL: Status = -11;
/// This build computes wrong bytes on this CPU, and must not be used.
pub const MAXREC_ERROR_SELF_TEST: Status = -12;

/// What a status means, as a static string. Any number is accepted.
#[unsafe(no_mangle)]
pub extern "C" fn maxrec_status_message(status: Status) -> *const c_char {
    let message = match status {
        MAXREC_OK => c"success",
        MAXREC_ERROR_POINTER => c"a pointer is null or misaligned",
        MAXREC_ERROR_COUNT => c"an array has too few or too many entries",
        MAXREC_ERROR_LENGTH => c"a length is too large or does not fit the code's symbols",
        MAXREC_ERROR_OVERLAP => c"an output overlaps another buffer",
        MAXREC_ERROR_SHARD => c"a shard index is out of range, repeated or of the wrong kind",
        MAXREC_ERROR_UNSUPPORTED => c"a flag or an operation is not supported",
        MAXREC_ERROR_SPEC => c"the spec or descriptor does not give a code",
        MAXREC_ERROR_UNRECOVERABLE => c"too many shards are missing",
        MAXREC_ERROR_UNCONFIRMABLE => c"no spare parity is left to check the repair",
        MAXREC_ERROR_INCONSISTENT => c"the shards contradict each other",
        MAXREC_ERROR_INTERNAL => c"internal error",
        MAXREC_ERROR_SELF_TEST => c"this build computes wrong bytes on this CPU",
        _ => c"unknown status",
    };
    message.as_ptr()
}
