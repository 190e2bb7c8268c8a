//! Counting combinations, and stepping through them.

use alloc::vec;
use alloc::vec::Vec;
use core::iter::Sum;
use core::ops::{Add, AddAssign, Mul};

/// A count of patterns. The largest, C(1024, 512), overflows `u128` but fits an `f64`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Count {
    pub exact: Option<u128>,
    pub rounded: f64,
}

impl Count {
    pub const ZERO: Self = Self::of(0);

    pub const fn of(count: u64) -> Self {
        Self {
            exact: Some(count as u128),
            rounded: count as f64,
        }
    }

    pub fn saturated(self) -> u64 {
        let exact = self.exact.and_then(|exact| exact.try_into().ok());
        exact.unwrap_or(u64::MAX)
    }
}

impl Add for Count {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            exact: self.exact.and_then(|exact| exact.checked_add(other.exact?)),
            rounded: self.rounded + other.rounded,
        }
    }
}

impl AddAssign for Count {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul for Count {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self {
            exact: self.exact.and_then(|exact| exact.checked_mul(other.exact?)),
            rounded: self.rounded * other.rounded,
        }
    }
}

impl Sum for Count {
    fn sum<I: Iterator<Item = Self>>(counts: I) -> Self {
        counts.fold(Self::ZERO, Add::add)
    }
}

/// The ways to choose 0, 1, …, `count` things of `count`.
pub(crate) fn binomials(count: usize) -> Vec<Count> {
    let mut row = vec![Count::of(1); count + 1];
    for length in 2..=count {
        for i in (1..length).rev() {
            row[i] = row[i] + row[i - 1];
        }
    }
    row
}

/// Advances an ascending combination of `0..count` to the next one. After the last, it wraps to the
/// first and returns `false`.
pub(crate) fn next_choice(chosen: &mut [usize], count: usize) -> bool {
    let slack = count - chosen.len();
    let moved = (0..chosen.len()).rfind(|&i| chosen[i] < slack + i);
    let lowest = moved.map_or(0, |i| chosen[i] + 1);
    for (slot, value) in chosen[moved.unwrap_or(0)..].iter_mut().zip(lowest..) {
        *slot = value;
    }
    moved.is_some()
}
