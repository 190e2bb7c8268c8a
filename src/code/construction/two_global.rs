//! Maximally recoverable codes with two global parities (Balaji and Kumar, section IV-B).
//!
//! Every group takes its points from one subgroup of the field, and has a coset of its own. One
//! excess loss in a group leaves a column of two global entries. Their ratio, the *slope*, lies in
//! the group's coset, so the columns of two groups are independent.
//!
//! The paper's subgroup is multiplicative. An additive one, whose order is
//! a power of two, fits some layouts that fall between the multiplicative orders.
//!
//! The slopes 0 and ∞ belong to no group, so globals outside the groups take those.

use alloc::format;
use alloc::vec::Vec;

use maxrec_kernels::{Field, Gf};

use super::common::{Choices, Fit, Form, Method, OptionKey, require, require_groups, solve};
use crate::code::algebra::{element, local_rows, over, powers, root_of_unity};
use crate::code::guarantee::Guarantee;
use crate::code::layout::{Layout, Locality, Position};
use crate::matrix::Matrix;

pub(super) const METHOD: Method = Method {
    name: "two-global",
    keys: &[OptionKey::Number("order")],
    searches: false,
    choose,
    build,
};

/// The additive cosets to skip, so that slope 0 stays free. With one local parity a slope is the
/// sum of two distinct points, which is never 0 anyway.
fn skipped_cosets(layout: &Layout) -> usize {
    usize::from(layout.locality == Locality::Data && layout.local > 1)
}

/// Whether a subgroup of this order holds a group, and has a coset for each.
fn fits(layout: &Layout, field: Field, order: u64) -> bool {
    let (elements, cosets) = match order.is_power_of_two() {
        true => (field.order(), layout.groups + skipped_cosets(layout)),
        false => (field.order() - 1, layout.groups),
    };
    order >= layout.largest_group() as u64
        && elements % order == 0
        && elements / order >= cosets as u64
}

fn premises(layout: &Layout) -> Fit<()> {
    require_groups(layout)?;
    require!(
        layout.global == 2,
        "it has exactly 2 global parities, not {}",
        layout.global
    );
    Ok(())
}

fn choose(layout: &Layout, field: Field) -> Fit<Choices> {
    premises(layout)?;
    let size = layout.largest_group() as u64;
    let mut odd = (size | 1..field.order()).step_by(2);
    let least = odd.find(|&order| (field.order() - 1).is_multiple_of(order));
    let mut orders = least.into_iter().chain([size.next_power_of_two()]);
    let groups = layout.groups;
    match orders.find(|&order| fits(layout, field, order)) {
        Some(order) => Ok(Choices::of_number("order", order)),
        None => Err(format!(
            "{field} has no room for {groups} groups of {size} shards"
        )),
    }
}

fn build(layout: &Layout, field: Field, choices: &Choices) -> Fit<(Form, Guarantee)> {
    premises(layout)?;
    let (order, size) = (choices.number(), layout.largest_group());
    require!(
        fits(layout, field, order),
        "{field} has no subgroup of order {order} that holds {size} shards and has a coset for \
         each of {} groups",
        layout.groups
    );
    let additive = order.is_power_of_two();
    let points: Vec<_> = match additive {
        true => (0..size).map(element).collect(),
        false => powers(root_of_unity(field, order), size),
    };
    let (parities, members) = points.split_at(layout.local);
    let point = |column| {
        layout
            .position(column)
            .map(|position| members[position.index])
    };
    let slope = |group: usize, x: Gf| match additive {
        true => x + Gf(((group + skipped_cosets(layout)) as u64 * order) as u32),
        false => over(field.generator().pow(group as u64), x),
    };
    let checks = Matrix::from_fn(2, layout.columns(), |row, column| {
        let Some(Position { group, index }) = layout.position(column) else {
            return Gf((column == layout.data + row).into());
        };
        let x = members[index];
        (x + parities[0]) * if row == 0 { Gf::ONE } else { slope(group, x) }
    });
    let local = local_rows(layout, |t| parities[t], point);
    let form = solve(layout, local, checks)?;
    Ok((form, Guarantee::MaximallyRecoverable))
}
