//! Maximally recoverable codes whose every column is listed, as a [`ColumnSearch`] finds them.

use alloc::format;
use alloc::vec::Vec;

use maxrec_kernels::{Field, Gf};

use super::common::{
    Choices, Fit, Form, Method, OptionKey, checked, require, require_groups, require_length, solve,
};
use crate::code::algebra::over;
use crate::code::guarantee::Guarantee;
use crate::code::layout::Layout;
use crate::code::patterns::{Maximal, Meter, Stopped};
use crate::code::search::{ColumnSearch, Random, catalogued};
use crate::matrix::Matrix;

pub(super) const METHOD: Method = Method {
    name: "search",
    keys: &[OptionKey::List("columns")],
    searches: true,
    choose,
    build,
};

/// The most global and local parities, of one group, that a search takes on.
const MAX_ROWS: usize = 32;

fn rows_per_column(layout: &Layout) -> usize {
    layout.local + layout.global
}

fn premises(layout: &Layout) -> Fit<()> {
    require_groups(layout)?;
    require!(
        rows_per_column(layout) <= MAX_ROWS,
        "it takes at most {MAX_ROWS} global and local parities of a group, not {}",
        rows_per_column(layout)
    );
    Ok(())
}

pub(crate) fn choices(columns: Vec<Gf>) -> Choices {
    Choices::of_list("columns", columns)
}

/// The search for this layout, if it has a realistic chance.
pub(crate) fn promising_search(layout: &Layout, field: Field) -> Fit<ColumnSearch> {
    premises(layout)?;
    let search = ColumnSearch {
        layout: *layout,
        field,
    };
    require!(
        search.is_promising(),
        "it has too many loss patterns for a search in {field}"
    );
    Ok(search)
}

/// Whether removing members and groups from `larger` gives `layout`.
fn shortens_to(larger: &Layout, layout: &Layout) -> bool {
    let fits = |group| layout.members_of(group).len() <= larger.members_of(group).len();
    larger.local == layout.local
        && larger.global == layout.global
        && larger.locality == layout.locality
        && larger.groups >= layout.groups
        && (0..layout.groups).all(fits)
}

/// The columns of a catalogued code, shortened to this layout.
pub(crate) fn known(layout: &Layout, field: Field) -> Option<Choices> {
    let entry = catalogued(METHOD.name, field).find(|entry| shortens_to(&entry.layout, layout))?;
    let (all, mut columns) = (entry.list()?, Vec::new());
    for group in 0..layout.groups {
        let start = entry.layout.members_of(group).start * rows_per_column(layout);
        columns.extend(&all[start..][..layout.members_of(group).len() * rows_per_column(layout)]);
    }
    Some(choices(columns))
}

fn choose(layout: &Layout, field: Field) -> Fit<Choices> {
    if let Some(choices) = known(layout, field) {
        return Ok(choices);
    }
    match promising_search(layout, field)?.find(&mut Random(0), &Meter::for_parsing(field)) {
        Ok(columns) => Ok(choices(columns)),
        Err(Stopped) => Err(format!("a bounded search found no code in {field}")),
    }
}

fn build(layout: &Layout, field: Field, choices: &Choices) -> Fit<(Form, Guarantee)> {
    premises(layout)?;
    let columns = require_length(choices, layout.members() * rows_per_column(layout))?;
    let columns: Vec<_> = columns.chunks(rows_per_column(layout)).collect();
    require!(
        columns.iter().all(|column| !column[0].is_zero()),
        "a column starts with 0"
    );
    let entry = |row: usize, member: usize| over(columns[member][row], columns[member][0]);
    let checks = Matrix::from_fn(layout.global, layout.columns(), |t, j| {
        match j < columns.len() {
            true => entry(layout.local + t, j),
            false => Gf((j == layout.data + t).into()),
        }
    });
    let local = Matrix::from_fn(layout.local, columns.len(), entry);
    let form = solve(layout, local, checks)?;
    let claim = Guarantee::MaximallyRecoverable;
    let guarantee = match known(layout, field).as_ref() == Some(choices) {
        true => claim,
        false => checked(layout, field, &form, Maximal, claim),
    };
    Ok((form, guarantee))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::patterns::passes;

    #[test]
    fn every_catalogued_code_is_maximally_recoverable() {
        let mut checked = 0;
        for &field in Field::ALL {
            for entry in catalogued(METHOD.name, field) {
                let layout = &entry.layout;
                let (form, _) = build(layout, field, &choices(entry.list().unwrap())).unwrap();
                let meter = Meter::new(u64::MAX, None);
                let verdict = passes(layout, &form.checks(layout), Maximal, &meter);
                assert_eq!(verdict, Ok(true), "{layout}");
                checked += 1;
            }
        }
        assert!(checked > 0);
    }
}
