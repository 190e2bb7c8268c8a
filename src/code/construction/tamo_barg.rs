//! The codes of Tamo and Barg, which have the best distance for any number of globals.
//!
//! Each group sits on a coset of the roots of unity whose order is the group's size. The checks are
//! the powers 1, x, x², … of the points. Those whose exponent, modulo the size, is below the number
//! of local parities already follow from the local rows, so they cost no global parity.

use alloc::vec;

use maxrec_kernels::{Field, Gf};

use super::common::{
    Choices, Fit, Form, Method, require, require_all_locality, require_solvable, solve,
};
use crate::code::algebra::{local_rows, powers, root_of_unity, unit};
use crate::code::guarantee::Guarantee;
use crate::code::layout::{Layout, Position};
use crate::matrix::Matrix;

pub(super) const METHOD: Method = Method {
    name: "tamo-barg",
    keys: &[],
    searches: false,
    choose,
    build,
};

fn choose(layout: &Layout, field: Field) -> Fit<Choices> {
    require_all_locality(layout)?;
    let (members, groups, size) = (layout.members(), layout.groups, layout.largest_group());
    require!(
        members % groups == 0,
        "it needs equal groups, and {members} data and global shards do not divide into {groups}"
    );
    let units = field.order() - 1;
    require!(
        units.is_multiple_of(size as u64),
        "the {size} shards of a group must divide {units}, the order of {field} less one"
    );
    require!(
        layout.total_shards() as u64 <= units,
        "{field} holds at most {units} shards, and it has {}",
        layout.total_shards()
    );
    require_solvable(layout, field)?;
    Ok(Choices::default())
}

fn build(layout: &Layout, field: Field, _: &Choices) -> Fit<(Form, Guarantee)> {
    choose(layout, field)?;
    let leaders = powers(field.generator(), layout.groups);
    let form = on_cosets(layout, field, layout.most_members(), &leaders)?;
    Ok((form, Guarantee::Distance(layout.best_distance())))
}

/// The code on the cosets of these `leaders`, each with room for `members` members. Globals outside
/// the groups fill the cosets after the groups' own, whose local parities are left out.
pub(super) fn on_cosets(
    layout: &Layout,
    field: Field,
    members: usize,
    leaders: &[Gf],
) -> Fit<Form> {
    let size = members + layout.local;
    let roots = powers(root_of_unity(field, size as u64), size);
    let (parities, points) = roots.split_at(layout.local);
    let position = |column: usize| {
        let outside = column.saturating_sub(layout.members());
        layout.position(column).unwrap_or(Position {
            group: layout.groups + outside / members,
            index: outside % members,
        })
    };

    // Solving for the local parities turns the further powers of a root y into (y + parities[0])
    // times the complete symmetric polynomials in y and the parities' points.
    let mut of_parities = unit(members, 0);
    for &y in parities {
        add_variable(&mut of_parities, y);
    }
    let mut symmetric = vec![of_parities; members];
    for (symmetric, &y) in symmetric.iter_mut().zip(points) {
        add_variable(symmetric, y);
    }

    let scales = Matrix::from_fn(layout.global, leaders.len(), |t, coset| {
        leaders[coset].pow((t / members * size + layout.local + t % members) as u64)
    });
    let checks = Matrix::from_fn(layout.global, layout.columns(), |t, column| {
        let Position { group, index } = position(column);
        scales[(t, group)] * (points[index] + parities[0]) * symmetric[index][t % members]
    });
    let point = |member| Some(points[position(member).index]);
    solve(layout, local_rows(layout, |t| parities[t], point), checks)
}

/// Extends the complete symmetric polynomials of degree 0, 1, … by one more variable.
fn add_variable(symmetric: &mut [Gf], y: Gf) {
    for degree in 1..symmetric.len() {
        symmetric[degree] += y * symmetric[degree - 1];
    }
}
