//! The points of a wide code, as elements of our own field.
//!
//! A format's symbol x stands for the sum of the elements β_i whose bit i is set in x. These form a
//! Cantor basis: β_0 is 1, and β_i² + β_i is β_(i−1). So s_k, the polynomial whose roots are the first
//! 2^k points, takes the point x to the point x >> k, and its derivative is 1.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::internal::{Basis, Layout};
use maxrec_kernels::{Backend, Gf};

use super::format::WideFormat;

/// Leopard's basis of GF(2^8), which has the same polynomial as ours.
const BASIS_8: [u8; 8] = [1, 214, 152, 146, 86, 200, 88, 230];
/// Its basis of GF(2^16), as elements of our field. The test below derives them.
const BASIS_16: [u16; 16] = [
    0x0001, 0x00D6, 0x0099, 0x0045, 0x0019, 0x0015, 0x00D3, 0x00A5, 0x6CE3, 0xFD3D, 0xA1D8, 0xC33E,
    0xA508, 0x4FBF, 0x3C53, 0xC4AF,
];

pub(super) struct Points {
    /// How the kernels read the format's symbols.
    pub basis: Basis,
    /// The element that each point stands for.
    pub elements: Vec<Gf>,
    /// The twiddle between each point and the next.
    twiddles: Vec<Gf>,
}

impl Points {
    /// The first `count` points, which is a power of two that fits the format's field.
    pub fn new(format: WideFormat, count: usize, backend: Backend) -> Self {
        let layout = match format {
            WideFormat::Leopard8 => Layout::Bytes,
            WideFormat::Jam => Layout::Words,
            WideFormat::ReedSolomonSimd | WideFormat::Leopard16 => Layout::Chunks,
        };
        let betas: Vec<_> = match layout {
            Layout::Bytes => BASIS_8.map(|byte| Gf(byte.into())).into(),
            _ => BASIS_16.map(|word| Gf(word.into())).into(),
        };
        let mut elements = vec![Gf::ZERO; count];
        for (bit, &beta) in betas[..count.ilog2() as usize].iter().enumerate() {
            let (lower, upper) = elements.split_at_mut(1 << bit);
            upper
                .iter_mut()
                .zip(lower)
                .for_each(|(sum, lower)| *sum = *lower + beta);
        }
        // Two halves of 2^k points meet at x, which ends in k zeros. Their twiddle is s_k(x − 2^k).
        let twiddle = |point: usize| elements[(point >> point.trailing_zeros()) - 1];
        Self {
            basis: Basis::new(backend, layout, &betas).expect("a Cantor basis suits the kernels"),
            twiddles: (1..count).map(twiddle).collect(),
            elements,
        }
    }

    /// The twiddles of the aligned block of `len` points from `start` on.
    pub fn twiddles(&self, start: usize, len: usize) -> &[Gf] {
        &self.twiddles[start..][..len - 1]
    }
}

#[cfg(test)]
#[test]
fn the_basis_is_leopards() {
    /// Leopard's basis, as polynomials in a root of 0x1002D.
    const POLYNOMIALS: [u16; 16] = [
        0x0001, 0xACCA, 0x3C0E, 0x163E, 0xC582, 0xED2E, 0x914C, 0x4012, 0x6C98, 0x10D8, 0x6A72,
        0xB900, 0xFDB8, 0xFB34, 0xFF38, 0x991E,
    ];
    /// Such a root in our GF(2^16). Any of the 16 would give the same bytes.
    const ROOT: Gf = Gf(0x600A);

    let at_root = |polynomial: u16| {
        let coefficients = (0..16).rev().map(|bit| u32::from(polynomial >> bit & 1));
        coefficients.fold(Gf::ZERO, |value, coefficient| {
            value * ROOT + Gf(coefficient)
        })
    };
    assert_eq!(
        POLYNOMIALS.map(at_root),
        BASIS_16.map(|word| Gf(word.into()))
    );
}
