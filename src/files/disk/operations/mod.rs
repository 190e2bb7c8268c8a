//! Encode, decode, repair and scrub, in folders.

mod decode;
mod encode;
mod input;
mod repair;
mod scrub;

#[cfg(all(test, unix))]
pub use encode::encode_file_on;
pub use encode::{Stored, encode_file, encode_open_file, encode_reader};
pub use scrub::{Scrub, Scrubbed};
