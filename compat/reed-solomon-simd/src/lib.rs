//! A stand-in for version 3.1 of the crate `reed-solomon-simd`. It has the same top-level calls,
//! bytes and errors, and runs on [`maxrec::WideCodec`]. To switch, change one line of your manifest:
//!
//! ```toml
//! reed-solomon-simd = { package = "maxrec-reed-solomon-simd", path = "CHECKOUT/compat/reed-solomon-simd" }
//! ```
//!
//! As in that crate, data shards are called *original* shards, and parity shards *recovery* shards.
//! Each kind is numbered from 0. All the shards have one length, which is even and not zero.
//!
//! ```
//! # use maxrec_reed_solomon_simd as reed_solomon_simd;
//! let original = [b"wide", b"code"];
//! let recovery = reed_solomon_simd::encode(2, 3, original)?;
//!
//! // Any two of the five shards restore the original ones.
//! let restored = reed_solomon_simd::decode(2, 3, [(1, original[1])], [(2, &recovery[2])])?;
//! assert_eq!(restored[&0], b"wide");
//! # Ok::<(), reed_solomon_simd::Error>(())
//! ```
//!
//! [`encode`] and [`decode`] read your shards where they are. [`ReedSolomonEncoder`] and
//! [`ReedSolomonDecoder`] copy each shard as it arrives, and reuse their memory for the next stripe.
//!
//! # What differs
//!
//! - The modules `engine`, `rate` and `algorithm` are absent.
//! - The text of errors differs.
//! - Given more shards than it needs, a decode reads only as many as it needs. So if a shard is
//!   corrupt, the wrong bytes that come out may differ from the original crate's. Neither detects it.
//! - A `reset` that fails changes nothing. In the original crate, the next call may panic.
//! - The process keeps the tables and working memory of its last 64 pairs of counts up to 1,024
//!   shards, and of its last 4 wider ones.
//!
//! No call starts a thread. Without the feature `std`, the crate needs only `alloc`.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod decoder;
mod encoder;
mod error;
mod one_call;
mod received;
mod shape;
mod shard_list;

pub use decoder::{DecoderResult, ReedSolomonDecoder, RestoredOriginal};
pub use encoder::{EncoderResult, Recovery, ReedSolomonEncoder};
pub use error::Error;
pub use one_call::{decode, encode};
