//! From a program and buffers to calls of the loops.
//!
//! | file | job |
//! |---|---|
//! | `bind` | Checks the buffers, and makes the job that is the proof. |
//! | `job` | A range of a call, which can be split among threads. |
//! | `cuts` | Takes a job through its cells, or through its blocks and their checksums. |
//! | `tiling`, `cache` | Choose tiles and a way of reading, from the size of the call. |

mod bind;
mod cache;
mod cuts;
mod job;
mod tiling;

pub(crate) use cuts::Cuts;
pub use job::Job;
