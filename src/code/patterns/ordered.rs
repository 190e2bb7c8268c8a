//! A parity-check matrix, arranged for a walk over its loss patterns.

use alloc::vec::Vec;
use core::ops::Range;

use maxrec_kernels::Gf;

use crate::code::layout::Layout;
use crate::matrix::Matrix;

/// The columns of the ungrouped shards come first, then those of each group, then any augmented ones.
pub(crate) struct OrderedChecks {
    /// The shard of each column, except the augmented columns.
    pub shards: Vec<usize>,
    pub groups: Vec<Range<usize>>,
    /// The groups' local rows, side by side. They have no local failure.
    pub local: Matrix,
    pub global: Matrix,
    /// The real layout, if the code has groups and is walked as if it had none. Patterns that this
    /// layout forbids are expected to fail, and are skipped.
    pub real_layout: Option<Layout>,
}

impl OrderedChecks {
    /// Treats every shard as ungrouped.
    pub fn flat(shards: Vec<usize>, rows: Matrix) -> Self {
        Self {
            shards,
            groups: Vec::new(),
            local: Matrix::zero(0, 0),
            global: rows,
            real_layout: None,
        }
    }

    /// The caller must rule out local failures before it walks the result.
    pub(super) fn grouped(layout: &Layout, checks: &Matrix) -> Self {
        let mut shards: Vec<_> = layout.ungrouped().map(|j| layout.shard_of(j)).collect();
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
            real_layout: None,
        }
    }

    /// One group's local rows, as a code of their own. Its failures are the group's local failures.
    pub(super) fn local_code(&self, group: usize) -> Self {
        let columns = self.groups[group].clone();
        let rows = Matrix::from_fn(self.local.rows(), columns.len(), |t, j| {
            self.local[(t, columns.start + j)]
        });
        Self::flat(self.shards[columns].into(), rows)
    }

    pub fn ungrouped(&self) -> Range<usize> {
        0..self.groups.first().map_or(self.shards.len(), |g| g.start)
    }

    /// The most excess losses that the groups from `group` on can have.
    #[inline]
    pub fn most_excess_from(&self, group: usize) -> usize {
        self.groups.get(group).map_or(0, |first| {
            self.shards.len() - first.start - (self.groups.len() - group) * self.local.rows()
        })
    }

    /// The shards of these columns, ascending.
    pub(super) fn shards_of(&self, columns: &[usize]) -> Vec<usize> {
        let mut shards: Vec<_> = columns.iter().map(|&column| self.shards[column]).collect();
        shards.sort_unstable();
        shards
    }
}
