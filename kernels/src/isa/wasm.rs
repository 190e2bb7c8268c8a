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
