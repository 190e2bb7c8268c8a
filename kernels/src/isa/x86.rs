//! SSSE3, AVX2 and AVX-512, with nibble tables or GFNI.

use core::arch::x86_64::*;

use bytemuck::must_cast;

use crate::field::PRODUCTS;
use crate::vector::{Factor, Nibbles, SplitNibbles, Vector};

isa!(mod ssse3 needs "ssse3" {
    const NAME: &'static str = "ssse3";
    const REGISTERS: usize = 16;
    type Vector = __m128i;
    type Factor = Nibbles<__m128i>;
});

isa!(mod avx2 needs "avx2" {
    const NAME: &'static str = "avx2";
    const REGISTERS: usize = 16;
    type Vector = __m256i;
    type Factor = Nibbles<__m256i>;
});

isa!(mod avx2_gfni needs "avx2", "gfni" {
    const NAME: &'static str = "avx2-gfni";
    const REGISTERS: usize = 16;
    type Vector = __m256i;
    type Factor = Affine<__m256i>;
});

isa!(mod avx512 needs "avx2", "avx512f", "avx512bw" {
    const NAME: &'static str = "avx512";
    const REGISTERS: usize = 32;
    type Vector = __m512i;
    type Factor = Nibbles<__m512i>;
});

isa!(mod avx512_gfni needs "avx2", "avx512f", "avx512bw", "gfni" {
    const NAME: &'static str = "avx512-gfni";
    const REGISTERS: usize = 32;
    const FOLD: usize = 2;
    type Vector = __m512i;
    type Factor = Affine<__m512i>;
});

impl Vector for __m128i {
    const PREFETCHES: bool = true;

    intrinsics! {
        fn prefetch(address: *const u8) { _mm_prefetch(address.cast(), _MM_HINT_T0) }
        fn or(self, other: Self) -> Self { _mm_or_si128(self, other) }
        fn stream(self, to: *mut u8) { _mm_stream_si128(to.cast(), self) }
        fn end_streams() { _mm_sfence() }
        fn xor(self, other: Self) -> Self { _mm_xor_si128(self, other) }
        fn is_zero(self) -> bool {
            _mm_movemask_epi8(_mm_cmpeq_epi8(self, _mm_setzero_si128())) == 0xFFFF
        }
        fn repeat(bytes: &[u8; 16]) -> Self { Self::load(bytes.as_ptr()) }
        fn shuffle(self, indices: Self) -> Self { _mm_shuffle_epi8(self, indices) }
    }
}

impl SplitNibbles for __m128i {
    intrinsics! {
        fn split_nibbles(self) -> [Self; 2] {
            let mask = _mm_set1_epi8(0xF);
            [_mm_and_si128(self, mask), _mm_and_si128(_mm_srli_epi16(self, 4), mask)]
        }
    }
}

impl Vector for __m256i {
    const PREFETCHES: bool = true;

    intrinsics! {
        fn prefetch(address: *const u8) { _mm_prefetch(address.cast(), _MM_HINT_T0) }
        fn or(self, other: Self) -> Self { _mm256_or_si256(self, other) }
        fn stream(self, to: *mut u8) { _mm256_stream_si256(to.cast(), self) }
        fn end_streams() { _mm_sfence() }
        fn xor(self, other: Self) -> Self { _mm256_xor_si256(self, other) }
        fn is_zero(self) -> bool { _mm256_testz_si256(self, self) != 0 }
        fn repeat(bytes: &[u8; 16]) -> Self { _mm256_broadcastsi128_si256(must_cast(*bytes)) }
        fn shuffle(self, indices: Self) -> Self { _mm256_shuffle_epi8(self, indices) }
    }
}

impl SplitNibbles for __m256i {
    intrinsics! {
        fn split_nibbles(self) -> [Self; 2] {
            let mask = _mm256_set1_epi8(0xF);
            [_mm256_and_si256(self, mask), _mm256_and_si256(_mm256_srli_epi16(self, 4), mask)]
        }
    }
}

/// The mask of the first `len` bytes, for `len` up to 64.
#[inline(always)]
fn first_bytes(len: usize) -> __mmask64 {
    u64::MAX.unbounded_shr(64 - len as u32)
}

impl Vector for __m512i {
    const PREFETCHES: bool = true;

    intrinsics! {
        fn prefetch(address: *const u8) { _mm_prefetch(address.cast(), _MM_HINT_T0) }
        fn or(self, other: Self) -> Self { _mm512_or_si512(self, other) }
        fn load_part(from: *const u8, len: usize) -> Self {
            _mm512_maskz_loadu_epi8(first_bytes(len), from.cast())
        }
        fn store_part(self, to: *mut u8, len: usize) {
            _mm512_mask_storeu_epi8(to.cast(), first_bytes(len), self)
        }
        fn stream(self, to: *mut u8) { _mm512_stream_si512(to.cast(), self) }
        fn end_streams() { _mm_sfence() }
        fn xor(self, other: Self) -> Self { _mm512_xor_si512(self, other) }
        fn xor3(self, a: Self, b: Self) -> Self { _mm512_ternarylogic_epi32(self, a, b, 0x96) }
        fn is_zero(self) -> bool { _mm512_test_epi32_mask(self, self) == 0 }
        fn repeat(bytes: &[u8; 16]) -> Self { _mm512_broadcast_i32x4(must_cast(*bytes)) }
        fn shuffle(self, indices: Self) -> Self { _mm512_shuffle_epi8(self, indices) }
    }
}

impl SplitNibbles for __m512i {
    intrinsics! {
        fn split_nibbles(self) -> [Self; 2] {
            let mask = _mm512_set1_epi8(0xF);
            [_mm512_and_si512(self, mask), _mm512_and_si512(_mm512_srli_epi16(self, 4), mask)]
        }
    }
}

/// Multiplies with GFNI's affine transform: a constant is an 8 by 8 matrix of bits.
///
/// GFNI's own multiply is fixed to the polynomial 0x11B, so it is of no use here.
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

macro_rules! affine {
    ($vector:ty, $broadcast:ident, $transform:ident) => {
        impl Factor<$vector> for Affine<$vector> {
            // The matrix and a product.
            const REGISTERS: usize = 2;

            type Table = u64;
            type Operand = $vector;

            fn table(constant: u8) -> u64 {
                BIT_MATRICES[usize::from(constant)]
            }

            #[inline(always)]
            unsafe fn operand(input: $vector) -> $vector {
                input
            }

            intrinsics! {
                fn load(table: &u64) -> Self { Self($broadcast(*table as i64)) }
                fn times(self, operand: $vector) -> $vector { $transform(operand, self.0, 0) }
            }
        }
    };
}

affine!(__m256i, _mm256_set1_epi64x, _mm256_gf2p8affine_epi64_epi8);
affine!(__m512i, _mm512_set1_epi64, _mm512_gf2p8affine_epi64_epi8);
