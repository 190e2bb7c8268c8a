//! What a construction provides, and the parts that most of them are made of.

mod choices;
mod form;
mod method;
mod premises;

pub(crate) use choices::{Choices, OptionKey};
pub(crate) use form::{Form, Matrices};
pub(crate) use method::Method;
pub(super) use method::{checked, solve};
pub use premises::MAX_SOLVE_STEPS;
pub(super) use premises::{
    Fit, require, require_all_locality, require_byte_reed_solomon, require_groups, require_length,
    require_points, require_reed_solomon, require_solvable,
};
