//! A polynomial that is given by its roots, evaluated at every point of a code in O(n log n).
//!
//! A code's points are numbered so that the difference of two is the point with the XOR of their
//! numbers. The logarithm of a product of differences is then a convolution under XOR, which the
//! Walsh-Hadamard transform turns into a product:
//!
//! ```text
//! log Π (x + r) = Σ log(point[x XOR r]) = walsh(walsh(is_root) · walsh(logs))[x] / n
//! ```
//!
//! For example, with the roots 0 and 3, the result at point 1 is log(point 1) + log(point 2).
//!
//! Logarithms count modulo 65,535. In 16 bits, that is addition with the carry added back in, and
//! `!log` is the negative of `log`.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::Gf;
use maxrec_kernels::internal::log;

/// The logarithm of a product.
#[inline(always)]
pub(super) fn add_logs(a: u16, b: u16) -> u16 {
    let sum = a.wrapping_add(b);
    sum + u16::from(sum < a)
}

#[inline(always)]
fn multiply_logs(a: u16, b: u16) -> u16 {
    let product = u32::from(a) * u32::from(b);
    add_logs(product as u16, (product >> 16) as u16)
}

/// What all the polynomials over one set of points have in common.
pub(super) struct RootProducts {
    /// The transform of the points' logarithms, divided by their number.
    spectrum: Vec<u16>,
}

impl RootProducts {
    /// For points that number a power of two, from 2 to 65,536.
    pub fn new(points: impl ExactSizeIterator<Item = Gf>) -> Self {
        // 65,536 is 1 modulo 65,535, so dividing by a power of two is a rotation.
        let bits = points.len().ilog2();
        let logs = points.map(|point| log(point).rotate_right(bits));
        Self {
            spectrum: walsh_hadamard(logs.collect()),
        }
    }

    pub fn points(&self) -> usize {
        self.spectrum.len()
    }

    /// For every point x, the logarithm of the product of x + r over the `roots` r other than x.
    pub fn logs(&self, roots: impl IntoIterator<Item = usize>) -> Vec<u16> {
        let mut is_root = vec![0; self.points()];
        roots.into_iter().for_each(|root| is_root[root] = 1);
        let mut spectrum = walsh_hadamard(is_root);
        for (value, &factor) in spectrum.iter_mut().zip(&self.spectrum) {
            *value = multiply_logs(*value, factor);
        }
        walsh_hadamard(spectrum)
    }
}

/// Applied twice, this multiplies by the number of values.
///
/// Each round pairs the two halves and interleaves the results. That moves the next bit of the index
/// to the top, so every round is the same loop, which the compiler can vectorise.
fn walsh_hadamard(mut values: Vec<u16>) -> Vec<u16> {
    let mut results = vec![0; values.len()];
    for _ in 0..values.len().ilog2() {
        let (low, high) = values.split_at(values.len() / 2);
        for ((pair, &low), &high) in results.chunks_exact_mut(2).zip(low).zip(high) {
            // If the pair is stored as one array, the compiler vectorises only that pair.
            pair[0] = add_logs(low, high);
            pair[1] = add_logs(low, !high);
        }
        core::mem::swap(&mut values, &mut results);
    }
    values
}

#[cfg(test)]
#[test]
fn the_products_are_those_of_plain_multiplication() {
    let mut rng = fastrand::Rng::with_seed(1);
    for count in [2, 4, 16, 256, 2048, 1 << 16] {
        let products = RootProducts::new((0..count).map(|point| Gf(point as u32)));
        let roots = Vec::from_iter((0..count).filter(|_| rng.bool()));
        let logs = products.logs(roots.iter().copied());
        for point in [0, count - 1, rng.usize(..count)] {
            let others = roots.iter().filter(|&&root| root != point);
            let product: Gf = others.map(|root| Gf((root ^ point) as u32)).product();
            assert_eq!(maxrec_kernels::internal::exp(logs[point]), product);
        }
    }
}
