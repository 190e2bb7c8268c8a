//! Fast erasure coding with local repair and maximally recoverable codes.
//!
//! A [`Code`] is parsed from a spec such as `10+4` (Reed-Solomon) or `12+2+2` (12 data shards in 2
//! local groups, with 2 global parities). A [`Codec`] encodes with it, and makes the [`Plan`]s that
//! repair. The buffers are yours, at any length and alignment.
//!
//! ```
//! use maxrec::{Code, Codec};
//!
//! let code: Code = "12+2+2".parse()?;
//! let codec = Codec::new(code);
//!
//! let data: Vec<Vec<u8>> = (0..12).map(|shard| vec![shard; 4096]).collect();
//! let mut parity = vec![vec![0; 4096]; 4];
//! codec.encode(&data, &mut parity)?;
//!
//! // Shard 3 is lost. Its group is enough to rebuild it.
//! let plan = codec.plan(&[3], &[3])?;
//! assert_eq!(plan.reads(), [0, 1, 2, 4, 5, 12]);
//! let inputs = [&data[0], &data[1], &data[2], &data[4], &data[5], &parity[0]];
//! let mut outputs = [vec![0; 4096]];
//! plan.run(&inputs, &mut outputs)?;
//! assert_eq!(outputs[0], data[3]);
//! # Ok::<(), maxrec::Error>(())
//! ```
//!
//! | to | start at |
//! |---|---|
//! | name a code, or bring your own matrix | [`Code`], [`Spec`], [`Layout`] |
//! | learn what a code survives | [`Guarantee`], [`Verifier`] |
//! | choose a layout, place its shards, and count its nines | [`reliability`] |
//! | encode, verify, update and correct | [`Codec`] |
//! | repair, read a range, or sum by rack | [`Plan`] |
//! | use up to 65,536 shards, or the bytes of `reed-solomon-simd` and Leopard | [`WideCodec`] |
//! | read, overwrite and repair a striped object | [`StripedRead`], [`StripedWrite`], [`StripedRepair`] |
//! | keep a stream in self-describing shard files | the `files` module |
//!
//! # Features
//!
//! All are on by default. Without them the crate is `no_std`, and needs only `alloc`.
//!
//! | feature | adds |
//! |---|---|
//! | `std` | the standard library, which the other two need |
//! | `rayon` | threads, for large calls and for the verifier |
//! | `files` | shard files |

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod code;
mod codec;
mod driver;
#[cfg(feature = "files")]
pub mod files;
mod matrix;
pub mod reliability;
#[cfg(feature = "rayon")]
mod threads;

pub use code::*;
pub use codec::*;
pub use driver::Threads;
pub use maxrec_kernels::{AsOutput, Backend, Field, Gf, Output, SelfTestError};

/// The manual's examples run as tests.
#[cfg(doctest)]
mod manual {
    macro_rules! pages {
        ($($name:ident: $path:literal,)*) => {$(
            #[doc = include_str!(concat!("../", $path))]
            mod $name {}
        )*};
    }

    pages! {
        readme: "README.md",
        choosing: "docs/choosing.md",
        constructions: "docs/constructions.md",
        corruption: "docs/corruption.md",
        hosts: "docs/hosts.md",
        migrating: "docs/migrating.md",
        operations: "docs/operations.md",
        stores: "docs/stores.md",
        tutorial: "docs/tutorial.md",
        wide: "docs/wide.md",
    }
}
