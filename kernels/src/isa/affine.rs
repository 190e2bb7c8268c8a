//! Multiplying with GFNI's affine transform, to which a constant is an 8 by 8 matrix of bits.
//!
//! GFNI's own multiply is fixed to the polynomial 0x11B, so it is of no use here.

#![allow(dead_code, reason = "unused where there is no GFNI")]

use super::vector::{Factor, Vector};
use crate::field::PRODUCTS;

/// A vector that GFNI works on.
pub(crate) trait Gfni: Vector {
    unsafe fn broadcast(matrix: u64) -> Self;

    /// Bit r of each byte becomes the parity of that byte and byte 7 − r of its matrix.
    unsafe fn transform(self, matrices: Self) -> Self;
}

#[derive(Clone, Copy)]
pub(crate) struct Affine<V>(V);

/// In the matrix of c, bit 8·(7 − r) + b is bit r of c·x^b.
static BIT_MATRICES: [u64; 256] = {
    let mut matrices = [0; 256];
    let mut index = 0;
    while index < 256 * 64 {
        let (c, r, b) = (index / 64, index / 8 % 8, index % 8);
        matrices[c] |= ((PRODUCTS[c][1 << b] >> r & 1) as u64) << (8 * (7 - r) + b);
        index += 1;
    }
    matrices
};

impl<V: Gfni> Factor<V> for Affine<V> {
    // The matrix and a product.
    const REGISTERS: usize = 2;
    const COSTS: [usize; 2] = [0, 2];
    const TABLES: &'static [u64; 256] = &BIT_MATRICES;

    type Table = u64;
    type Operand = V;

    #[inline(always)]
    unsafe fn operand(input: V) -> V {
        input
    }

    intrinsics! {
        fn load(table: &u64) -> Self { Self(V::broadcast(*table)) }
        fn times(self, operand: V) -> V { operand.transform(self.0) }
    }
}
