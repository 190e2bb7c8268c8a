//! Maximally recoverable codes by greedy search (Balaji and Kumar, section V).
//!
//! In the form `[I F; 0 H]`, each member in turn gets a Vandermonde column of H, and an entry of F
//! that no pattern rules out. Where the paper's search would be stuck, this one first draws other
//! columns of H, which reaches much larger layouts, and only then starts again.

use alloc::format;
use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::{Field, Gf};

use crate::code::algebra::{element, over, powers};
use crate::code::construction::Construction;
use crate::code::construction::common::choices::Choices;
use crate::code::construction::common::form::Form;
use crate::code::construction::common::method::{
    Fit, MAX_PLANES, Method, PLANES_PER_ELEMENT, checked, require, require_groups, require_length,
    solve,
};
use crate::code::guarantee::Guarantee;
use crate::code::layout::Layout;
use crate::code::patterns::{Census, Goal, Meter, Stopped};
use crate::code::search::catalogue;
use crate::code::search::growth::{Column, Growth, dot, unit};
use crate::code::search::random::Random;
use crate::matrix::Matrix;

pub(crate) const METHOD: Method = Method {
    keys: &["columns"],
    searches: true,
    choose,
    build,
};

/// The most global and local parities, of one group, that a search takes on.
const MAX_ROWS: usize = 32;
/// The columns drawn for one member before the search starts again.
const DRAWS: usize = 1 << 16;
/// The entries of F that are considered for each draw.
const WINDOW: u64 = 1 << 16;

fn height(layout: &Layout) -> usize {
    layout.local + layout.global
}

fn premises(layout: &Layout) -> Fit<()> {
    require_groups(layout)?;
    require!(
        height(layout) <= MAX_ROWS,
        "it takes at most {MAX_ROWS} global and local parities of a group, not {}",
        height(layout)
    );
    Ok(())
}

/// Refuses a layout whose last member would surely find every column ruled out.
pub(crate) fn require_hope(layout: &Layout, field: Field) -> Fit<()> {
    premises(layout)?;
    let patterns = Census::of_cores(layout).maximal();
    let planes = (patterns / layout.columns() as u64).saturating_mul(layout.global as u64);
    require!(
        planes <= MAX_PLANES.min(PLANES_PER_ELEMENT * field.order()),
        "it has too many loss patterns for a search in {field}"
    );
    Ok(())
}

/// The columns of a catalogued code, shortened to this layout.
pub(crate) fn known(layout: &Layout, field: Field) -> Option<Choices> {
    let parities = |layout: &Layout| (layout.local, layout.global, layout.locality);
    let holds = |larger: &Layout| {
        let fits = |group| layout.members_of(group).len() <= larger.members_of(group).len();
        parities(larger) == parities(layout)
            && layout.groups <= larger.groups
            && (0..layout.groups).all(fits)
    };
    let (larger, choices) = catalogue::entries(Construction::Search, field, holds).next()?;
    let columns = (0..layout.groups).flat_map(|group| {
        let columns = choices.list().chunks(height(layout));
        let from_group = columns.skip(larger.members_of(group).start);
        from_group
            .take(layout.members_of(group).len())
            .flatten()
            .copied()
    });
    Some(Choices::of_list("columns", columns.collect()))
}

fn choose(layout: &Layout, field: Field) -> Fit<Choices> {
    if let Some(choices) = known(layout, field) {
        return Ok(choices);
    }
    require_hope(layout, field)?;
    find(layout, field, &mut Random(0), &Meter::for_parsing(field))
        .map_err(|Stopped| format!("a bounded search found no code in {field}"))
}

/// Searches until it succeeds or the meter stops it.
pub(crate) fn find(
    layout: &Layout,
    field: Field,
    random: &mut Random,
    meter: &Meter<'_>,
) -> Result<Choices, Stopped> {
    'start: loop {
        let mut growth = Growth::new(layout.groups, layout.local, layout.global);
        let seed = |t| unit(height(layout), layout.local + t);
        growth.outsiders = (0..layout.outsiders().len()).map(seed).collect();
        let mut columns = Vec::new();
        for group in 0..layout.groups {
            for member in layout.members_of(group) {
                let x = Gf(((layout.local + member) as u64 % field.order()) as u32);
                let cauchy = (0..layout.local).map(|t| over(x, x + element(t)));
                let mut column: Column = cauchy.chain(powers(x, layout.global)).collect();
                // The first columns, as many as there are globals, only have to be independent.
                if growth.outsiders.len() + member >= layout.global {
                    let planes = growth.planes(group, meter)?;
                    if !avoid(&planes, &mut column, field, random, meter)? {
                        continue 'start;
                    }
                }
                columns.extend(&column);
                growth.groups[group].push(column);
            }
        }
        return Ok(Choices::of_list("columns", columns));
    }
}

/// Moves `column` off all the planes if it can: by its first entry alone, or else by redrawing.
fn avoid(
    planes: &[Gf],
    column: &mut [Gf],
    field: Field,
    random: &mut Random,
    meter: &Meter<'_>,
) -> Result<bool, Stopped> {
    // A plane either rules out one first entry, its product with the others, or ignores that entry.
    let (mut ignoring, mut ruling, rest) = (Vec::new(), Vec::new(), column.len() - 1);
    for plane in planes.chunks(column.len()) {
        match plane[0].inverse() {
            None => ignoring.extend(&plane[1..]),
            Some(scale) => ruling.extend(plane[1..].iter().map(|&entry| entry * scale)),
        }
    }
    let window = WINDOW.min(field.order()) as usize;
    let mut ruled_out = vec![false; window];
    for _ in 0..DRAWS {
        let mut steps = 8 * column.len();
        let mut product = |plane| {
            steps += rest;
            dot(plane, &column[1..])
        };
        let mut free = None;
        if ignoring
            .chunks(rest.max(1))
            .all(|plane| !product(plane).is_zero())
        {
            ruled_out.fill(false);
            for plane in ruling.chunks(rest.max(1)) {
                if let Some(entry) = ruled_out.get_mut(product(plane).0 as usize) {
                    *entry = true;
                }
            }
            free = (1..window).find(|&entry| !ruled_out[entry]);
        }
        meter.spend(steps, 0)?;
        if let Some(entry) = free {
            column[0] = element(entry);
            return Ok(true);
        }
        column.fill_with(|| random.element(field));
    }
    Ok(false)
}

fn build(layout: &Layout, field: Field, choices: &Choices) -> Fit<(Form, Guarantee)> {
    premises(layout)?;
    let columns = require_length(choices, layout.members() * height(layout))?;
    let columns: Vec<_> = columns.chunks(height(layout)).collect();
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
    let form = solve(
        layout,
        Matrix::from_fn(layout.local, columns.len(), entry),
        checks,
    )?;
    let guarantee = match known(layout, field).as_ref() == Some(choices) {
        true => Guarantee::MaximallyRecoverable,
        false => checked(
            layout,
            field,
            &form,
            Goal::Maximal,
            Guarantee::MaximallyRecoverable,
        ),
    };
    Ok((form, guarantee))
}
