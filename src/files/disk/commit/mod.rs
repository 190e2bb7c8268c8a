//! The switch from old files to new ones, such that no crash and no other run loses anything.
//!
//! A run takes the `lock` of its name in every folder that it writes. It writes each file as a
//! `temporary`, under another name and with the `rights` that it should have, and installs it once it
//! is whole and synced. A `locked` installs a whole set, as if in one step.

mod lock;
mod rights;
mod set;
mod temporary;

pub use lock::Lock;
pub use rights::{Rights, hand_over};
pub use set::{LockedSet, StagedShards};
pub use temporary::{TemporaryFile, remove_orphan};
