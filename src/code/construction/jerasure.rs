//! Reed-Solomon as Jerasure's `reed_sol_van` stores it, with w = 8.
//!
//! Jerasure evaluates the polynomial through the data at 0, 1, …, n − 2 and infinity. It then
//! scales the columns until the first parity row is all ones, and the rows until the first column
//! is. That scaling cancels every factor of Lagrange's formula but 1 / (x + j), for the parity at
//! point x and data shard j. At infinity, nothing remains.

use maxrec_kernels::{Field, Gf};

use super::common::{Choices, Fit, Form, Method, require_byte_reed_solomon};
use crate::code::algebra::{element, over};
use crate::code::guarantee::Guarantee;
use crate::code::layout::Layout;
use crate::matrix::Matrix;

pub(super) const METHOD: Method = Method {
    name: "jerasure",
    keys: &[],
    searches: false,
    choose: require_byte_reed_solomon,
    build,
};

fn build(layout: &Layout, field: Field, _: &Choices) -> Fit<(Form, Guarantee)> {
    require_byte_reed_solomon(layout, field)?;
    let unscaled = |i: usize, j: usize| match i + 1 == layout.global {
        true => Gf::ONE,
        false => over(Gf::ONE, element(layout.data + i) + element(j)),
    };
    let parity = Matrix::from_fn(layout.global, layout.data, |i, j| {
        over(
            unscaled(i, j) * unscaled(0, 0),
            unscaled(0, j) * unscaled(i, 0),
        )
    });
    Ok((Form::flat(parity), Guarantee::Mds))
}
