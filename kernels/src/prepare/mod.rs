//! From a description of a linear map to the script that the loops run.
//!
//! | file | job |
//! |---|---|
//! | `stages` | The description: operations on values, each of which is made once. |
//! | `compile` | Drops what nothing needs, and finds a row for each value. |
//! | `panel`, `low_rank` | Cut a matrix into passes that fit the registers. |
//! | `twins` | Finds passes that need a quarter fewer multiplications. |
//! | `writer` | Collects the steps, hands out scratch rows, and counts the cost. |

mod compile;
mod low_rank;
mod panel;
mod stages;
mod twins;
mod writer;

pub(crate) use compile::compile;
pub(crate) use stages::check_size;
pub use stages::{Mode, Stages, Value};
pub(crate) use writer::dense_cost;
