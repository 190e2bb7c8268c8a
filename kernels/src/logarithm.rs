//! Logarithms in GF(2^16), to the base of its generator g, from tables of 2 KiB in all.
//!
//! The 255 non-zero bytes are the powers of g^257. So g^(257·q + r) is the byte g^(257·q), times one
//! of the first 257 powers. The other way, `low + high·y` is the byte `high` times `low / high + y`,
//! and there are only 256 elements of that form.

use crate::field::{Field, Gf, INVERSES, mul8, mul16};

/// The number of non-zero elements, modulo which logarithms are taken.
const ORDER: u32 = (1 << 16) - 1;
/// The least power of g, beyond the first, that is a byte.
const STEP: usize = ORDER as usize / 255;

struct Tables {
    /// g^r, and g^(257·q).
    first_powers: [u16; STEP],
    byte_powers: [u8; 256],
    /// The logarithm of each byte b, and that of b + y.
    byte_logs: [u16; 256],
    monic_logs: [u16; 256],
}

static TABLES: Tables = {
    let mut tables = Tables {
        first_powers: [0; _],
        byte_powers: [1; _],
        byte_logs: [0; _],
        monic_logs: [0; _],
    };
    let (mut power, mut r) = (1, 0);
    while r < STEP {
        tables.first_powers[r] = power;
        (power, r) = (mul16(power, Field::Gf16.generator().0 as u16), r + 1);
    }
    let mut q = 1;
    while q < 255 {
        tables.byte_powers[q] = mul8(tables.byte_powers[q - 1], power as u8);
        tables.byte_logs[tables.byte_powers[q] as usize] = (STEP * q) as u16;
        q += 1;
    }
    r = 1;
    while r < STEP {
        let [low, high] = tables.first_powers[r].to_le_bytes();
        let log = (r as u32 + ORDER - tables.byte_logs[high as usize] as u32) % ORDER;
        tables.monic_logs[mul8(low, INVERSES[high as usize]) as usize] = log as u16;
        r += 1;
    }
    tables
};

/// The logarithm of an element of GF(2^16), from 0 to 65,534. Zero has none, and gets 0.
#[inline]
pub fn log(element: Gf) -> u16 {
    let [low, high, ..] = element.0.to_le_bytes();
    if high == 0 {
        return TABLES.byte_logs[usize::from(low)];
    }
    let monic = TABLES.monic_logs[usize::from(mul8(low, INVERSES[usize::from(high)]))];
    ((u32::from(monic) + u32::from(TABLES.byte_logs[usize::from(high)])) % ORDER) as u16
}

/// The element that has this logarithm. Both 0 and 65,535 give one, so `exp(!log)` is the inverse.
#[inline]
pub fn exp(log: u16) -> Gf {
    let byte = TABLES.byte_powers[usize::from(log) / STEP];
    let power = TABLES.first_powers[usize::from(log) % STEP].to_le_bytes();
    Gf(u16::from_le_bytes(power.map(|half| mul8(byte, half))).into())
}

#[cfg(test)]
#[test]
fn every_power_of_the_generator_has_its_logarithm() {
    let mut power = Gf::ONE;
    for exponent in 0..u16::MAX {
        assert_eq!((exp(exponent), log(power)), (power, exponent));
        power *= Field::Gf16.generator();
    }
    assert_eq!(exp(u16::MAX), Gf::ONE);
}
