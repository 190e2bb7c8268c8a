//! Reed-Solomon codes of up to 65,536 shards, with the bytes of Leopard and the libraries that
//! follow it.
//!
//! These codes are too large to keep as a matrix, so they have no [`Code`](crate::Code) and no
//! [`Plan`](crate::Plan).
//!
//! | file | job |
//! |---|---|
//! | `format.rs` | The formats and their names. |
//! | `shape.rs` | Which shapes a format has, and the point at which each shard lies. |
//! | `points.rs` | A format's field and its points, in terms of our own field. |
//! | `encode.rs`, `repair.rs` | The transforms that encode, and those that rebuild lost shards. |
//! | `engine.rs` | Prepares those as programs and runs them, on arguments that are already checked. |
//! | `codec.rs` | The public calls, and their checks. |

mod codec;
mod encode;
mod engine;
mod format;
mod points;
mod repair;
mod shape;

pub use codec::WideCodec;
pub use format::WideFormat;
