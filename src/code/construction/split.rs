//! Parity splitting (Balaji and Kumar, section II-B): take an MDS code with a parity for every
//! global and for every local parity of one group, and cut those last rows into the groups.
//!
//! Adding the pieces gives the MDS code back, so its distance is kept.

use alloc::vec::Vec;

use maxrec_kernels::Field;

use super::common::{Choices, Fit, Form, Method, require_groups, require_points};
use crate::code::algebra::{element, lagrange, local_rows, over};
use crate::code::guarantee::Guarantee;
use crate::code::layout::{Layout, Locality};
use crate::matrix::Matrix;

pub(super) const METHOD: Method = Method {
    name: "split",
    keys: &[],
    searches: false,
    choose,
    build,
};

/// Whether every maximal pattern reduces to a pattern of the MDS code: the excess falls in one
/// group, or the groups only repeat their one member.
pub(crate) fn is_maximal(layout: &Layout) -> bool {
    layout.groups == 1 || layout.global <= 1 || layout.most_members() == 1
}

fn choose(layout: &Layout, field: Field) -> Fit<Choices> {
    require_groups(layout)?;
    let things = "shards, counting the local parities of one group only";
    require_points(field, layout.columns() + layout.local, things)?;
    Ok(Choices::default())
}

fn build(layout: &Layout, field: Field, _: &Choices) -> Fit<(Form, Guarantee)> {
    choose(layout, field)?;
    let points: Vec<_> = (0..layout.columns())
        .map(|j| element(layout.local + j))
        .collect();
    let (data, globals) = points.split_at(layout.data);
    let global = match layout.locality {
        // The Pyramid form: further rows of the same Cauchy matrix.
        Locality::Data => Matrix::from_fn(layout.global, layout.data, |t, j| {
            over(data[j], data[j] + globals[t])
        }),
        // The paper's rows θ, θ², …, solved for the globals.
        Locality::All => {
            let basis = lagrange(globals, data);
            Matrix::from_fn(layout.global, layout.data, |t, j| {
                over(data[j] * basis[(j, t)], globals[t])
            })
        }
    };
    let local = local_rows(layout, element, |member| Some(points[member]));
    let distance = layout.global + layout.local + 1;
    let guarantee = if is_maximal(layout) {
        Guarantee::MaximallyRecoverable
    } else if distance == layout.best_distance() {
        Guarantee::PartiallyMaximallyRecoverable
    } else {
        Guarantee::Distance(distance)
    };
    Ok((Form { local, global }.with_more_ones(layout), guarantee))
}
