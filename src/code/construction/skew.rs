//! Maximally recoverable codes from skew polynomials (Gopi and Guruswami).
//!
//! Take a subfield of order q₀ and a primitive γ. A member with the value b, in the *class* l, has
//! the global column b, γˡ·b^q₀, γˡ·(γˡ·b^q₀)^q₀, …. There are q₀ − 1 classes, and such columns are
//! independent whenever the values within each class are independent over the subfield. So each
//! group takes a class, and only the values of one group remain to be chosen.
//!
//! Two of the ungrouped global parities get the first and the last unit column, which are in no
//! class. The others go in the classes that no group uses. If those run out, they share the class of
//! the first group.
//!
//! The values are either polynomials in points of the subfield, or come from a list. With a list and
//! one local parity, a group may have more shards than the subfield has elements. The local parity
//! has the value 0, and every H + 1 of the values must be affinely independent over the subfield. A
//! global parity that shares the group's class counts as a point at infinity. A list has those
//! global parities first, and then the members.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::iter;

use maxrec_kernels::{Field, Gf};

use super::common::{
    Choices, Fit, Form, Method, OptionKey, require, require_groups, require_length,
    require_solvable, solve,
};
use crate::code::algebra::{Subfield, local_rows, over, powers, subfields, unit};
use crate::code::guarantee::Guarantee;
use crate::code::layout::Layout;
use crate::code::patterns::Meter;
use crate::code::search::{PointSearch, catalogued};
use crate::matrix::Matrix;

pub(super) const METHOD: Method = Method {
    name: "skew",
    keys: &[OptionKey::Number("subfield"), OptionKey::List("points")],
    searches: false,
    choose,
    build,
};

/// The globals outside the groups that need no class.
const UNIT_GLOBALS: usize = 2;

fn choose(layout: &Layout, field: Field) -> Fit<Choices> {
    let settings = settings(layout, field)?;
    if let Some(setting) = settings.iter().find(|s| s.has_polynomial_values()) {
        return Ok(Choices::of_number("subfield", setting.subfield.order));
    }
    for setting in settings {
        if let Some(points) = setting.known_lists().into_iter().next() {
            return Ok(choices(setting.subfield, points));
        }
    }
    Err(too_narrow(layout, field))
}

fn build(layout: &Layout, field: Field, choices: &Choices) -> Fit<(Form, Guarantee)> {
    let (settings, order) = (settings(layout, field)?, choices.number());
    let Some(setting) = settings.iter().find(|s| s.subfield.order == order) else {
        return Err(format!(
            "{field} has no subfield of order {order} with more elements than groups"
        ));
    };
    if choices.list().is_empty() {
        if !setting.has_polynomial_values() {
            return Err(too_narrow(layout, field));
        }
        return Ok((setting.polynomial_form()?, Guarantee::MaximallyRecoverable));
    }

    require!(
        layout.local == 1,
        "listed points serve 1 local parity, not {}",
        layout.local
    );
    let search = setting.search();
    let values = require_length(choices, search.points)?;
    let is_sound = setting.known_lists().iter().any(|known| known == values)
        || search.are_independent(values, &Meter::for_parsing(field)) == Ok(true);
    let guarantee = match is_sound {
        true => Guarantee::MaximallyRecoverable,
        false => Guarantee::Unverified,
    };
    let local = local_rows(layout, |_| Gf::ZERO, |_| None);
    Ok((setting.form(local, values)?, guarantee))
}

pub(crate) fn choices(subfield: Subfield, points: Vec<Gf>) -> Choices {
    Choices::of_number("subfield", subfield.order).with_list("points", points)
}

/// The searches for a list that have a realistic chance, in the largest subfield first.
pub(crate) fn promising_searches(layout: &Layout, field: Field) -> Vec<PointSearch> {
    let settings = settings(layout, field).unwrap_or_default();
    let mut searches: Vec<_> = settings.iter().map(SkewSetting::search).collect();
    searches.retain(|search| layout.local == 1 && search.is_promising());
    searches
}

/// The subfields that have a class for each group, largest first.
fn settings(layout: &Layout, field: Field) -> Fit<Vec<SkewSetting>> {
    require_groups(layout)?;
    require_solvable(layout, field)?;
    let setting = |subfield| SkewSetting::new(layout, field, subfield);
    Ok(subfields(field).filter_map(setting).collect())
}

/// The number of dimensions over the subfield that the polynomial values take.
fn dimensions(layout: &Layout) -> usize {
    layout.global.min(layout.most_members())
}

fn too_narrow(layout: &Layout, field: Field) -> String {
    format!(
        "it needs a subfield of {field} of degree {} or more, with an element for each of {} \
         shards in a group and more elements than groups",
        dimensions(layout),
        layout.largest_group()
    )
}

/// A layout, and a subfield that has a class for each of its groups.
struct SkewSetting {
    layout: Layout,
    field: Field,
    subfield: Subfield,
    /// The globals that find no spare class.
    shared: usize,
}

impl SkewSetting {
    fn new(layout: &Layout, field: Field, subfield: Subfield) -> Option<Self> {
        // A single global row does not depend on the class.
        let classes = if layout.global > 1 { layout.groups } else { 0 };
        let spare = (subfield.order - 1).checked_sub(classes as u64)? * subfield.degree as u64;
        let needing_class = layout.ungrouped().len().saturating_sub(UNIT_GLOBALS) as u64;
        Some(Self {
            layout: *layout,
            field,
            subfield,
            shared: needing_class.saturating_sub(spare) as usize,
        })
    }

    /// Whether the values can be polynomials in distinct points of the subfield. These span the
    /// fewest dimensions, which the kernels exploit.
    fn has_polynomial_values(&self) -> bool {
        let layout = &self.layout;
        let points = match dimensions(layout) {
            0 if layout.local == 1 => u64::MAX,
            0 | 1 => self.subfield.order,
            _ => self.subfield.order + 1,
        };
        layout.largest_group() as u64 <= points
            && dimensions(layout) <= self.subfield.degree
            && self.shared == 0
    }

    /// The code whose values are b = Σ γˢ·xˢ⁺¹.
    ///
    /// One shard more than the subfield has elements sits at x = ∞. Every value is then divided by
    /// a polynomial of the same degree that has no root, so that ∞ has a value too.
    fn polynomial_form(&self) -> Fit<Form> {
        let (layout, order) = (&self.layout, self.subfield.order);
        let (size, degree) = (layout.largest_group() as u64, dimensions(layout));
        let subfield = (0..).map(Gf).filter(|x| x.pow(order) == *x);
        let points: Vec<_> = subfield.take(size.min(order) as usize).collect();
        let curve = |x: Gf| x.pow(degree as u64) + x;
        let is_missed = |&c: &Gf| points.iter().all(|&x| curve(x) != c);
        let constant = match size > order {
            true => points.iter().copied().find(is_missed),
            false => None,
        };

        let basis = powers(self.field.generator(), degree);
        let point = |index: usize| points.get(layout.local + index).copied();
        let mut values = Vec::new();
        for index in 0..layout.most_members() {
            values.push(match point(index) {
                None => basis.last().copied().unwrap_or(Gf::ZERO),
                Some(x) => {
                    let value = basis.iter().rfold(Gf::ZERO, |sum, &term| (sum + term) * x);
                    constant.map_or(value, |c| over(value, curve(x) + c))
                }
            });
        }
        let member_point = |member| point(layout.position(member)?.index);
        self.form(local_rows(layout, |t| points[t], member_point), &values)
    }

    /// What a list must satisfy.
    fn search(&self) -> PointSearch {
        let points = self.shared + self.layout.most_members();
        PointSearch {
            field: self.field,
            subfield: self.subfield,
            // The most values of one class that a pattern can involve.
            height: self.layout.global.min(points),
            points,
            at_infinity: self.shared,
        }
    }

    /// The lists that are known to be valid without a check: a part of a basis, or of a list in the
    /// catalogue.
    fn known_lists(&self) -> Vec<Vec<Gf>> {
        let (layout, length) = (&self.layout, self.search().points);
        let mut lists = Vec::new();
        if layout.local != 1 {
            return lists;
        }
        if length <= self.subfield.degree {
            lists.push(powers(self.field.generator(), length));
        }
        for entry in catalogued(METHOD.name, self.field) {
            if entry.subfield() == Some(self.subfield.order)
                && entry.layout.global >= layout.global
                && entry.layout.most_members() >= layout.most_members()
                && let Some(larger) = Self::new(&entry.layout, self.field, self.subfield)
                && larger.shared >= self.shared
                && let Some(mut list) = entry.list()
            {
                list.drain(self.shared..larger.shared);
                list.truncate(length);
                lists.push(list);
            }
        }
        lists
    }

    /// The code with these local rows, and the values of the shared globals and of a group's members.
    fn form(&self, local: Matrix, values: &[Gf]) -> Fit<Form> {
        let layout = &self.layout;
        let (shared, members) = values.split_at(self.shared);
        let mut columns = Vec::new();
        for column in 0..layout.columns() {
            columns.push(match layout.position(column) {
                Some(position) => self.column(position.group, members[position.index]),
                None => self.ungrouped_column(column - layout.data, shared),
            });
        }
        let checks = Matrix::from_fn(layout.global, columns.len(), |t, j| columns[j][t]);
        solve(layout, local, checks)
    }

    fn ungrouped_column(&self, nth: usize, shared: &[Gf]) -> Vec<Gf> {
        let (layout, degree) = (&self.layout, self.subfield.degree);
        if nth < UNIT_GLOBALS {
            return unit(layout.global, nth * (layout.global - 1));
        }
        if let Some(&value) = shared.get(nth - UNIT_GLOBALS) {
            return self.column(0, value);
        }
        let index = nth - UNIT_GLOBALS - shared.len();
        let value = self.field.generator().pow((index % degree) as u64);
        self.column(layout.groups + index / degree, value)
    }

    /// The global rows of a value in a class.
    fn column(&self, class: usize, value: Gf) -> Vec<Gf> {
        let twist = self.field.generator().pow(class as u64);
        let next = |entry: &Gf| Some(twist * entry.pow(self.subfield.order));
        let rows = iter::successors(Some(value), next);
        rows.take(self.layout.global).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_catalogued_list_is_independent() {
        let mut checked = 0;
        for &field in Field::ALL {
            for entry in catalogued(METHOD.name, field) {
                let (layout, list) = (&entry.layout, entry.list().unwrap());
                let subfield = subfields(field).find(|s| Some(s.order) == entry.subfield());
                let setting = SkewSetting::new(layout, field, subfield.unwrap());
                let search = setting.unwrap().search();
                assert_eq!((layout.local, list.len()), (1, search.points));
                let verdict = search.are_independent(&list, &Meter::new(u64::MAX, None));
                assert_eq!(verdict, Ok(true), "{layout}");
                checked += 1;
            }
        }
        assert!(checked > 0);
    }
}
