//! Shards as points of the field: shard x is at the element x, so that a difference is an XOR.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::Gf;

use crate::codec::root_products::RootProducts;

pub(super) fn element(point: usize) -> Gf {
    Gf(point as u32)
}

/// The quotient, or zero if the divisor is.
#[inline(always)]
pub(super) fn over(dividend: Gf, divisor: Gf) -> Gf {
    dividend * divisor.inverse().unwrap_or(Gf::ZERO)
}

/// The points below a power of two, and what all the repairs of a code use of them.
pub(super) struct Points {
    pub root_products: RootProducts,
    /// s_k is the polynomial whose roots are the first 2^k points. For each k, this has its values
    /// at the points 1, 2, 4 and so on.
    vanishing: Vec<Vec<Gf>>,
    /// The twiddle between the points x − 1 and x. If x ends in k zeros, it is s_k(x − 2^k) / s_k(2^k).
    twiddles: Vec<Gf>,
}

impl Points {
    pub fn new(shards: usize) -> Self {
        let count = shards.next_power_of_two();
        let mut points = Self {
            root_products: RootProducts::new((0..count).map(element)),
            vanishing: vec![(0..count.ilog2()).map(|bit| element(1 << bit)).collect()],
            twiddles: Vec::new(),
        };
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

    pub fn count(&self) -> usize {
        self.root_products.points()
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
