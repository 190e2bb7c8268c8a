//! The bytes of a shard file, as `docs/format.md` specifies them. Nothing here reads or writes.

mod batch;
mod checksum;
mod constants;
mod digest;
mod geometry;
mod identity;
mod label;

pub use batch::Batch;
pub use checksum::{Condition, hash, split_frame};
pub use constants::{
    BLOCK_BYTES, FORMAT_VERSION, FRAME_BYTES, LABEL_BYTES, MAGIC, MAX_CONTENT_BYTES,
    MAX_DESCRIPTOR_BYTES,
};
pub use digest::Digest;
pub use geometry::{Geometry, StripeRun};
pub use identity::{EncodingId, Identity, Summary};
pub use label::{Label, Parsed, Place};
