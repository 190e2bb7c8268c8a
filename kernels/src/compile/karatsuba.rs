//! Two sources times two rows in three products, as in Karatsuba's multiplication.
//!
//! If the four coefficients of y = a·u + b·v and z = c·u + d·v add up to zero, then
//!
//! ```text
//!     y = (a + b)·v + a·(u + v)
//! y + z =       (a + c)·(u + v)
//! ```
//!
//! A pass uses the method if that holds for each pair of its sums and each pair of its sources. It
//! keeps y + z in place of z until its end. An unpaired last sum uses only the formula for y.
//!
//! Reed-Solomon on
//! consecutive points gives such passes whenever K is even, since 1 / (i + j) stays the same when
//! the lowest bits of i and j both flip.

use alloc::vec::Vec;

/// Whether the method applies to a pass, given the `coefficient` of each sum and source.
pub(super) fn applies(
    sums: usize,
    sources: usize,
    coefficient: impl Fn(usize, usize) -> u8,
) -> bool {
    let difference = |sum, source| coefficient(sum, source) ^ coefficient(sum + 1, source);
    let firsts = |count: usize| (0..count - 1).step_by(2);
    sums.min(sources) > 1
        && sources.is_multiple_of(2)
        && firsts(sums).all(|y| firsts(sources).all(|u| difference(y, u) == difference(y, u + 1)))
}

/// The coefficients as the loop for this method takes them, from the ordinary ones.
pub(super) fn coefficients(ordinary: &[u8], sums: usize) -> Vec<u8> {
    let mut coefficients = Vec::with_capacity(ordinary.len());
    for sources in ordinary.chunks(2 * sums) {
        let (of_u, of_v) = sources.split_at(sums);
        coefficients.extend(of_u.iter().zip(of_v).step_by(2).map(|(a, b)| a ^ b));
        for column in of_u.chunks(2) {
            coefficients.push(column[0]);
            coefficients.extend(column.get(1).map(|c| column[0] ^ c));
        }
    }
    coefficients
}
