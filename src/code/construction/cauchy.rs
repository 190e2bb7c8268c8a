//! Reed-Solomon from a Cauchy matrix, with the bytes of ISA-L's `gf_gen_cauchy1_matrix`.

use maxrec_kernels::{Field, Gf};

use super::common::{Choices, Fit, Form, Method, require_reed_solomon};
use crate::code::algebra::{element, over};
use crate::code::guarantee::Guarantee;
use crate::code::layout::Layout;
use crate::matrix::Matrix;

pub(super) const METHOD: Method = Method {
    name: "cauchy",
    keys: &[],
    searches: false,
    choose: require_reed_solomon,
    build,
};

fn build(layout: &Layout, field: Field, _: &Choices) -> Fit<(Form, Guarantee)> {
    require_reed_solomon(layout, field)?;
    let parity = Matrix::from_fn(layout.global, layout.data, |i, j| {
        over(Gf::ONE, element(layout.data + i) + element(j))
    });
    Ok((Form::flat(parity), Guarantee::Mds))
}
