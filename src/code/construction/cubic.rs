//! Partially maximally recoverable codes with many globals (Balaji and Kumar, section III).
//!
//! A member's point is θ = ξ + h, where h lies in a subfield over which ξ has degree 3 or more, on
//! a coset of roots of unity that its group has to itself. The local row is θ, and the global rows
//! are 1, θ, θ², …. The paper has no proof of the distance, so each instance is checked.

use alloc::format;
use alloc::vec::Vec;

use maxrec_kernels::{Field, Gf};

use super::common::{
    Choices, Fit, Form, Method, OptionKey, checked, require, require_all_locality, require_length,
    require_solvable, solve,
};
use crate::code::algebra::{over, powers, root_of_unity, subfields};
use crate::code::guarantee::Guarantee;
use crate::code::layout::Layout;
use crate::code::patterns::{Meter, Stopped, UpTo, passes};
use crate::code::search::Random;
use crate::matrix::Matrix;

pub(super) const METHOD: Method = Method {
    name: "cubic",
    keys: &[OptionKey::List("points")],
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

fn goal(layout: &Layout) -> UpTo {
    UpTo(layout.best_distance() - 1)
}

fn choose(layout: &Layout, field: Field) -> Fit<Choices> {
    premises(layout, field)?;
    let (members, groups) = (layout.most_members() as u64, layout.groups as u64);
    let (meter, mut random) = (Meter::for_parsing(field), Random(0));
    let mut reason = format!("no subfield of {field} has room for {groups} groups of {members}");
    for subfield in subfields(field).filter(|subfield| subfield.degree >= 3) {
        let units = subfield.order - 1;
        let leaders = powers(root_of_unity(field, units), layout.groups);
        let orders = (members + 1..=units / groups).filter(|&order| units.is_multiple_of(order));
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
                Err(Stopped) => return Err(reason),
            }
        }
    }
    Err(reason)
}

/// Every column is divided by its point, which makes the local parity an XOR.
fn form(layout: &Layout, points: &[Gf]) -> Fit<Form> {
    let mut checks = Matrix::zero(layout.global, points.len());
    for (j, &point) in points.iter().enumerate() {
        let scale = over(Gf::ONE, point);
        for (t, power) in powers(point, layout.global).into_iter().enumerate() {
            checks[(t, j)] = scale * power;
        }
    }
    let local = Matrix::from_fn(1, points.len(), |_, _| Gf::ONE);
    solve(layout, local, checks)
}

fn build(layout: &Layout, field: Field, choices: &Choices) -> Fit<(Form, Guarantee)> {
    premises(layout, field)?;
    let points = require_length(choices, layout.members())?;
    // With such points the global rows are Vandermonde, which leaves only the distance to check.
    let is_new = |i: usize| !points[i].is_zero() && !points[..i].contains(&points[i]);
    require!(
        (0..points.len()).all(is_new),
        "its points must be distinct and non-zero"
    );
    let form = form(layout, points)?;
    let claim = Guarantee::PartiallyMaximallyRecoverable;
    let guarantee = checked(layout, field, &form, goal(layout), claim);
    Ok((form, guarantee))
}
