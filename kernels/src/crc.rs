//! The arithmetic of CRC-32C, which is that of polynomials over GF(2) modulo Castagnoli's.
//!
//! Bits are reflected: the top bit of a `u32` is the constant term, and a message's first bit is
//! its highest power. A CRC under way is a *residue*: eight bytes, read as a little-endian `u64`,
//! that [`reduce`] to what the whole message so far would. More bytes go in by XOR.

const POLYNOMIAL: u32 = 0x82F6_3B78;
const ONE: u32 = 1 << 31;

/// The residue of the empty message, which holds the CRC's initial inversion.
// Reducing multiplies by x³², so divide by that first.
pub(crate) const START: u64 = (divide(u32::MAX, 32) as u64) << 32;

/// `term` divided by x, `times` times.
const fn divide(mut term: u32, mut times: u32) -> u32 {
    while times != 0 {
        let carry = term >> 31;
        (term, times) = ((term ^ (carry * POLYNOMIAL)) << 1 | carry, times - 1);
    }
    term
}

pub(crate) const fn multiply(mut a: u32, mut b: u32) -> u32 {
    let mut product = 0;
    while a != 0 {
        product ^= (a >> 31) * b;
        (a, b) = (a << 1, (b >> 1) ^ ((b & 1) * POLYNOMIAL));
    }
    product
}

/// A polynomial to the powers 1, 2, 4, 8, and so on.
type Squares = [u32; usize::BITS as usize];

/// Those of x⁸, which appends a zero byte to a message, and of x⁻⁸, which removes one.
static APPEND_BYTE: Squares = squares(ONE >> 8);
static REMOVE_BYTE: Squares = squares(divide(ONE, 8));

const fn squares(base: u32) -> Squares {
    let (mut squares, mut at) = ([base; _], 1);
    while at < usize::BITS as usize {
        squares[at] = multiply(squares[at - 1], squares[at - 1]);
        at += 1;
    }
    squares
}

const fn power(squares: &Squares, mut exponent: usize) -> u32 {
    let mut power = ONE;
    while exponent != 0 {
        power = multiply(power, squares[exponent.trailing_zeros() as usize]);
        exponent &= exponent - 1;
    }
    power
}

/// What a CRC is multiplied by when `count` zero bytes follow its message.
pub(crate) const fn zeros(count: usize) -> u32 {
    power(&APPEND_BYTE, count)
}

/// Given the CRC-32C of `from` bytes, gives that of the same bytes padded with zeros to a length of
/// `to`. If `to` is less, it removes the last bytes, which must be zeros.
pub fn resize_crc32c(crc: u32, from: usize, to: usize) -> u32 {
    let factor = match to.checked_sub(from) {
        Some(added) => zeros(added),
        None => power(&REMOVE_BYTE, from - to),
    };
    !multiply(factor, !crc)
}

/// The carry-less factors for the two words of a 16-byte lane that move it on by `bytes`. Such a
/// product, read as a lane, has gained x³³.
#[allow(dead_code, reason = "unused without carry-less multiplication")]
pub(crate) const fn lane_factors(bytes: usize) -> [u8; 16] {
    let (first, second) = (divide(zeros(bytes + 8), 33), divide(zeros(bytes), 33));
    (first as u128 | (second as u128) << 64).to_le_bytes()
}

/// What each byte of a word adds to its CRC.
static BYTE_TERMS: [[u32; 256]; 8] = {
    let mut terms = [[0; 256]; 8];
    let mut place = 0;
    while place < 8 {
        let (factor, mut byte) = (zeros(8 - place), 0);
        while byte < 256 {
            terms[place][byte] = multiply(byte as u32, factor);
            byte += 1;
        }
        place += 1;
    }
    terms
};

/// The CRC of the little-endian bytes of `word`, with neither end inverted.
#[inline]
pub(crate) fn reduce(word: u64) -> u32 {
    let mut crc = 0;
    for (terms, byte) in BYTE_TERMS.iter().zip(word.to_le_bytes()) {
        crc ^= terms[usize::from(byte)];
    }
    crc
}
