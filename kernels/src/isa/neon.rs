//! NEON on 64-bit Arm, with nibble tables.

pub(crate) use core::arch::aarch64::*;

use bytemuck::must_cast;

use super::nibbles::{Nibbles, SplitNibbles};
use super::vector::{Carryless, Features, Isa, Vector};
use crate::crc;

/// Plain NEON, which this module's target always has. SHA-3's three-way XOR would save
/// instructions, but Neoverse cores run it on one pipe of four, and so would be slower.
pub(crate) struct Neon;

impl Features for Neon {}

// PMULL counts as a part of AES.
features!(pmull: "aes", "crc");

impl Isa for Neon {
    const NAME: &'static str = "neon";
    // There are 32, but the compiler loads tables early, and spills if the sums take more.
    const REGISTERS: usize = 24;
    type Vector = uint8x16_t;
    type Factor = Nibbles<uint8x16_t>;
}

impl Vector for uint8x16_t {
    intrinsics! {
        fn and(self, other: Self) -> Self { vandq_u8(self, other) }
        fn or(self, other: Self) -> Self { vorrq_u8(self, other) }
        fn xor(self, other: Self) -> Self { veorq_u8(self, other) }
        fn is_zero(self) -> bool { vmaxvq_u32(vreinterpretq_u32_u8(self)) == 0 }
        fn repeat(bytes: &[u8; 16]) -> Self { Self::load(bytes.as_ptr()) }
        fn shuffle(self, indices: Self) -> Self { vqtbl1q_u8(self, indices) }
        fn unzip(words: [Self; 2]) -> [Self; 2] {
            [vuzp1q_u8(words[0], words[1]), vuzp2q_u8(words[0], words[1])]
        }
        fn zip(planes: [Self; 2]) -> [Self; 2] {
            [vzip1q_u8(planes[0], planes[1]), vzip2q_u8(planes[0], planes[1])]
        }
    }
}

impl SplitNibbles for uint8x16_t {
    intrinsics! {
        fn split_nibbles(self) -> [Self; 2] { [vandq_u8(self, vdupq_n_u8(0xF)), vshrq_n_u8(self, 4)] }
    }
}

impl Carryless for uint8x16_t {
    intrinsics! {
        fn advance(self) -> Self {
            fold_halves(self, Self::repeat(&const { crc::lane_factors(Self::BYTES) }))
        }
        fn reduce(word: u64) -> u32 { crc_of_word(word) }
    }
}

// Since Rust 1.96, these intrinsics want a direct caller that has their features.

#[inline]
#[target_feature(enable = "aes")]
fn fold_halves(lane: uint8x16_t, factors: uint8x16_t) -> uint8x16_t {
    let [lane, factors] = [vreinterpretq_p64_u8(lane), vreinterpretq_p64_u8(factors)];
    let low = vmull_p64(vgetq_lane_p64(lane, 0), vgetq_lane_p64(factors, 0));
    veorq_u8(must_cast(low), must_cast(vmull_high_p64(lane, factors)))
}

#[inline]
#[target_feature(enable = "crc")]
fn crc_of_word(word: u64) -> u32 {
    __crc32cd(0, word)
}
