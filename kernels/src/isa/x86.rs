//! SSSE3, AVX2 and AVX-512, with nibble tables or GFNI, and their carry-less multiplication.

use core::arch::asm;
pub(crate) use core::arch::x86_64::*;

use bytemuck::must_cast;

use super::affine::{Affine, Gfni};
use super::nibbles::{Nibbles, SplitNibbles};
use super::vector::{Carryless, Isa, Vector};
use crate::crc;

features!(ssse3: "ssse3");

impl Isa for ssse3::Set {
    const NAME: &'static str = "ssse3";
    const REGISTERS: usize = 16;
    type Vector = __m128i;
    type Factor = Nibbles<__m128i>;
}

features!(avx2: "avx2");

impl Isa for avx2::Set {
    const NAME: &'static str = "avx2";
    const REGISTERS: usize = 16;
    // On Zen 3, passes of five or six sums are about 6 % faster this way.
    const LEAST_UNROLL: usize = 2;
    type Vector = __m256i;
    type Factor = Nibbles<__m256i>;
}

features!(avx2_gfni: "avx2", "gfni");

impl Isa for avx2_gfni::Set {
    const NAME: &'static str = "avx2-gfni";
    const REGISTERS: usize = 16;
    type Vector = __m256i;
    type Factor = Affine<__m256i>;
}

features!(avx512: "avx2", "avx512f", "avx512bw");

impl Isa for avx512::Set {
    const NAME: &'static str = "avx512";
    const REGISTERS: usize = 32;
    type Vector = __m512i;
    type Factor = Nibbles<__m512i>;
}

features!(avx512_gfni: "avx2", "avx512f", "avx512bw", "gfni");

impl Isa for avx512_gfni::Set {
    const NAME: &'static str = "avx512-gfni";
    const REGISTERS: usize = 32;
    const SOURCES_AT_ONCE: usize = 2;
    type Vector = __m512i;
    type Factor = Affine<__m512i>;
}

// The same again, for the loops that take checksums. Before VPCLMULQDQ they go 16 bytes at a time.
features!(ssse3_pclmul: "ssse3", "sse4.2", "pclmulqdq");
features!(avx2_pclmul: "avx2", "sse4.2", "pclmulqdq");
features!(avx2_vpclmul: "avx2", "sse4.2", "vpclmulqdq");
features!(avx2_gfni_vpclmul: "avx2", "gfni", "sse4.2", "vpclmulqdq");
features!(avx512_pclmul: "avx2", "avx512f", "avx512bw", "sse4.2", "pclmulqdq");
features!(avx512_gfni_vpclmul: "avx2", "avx512f", "avx512bw", "gfni", "sse4.2", "vpclmulqdq");

/// Implements `zip` and `unzip`, which keep every word within its 16-byte lane.
macro_rules! zipping {
    ($low_bytes:ident, $high_bytes:ident, $low_halves:ident, $high_halves:ident) => {
        intrinsics! {
            fn unzip(words: [Self; 2]) -> [Self; 2] {
                let even_then_odd = Self::repeat(&[0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15]);
                let (first, second) = (words[0].shuffle(even_then_odd), words[1].shuffle(even_then_odd));
                [$low_halves(first, second), $high_halves(first, second)]
            }
            fn zip(planes: [Self; 2]) -> [Self; 2] {
                [$low_bytes(planes[0], planes[1]), $high_bytes(planes[0], planes[1])]
            }
        }
    };
}

// Few CPUs lack AVX2 today, so SSSE3 does without the loops that prefetch.
impl Vector for __m128i {
    zipping!(
        _mm_unpacklo_epi8,
        _mm_unpackhi_epi8,
        _mm_unpacklo_epi64,
        _mm_unpackhi_epi64
    );

    intrinsics! {
        fn and(self, other: Self) -> Self { _mm_and_si128(self, other) }
        fn or(self, other: Self) -> Self { _mm_or_si128(self, other) }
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

    zipping!(
        _mm256_unpacklo_epi8,
        _mm256_unpackhi_epi8,
        _mm256_unpacklo_epi64,
        _mm256_unpackhi_epi64
    );

    intrinsics! {
        fn prefetch(address: *const u8) { _mm_prefetch(address.cast(), _MM_HINT_T0) }
        fn and(self, other: Self) -> Self { _mm256_and_si256(self, other) }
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

    zipping!(
        _mm512_unpacklo_epi8,
        _mm512_unpackhi_epi8,
        _mm512_unpacklo_epi64,
        _mm512_unpackhi_epi64
    );

    intrinsics! {
        fn prefetch(address: *const u8) { _mm_prefetch(address.cast(), _MM_HINT_T0) }
        fn and(self, other: Self) -> Self { _mm512_and_si512(self, other) }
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
        fn exchange_halves(vectors: [Self; 2]) -> [Self; 2] {
            let [a, b] = vectors;
            [_mm512_shuffle_i64x2(a, b, 0b01_00_01_00), _mm512_shuffle_i64x2(a, b, 0b11_10_11_10)]
        }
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

macro_rules! gfni {
    ($vector:ty, $feature:literal, $class:ident, $broadcast:ident, $transform:ident) => {
        impl Gfni for $vector {
            /// LLVM 19 would fold the broadcast into the transform's memory operand, and then
            /// encode the wrong address. It cannot see through the empty `asm!`.
            #[inline]
            #[target_feature(enable = $feature)]
            unsafe fn broadcast(matrix: u64) -> Self {
                let mut matrices = $broadcast(matrix as i64);
                // SAFETY: there is no instruction.
                unsafe {
                    asm!("/* {} */", inout($class) matrices, options(pure, nomem, nostack, preserves_flags));
                }
                matrices
            }

            intrinsics! {
                fn transform(self, matrices: Self) -> Self { $transform(self, matrices, 0) }
            }
        }
    };
}

gfni!(
    __m256i,
    "avx2",
    ymm_reg,
    _mm256_set1_epi64x,
    _mm256_gf2p8affine_epi64_epi8
);
gfni!(
    __m512i,
    "avx512f",
    zmm_reg,
    _mm512_set1_epi64,
    _mm512_gf2p8affine_epi64_epi8
);

macro_rules! carryless {
    ($vector:ty, $multiply:ident) => {
        impl Carryless for $vector {
            intrinsics! {
                fn advance(self) -> Self {
                    let factors = Self::repeat(&const { crc::lane_factors(Self::BYTES) });
                    $multiply(self, factors, 0x00).xor($multiply(self, factors, 0x11))
                }
                fn reduce(word: u64) -> u32 { Self::extend(0, word) }
                fn extend(crc: u32, word: u64) -> u32 { _mm_crc32_u64(crc.into(), word) as u32 }
            }
        }
    };
}

carryless!(__m128i, _mm_clmulepi64_si128);
carryless!(__m256i, _mm256_clmulepi64_epi128);
carryless!(__m512i, _mm512_clmulepi64_epi128);
