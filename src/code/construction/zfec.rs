//! Reed-Solomon as zfec stores it: each shard is a value of the polynomial through the data, at the
//! points 0, 1, 2, 4, 8, ….

use maxrec_kernels::{Field, Gf};

use super::common::{Choices, Fit, Form, Method, require_byte_reed_solomon};
use crate::code::algebra::{lagrange, powers};
use crate::code::guarantee::Guarantee;
use crate::code::layout::Layout;

pub(super) const METHOD: Method = Method {
    name: "zfec",
    keys: &[],
    searches: false,
    choose: require_byte_reed_solomon,
    build,
};

fn build(layout: &Layout, field: Field, _: &Choices) -> Fit<(Form, Guarantee)> {
    require_byte_reed_solomon(layout, field)?;
    let mut points = powers(Gf(2), layout.total_shards() - 1);
    points.insert(0, Gf::ZERO);
    let (data, parity) = points.split_at(layout.data);
    Ok((Form::flat(lagrange(data, parity)), Guarantee::Mds))
}
