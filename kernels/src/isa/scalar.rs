//! Table look-ups on 64-bit words, for any CPU.

use super::vector::{Carryless, Factor, Features, Isa, Vector};
use crate::byte_map::ByteMap;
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

    /// The second vector's words go into the odd bytes of each plane.
    #[inline(always)]
    unsafe fn unzip(words: [Self; 2]) -> [Self; 2] {
        let [first, second] = [u64::from_le(words[0]), u64::from_le(words[1])];
        let swapped = (first >> 8 ^ second) & 0x00FF_00FF_00FF_00FF;
        [(first ^ swapped << 8).to_le(), (second ^ swapped).to_le()]
    }

    #[inline(always)]
    unsafe fn zip(planes: [Self; 2]) -> [Self; 2] {
        // SAFETY: every CPU has 64-bit words. Swapping the same bytes again undoes `unzip`.
        unsafe { Self::unzip(planes) }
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

/// The images of all bytes under one map.
#[derive(Clone, Copy)]
pub(crate) struct Products(*const [u8; 256]);

impl Factor<u64> for Products {
    const REGISTERS: usize = 4;
    const OPERAND_COST: usize = 12;
    const PRODUCT_COST: usize = 24;
    const FIELD_TABLES: &'static [Self::Table; 256] = &PRODUCTS;

    type Table = [u8; 256];
    type Operand = u64;

    fn table(map: ByteMap) -> Self::Table {
        core::array::from_fn(|byte| map.apply(byte as u8))
    }

    #[inline(always)]
    unsafe fn load(table: &Self::Table) -> Self {
        Self(table)
    }

    #[inline(always)]
    unsafe fn operand(input: u64) -> u64 {
        input
    }

    #[inline(always)]
    unsafe fn times(self, operand: u64) -> u64 {
        // SAFETY: the table outlives the factor, as `load` requires.
        let (images, mut product) = (unsafe { &*self.0 }, 0);
        for shift in (0..64).step_by(8) {
            product |= u64::from(images[usize::from((operand >> shift) as u8)]) << shift;
        }
        product
    }
}
