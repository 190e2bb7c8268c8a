//! The definition of what every backend computes: slow, plain, and sharing no table with them.

use crate::field::{Field, Gf};
use crate::ir::Direction;

/// Sets each output to the sum of the inputs, weighted by that output's row of `coefficients`.
///
/// # Panics
///
/// If there are too few coefficients, or an input is shorter than an output. This is an oracle for
/// tests, not an interface for data.
pub fn apply(field: Field, coefficients: &[Gf], inputs: &[&[u8]], outputs: &mut [&mut [u8]]) {
    let width = field.symbol_bytes();
    for (row, output) in outputs.iter_mut().enumerate() {
        let weights = &coefficients[row * inputs.len()..][..inputs.len()];
        for (index, symbol) in output.chunks_exact_mut(width).enumerate() {
            let mut sum = 0;
            for (weight, input) in weights.iter().zip(inputs) {
                let mut term = [0; 4];
                term[..width].copy_from_slice(&input[index * width..][..width]);
                sum ^= multiply(field.bits(), weight.0, u32::from_le_bytes(term));
            }
            symbol.copy_from_slice(&sum.to_le_bytes()[..width]);
        }
    }
}

/// Transforms one symbol of each row, as [`Stages::add_transform`](crate::Stages::add_transform) does.
///
/// # Panics
///
/// If there are too few twiddles, or the values are not a power of two.
pub fn transform(
    field: Field,
    direction: Direction,
    twiddles: &[Gf],
    weights: &[Gf],
    values: &mut [Gf],
) {
    let times = |a: Gf, b: Gf| Gf(multiply(field.bits(), a.0, b.0));
    if let [value] = values {
        *value = times(*value, weights[0]);
        return;
    }
    assert!(values.len().is_power_of_two());
    let half = values.len() / 2;
    let (low, high) = values.split_at_mut(half);
    let recurse = |low: &mut [Gf], high: &mut [Gf]| {
        transform(field, direction, twiddles, weights, low);
        transform(field, direction, &twiddles[half..], &weights[half..], high);
    };
    if direction == Direction::Inverse {
        recurse(low, high);
    }
    for (low, high) in low.iter_mut().zip(&mut *high) {
        if direction == Direction::Inverse {
            *high += *low;
        }
        *low += times(twiddles[half - 1], *high);
        if direction == Direction::Forward {
            *high += *low;
        }
    }
    if direction == Direction::Forward {
        recurse(low, high);
    }
}

/// The CRC-32C of `bytes`, bit by bit.
pub fn crc32c(bytes: &[u8]) -> u32 {
    let shift = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * 0x82F6_3B78);
    !bytes
        .iter()
        .fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift))
}

/// The product of two elements of GF(2^`bits`).
fn multiply(bits: u32, a: u32, b: u32) -> u32 {
    if bits == 8 {
        // Horner's rule on the bits of b, modulo x⁸ + x⁴ + x³ + x² + 1.
        return (0..8).rev().fold(0, |sum, bit| {
            (sum << 1) ^ ((sum >> 7) * 0x11D) ^ (a * (b >> bit & 1))
        });
    }
    // (a0 + a1·w)(b0 + b1·w), where w² = trace·w + 1.
    let half = bits / 2;
    let trace = if bits == 16 { 0x20 } else { 0x100 };
    let halves = |x: u32| (x & ((1 << half) - 1), x >> half);
    let ((a0, a1), (b0, b1)) = (halves(a), halves(b));
    let times = |x, y| multiply(half, x, y);
    let top = times(a1, b1);
    (times(a0, b0) ^ top) | (times(a0, b1) ^ times(a1, b0) ^ times(trace, top)) << half
}
