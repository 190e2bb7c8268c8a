//! What a construction provides.

use alloc::format;
use alloc::string::String;

use maxrec_kernels::{Field, Gf};

use crate::code::construction::common::choices::Choices;
use crate::code::construction::common::form::Form;
use crate::code::guarantee::Guarantee;
use crate::code::layout::{Layout, Locality};
use crate::code::patterns::{Goal, Meter, passes};
use crate::matrix::Matrix;

/// The most byte multiplications that a construction spends on solving for the global parities:
/// globals² × (data + globals) × symbol bytes². It allows 45 globals in any layout and field.
pub const MAX_SOLVE_STEPS: usize = 1 << 25;

/// About the most conditions on one member for which a search is begun.
pub(crate) const MAX_PLANES: u64 = 1 << 20;
/// Each condition rules out one choice in q, so after this many times q about e⁻²⁴ of them are left.
pub(crate) const PLANES_PER_ELEMENT: u64 = 24;

/// The error says which premise fails, in words that follow "NAME does not fit LAYOUT: ".
pub(crate) type Fit<T> = Result<T, String>;

/// The two steps from a layout to a code. A descriptor holds the result of the first.
pub(crate) struct Method {
    /// The options of its descriptors. The first one is required, if there are any.
    pub(crate) keys: &'static [&'static str],
    /// Whether `choose` may have to search.
    pub(crate) searches: bool,
    /// Makes the choices that a spec leaves open.
    pub(crate) choose: fn(&Layout, Field) -> Fit<Choices>,
    /// Checks every premise, for it cannot trust the choices, and fills in the coefficients.
    pub(crate) build: fn(&Layout, Field, &Choices) -> Fit<(Form, Guarantee)>,
}

/// Returns the formatted reason unless the premise holds.
macro_rules! require {
    ($premise:expr, $($reason:tt)+) => {
        if !$premise {
            return Err(alloc::format!($($reason)+));
        }
    };
}
pub(crate) use require;

pub(crate) fn require_groups(layout: &Layout) -> Fit<()> {
    require!(layout.groups > 0, "it needs local groups, as in 12+2+2");
    Ok(())
}

pub(crate) fn require_all_locality(layout: &Layout) -> Fit<()> {
    require_groups(layout)?;
    require!(layout.locality == Locality::All, "it needs locality=all");
    Ok(())
}

pub(crate) fn require_solvable(layout: &Layout, field: Field) -> Fit<()> {
    let per_square = layout.columns() * field.symbol_bytes().pow(2);
    let most = (MAX_SOLVE_STEPS / per_square).isqrt();
    require!(
        layout.global <= most,
        "at this size it takes at most {most} global parities in {field}, not {}",
        layout.global
    );
    Ok(())
}

/// The list of a descriptor, which must have this length.
pub(crate) fn require_length(choices: &Choices, length: usize) -> Fit<&[Gf]> {
    let found = choices.list().len();
    require!(
        found == length,
        "its list must have {length} elements, not {found}"
    );
    Ok(choices.list())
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

/// The `claim`, if a bounded check of the `goal` finishes and finds no failure.
pub(crate) fn checked(
    layout: &Layout,
    field: Field,
    form: &Form,
    goal: Goal,
    claim: Guarantee,
) -> Guarantee {
    match passes(
        layout,
        &form.checks(layout),
        goal,
        &Meter::for_parsing(field),
    ) {
        Ok(true) => claim,
        _ => Guarantee::Unverified,
    }
}

/// Requires a distinct element for each of `count` things.
pub(crate) fn require_points(field: Field, count: usize, things: &str) -> Fit<()> {
    let most = field.order();
    match count as u64 <= most {
        true => Ok(()),
        false => Err(format!(
            "{field} holds at most {most} {things}, and it has {count}"
        )),
    }
}

/// The premises of Reed-Solomon, which leaves nothing to choose.
pub(crate) fn reed_solomon(layout: &Layout, field: Field) -> Fit<Choices> {
    require!(
        layout.groups == 0,
        "it is Reed-Solomon, which has no local groups"
    );
    require_points(field, layout.total_shards(), "shards")?;
    Ok(Choices::default())
}
