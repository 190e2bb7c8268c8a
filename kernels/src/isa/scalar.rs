//! Table look-ups on 64-bit words, for any CPU.

use super::vector::{Carryless, Factor, Features, Isa, Vector};
use crate::crc;
use crate::field::PRODUCTS;

pub(crate) struct Scalar;

impl Features for Scalar {}

impl Isa for Scalar {
    const NAME: &'static str = "scalar";
    const REGISTERS: usize = 16;
    type Vector = u64;
    type Factor = Products;
}

impl Vector for u64 {
    #[inline(always)]
    unsafe fn and(self, other: Self) -> Self {
        self & other
    }

    #[inline(always)]
    unsafe fn or(self, other: Self) -> Self {
        self | other
    }

    #[inline(always)]
    unsafe fn xor(self, other: Self) -> Self {
        self ^ other
    }

    #[inline(always)]
    unsafe fn is_zero(self) -> bool {
        self == 0
    }

    #[inline(always)]
    unsafe fn repeat(bytes: &[u8; 16]) -> Self {
        bytemuck::pod_read_unaligned(&bytes[..8])
    }

    #[inline(always)]
    unsafe fn shuffle(self, indices: Self) -> Self {
        let bytes = self.to_ne_bytes();
        let pick = |index: u8| bytes.get(usize::from(index)).copied().unwrap_or(0);
        Self::from_ne_bytes(indices.to_ne_bytes().map(pick))
    }
}

impl Carryless for u64 {
    #[inline(always)]
    unsafe fn advance(self) -> Self {
        u64::from(crc::reduce(u64::from_le(self))).to_le()
    }

    #[inline(always)]
    unsafe fn reduce(word: u64) -> u32 {
        crc::reduce(word)
    }
}

/// The products of one constant with every byte.
#[derive(Clone, Copy)]
pub(crate) struct Products(&'static [u8; 256]);

impl Factor<u64> for Products {
    const REGISTERS: usize = 4;
    const COSTS: [usize; 2] = [12, 24];
    const TABLES: &'static [u8; 256] = &PRODUCTS[1];

    type Table = u8;
    type Operand = u64;

    #[inline(always)]
    unsafe fn load(constant: &u8) -> Self {
        Self(&PRODUCTS[usize::from(*constant)])
    }

    #[inline(always)]
    unsafe fn operand(input: u64) -> u64 {
        input
    }

    #[inline(always)]
    unsafe fn times(self, operand: u64) -> u64 {
        let mut product = 0;
        for shift in (0..64).step_by(8) {
            product |= u64::from(self.0[usize::from((operand >> shift) as u8)]) << shift;
        }
        product
    }
}
