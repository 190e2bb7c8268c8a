//! Reed-Solomon as Backblaze stores it: shard i is the value at i of the polynomial through the data.

use alloc::vec::Vec;

use maxrec_kernels::Field;

use super::common::{Choices, Fit, Form, Method, require_reed_solomon};
use crate::code::algebra::{element, lagrange};
use crate::code::guarantee::Guarantee;
use crate::code::layout::Layout;

pub(super) const METHOD: Method = Method {
    name: "backblaze",
    keys: &[],
    searches: false,
    choose: require_reed_solomon,
    build,
};

fn build(layout: &Layout, field: Field, _: &Choices) -> Fit<(Form, Guarantee)> {
    require_reed_solomon(layout, field)?;
    let points: Vec<_> = (0..layout.total_shards()).map(element).collect();
    let (data, parity) = points.split_at(layout.data);
    Ok((Form::flat(lagrange(data, parity)), Guarantee::Mds))
}
