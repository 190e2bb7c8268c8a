//! Elements and closed forms that constructions and searches share.

use alloc::vec::Vec;

use maxrec_kernels::{Field, Gf};

use super::layout::Layout;
use crate::matrix::Matrix;

/// The element whose bits are those of a small number.
pub(super) fn element(number: usize) -> Gf {
    Gf(number as u32)
}

/// Reads elements that have two hexadecimal digits for each byte of a symbol, the highest first.
pub(super) fn read_elements(field: Field, digits: &str) -> Option<Vec<Gf>> {
    let width = 2 * field.symbol_bytes();
    if !digits.len().is_multiple_of(width) {
        return None;
    }
    let mut elements = Vec::with_capacity(digits.len() / width);
    for digits in digits.as_bytes().chunks(width) {
        let mut bits = 0;
        for &digit in digits {
            bits = bits << 4 | char::from(digit).to_digit(16)?;
        }
        elements.push(Gf(bits));
    }
    Some(elements)
}

/// Divides, and gives zero instead of a panic if a bad descriptor has made the divisor zero.
pub(super) fn over(dividend: Gf, divisor: Gf) -> Gf {
    dividend * divisor.inverse().unwrap_or(Gf::ZERO)
}

/// The column that is 1 at `index` and 0 elsewhere.
pub(super) fn unit(height: usize, index: usize) -> Vec<Gf> {
    (0..height).map(|row| Gf((row == index).into())).collect()
}

pub(super) fn dot(a: &[Gf], b: &[Gf]) -> Gf {
    a.iter().zip(b).map(|(&a, &b)| a * b).sum()
}

/// An element of multiplicative order `order`, which must divide q − 1 in a field of q elements.
pub(super) fn root_of_unity(field: Field, order: u64) -> Gf {
    field.generator().pow((field.order() - 1) / order)
}

/// A subfield of the code's field. It may be the whole field.
#[derive(Clone, Copy)]
pub(super) struct Subfield {
    pub order: u64,
    /// The degree of the larger field over it.
    pub degree: usize,
}

/// Every subfield but GF(2), largest first.
pub(super) fn subfields(field: Field) -> impl Iterator<Item = Subfield> {
    (0..field.bits().ilog2()).map(move |halvings| Subfield {
        order: 1 << (field.bits() >> halvings),
        degree: 1 << halvings,
    })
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
/// `None` for infinity. Under this scaling, further rows of the same Vandermonde matrix become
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
