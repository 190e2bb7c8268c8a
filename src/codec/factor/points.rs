//! Shards as points of the field: shard x is at the element x, so that a difference is an XOR.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::{Field, Gf};

/// The number of non-zero elements of GF(2^16), which holds every point.
const PERIOD: usize = (1 << 16) - 1;
/// The least power of its generator that is in GF(2^8).
const SUBFIELD_STEP: usize = PERIOD / 255;

pub(super) fn element(point: usize) -> Gf {
    Gf(point as u32)
}

/// The quotient, or zero if the divisor is.
#[inline]
pub(super) fn over(dividend: Gf, divisor: Gf) -> Gf {
    dividend * divisor.inverse().unwrap_or(Gf::ZERO)
}

/// The points below a power of two, and what all the repairs of a code use of them.
pub(super) struct Points {
    /// The Walsh-Hadamard transform of their logarithms, with 0 for the point zero.
    log_spectrum: Vec<i64>,
    /// The first powers of the generator, and those that are in GF(2^8).
    small_powers: Vec<Gf>,
    subfield_powers: Vec<Gf>,
    /// For each k, the values at the powers of two of s_k, the product of x + v over all v < 2^k.
    vanishing: Vec<Vec<Gf>>,
    /// Between the points x − 1 and x, where x ends in k zeros, s_k(x − 2^k) / s_k(2^k).
    twiddles: Vec<Gf>,
}

impl Points {
    pub fn new(shards: usize) -> Self {
        let count = shards.next_power_of_two();
        let powers = |base: Gf, count| {
            let powers = core::iter::successors(Some(Gf::ONE), move |&power| Some(power * base));
            Vec::from_iter(powers.take(count))
        };
        let generator = Field::Gf16.generator();
        let mut points = Self {
            log_spectrum: Vec::new(),
            small_powers: powers(generator, SUBFIELD_STEP),
            subfield_powers: powers(generator.pow(SUBFIELD_STEP as u64), 255),
            vanishing: vec![(0..count.ilog2()).map(|bit| element(1 << bit)).collect()],
            twiddles: Vec::new(),
        };
        points.log_spectrum = points.logarithms(count);
        walsh_hadamard(&mut points.log_spectrum);
        for layer in 0..count.ilog2() as usize {
            let last = &points.vanishing[layer];
            let next = last.iter().map(|&value| value * (value + last[layer]));
            points.vanishing.push(next.collect());
        }
        let twiddle = |point: usize| {
            let (layer, half) = (point.trailing_zeros() as usize, 1 << point.trailing_zeros());
            over(
                points.vanishing(layer, point - half),
                points.vanishing(layer, half),
            )
        };
        points.twiddles = (1..count).map(twiddle).collect();
        points
    }

    /// A wide element is a byte times some a + y, and the small powers meet each such line once.
    fn logarithms(&self, count: usize) -> Vec<i64> {
        let (mut of_byte, mut of_line) = ([0; 256], [0; 256]);
        for (index, power) in self.subfield_powers.iter().enumerate() {
            of_byte[power.0 as usize] = (index * SUBFIELD_STEP) as i64;
        }
        let line = |wide: Gf| {
            (
                over(Gf(wide.0 & 0xFF), Gf(wide.0 >> 8)).0 as usize,
                of_byte[wide.0 as usize >> 8],
            )
        };
        for (index, &power) in self.small_powers.iter().enumerate().skip(1) {
            let (line, scale) = line(power);
            of_line[line] = index as i64 - scale;
        }
        let logarithm = |point: usize| match of_byte.get(point) {
            Some(&logarithm) => logarithm,
            None => {
                let (line, scale) = line(element(point));
                of_line[line] + scale
            }
        };
        (0..count).map(logarithm).collect()
    }

    pub fn count(&self) -> usize {
        self.log_spectrum.len()
    }

    /// For every point x, the logarithm of the product of x + r over the `roots` r other than x.
    ///
    /// That is a convolution under XOR, which the Walsh-Hadamard transform makes a product.
    pub fn log_products(&self, roots: impl IntoIterator<Item = usize>) -> Vec<i64> {
        let mut sums = vec![0; self.count()];
        roots.into_iter().for_each(|root| sums[root] = 1);
        walsh_hadamard(&mut sums);
        sums.iter_mut()
            .zip(&self.log_spectrum)
            .for_each(|(sum, factor)| *sum *= factor);
        walsh_hadamard(&mut sums);
        sums.iter_mut()
            .for_each(|sum| *sum >>= self.count().ilog2());
        sums
    }

    pub fn exp(&self, logarithm: i64) -> Gf {
        let logarithm = logarithm.rem_euclid(PERIOD as i64) as usize;
        self.small_powers[logarithm % SUBFIELD_STEP]
            * self.subfield_powers[logarithm / SUBFIELD_STEP]
    }

    /// s_k at a point, for k = `layers`. It is linear in the point's bits.
    pub fn vanishing(&self, layers: usize, point: usize) -> Gf {
        let values = self.vanishing[layers].iter().enumerate();
        values
            .filter(|(bit, _)| point >> bit & 1 == 1)
            .map(|(_, &value)| value)
            .sum()
    }

    /// The derivative of s_k, which is a constant: the product of the points from 1 to 2^k − 1.
    pub fn slope(&self, layers: usize) -> Gf {
        (0..layers)
            .map(|layer| self.vanishing[layer][layer])
            .product()
    }

    /// The twiddles of the aligned block of `len` points from `start` on.
    pub fn twiddles(&self, start: usize, len: usize) -> &[Gf] {
        &self.twiddles[start..][..len - 1]
    }
}

/// Applied twice, this multiplies by the number of values.
fn walsh_hadamard(values: &mut [i64]) {
    for half in (0..values.len().ilog2()).map(|layer| 1 << layer) {
        for block in values.chunks_exact_mut(2 * half) {
            let (low, high) = block.split_at_mut(half);
            for (low, high) in low.iter_mut().zip(high) {
                (*low, *high) = (*low + *high, *low - *high);
            }
        }
    }
}
