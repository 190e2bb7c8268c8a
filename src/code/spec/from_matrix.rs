//! Codes from a caller's own matrix.
//!
//! A descriptor holds either `parity=`, the two matrices of a [`Form`] row by row, or `checks=`,
//! the rows of a code without groups as the caller gave them, since plans exploit sparse rows.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use maxrec_kernels::{Field, Gf};

use super::descriptor::Descriptor;
use super::spec::Spec;
use crate::code::construction::{Choices, Construction, Form, Matrices};
use crate::code::error::CodeError;
use crate::code::layout::{Layout, MAX_SHARDS};
use crate::matrix::Matrix;

/// The most rows that [`Code::from_checks`](crate::Code::from_checks) takes. It bounds the work of
/// reading a descriptor, for which the rows must be solved.
pub const MAX_CHECKS: usize = 256;

fn unusable<T>(reason: String) -> Result<T, CodeError> {
    Err(CodeError::Matrix { reason })
}

/// Copies a caller's rows, once their shape and entries are known to be sound.
pub(crate) fn matrix_of(field: Field, rows: &[impl AsRef<[Gf]>]) -> Result<Matrix, CodeError> {
    let count = rows.len();
    let rows: Vec<&[Gf]> = rows.iter().take(MAX_SHARDS).map(AsRef::as_ref).collect();
    let Some(width) = rows.first().map(|row| row.len()) else {
        let what = "parity shard";
        return Err(CodeError::Zero { what });
    };
    if count.max(width) > MAX_SHARDS {
        return Err(CodeError::TooManyShards);
    }
    for (i, row) in rows.iter().enumerate() {
        if row.len() != width {
            return unusable(format!(
                "row {i} has {} entries, and row 0 has {width}",
                row.len()
            ));
        }
        if let Some(j) = row.iter().position(|&entry| !field.contains(entry)) {
            let entry = row[j].0;
            return unusable(format!(
                "{entry:#x} in row {i}, column {j} lies outside {field}; name a wider field"
            ));
        }
    }
    Ok(Matrix::from_fn(count, width, |i, j| rows[i][j]))
}

fn custom(layout: Layout, field: Field, key: &'static str, entries: Vec<Gf>) -> Descriptor {
    let choices = Choices::of_list(key, entries);
    Descriptor::new(layout, Construction::Custom, field, choices)
}

/// The layout given, if it has these counts, or else one without groups.
fn layout_for(given: Option<Layout>, data: usize, parity: usize) -> Result<Layout, CodeError> {
    match given {
        None => Spec::reed_solomon(data, parity).layout(),
        Some(layout) if (layout.data, layout.parity_shards()) == (data, parity) => Ok(layout),
        Some(layout) => unusable(format!(
            "it makes {parity} parities of {data} data shards, and {layout} has {} of {}",
            layout.parity_shards(),
            layout.data
        )),
    }
}

pub(crate) fn from_parity(
    field: Field,
    parity: &Matrix,
    layout: Option<Layout>,
) -> Result<Descriptor, CodeError> {
    let layout = layout_for(layout, parity.columns(), parity.rows())?;
    let mut local = Matrix::zero(layout.local, layout.members());
    for group in 0..layout.groups {
        express_locally(&layout, parity, group, &mut local)?;
    }
    let global = &parity.entries()[layout.groups * layout.local * layout.data..];
    let entries = [local.entries(), global].concat();
    Ok(custom(layout, field, "parity", entries))
}

/// Writes the local parities of a group in terms of its members, some of which may be globals.
fn express_locally(
    layout: &Layout,
    parity: &Matrix,
    group: usize,
    local: &mut Matrix,
) -> Result<(), CodeError> {
    let members = layout.members_of(group);
    let shards = members.clone().map(|member| layout.shard_of(member));
    let shards: Vec<_> = shards.chain(layout.local_shards(group)).collect();
    let mut system = Matrix::from_fn(layout.data, shards.len(), |data, i| {
        match shards[i].checked_sub(layout.data) {
            Some(row) => parity[(row, data)],
            None => Gf((shards[i] == data).into()),
        }
    });
    for (row, pivot) in system.reduce(0..shards.len()).into_iter().enumerate() {
        if pivot >= members.len() {
            return unusable(format!(
                "shard {} is a local parity of {layout}, but depends on shards outside group \
                 {group}; correct its row, or give no layout",
                shards[pivot]
            ));
        }
        for t in 0..layout.local {
            local[(t, members.start + pivot)] = system[(row, members.len() + t)];
        }
    }
    Ok(())
}

pub(crate) fn from_checks(
    field: Field,
    checks: &Matrix,
    layout: Option<Layout>,
) -> Result<Descriptor, CodeError> {
    require_few(checks.rows())?;
    let shards = checks.columns();
    let mut transposed = Matrix::from_fn(shards, checks.rows(), |i, j| checks[(j, i)]);
    let kept = transposed.reduce(0..checks.rows());
    let checks = Matrix::from_fn(kept.len(), shards, |i, j| checks[(kept[i], j)]);
    let layout = layout_for(layout, shards - kept.len(), kept.len())?;
    match layout.groups {
        0 => Ok(custom(layout, field, "checks", checks.entries().into())),
        _ => from_parity(field, &generator(&checks, layout.data)?, Some(layout)),
    }
}

/// Solves the checks for every parity in terms of the data.
fn generator(checks: &Matrix, data: usize) -> Result<Matrix, CodeError> {
    let mut solved = checks.clone();
    let pivots = solved.reduce(data..checks.columns());
    match (data..checks.columns()).find(|shard| pivots.binary_search(shard).is_err()) {
        None => Ok(Matrix::from_fn(checks.rows(), data, |i, j| solved[(i, j)])),
        Some(shard) => unusable(format!(
            "the first {data} shards do not determine shard {shard}; order the columns so that \
             the data comes first"
        )),
    }
}

fn require_few(checks: usize) -> Result<(), CodeError> {
    match checks <= MAX_CHECKS {
        true => Ok(()),
        false => unusable(format!(
            "it has {checks} checks, and the limit is {MAX_CHECKS}; give its parity coefficients"
        )),
    }
}

/// The matrices of a custom code's descriptor.
pub(crate) fn matrices(descriptor: &Descriptor) -> Result<Matrices, CodeError> {
    let (layout, entries) = (&descriptor.layout, descriptor.choices.list());
    let matrix = |skip, rows, columns| {
        Matrix::from_fn(rows, columns, |i, j| entries[skip + i * columns + j])
    };
    let expect = |count: usize| match entries.len() {
        found if found == count => Ok(()),
        found => unusable(format!(
            "{layout} takes {count} coefficients, and it has {found}"
        )),
    };
    match descriptor.choices.keys().collect::<Vec<_>>()[..] {
        ["parity"] => {
            let locals = layout.local * layout.members();
            expect(locals + layout.global * layout.data)?;
            let local = matrix(0, layout.local, layout.members());
            let global = matrix(locals, layout.global, layout.data);
            Ok(Form { local, global }.matrices(layout))
        }
        ["checks"] if layout.groups == 0 => {
            require_few(layout.global)?;
            expect(layout.global * layout.total_shards())?;
            let checks = matrix(0, layout.global, layout.total_shards());
            let generator = generator(&checks, layout.data)?;
            Ok(Matrices { checks, generator })
        }
        _ => Err(CodeError::NotPinned { missing: "parity" }),
    }
}
