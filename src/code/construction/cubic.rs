//! Partially maximally recoverable codes with many globals (Balaji and Kumar, section III).
//!
//! A member's point is θ = ξ + h, where h lies in a subfield over which ξ has degree 3 or more, on
//! a coset of roots of unity that its group has to itself. The local row is θ, and the global rows
//! are 1, θ, θ², …. The paper has no proof of the distance, so each instance is checked.

use alloc::format;
use alloc::vec::Vec;

use maxrec_kernels::{Field, Gf};

use crate::code::algebra::{over, powers, root_of_unity, subfields};
use crate::code::construction::common::choices::Choices;
use crate::code::construction::common::form::Form;
use crate::code::construction::common::method::{
    Fit, Method, checked, require, require_all_locality, require_length, require_solvable, solve,
};
use crate::code::guarantee::Guarantee;
use crate::code::layout::Layout;
use crate::code::patterns::{Goal, Meter, passes};
use crate::code::search::random::Random;
use crate::matrix::Matrix;

pub(crate) const METHOD: Method = Method {
    keys: &["points"],
    searches: true,
    choose,
    build,
};

/// The choices of roots that are tried for each order of roots.
const TRIES: usize = 32;

fn premises(layout: &Layout, field: Field) -> Fit<()> {
    require_all_locality(layout)?;
    require!(
        layout.local == 1,
        "it has 1 local parity in each group, not {}",
        layout.local
    );
    require_solvable(layout, field)
}

fn goal(layout: &Layout) -> Goal {
    Goal::UpTo(layout.best_distance() - 1)
}

fn choose(layout: &Layout, field: Field) -> Fit<Choices> {
    premises(layout, field)?;
    let (members, groups) = (layout.most_members() as u64, layout.groups as u64);
    let (meter, mut random) = (Meter::for_parsing(field), Random(0));
    let mut reason = format!("no subfield of {field} has room for {groups} groups of {members}");
    for (subfield, _) in subfields(field).filter(|&(_, degree)| degree >= 3) {
        let leaders = powers(root_of_unity(field, subfield - 1), layout.groups);
        let orders = (members + 1..=(subfield - 1) / groups).filter(|o| (subfield - 1) % o == 0);
        for order in orders.flat_map(|order| [order; TRIES]) {
            reason =
                format!("a bounded search found no points in {field} that give the best distance");
            let mut roots = powers(root_of_unity(field, order), order as usize);
            let mut points = Vec::new();
            for (group, &leader) in leaders.iter().enumerate() {
                let chosen = random.choose(&mut roots, layout.members_of(group).len());
                points.extend(chosen.iter().map(|&root| field.generator() + leader * root));
            }
            let checks = form(layout, &points)?.checks(layout);
            let solved = meter.spend(layout.global * layout.global * layout.columns(), 0);
            match solved.and_then(|()| passes(layout, &checks, goal(layout), &meter)) {
                Ok(true) => return Ok(Choices::of_list("points", points)),
                Ok(false) => {}
                Err(_) => return Err(reason),
            }
        }
    }
    Err(reason)
}

/// Every column is divided by its point, which makes the local parity an XOR.
fn form(layout: &Layout, points: &[Gf]) -> Fit<Form> {
    let column = |&point: &Gf| (over(Gf::ONE, point), powers(point, layout.global));
    let columns: Vec<_> = points.iter().map(column).collect();
    let checks = Matrix::from_fn(layout.global, points.len(), |t, j| {
        columns[j].0 * columns[j].1[t]
    });
    solve(
        layout,
        Matrix::from_fn(1, points.len(), |_, _| Gf::ONE),
        checks,
    )
}

fn build(layout: &Layout, field: Field, choices: &Choices) -> Fit<(Form, Guarantee)> {
    premises(layout, field)?;
    let points = require_length(choices, layout.members())?;
    // With such points the global rows are Vandermonde, which leaves only the distance to check.
    let is_new = |(i, point): (usize, &Gf)| !point.is_zero() && !points[..i].contains(point);
    require!(
        points.iter().enumerate().all(is_new),
        "its points must be distinct and non-zero"
    );
    let form = form(layout, points)?;
    let claim = Guarantee::PartiallyMaximallyRecoverable;
    let guarantee = checked(layout, field, &form, goal(layout), claim);
    Ok((form, guarantee))
}
