//! Reed-Solomon from a Cauchy matrix, with the bytes of ISA-L's `gf_gen_cauchy1_matrix`.

use maxrec_kernels::{Field, Gf};

use crate::code::algebra::{element, over};
use crate::code::construction::common::choices::Choices;
use crate::code::construction::common::form::Form;
use crate::code::construction::common::method::{Fit, Method, reed_solomon};
use crate::code::guarantee::Guarantee;
use crate::code::layout::Layout;
use crate::matrix::Matrix;

pub(crate) const METHOD: Method = Method {
    keys: &[],
    searches: false,
    choose: reed_solomon,
    build,
};

fn build(layout: &Layout, field: Field, _: &Choices) -> Fit<(Form, Guarantee)> {
    reed_solomon(layout, field)?;
    let parity = Matrix::from_fn(layout.global, layout.data, |i, j| {
        over(Gf::ONE, element(layout.data + i) + element(j))
    });
    Ok((Form::flat(parity), Guarantee::Mds))
}
