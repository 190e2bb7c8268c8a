//! Puts new files in place of old ones, such that no crash and no other run loses anything.
//!
//! | file | job |
//! |---|---|
//! | `lock` | Locks a set's name in one folder. |
//! | `rights` | Chooses the owner, the mode and the ACL of a new file. |
//! | `temporary` | Writes a file under another name, and renames it once it is whole and synced. |
//! | `set` | Renames all the files of a new set, as if in one step. |

mod lock;
mod rights;
mod set;
mod temporary;

pub use lock::Lock;
pub use rights::{Rights, hand_over};
pub use set::{LockedSet, StagedShards};
pub use temporary::{TemporaryFile, remove_orphan};
