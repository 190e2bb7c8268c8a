//! Closed forms that several constructions share.

use alloc::vec::Vec;

use maxrec_kernels::{Field, Gf};

use super::layout::Layout;
use crate::matrix::Matrix;

/// The element whose bits are those of a small number.
pub(super) fn element(number: usize) -> Gf {
    Gf(number as u32)
}

/// The quotient, or zero where a bad descriptor has made the divisor zero.
pub(super) fn over(dividend: Gf, divisor: Gf) -> Gf {
    dividend * divisor.inverse().unwrap_or(Gf::ZERO)
}

/// An element of the given order, which divides the field's order less one.
pub(super) fn root_of_unity(field: Field, order: u64) -> Gf {
    field.generator().pow((field.order() - 1) / order)
}

/// The order of each subfield but GF(2), largest first, with the degree of `field` over it.
pub(super) fn subfields(field: Field) -> impl Iterator<Item = (u64, usize)> {
    let degrees = (0..field.bits().ilog2()).map(|doublings| 1 << doublings);
    degrees.map(move |degree| (1 << (field.bits() as usize / degree), degree))
}

/// The first `count` powers of `base`, from 1.
pub(super) fn powers(base: Gf, count: usize) -> Vec<Gf> {
    let powers = core::iter::successors(Some(Gf::ONE), |&power| Some(power * base));
    powers.take(count).collect()
}

/// Entry (i, j) is the value at `points[i]` of the polynomial that is 1 at `nodes[j]` and 0 at the
/// other nodes. No point may be a node.
pub(super) fn lagrange(nodes: &[Gf], points: &[Gf]) -> Matrix {
    let product = |x: Gf| -> Gf { nodes.iter().filter(|&&n| n != x).map(|&n| x + n).product() };
    let at_nodes: Vec<_> = nodes.iter().map(|&node| product(node)).collect();
    let at_points: Vec<_> = points.iter().map(|&point| product(point)).collect();
    Matrix::from_fn(points.len(), nodes.len(), |i, j| {
        over(at_points[i], (points[i] + nodes[j]) * at_nodes[j])
    })
}

/// The local rows 1, x, x², … solved for the local parities, and scaled so that the first is an XOR.
///
/// `parity(t)` is the point of each group's parity t, and `member` gives that of a column, or
/// `None` for infinity.
/// Under this scaling, further rows of the same Vandermonde matrix become
/// (x + parity(0))·xˢ for s = 0, 1, ….
pub(super) fn local_rows(
    layout: &Layout,
    parity: impl Fn(usize) -> Gf,
    member: impl Fn(usize) -> Option<Gf>,
) -> Matrix {
    let points: Vec<_> = (0..layout.members()).map(member).collect();
    Matrix::from_fn(layout.local, points.len(), |t, j| match points[j] {
        Some(x) if t > 0 => over(x + parity(0), x + parity(t)),
        _ => Gf::ONE,
    })
}
