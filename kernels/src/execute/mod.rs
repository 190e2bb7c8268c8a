//! From valid scripts and checked buffers to calls of the loops.
//!
//! | file | job |
//! |---|---|
//! | `executable` | The scripts of a program, with the backend that they were validated for. |
//! | `job` | A range of a call, which can be split among threads. |
//! | `checksums` | The list of checksums that the jobs of one call fill together. |
//! | `cuts` | Takes a job through its checksum blocks and its cells. |
//! | `tiling`, `cache` | Choose the tiles and the prefetch policy, from the size of the call. |
//! | `workspace` | Memory for scratch rows: on the stack, or set aside for programs with many. |

mod cache;
mod checksums;
mod cuts;
mod executable;
mod job;
mod tiling;
mod workspace;

pub use checksums::Checksums;
pub(crate) use executable::Executable;
pub use job::Job;
pub(crate) use tiling::longest_tile;
pub use workspace::Workspace;
pub(crate) use workspace::on_stack;
