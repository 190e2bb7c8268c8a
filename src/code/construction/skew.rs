//! Maximally recoverable codes from skew polynomials (Gopi and Guruswami).
//!
//! Take a subfield of order q₀ and a primitive γ. A member with the value b, in the *class* l, has
//! the global column b, γˡ·b^q₀, γˡ·(γˡ·b^q₀)^q₀, …. There are q₀ − 1 classes, and such columns are
//! independent whenever the values within each class are independent over the subfield. So each
//! group takes a class, and only the values of one group remain to be chosen.
//!
//! Of the globals outside the groups, two take the first and the last unit column, which belong to
//! no class. The others fill the spare classes or, failing that, share the first group's.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use maxrec_kernels::{Field, Gf};

use crate::code::algebra::{local_rows, over, powers, subfields};
use crate::code::construction::common::choices::Choices;
use crate::code::construction::common::form::Form;
use crate::code::construction::common::method::{
    Fit, Method, require, require_groups, require_length, require_solvable, solve,
};
use crate::code::guarantee::Guarantee;
use crate::code::layout::Layout;
use crate::code::patterns::Meter;
use crate::code::search::growth::{Column, unit};
use crate::code::search::points::{Setting, UNIT_GLOBALS};
use crate::matrix::Matrix;

pub(crate) const METHOD: Method = Method {
    keys: &["subfield", "points"],
    searches: false,
    choose,
    build,
};

/// The subfields that have a class for each group, largest first.
pub(crate) fn settings(layout: &Layout, field: Field) -> Fit<Vec<Setting>> {
    require_groups(layout)?;
    require_solvable(layout, field)?;
    let settings = subfields(field).filter_map(|(order, _)| Setting::new(layout, field, order));
    Ok(settings.collect())
}

/// The number of dimensions over the subfield that the polynomial values take.
fn dimensions(layout: &Layout) -> usize {
    layout.global.min(layout.most_members())
}

/// Whether the values can be polynomials in distinct points of the subfield. These span the fewest
/// dimensions, which the kernels exploit.
fn has_polynomial_values(layout: &Layout, setting: &Setting) -> bool {
    let points = match dimensions(layout) {
        0 if layout.local == 1 => u64::MAX,
        0 | 1 => setting.subfield,
        _ => setting.subfield + 1,
    };
    layout.largest_group() as u64 <= points
        && dimensions(layout) <= setting.degree
        && setting.shared == 0
}

fn choose(layout: &Layout, field: Field) -> Fit<Choices> {
    let settings = settings(layout, field)?;
    if let Some(setting) = settings
        .iter()
        .find(|setting| has_polynomial_values(layout, setting))
    {
        return Ok(Choices::of_number("subfield", setting.subfield));
    }
    let known = settings
        .iter()
        .find_map(|setting| Some(setting.choices(setting.known().next()?)));
    known.ok_or_else(|| too_narrow(layout, field))
}

fn too_narrow(layout: &Layout, field: Field) -> String {
    format!(
        "it needs a subfield of {field} of degree {} or more, with an element for each of {} \
         shards in a group and more elements than groups",
        dimensions(layout),
        layout.largest_group()
    )
}

/// The local rows and the members' values, by seat: b = Σ γˢ·xˢ⁺¹.
///
/// One shard more than the subfield has elements sits at x = ∞. Every value is then divided by a
/// polynomial of the same degree that has no root, so that ∞ has a value too.
fn polynomial_values(layout: &Layout, setting: &Setting) -> (Matrix, Vec<Gf>) {
    let (size, degree) = (layout.largest_group() as u64, dimensions(layout));
    let subfield = (0..).map(Gf).filter(|x| x.pow(setting.subfield) == *x);
    let points: Vec<_> = subfield.take(size.min(setting.subfield) as usize).collect();
    let curve = |x: Gf| x.pow(degree as u64) + x;
    let misses = |&c: &Gf| points.iter().all(|&x| curve(x) != c);
    let constant = (size > setting.subfield)
        .then(|| points.iter().copied().find(misses))
        .flatten();

    let basis = powers(setting.field.generator(), degree);
    let point = |seat: usize| points.get(layout.local + seat).copied();
    let value = |seat| match point(seat) {
        None => basis.last().copied().unwrap_or(Gf::ZERO),
        Some(x) => {
            let value = basis.iter().rfold(Gf::ZERO, |sum, &term| (sum + term) * x);
            constant.map_or(value, |c| over(value, curve(x) + c))
        }
    };
    let local = local_rows(
        layout,
        |t| points[t],
        |member| point(layout.seat(member)?.1),
    );
    (local, (0..layout.most_members()).map(value).collect())
}

fn build(layout: &Layout, field: Field, choices: &Choices) -> Fit<(Form, Guarantee)> {
    let subfield = choices.number();
    let setting = settings(layout, field)?
        .into_iter()
        .find(|s| s.subfield == subfield);
    let setting = setting.ok_or_else(|| {
        format!("{field} has no subfield of order {subfield} with more elements than groups")
    })?;
    let mut guarantee = Guarantee::MaximallyRecoverable;
    let (local, values) = if choices.list().is_empty() {
        require!(
            has_polynomial_values(layout, &setting),
            "{}",
            too_narrow(layout, field)
        );
        polynomial_values(layout, &setting)
    } else {
        require!(
            layout.local == 1,
            "listed points serve 1 local parity, not {}",
            layout.local
        );
        let values = require_length(choices, setting.points())?;
        if setting.known().all(|known| known != values)
            && setting.are_independent(values, &Meter::for_parsing(field)) != Ok(true)
        {
            guarantee = Guarantee::Unverified;
        }
        (local_rows(layout, |_| Gf::ZERO, |_| None), values.into())
    };

    let (shared, members) = values.split_at(setting.shared);
    let in_class = |class, value| setting.column(class, value, layout.global);
    let outsider = |index: usize| match index.checked_sub(UNIT_GLOBALS) {
        None => unit(layout.global, index * (layout.global - 1)),
        Some(index) => match index.checked_sub(shared.len()) {
            None => in_class(0, shared[index]),
            Some(index) => {
                let value = field.generator().pow((index % setting.degree) as u64);
                in_class(layout.groups + index / setting.degree, value)
            }
        },
    };
    let column = |column| match layout.seat(column) {
        Some((group, seat)) => in_class(group, members[seat]),
        None => outsider(column - layout.data),
    };
    let columns: Vec<Column> = (0..layout.columns()).map(column).collect();
    let checks = Matrix::from_fn(layout.global, columns.len(), |t, j| columns[j][t]);
    Ok((solve(layout, local, checks)?, guarantee))
}
