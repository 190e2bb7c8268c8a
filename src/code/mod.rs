//! Layouts, constructions and what they guarantee. Nothing here touches the bytes of a shard.
//!
//! Each part uses only those above it.
//!
//! | part | job |
//! |---|---|
//! | `layout`, `guarantee`, `algebra` | The shards and their groups; what can be claimed; closed forms. |
//! | `patterns/` | Counts loss patterns, and checks a code against each. |
//! | `search/` | Finds coefficients, and keeps those found before. |
//! | `construction/` | Fills in a layout's coefficients, with one file for each method. |
//! | `error`, `spec/` | From text, or a caller's matrix, to a descriptor. |
//! | `code` | A descriptor with its matrices and its guarantee. |
//! | `canonical`, `narrower`, `verify/` | A code's canonical form; the search for a narrower field; the verifier. |

mod algebra;
mod canonical;
#[expect(clippy::module_inception, reason = "the file is named after its type")]
mod code;
mod construction;
mod error;
mod guarantee;
mod layout;
mod narrower;
mod patterns;
mod search;
mod spec;
mod verify;

pub use canonical::CanonicalForm;
pub use code::Code;
pub use construction::{Construction, CosetBound, MAX_SOLVE_STEPS};
pub use error::CodeError;
pub use guarantee::Guarantee;
pub use layout::{Layout, Locality, MAX_SHARDS, Role};
pub(crate) use patterns::next_choice;
pub use patterns::{MAX_PARSE_STEPS, Progress};
pub(crate) use search::Random;
pub use spec::{MAX_CHECKS, Spec};
pub use verify::{Distance, Survival, Verdict, Verifier};
