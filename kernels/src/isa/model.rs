//! GFNI, AVX-512 and VPCLMULQDQ in plain Rust, so that their loops are tested on every machine.
//!
//! Each method does what Intel's manual says of the instruction behind it. None is inlined, since
//! the loops would take minutes to compile.

use core::array::from_fn;

use bytemuck::{Pod, Zeroable};

use super::affine::{Affine, Gfni};
use super::nibbles::{Nibbles, SplitNibbles};
use super::vector::{Carryless, Features, Isa, Vector};
use crate::crc;

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Register<const BYTES: usize>([u8; BYTES]);

// SAFETY: it is an array of bytes.
unsafe impl<const BYTES: usize> Zeroable for Register<BYTES> {}
// SAFETY: it is an array of bytes.
unsafe impl<const BYTES: usize> Pod for Register<BYTES> {}

macro_rules! model {
    ($set:ident: $name:literal, $registers:literal, $at_once:literal, $factor:ident, $bytes:literal) => {
        pub(crate) struct $set;

        impl Features for $set {}

        impl Isa for $set {
            const NAME: &'static str = $name;
            const REGISTERS: usize = $registers;
            const SOURCES_AT_ONCE: usize = $at_once;
            type Vector = Register<$bytes>;
            type Factor = $factor<Register<$bytes>>;
        }
    };
}

model!(Avx2Gfni: "model of avx2-gfni", 16, 1, Affine, 32);
model!(Avx512: "model of avx512", 32, 1, Nibbles, 64);
model!(Avx512Gfni: "model of avx512-gfni", 32, 2, Affine, 64);

macro_rules! bytewise {
    ($(fn $name:ident($($arguments:tt)*) = |$at:ident| $byte:expr;)*) => {$(
        #[inline(never)]
        unsafe fn $name($($arguments)*) -> Self {
            Self(from_fn(|$at| $byte))
        }
    )*};
}

impl<const BYTES: usize> Vector for Register<BYTES> {
    const PREFETCHES: bool = true;

    bytewise! {
        fn and(self, other: Self) = |at| self.0[at] & other.0[at];
        fn or(self, other: Self) = |at| self.0[at] | other.0[at];
        fn xor(self, other: Self) = |at| self.0[at] ^ other.0[at];
        fn repeat(bytes: &[u8; 16]) = |at| bytes[at % 16];
        fn shuffle(self, indices: Self) = |at| match usize::from(indices.0[at]) {
            0x80.. => 0,
            index => self.0[at / 16 * 16 + index % 16],
        };
        // SAFETY: only the first `len` bytes are read, for which the pointer is valid.
        fn load_part(from: *const u8, len: usize) = |at| if at < len { unsafe { *from.add(at) } } else { 0 };
    }

    #[inline(never)]
    unsafe fn store_part(self, to: *mut u8, len: usize) {
        // SAFETY: only the first `len` bytes are written, for which the pointer is valid.
        unsafe { to.copy_from_nonoverlapping(self.0[..len].as_ptr(), len) }
    }

    #[inline(never)]
    unsafe fn stream(self, to: *mut u8) {
        assert!(to.addr().is_multiple_of(BYTES), "the CPU would fault");
        // SAFETY: `to` is valid for a vector, as the trait requires.
        unsafe { self.store(to) }
    }

    unsafe fn is_zero(self) -> bool {
        self.0 == [0; BYTES]
    }

    #[inline(never)]
    unsafe fn unzip(words: [Self; 2]) -> [Self; 2] {
        let byte = |plane, at: usize| words[at / 8 % 2].0[at / 16 * 16 + at % 8 * 2 + plane];
        from_fn(|plane| Self(from_fn(|at| byte(plane, at))))
    }

    #[inline(never)]
    unsafe fn zip(planes: [Self; 2]) -> [Self; 2] {
        let byte = |half, at: usize| planes[at % 2].0[at / 16 * 16 + 8 * half + at % 16 / 2];
        from_fn(|half| Self(from_fn(|at| byte(half, at))))
    }

    #[inline(never)]
    unsafe fn exchange_halves(vectors: [Self; 2]) -> [Self; 2] {
        from_fn(|half| Self(from_fn(|at| vectors[at / 32].0[32 * half + at % 32])))
    }
}

impl<const BYTES: usize> SplitNibbles for Register<BYTES> {
    #[inline(never)]
    unsafe fn split_nibbles(self) -> [Self; 2] {
        [0, 4].map(|shift| Self(self.0.map(|byte| byte >> shift & 0xF)))
    }
}

impl<const BYTES: usize> Gfni for Register<BYTES> {
    bytewise! {
        fn broadcast(matrix: u64) = |at| matrix.to_le_bytes()[at % 8];
        fn transform(self, matrices: Self) = |at| {
            let rows = &matrices.0[at / 8 * 8..][..8];
            rows.iter().fold(0, |bits, row| bits << 1 | (row & self.0[at]).count_ones() as u8 & 1)
        };
    }
}

impl<const BYTES: usize> Carryless for Register<BYTES> {
    #[inline(never)]
    unsafe fn advance(mut self) -> Self {
        let factors = u128::from_le_bytes(const { crc::lane_factors(BYTES) });
        for lane in self.0.as_chunks_mut::<16>().0 {
            let words = u128::from_le_bytes(*lane);
            let mut sum = 0;
            for bit in (0..128).filter(|bit| factors >> bit & 1 == 1) {
                sum ^= u128::from((words >> (bit / 64 * 64)) as u64) << (bit % 64);
            }
            *lane = sum.to_le_bytes();
        }
        self
    }

    unsafe fn reduce(word: u64) -> u32 {
        crc::reduce(word)
    }
}
