//! A stand-in for version 6 of the crate `reed-solomon-erasure`. It has the same calls, bytes and
//! errors, and runs on maxrec's SIMD kernels. To switch, change one line of your manifest:
//!
//! ```toml
//! reed-solomon-erasure = { package = "maxrec-reed-solomon-erasure", path = "CHECKOUT/compat/reed-solomon-erasure" }
//! ```
//!
//! ```
//! # use maxrec_reed_solomon_erasure as reed_solomon_erasure;
//! use reed_solomon_erasure::galois_8::ReedSolomon;
//!
//! let codec = ReedSolomon::new(2, 2)?;
//! let mut shards = [b"stand".to_vec(), b"-in  ".to_vec(), vec![0; 5], vec![0; 5]];
//! codec.encode(&mut shards)?;
//!
//! // Any two shards rebuild the other two.
//! let mut received = shards.map(Some);
//! received[..2].fill(None);
//! codec.reconstruct(&mut received)?;
//! assert_eq!(received[0].as_deref(), Some(&b"stand"[..]));
//! # Ok::<(), reed_solomon_erasure::Error>(())
//! ```
//!
//! # What differs
//!
//! - The only field is [`galois_8`]. A program that names `galois_16`, or implements [`Field`]
//!   itself, does not compile.
//! - The text of errors and panics differs, and so does the `Debug` text of a codec.
//! - SIMD is chosen at run time, so it needs neither `simd-accel` nor a C compiler.
//! - The process keeps the tables and repair plans of its last 64 shapes, even after their codecs
//!   are dropped. Each shape keeps at most 1 MiB of plans up to `64+64`, and 4 MiB at `128+128`.
//!
//! No call starts a thread. Without the feature `std`, the crate needs only `alloc`.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod checks;
mod engine;
mod errors;
mod field;
pub mod galois_8;
mod macros;
mod reconstruct;
mod reed_solomon;
mod shard_by_shard;

pub use errors::{Error, SBSError};
pub use field::Field;
pub use reconstruct::ReconstructShard;
pub use reed_solomon::ReedSolomon;
pub use shard_by_shard::ShardByShard;
