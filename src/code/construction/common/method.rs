//! The interface of a construction, and two final steps that most constructions share.

use maxrec_kernels::Field;

use super::choices::{Choices, OptionKey};
use super::form::Form;
use super::premises::{Fit, require};
use crate::code::guarantee::Guarantee;
use crate::code::layout::Layout;
use crate::code::patterns::{Goal, Meter, passes};
use crate::matrix::Matrix;

/// A construction's name and its two steps, `choose` and `build`. A descriptor records the result of
/// `choose`, so reading one runs only `build`.
pub(crate) struct Method {
    /// What follows `construction=`.
    pub name: &'static str,
    /// The options of its descriptors. The first one is required, if there are any.
    pub keys: &'static [OptionKey],
    /// Whether `choose` may have to search.
    pub searches: bool,
    /// Makes the choices that a spec leaves open.
    pub choose: fn(&Layout, Field) -> Fit<Choices>,
    /// Fills in the coefficients. The choices may come from untrusted text, so it checks them too.
    pub build: fn(&Layout, Field, &Choices) -> Fit<(Form, Guarantee)>,
}

/// Solves the global checks, which have a column for each data and each global shard.
pub(crate) fn solve(layout: &Layout, local: Matrix, mut checks: Matrix) -> Fit<Form> {
    let rank = checks.reduce(layout.data..layout.columns()).len();
    require!(
        rank == layout.global,
        "its data does not determine its global parities"
    );
    let global = Matrix::from_fn(layout.global, layout.data, |t, j| checks[(t, j)]);
    Ok(Form { local, global }.with_more_ones(layout))
}

/// Returns `claim` if a walk for `goal` finishes within its budget and finds no failure.
pub(crate) fn checked(
    layout: &Layout,
    field: Field,
    form: &Form,
    goal: impl Goal,
    claim: Guarantee,
) -> Guarantee {
    let meter = Meter::for_parsing(field);
    match passes(layout, &form.checks(layout), goal, &meter) {
        Ok(true) => claim,
        _ => Guarantee::Unverified,
    }
}
