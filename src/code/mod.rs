//! Layouts, constructions and what they guarantee.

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

pub use canonical::{CanonicalForm, CosetBound};
pub use code::Code;
pub use construction::Construction;
pub use construction::common::method::MAX_SOLVE_STEPS;
pub use error::CodeError;
pub use guarantee::Guarantee;
pub use layout::{Layout, Locality, MAX_SHARDS, Role};
pub use patterns::{MAX_PARSE_STEPS, Progress};
pub(crate) use search::random::Random;
pub use spec::Spec;
pub use spec::from_matrix::MAX_CHECKS;
pub use verify::{Distance, Survival, Verdict, Verifier};
