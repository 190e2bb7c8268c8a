//! Arithmetic in the tower GF(2^8) ⊂ GF(2^16) ⊂ GF(2^32).
//!
//! | field | over | modulus |
//! |---|---|---|
//! | GF(2^8) | GF(2) | x⁸ + x⁴ + x³ + x² + 1 (0x11D) |
//! | GF(2^16) | GF(2^8) | y² + 0x20·y + 1 |
//! | GF(2^32) | GF(2^16) | z² + y·z + 1 |
//!
//! An element's low half is its constant term. Each field is therefore the small integers of the
//! next, and one element type serves all three.

use core::fmt;
use core::iter::{Product, Sum};
use core::ops::{Add, AddAssign, Mul, MulAssign};

/// The coefficient of y in the modulus of GF(2^16): the least byte that keeps both moduli irreducible.
pub(crate) const Y_TRACE: u8 = 0x20;

/// `PRODUCTS[a][b]` is a·b in GF(2^8).
pub(crate) static PRODUCTS: [[u8; 256]; 256] = {
    let mut table = [[0; 256]; 256];
    let mut a = 0;
    while a < 256 {
        let mut b = 1;
        while b < 256 {
            let half: u8 = table[a][b / 2];
            table[a][b] = (half << 1) ^ ((half >> 7) * 0x1D) ^ ((b & 1) * a) as u8;
            b += 1;
        }
        a += 1;
    }
    table
};

pub(crate) static INVERSES: [u8; 256] = {
    let mut table = [0; 256];
    let (mut power, mut inverse) = (1, 1);
    while table[power] == 0 {
        table[power] = inverse;
        power = PRODUCTS[2][power] as usize;
        inverse = PRODUCTS[0x8E][inverse as usize]; // 0x8E is 1/2.
    }
    table
};

/// The field that a code's symbols lie in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Field {
    /// GF(2^8), with the polynomial 0x11D.
    Gf8,
    /// GF(2^16), as GF(2^8) extended by a root y of y² + 0x20·y + 1.
    Gf16,
    /// GF(2^32), as GF(2^16) extended by a root z of z² + y·z + 1.
    Gf32,
}

impl Field {
    /// Every field, narrowest first.
    pub const ALL: &'static [Self] = &[Self::Gf8, Self::Gf16, Self::Gf32];

    /// The field whose symbols have this many bits, if there is one.
    pub fn from_bits(bits: u32) -> Option<Self> {
        Self::ALL.iter().copied().find(|field| field.bits() == bits)
    }

    /// Bits in a symbol.
    pub const fn bits(self) -> u32 {
        8 * self.symbol_bytes() as u32
    }

    /// Bytes in a symbol, which are stored little-endian.
    pub const fn symbol_bytes(self) -> usize {
        match self {
            Self::Gf8 => 1,
            Self::Gf16 => 2,
            Self::Gf32 => 4,
        }
    }

    /// The number of elements.
    pub const fn order(self) -> u64 {
        1 << self.bits()
    }

    /// Whether `element` lies in this field.
    pub const fn contains(self, element: Gf) -> bool {
        (element.0 as u64) < self.order()
    }

    /// The least element whose powers are all the non-zero elements.
    pub const fn generator(self) -> Gf {
        match self {
            Self::Gf8 => Gf(2),
            Self::Gf16 => Gf(0x105),
            Self::Gf32 => Gf(0x1_0002),
        }
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "GF(2^{})", self.bits())
    }
}

/// An element of any [`Field`]: values below 2^8 are GF(2^8), and values below 2^16 are GF(2^16).
///
/// Addition is XOR, and is its own inverse.
///
/// ```
/// # use maxrec_kernels::Gf;
/// assert_eq!(Gf(0x80) * Gf(2), Gf(0x1D));
/// assert_eq!(Gf(0x1234).inverse().map(|inverse| inverse * Gf(0x1234)), Some(Gf::ONE));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Gf(pub u32);

impl Gf {
    /// The additive identity.
    pub const ZERO: Self = Self(0);
    /// The multiplicative identity.
    pub const ONE: Self = Self(1);

    /// Whether this is [`Gf::ZERO`].
    #[inline]
    pub const fn is_zero(self) -> bool {
        self.0 == 0
    }

    /// The multiplicative inverse, which zero alone lacks.
    #[inline]
    pub fn inverse(self) -> Option<Self> {
        match self.0 {
            0 => None,
            1..=0xFF => Some(Self(INVERSES[self.0 as usize].into())),
            0x100..=0xFFFF => self.inverse_by_norm(8, Self(Y_TRACE.into())),
            _ => self.inverse_by_norm(16, Self(0x100)),
        }
    }

    /// An element times its conjugate lies in the field below, where it is cheaper to invert.
    fn inverse_by_norm(self, half_bits: u32, trace: Self) -> Option<Self> {
        let conjugate = self + trace * Self(self.0 >> half_bits);
        Some(conjugate * (self * conjugate).inverse()?)
    }

    /// This element to the power `exponent`. Zero to the power 0 is one.
    #[must_use]
    pub fn pow(self, mut exponent: u64) -> Self {
        let (mut square, mut power) = (self, Self::ONE);
        while exponent != 0 {
            if exponent & 1 == 1 {
                power *= square;
            }
            square *= square;
            exponent >>= 1;
        }
        power
    }
}

#[inline(always)]
pub(crate) const fn mul8(a: u8, b: u8) -> u8 {
    PRODUCTS[a as usize][b as usize]
}

#[inline(always)]
pub(crate) const fn mul16(a: u16, b: u16) -> u16 {
    let ([a0, a1], [b0, b1]) = (a.to_le_bytes(), b.to_le_bytes());
    let top = mul8(a1, b1);
    let low = mul8(a0, b0) ^ top;
    u16::from_le_bytes([low, mul8(a0 ^ a1, b0 ^ b1) ^ low ^ mul8(Y_TRACE, top)])
}

fn mul32(a: u32, b: u32) -> u32 {
    let (a0, a1, b0, b1) = (a as u16, (a >> 16) as u16, b as u16, (b >> 16) as u16);
    let top = mul16(a1, b1);
    let low = mul16(a0, b0) ^ top;
    let top_times_y = top.swap_bytes() ^ (u16::from(mul8(Y_TRACE, (top >> 8) as u8)) << 8);
    u32::from(low) | u32::from(mul16(a0 ^ a1, b0 ^ b1) ^ low ^ top_times_y) << 16
}

impl Mul for Gf {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let (a, b) = (self.0, other.0);
        Self(match a.max(b) {
            0..=0xFF => mul8(a as u8, b as u8).into(),
            0x100..=0xFFFF => mul16(a as u16, b as u16).into(),
            _ => mul32(a, b),
        })
    }
}

impl Add for Gf {
    type Output = Self;

    #[inline]
    #[expect(clippy::suspicious_arithmetic_impl, reason = "characteristic 2")]
    fn add(self, other: Self) -> Self {
        Self(self.0 ^ other.0)
    }
}

impl AddAssign for Gf {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl MulAssign for Gf {
    #[inline]
    fn mul_assign(&mut self, other: Self) {
        *self = *self * other;
    }
}

impl Sum for Gf {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

impl Product for Gf {
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.fold(Self::ONE, Mul::mul)
    }
}
