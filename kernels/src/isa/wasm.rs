//! WebAssembly's 128-bit SIMD, with nibble tables.

use core::arch::wasm32::*;

use super::nibbles::{Nibbles, SplitNibbles};
use super::vector::{Features, Isa, Vector};

/// A module cannot ask what its engine has, and does not load if it uses more. So this backend is
/// there exactly when the build enables `simd128`.
pub(crate) struct Simd128;

impl Features for Simd128 {}

impl Isa for Simd128 {
    const NAME: &'static str = "simd128";
    // Those of x86-64, the poorer of the usual hosts.
    const REGISTERS: usize = 16;
    type Vector = v128;
    type Factor = Nibbles<v128>;
}

#[allow(unused_unsafe, reason = "these intrinsics are safe")]
impl Vector for v128 {
    intrinsics! {
        fn and(self, other: Self) -> Self { v128_and(self, other) }
        fn or(self, other: Self) -> Self { v128_or(self, other) }
        fn xor(self, other: Self) -> Self { v128_xor(self, other) }
        fn is_zero(self) -> bool { !v128_any_true(self) }
        fn repeat(bytes: &[u8; 16]) -> Self { Self::load(bytes.as_ptr()) }
        fn shuffle(self, indices: Self) -> Self { u8x16_swizzle(self, indices) }
        fn unzip(words: [Self; 2]) -> [Self; 2] {
            let ([a, b], low) = (words, u16x8_splat(0xFF));
            [
                u8x16_narrow_i16x8(v128_and(a, low), v128_and(b, low)),
                u8x16_narrow_i16x8(u16x8_shr(a, 8), u16x8_shr(b, 8)),
            ]
        }
        fn zip(planes: [Self; 2]) -> [Self; 2] {
            let [low, high] = planes;
            [
                u8x16_shuffle::<0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23>(low, high),
                u8x16_shuffle::<8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31>(low, high),
            ]
        }
    }
}

#[allow(unused_unsafe, reason = "these intrinsics are safe")]
impl SplitNibbles for v128 {
    intrinsics! {
        // x86 has no shift of bytes, and engines make a long job of one.
        fn split_nibbles(self) -> [Self; 2] {
            let mask = u8x16_splat(0xF);
            [v128_and(self, mask), v128_and(u16x8_shr(self, 4), mask)]
        }
    }
}
