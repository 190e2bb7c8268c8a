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
//! | `engine.rs` | All the arithmetic, on arguments that are already checked. |
//! | `codec.rs` | The public calls, and their checks. |

mod codec;
mod engine;
mod format;
mod shape;

pub use codec::WideCodec;
pub use format::WideFormat;
