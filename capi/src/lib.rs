//! The C ABI of maxrec.
//!
//! The doc comments of exported items become `include/maxrec.h`: after changing one, run
//! `generate-header.sh`. "The contract" in safety comments is the list of rules at the top of that
//! header, whose text is in `cbindgen.toml`. Released symbols and numbers never change.

mod buffers;
mod codec;
mod failure;
mod layout;
mod plan;
mod pointers;
mod status;
#[cfg(test)]
mod tests;
mod update;

use std::ffi::c_char;

/// The version of the library, such as "0.1.0". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn maxrec_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
