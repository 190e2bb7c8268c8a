//! Multiplying by table look-ups, for any register that can shuffle its bytes.

#![allow(dead_code, reason = "unused where scalar is the only backend")]

use super::vector::{Factor, Vector};
use crate::field::PRODUCTS;

/// A vector whose bytes can be split for [`Nibbles`].
pub(crate) trait SplitNibbles: Vector {
    /// The low four bits of each byte, and the high four.
    unsafe fn split_nibbles(self) -> [Self; 2];
}

/// Multiplies by looking up each half of a byte in a table of 16 products.
#[derive(Clone, Copy)]
pub(crate) struct Nibbles<V>([V; 2]);

#[repr(align(64))]
struct NibbleProducts([[[u8; 16]; 2]; 256]);

static NIBBLE_PRODUCTS: NibbleProducts = {
    let mut tables = [[[0; 16]; 2]; 256];
    let mut index = 0;
    while index < 256 * 32 {
        let (constant, half, nibble) = (index / 32, index / 16 % 2, index % 16);
        tables[constant][half][nibble] = PRODUCTS[constant][nibble << (4 * half)];
        index += 1;
    }
    NibbleProducts(tables)
};

impl<V: SplitNibbles> Factor<V> for Nibbles<V> {
    // Two tables, a product and the nibble mask.
    const REGISTERS: usize = 4;
    const COSTS: [usize; 2] = [3, 4];
    const TABLES: &'static [Self::Table; 256] = &NIBBLE_PRODUCTS.0;

    type Table = [[u8; 16]; 2];
    type Operand = [V; 2];

    #[inline(always)]
    unsafe fn load([low, high]: &Self::Table) -> Self {
        // SAFETY: the caller vouches for the CPU.
        unsafe { Self([V::repeat(low), V::repeat(high)]) }
    }

    #[inline(always)]
    unsafe fn operand(input: V) -> [V; 2] {
        // SAFETY: the caller vouches for the CPU.
        unsafe { input.split_nibbles() }
    }

    #[inline(always)]
    unsafe fn times(self, [low, high]: [V; 2]) -> V {
        // SAFETY: the caller vouches for the CPU.
        unsafe { self.0[0].shuffle(low).xor(self.0[1].shuffle(high)) }
    }
}
