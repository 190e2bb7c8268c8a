//! NEON on 64-bit Arm, with nibble tables.

use core::arch::aarch64::*;

use crate::vector::{Isa, Nibbles, SplitNibbles, Vector};

/// Plain NEON, which this module's target always has. SHA-3's three-way XOR would save
/// instructions, but Neoverse cores run it on one pipe of four, and so would be slower.
pub(crate) struct Neon;

impl Isa for Neon {
    const NAME: &'static str = "neon";
    // There are 32, but the compiler loads tables early, and spills if the sums take more.
    const REGISTERS: usize = 24;
    type Vector = uint8x16_t;
    type Factor = Nibbles<uint8x16_t>;

    fn is_available() -> bool {
        true
    }

    #[inline(never)]
    unsafe fn enter(work: impl FnOnce()) {
        work();
    }
}

impl Vector for uint8x16_t {
    intrinsics! {
        fn or(self, other: Self) -> Self { vorrq_u8(self, other) }
        fn xor(self, other: Self) -> Self { veorq_u8(self, other) }
        fn is_zero(self) -> bool { vmaxvq_u32(vreinterpretq_u32_u8(self)) == 0 }
        fn repeat(bytes: &[u8; 16]) -> Self { Self::load(bytes.as_ptr()) }
        fn shuffle(self, indices: Self) -> Self { vqtbl1q_u8(self, indices) }
    }
}

impl SplitNibbles for uint8x16_t {
    intrinsics! {
        fn split_nibbles(self) -> [Self; 2] { [vandq_u8(self, vdupq_n_u8(0xF)), vshrq_n_u8(self, 4)] }
    }
}
