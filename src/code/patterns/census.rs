//! Counts loss patterns without listing them.

use alloc::vec;
use alloc::vec::Vec;
use core::iter::Sum;
use core::ops::{Add, Mul};

use crate::code::layout::Layout;

/// A count of patterns. The largest, C(1024, 512), is past any integer but within an `f64`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Count {
    pub(crate) exact: Option<u128>,
    pub(crate) rounded: f64,
}

impl Count {
    pub(crate) const fn of(count: u64) -> Self {
        Self {
            exact: Some(count as u128),
            rounded: count as f64,
        }
    }

    pub(crate) fn saturated(self) -> u64 {
        let exact = self.exact.and_then(|exact| exact.try_into().ok());
        exact.unwrap_or(u64::MAX)
    }
}

impl Add for Count {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            exact: self
                .exact
                .zip(other.exact)
                .and_then(|(a, b)| a.checked_add(b)),
            rounded: self.rounded + other.rounded,
        }
    }
}

impl Mul for Count {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self {
            exact: self
                .exact
                .zip(other.exact)
                .and_then(|(a, b)| a.checked_mul(b)),
            rounded: self.rounded * other.rounded,
        }
    }
}

impl Sum for Count {
    fn sum<I: Iterator<Item = Self>>(counts: I) -> Self {
        counts.fold(Self::of(0), Add::add)
    }
}

/// The ways to choose 0, 1, …, `count` things of `count`.
pub(crate) fn binomials(count: usize) -> Vec<Count> {
    let mut row = vec![Count::of(1); count + 1];
    for length in 2..=count {
        (1..length).rev().for_each(|i| row[i] = row[i] + row[i - 1]);
    }
    row
}

/// The patterns that a layout allows.
pub(crate) struct Census {
    by_size: Vec<Count>,
    maximal: Count,
}

impl Census {
    pub(crate) fn of_all(layout: &Layout) -> Self {
        Self::take(layout, |_| true)
    }

    /// Only the patterns that a walk visits.
    pub(crate) fn of_cores(layout: &Layout) -> Self {
        Self::take(layout, |lost| lost == 0 || lost > layout.local)
    }

    fn take(layout: &Layout, may_lose: impl Fn(usize) -> bool) -> Self {
        // `table[mended][excess]` counts the patterns of the groups so far by their losses that
        // local parities mend, and their others.
        let blank = vec![Count::of(0); layout.global + 1];
        let mut table = vec![binomials(layout.outsiders().len())];
        table[0].resize(blank.len(), Count::of(0));
        for group in 0..layout.groups {
            let ways = binomials(layout.members_of(group).len() + layout.local);
            let mut next = vec![blank.clone(); table.len() + layout.local];
            for (lost, &ways) in ways.iter().enumerate().filter(|way| may_lose(way.0)) {
                let mended = lost.min(layout.local);
                for (to, from) in next[mended..].iter_mut().zip(&table) {
                    let sums = to.iter_mut().skip(lost - mended).zip(from);
                    for (sum, &count) in sums.filter(|(_, count)| count.rounded > 0.0) {
                        *sum = *sum + count * ways;
                    }
                }
            }
            table = next;
        }
        let mut by_size = vec![Count::of(0); layout.parity_shards() + 1];
        for (mended, counts) in table.iter().enumerate() {
            for (sum, &count) in by_size[mended..].iter_mut().zip(counts) {
                *sum = *sum + count;
            }
        }
        let maximal = table.iter().map(|counts| counts[layout.global]).sum();
        Self { by_size, maximal }
    }

    /// The patterns of a size, which is at most the number of parities.
    pub(crate) fn of_size(&self, size: usize) -> Count {
        self.by_size[size]
    }

    /// The patterns of 1 to `size` shards.
    pub(crate) fn up_to(&self, size: usize) -> u64 {
        self.by_size
            .iter()
            .skip(1)
            .take(size)
            .copied()
            .sum::<Count>()
            .saturated()
    }

    /// The patterns that use every global parity.
    pub(crate) fn maximal(&self) -> u64 {
        self.maximal.saturated()
    }
}
