//! Conditions on a layout or a field that several constructions require.

use alloc::string::String;

use maxrec_kernels::{Field, Gf};

use super::choices::Choices;
use crate::code::layout::{Layout, Locality};

/// The most byte multiplications that a construction spends on solving for the global parities:
/// globals² × (data + globals) × symbol bytes². It allows 45 globals in any layout and field.
pub const MAX_SOLVE_STEPS: usize = 1 << 25;

/// The error says which premise fails, in words that follow "NAME does not fit LAYOUT: ".
pub(crate) type Fit<T> = Result<T, String>;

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

/// Requires a distinct element for each of `count` things.
pub(crate) fn require_points(field: Field, count: usize, things: &str) -> Fit<()> {
    let most = field.order();
    require!(
        count as u64 <= most,
        "{field} holds at most {most} {things}, and it has {count}"
    );
    Ok(())
}

/// The premises of Reed-Solomon, which leaves nothing to choose.
pub(crate) fn require_reed_solomon(layout: &Layout, field: Field) -> Fit<Choices> {
    require!(
        layout.groups == 0,
        "it is Reed-Solomon, which has no local groups"
    );
    require_points(field, layout.total_shards(), "shards")?;
    Ok(Choices::default())
}

/// The premises of Reed-Solomon whose points are bytes. A wider field gives the same parity, and
/// allows no more shards.
pub(crate) fn require_byte_reed_solomon(layout: &Layout, _: Field) -> Fit<Choices> {
    require_reed_solomon(layout, Field::Gf8)
}
