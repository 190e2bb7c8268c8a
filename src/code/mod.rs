//! Layouts, constructions and what they guarantee.

mod built;
mod choices;
mod construction;
mod custom;
mod error;
mod form;
mod guarantee;
mod layout;
mod name;
mod parse;
mod spec;

pub use built::Code;
pub use custom::MAX_CHECKS;
pub use error::CodeError;
pub use guarantee::Guarantee;
pub use layout::{Layout, Locality, MAX_SHARDS, Role};
pub use name::Construction;
pub use spec::Spec;
