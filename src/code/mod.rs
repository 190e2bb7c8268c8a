//! Layouts, constructions and what they guarantee.

mod built;
mod canonical;
mod check;
mod choices;
mod construction;
mod custom;
mod error;
mod form;
mod guarantee;
mod layout;
mod name;
mod narrower;
mod parse;
mod random;
mod spec;
mod verify;

pub use built::Code;
pub use canonical::{CanonicalForm, CosetBound};
pub use check::{MAX_PARSE_STEPS, Progress};
pub use construction::MAX_SOLVE_STEPS;
pub use custom::MAX_CHECKS;
pub use error::CodeError;
pub use guarantee::Guarantee;
pub use layout::{Layout, Locality, MAX_SHARDS, Role};
pub use name::Construction;
pub(crate) use random::Random;
pub use spec::Spec;
pub use verify::{Distance, Survival, Verdict, Verifier};
