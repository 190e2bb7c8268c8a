//! What a construction provides.

use alloc::format;
use alloc::string::String;

use maxrec_kernels::Field;

use crate::code::choices::Choices;
use crate::code::form::Form;
use crate::code::guarantee::Guarantee;
use crate::code::layout::Layout;

/// The error says which premise fails, in words that follow "NAME does not fit LAYOUT: ".
pub(super) type Fit<T> = Result<T, String>;

/// The two steps from a layout to a code. A descriptor holds the result of the first.
pub(super) struct Method {
    /// The options of its descriptors. The first one is required, if there are any.
    pub(super) keys: &'static [&'static str],
    /// Whether `choose` may have to search.
    pub(super) searches: bool,
    /// Makes the choices that a spec leaves open.
    pub(super) choose: fn(&Layout, Field) -> Fit<Choices>,
    /// Checks every premise, for it cannot trust the choices, and fills in the coefficients.
    pub(super) build: fn(&Layout, Field, &Choices) -> Fit<(Form, Guarantee)>,
}

/// Returns the formatted reason unless the premise holds.
macro_rules! require {
    ($premise:expr, $($reason:tt)+) => {
        if !$premise {
            return Err(alloc::format!($($reason)+));
        }
    };
}
pub(super) use require;

pub(super) fn require_groups(layout: &Layout) -> Fit<()> {
    require!(layout.groups > 0, "it needs local groups, as in 12+2+2");
    Ok(())
}

/// Requires a distinct element for each of `count` things.
pub(super) fn require_points(field: Field, count: usize, things: &str) -> Fit<()> {
    let most = field.order();
    match count as u64 <= most {
        true => Ok(()),
        false => Err(format!(
            "{field} holds at most {most} {things}, and it has {count}"
        )),
    }
}

/// The premises of Reed-Solomon, which leaves nothing to choose.
pub(super) fn reed_solomon(layout: &Layout, field: Field) -> Fit<Choices> {
    require!(
        layout.groups == 0,
        "it is Reed-Solomon, which has no local groups"
    );
    require_points(field, layout.total_shards(), "shards")?;
    Ok(Choices::default())
}
