//! The intermediate representation: what the compiler writes, and what the loops run.
//!
//! | file | job |
//! |---|---|
//! | `script` | A [`Script`]: the steps that one tile goes through. Anyone may write one. |
//! | `validate` | Checks a script, and makes the [`ValidScript`] that the `unsafe` loops accept. |
//! | `hints` | Works out from a checked script which shortcuts its passes may take. |
//! | `target` | What the compiler and the validator know of a backend. |

mod hints;
mod script;
mod target;
mod validate;

pub(crate) use script::*;
pub use script::{Direction, Layout, Mode};
pub(crate) use target::Target;
pub(crate) use validate::{Fault, ValidScript};
