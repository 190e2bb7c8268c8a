//! Counts loss patterns without listing them.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;
use core::iter::Sum;
use core::ops::{Add, Mul};

use crate::code::layout::Layout;

/// A count of patterns. The largest, C(1024, 512), is past any integer but within an `f64`.
#[derive(Clone, Copy, Debug)]
pub(in crate::code) struct Count {
    pub(in crate::code) exact: Option<u128>,
    pub(in crate::code) rounded: f64,
}

impl Count {
    pub(in crate::code) const fn of(count: u64) -> Self {
        Self {
            exact: Some(count as u128),
            rounded: count as f64,
        }
    }

    pub(in crate::code) fn saturated(self) -> u64 {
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
pub(in crate::code) fn binomials(count: usize) -> Vec<Count> {
    let mut row = vec![Count::of(1); count + 1];
    for length in 2..=count {
        (1..length).rev().for_each(|i| row[i] = row[i] + row[i - 1]);
    }
    row
}

/// The patterns that a layout allows, by their size and their excess.
pub(in crate::code) struct Census {
    counts: BTreeMap<(usize, usize), Count>,
    globals: usize,
}

impl Census {
    pub(in crate::code) fn of_all(layout: &Layout) -> Self {
        Self::take(layout, |_| true)
    }

    /// Only the patterns that a walk visits.
    pub(in crate::code) fn of_cores(layout: &Layout) -> Self {
        Self::take(layout, |lost| lost == 0 || lost > layout.local)
    }

    fn take(layout: &Layout, may_lose: impl Fn(usize) -> bool) -> Self {
        let outsiders = binomials(layout.outsiders().len()).into_iter().enumerate();
        let outsiders = outsiders.take(layout.global + 1);
        let mut counts: BTreeMap<_, _> = outsiders.map(|(i, ways)| ((i, i), ways)).collect();
        for group in 0..layout.groups {
            let ways = binomials(layout.members_of(group).len() + layout.local);
            let mut next = BTreeMap::new();
            for ((size, excess), count) in counts {
                let most = layout.local + layout.global - excess;
                let ways = ways.iter().enumerate().take(most + 1);
                for (lost, &ways) in ways.filter(|&(lost, _)| may_lose(lost)) {
                    let key = (size + lost, excess + lost.saturating_sub(layout.local));
                    let sum = next.entry(key).or_insert(Count::of(0));
                    *sum = *sum + count * ways;
                }
            }
            counts = next;
        }
        Self {
            counts,
            globals: layout.global,
        }
    }

    pub(in crate::code) fn of_size(&self, size: usize) -> Count {
        self.counts
            .range((size, 0)..(size + 1, 0))
            .map(|(_, &count)| count)
            .sum()
    }

    /// The patterns of 1 to `size` shards.
    pub(in crate::code) fn up_to(&self, size: usize) -> u64 {
        (1..=size)
            .map(|size| self.of_size(size))
            .sum::<Count>()
            .saturated()
    }

    /// The patterns that use every global parity.
    pub(in crate::code) fn maximal(&self) -> u64 {
        let maximal = self.counts.iter().filter(|(key, _)| key.1 == self.globals);
        maximal.map(|(_, &count)| count).sum::<Count>().saturated()
    }
}
