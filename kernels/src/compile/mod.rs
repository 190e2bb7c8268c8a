//! From a description of a linear map to a script.
//!
//! | file | job |
//! |---|---|
//! | `stages` | The description: operations on values, each of which is made once. |
//! | `allocate` | Drops what nothing needs, and finds a row for each value. |
//! | `matrix`, `low_rank` | Turn a matrix into rows of bytes, as few as they can. |
//! | `passes`, `karatsuba` | Cut those rows into passes, some of which need a quarter fewer products. |
//! | `small` | A shortcut past all of those, for a matrix that is one pass. |
//! | `tiers` | Cuts a transform into groups of layers that fit the registers. |
//! | `writer` | Collects the steps, and hands out scratch rows. |
//! | `wide`, `basis` | The description of a wide program, which names its rows itself; and its field. |
//! | `cost` | The one model of what a script, or a way to build one, costs to run. |

mod allocate;
mod basis;
mod cost;
mod karatsuba;
mod low_rank;
mod matrix;
mod passes;
mod small;
mod stages;
mod tiers;
mod wide;
mod writer;

pub(crate) use allocate::compile;
pub use basis::Basis;
pub use cost::Costs;
pub(crate) use small::SmallMatrix;
pub(crate) use stages::check_size;
pub use stages::{Stages, Value};
pub use wide::{Port, WideStages};
