//! The commands on shard files.

mod decode;
mod encode;
mod findings;
mod folders;
mod repair;
mod scrub;
mod sets;
mod verify;

pub use decode::{decode, writes_to_stdout};
pub use encode::encode;
pub use repair::repair;
pub use scrub::scrub;
pub use verify::verify;
