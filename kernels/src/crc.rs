//! The arithmetic of CRC-32C, which is that of polynomials over GF(2) modulo Castagnoli's.
//!
//! Bits are reflected: the top bit of a `u32` is the constant term, and a message's first bit is
//! its highest power. A CRC under way is a *residue*: eight bytes, read as a little-endian `u64`,
//! that [`reduce`] to what the whole message so far would. More bytes go in by XOR.

const POLYNOMIAL: u32 = 0x82F6_3B78;
const ONE: u32 = 1 << 31;

/// The residue of the empty message, which holds the CRC's initial inversion.
pub(crate) const START: u64 = {
    // Reducing multiplies by x³², so divide by that first.
    let (mut term, mut step) = (u32::MAX, 0);
    while step < 32 {
        let carry = term >> 31;
        term = (term ^ (carry * POLYNOMIAL)) << 1 | carry;
        step += 1;
    }
    (term as u64) << 32
};

pub(crate) const fn multiply(mut a: u32, mut b: u32) -> u32 {
    let mut product = 0;
    while a != 0 {
        product ^= (a >> 31) * b;
        (a, b) = (a << 1, (b >> 1) ^ ((b & 1) * POLYNOMIAL));
    }
    product
}

/// What a CRC is multiplied by when `count` times `bits` zeros follow its message, for `bits` < 32.
pub(crate) const fn zeros(mut count: usize, bits: u32) -> u32 {
    let (mut square, mut power) = (ONE >> bits, ONE);
    while count != 0 {
        if count & 1 == 1 {
            power = multiply(power, square);
        }
        (square, count) = (multiply(square, square), count >> 1);
    }
    power
}

/// The carry-less factors for the two words of a 16-byte lane that move it on by `bytes`. Such a
/// product, read as a lane, has gained x³³.
#[allow(dead_code, reason = "unused without carry-less multiplication")]
pub(crate) const fn lane_factors(bytes: usize) -> [u8; 16] {
    let (first, second) = (zeros(8 * bytes + 64 - 33, 1), zeros(8 * bytes - 33, 1));
    (first as u128 | (second as u128) << 64).to_le_bytes()
}

/// What each byte of a word adds to its CRC.
static BYTE_TERMS: [[u32; 256]; 8] = {
    let mut terms = [[0; 256]; 8];
    let mut place = 0;
    while place < 8 {
        let (factor, mut byte) = (zeros(8 - place, 8), 0);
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
