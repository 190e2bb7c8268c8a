//! The C ABI of maxrec.
//!
//! The doc comments of exported items become `include/maxrec.h`, so run `generate-header.sh` after
//! changing one. Safety comments rely on the rules for callers at the top of that header, whose
//! text is in `cbindgen.toml`. Released symbols and numbers never change.

mod buffers;
mod checksums;
mod codec;
mod failure;
mod layout;
mod loans;
mod overlap;
mod plan;
mod pointers;
mod read;
mod reconstruct;
mod repair;
mod status;
mod striped;
#[cfg(test)]
mod tests;
mod uneven;
mod update;
mod wide;
mod write;

use std::ffi::c_char;

use maxrec::Backend;

use crate::failure::{Failure, guard};
use crate::status::{MAXREC_ERROR_SELF_TEST, Status};

/// The version of the library, such as "0.1.1". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn maxrec_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Checks that this build computes known answers on this CPU, in every SIMD loop that a codec can
/// use. Returns MAXREC_ERROR_SELF_TEST if it does not. Call it once, before you trust the library
/// with data.
#[unsafe(no_mangle)]
pub extern "C" fn maxrec_self_test() -> Status {
    let failure = |error| Failure::new(MAXREC_ERROR_SELF_TEST, error);
    guard(|| Backend::best().self_test().map_err(failure))
}
