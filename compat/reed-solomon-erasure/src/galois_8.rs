//! GF(2^8) with the polynomial 0x11D. An element is a byte.
//!
//! ```
//! # use maxrec_reed_solomon_erasure as reed_solomon_erasure;
//! use reed_solomon_erasure::galois_8::{div, mul};
//!
//! assert_eq!(mul(0x80, 2), 0x1D);
//! assert_eq!(div(0x1D, 2), 0x80);
//! ```

use maxrec_kernels::Mode;

use crate::engine::scale;
use crate::field::OnlyGalois8;

/// The type that names this field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Field;

/// The codec for this field.
pub type ReedSolomon = crate::ReedSolomon<Field>;

/// The shard-by-shard encoder for this field.
pub type ShardByShard<'a> = crate::ShardByShard<'a, Field>;

/// Entry `i` is 2^i. It holds two periods, so that the sum of two logarithms is an index.
pub static EXP_TABLE: [u8; 510] = {
    let mut powers = [1_u8; 510];
    let mut i = 1;
    while i < powers.len() {
        powers[i] = (powers[i - 1] << 1) ^ ((powers[i - 1] >> 7) * 0x1D);
        i += 1;
    }
    powers
};

/// Entry `a` is the logarithm of `a` to the base 2. Zero has none, and its entry is 0.
pub static LOG_TABLE: [u8; 256] = {
    let mut logs = [0; 256];
    let mut i = 0;
    while i < 255 {
        logs[EXP_TABLE[i] as usize] = i as u8;
        i += 1;
    }
    logs
};

/// Entry `[a][b]` is `a · b`.
pub static MUL_TABLE: [[u8; 256]; 256] = products(0);

/// Entry `[a][b]` is `a · b`, for the low four bits `b` of a byte.
#[cfg(feature = "simd-accel")]
pub static MUL_TABLE_LOW: [[u8; 16]; 256] = products(0);

/// Entry `[a][b]` is `a · (b << 4)`, for the high four bits `b` of a byte.
#[cfg(feature = "simd-accel")]
pub static MUL_TABLE_HIGH: [[u8; 16]; 256] = products(4);

/// The table whose entry `[a][b]` is `a · (b << shift)`.
const fn products<const COLUMNS: usize>(shift: usize) -> [[u8; COLUMNS]; 256] {
    let mut table = [[0; COLUMNS]; 256];
    let mut a = 1;
    while a < 256 {
        let mut b = 1;
        while b < COLUMNS {
            table[a][b] = EXP_TABLE[LOG_TABLE[a] as usize + LOG_TABLE[b << shift] as usize];
            b += 1;
        }
        a += 1;
    }
    table
}

#[inline]
fn log(a: u8) -> usize {
    LOG_TABLE[usize::from(a)].into()
}

/// The sum `a + b`, which is their XOR.
#[inline]
pub fn add(a: u8, b: u8) -> u8 {
    a ^ b
}

/// The product `a · b`.
#[inline]
pub fn mul(a: u8, b: u8) -> u8 {
    MUL_TABLE[usize::from(a)][usize::from(b)]
}

/// The quotient `a / b`. As in the original, `0 / 0` is 0.
///
/// # Panics
/// If `b` is zero and `a` is not.
#[inline]
pub fn div(a: u8, b: u8) -> u8 {
    match (a, b) {
        (0, _) => 0,
        (_, 0) => panic!("division by zero in GF(2^8)"),
        _ => EXP_TABLE[log(a) + 255 - log(b)],
    }
}

/// The power `a^n`. `0^0` is 1.
#[inline]
pub fn exp(a: u8, n: usize) -> u8 {
    match a {
        0 => u8::from(n == 0),
        _ => match log(a).checked_mul(n) {
            Some(exponent) => EXP_TABLE[exponent % 255],
            None => EXP_TABLE[log(a) * (n % 255) % 255],
        },
    }
}

/// Sets each `out[i]` to `c · input[i]`.
///
/// # Panics
/// If the slices differ in length.
#[inline]
pub fn mul_slice(c: u8, input: &[u8], out: &mut [u8]) {
    scale(Mode::Overwrite, c, input, out);
}

/// Adds `c · input[i]` to each `out[i]`.
///
/// # Panics
/// If the slices differ in length.
#[inline]
pub fn mul_slice_xor(c: u8, input: &[u8], out: &mut [u8]) {
    scale(Mode::Accumulate, c, input, out);
}

impl crate::Field for Field {
    const ORDER: usize = 256;

    type Elem = u8;

    #[inline]
    fn add(a: u8, b: u8) -> u8 {
        add(a, b)
    }

    #[inline]
    fn mul(a: u8, b: u8) -> u8 {
        mul(a, b)
    }

    #[inline]
    fn div(a: u8, b: u8) -> u8 {
        div(a, b)
    }

    #[inline]
    fn exp(a: u8, n: usize) -> u8 {
        exp(a, n)
    }

    #[inline]
    fn zero() -> u8 {
        0
    }

    #[inline]
    fn one() -> u8 {
        1
    }

    #[inline]
    fn nth_internal(n: usize) -> u8 {
        n as u8
    }

    #[inline]
    fn mul_slice(elem: u8, input: &[u8], out: &mut [u8]) {
        mul_slice(elem, input, out);
    }

    #[inline]
    fn mul_slice_add(elem: u8, input: &[u8], out: &mut [u8]) {
        mul_slice_xor(elem, input, out);
    }

    #[inline]
    fn bytes(elements: &[u8], _: OnlyGalois8) -> &[u8] {
        elements
    }

    #[inline]
    fn bytes_mut(elements: &mut [u8], _: OnlyGalois8) -> &mut [u8] {
        elements
    }
}
