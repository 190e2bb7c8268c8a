//! A parity-check matrix, arranged for a walk over its loss patterns.

use alloc::vec::Vec;
use core::ops::Range;

use maxrec_kernels::Gf;

use crate::code::layout::Layout;
use crate::matrix::Matrix;

/// The columns in no group come first, and then each group's. Any columns after the last shard's
/// are never lost: they only follow the elimination.
pub(crate) struct Board {
    /// The shard that each column stands for.
    pub(crate) shards: Vec<usize>,
    pub(crate) groups: Vec<Range<usize>>,
    /// The groups' local rows, side by side. Any `local.rows()` columns of a group are independent.
    pub(crate) local: Matrix,
    pub(crate) global: Matrix,
}

impl Board {
    /// Treats every row alike.
    pub(crate) fn flat(shards: Vec<usize>, rows: Matrix) -> Self {
        Self {
            shards,
            groups: Vec::new(),
            local: Matrix::from_fn(0, 0, |_, _| Gf::ZERO),
            global: rows,
        }
    }

    pub(crate) fn grouped(layout: &Layout, checks: &Matrix) -> Self {
        let mut shards: Vec<_> = layout.outsiders().map(|j| layout.shard_of(j)).collect();
        let mut groups = Vec::new();
        for group in 0..layout.groups {
            let start = shards.len();
            shards.extend(layout.group(group));
            groups.push(start..shards.len());
        }
        let local = Matrix::from_fn(layout.local, shards.len(), |t, j| {
            let group = layout.group_of(shards[j]);
            group.map_or(Gf::ZERO, |g| checks[(g * layout.local + t, shards[j])])
        });
        let global = Matrix::from_fn(layout.global, shards.len(), |t, j| {
            checks[(layout.groups * layout.local + t, shards[j])]
        });
        Self {
            shards,
            groups,
            local,
            global,
        }
    }

    /// The columns in no group.
    pub(crate) fn outsiders(&self) -> Range<usize> {
        0..self.groups.first().map_or(self.shards.len(), |g| g.start)
    }

    /// The most excess losses that the groups from `group` on can hold.
    pub(crate) fn room_from(&self, group: usize) -> usize {
        self.groups.get(group).map_or(0, |first| {
            self.shards.len() - first.start - (self.groups.len() - group) * self.local.rows()
        })
    }
}

/// Advances an ascending choice among `0..count` to the next one. After the last, it returns to
/// the first and says `false`.
pub(crate) fn next_choice(chosen: &mut [usize], count: usize) -> bool {
    let slack = count - chosen.len();
    let moved = (0..chosen.len()).rfind(|&i| chosen[i] < slack + i);
    let (from, value) = moved.map_or((0, 0), |i| (i, chosen[i] + 1));
    for (slot, value) in chosen[from..].iter_mut().zip(value..) {
        *slot = value;
    }
    moved.is_some()
}
