//! The commands on shard files.

mod decode;
mod encode;
mod findings;
mod repair;
mod scrub;
mod sets;
mod verify;

pub use decode::{decode, is_stdout};
pub use encode::encode;
pub use repair::repair;
pub use scrub::scrub;
pub use verify::verify;
