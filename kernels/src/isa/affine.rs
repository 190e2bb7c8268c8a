//! Multiplying with GFNI's affine transform, to which a constant is an 8 by 8 matrix of bits.
//!
//! GFNI's own multiply is fixed to the polynomial 0x11B, so it is of no use here.

#![allow(dead_code, reason = "unused where there is no GFNI")]

use super::LineAligned;
use super::vector::{Factor, Vector};
use crate::byte_map::ByteMap;

/// A vector that GFNI works on.
pub(crate) trait Gfni: Vector {
    unsafe fn broadcast(matrix: u64) -> Self;

    /// Bit r of each byte becomes the parity of that byte and byte 7 − r of its matrix.
    unsafe fn transform(self, matrices: Self) -> Self;
}

#[derive(Clone, Copy)]
pub(crate) struct Affine<V>(V);

/// Bit b of byte 7 − r is bit r of the image of bit b.
const fn bit_matrix(map: ByteMap) -> [u8; 8] {
    let (mut matrix, mut index) = ([0; 8], 0);
    while index < 64 {
        let (r, b) = (index / 8, index % 8);
        matrix[7 - r] |= (map.0[b] >> r & 1) << b;
        index += 1;
    }
    matrix
}

static FIELD_TABLES: LineAligned<[[u8; 8]; 256]> = field_tables!(bit_matrix);

impl<V: Gfni> Factor<V> for Affine<V> {
    // The matrix and a product.
    const REGISTERS: usize = 2;
    const OPERAND_COST: usize = 0;
    const PRODUCT_COST: usize = 2;
    const FIELD_TABLES: &'static [Self::Table; 256] = &FIELD_TABLES.0;

    type Table = [u8; 8];
    type Operand = V;

    fn table(map: ByteMap) -> Self::Table {
        bit_matrix(map)
    }

    #[inline(always)]
    unsafe fn operand(input: V) -> V {
        input
    }

    intrinsics! {
        fn load(table: &[u8; 8]) -> Self { Self(V::broadcast(u64::from_le_bytes(*table))) }
        fn times(self, operand: V) -> V { operand.transform(self.0) }
    }
}
