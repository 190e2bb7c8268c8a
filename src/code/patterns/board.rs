//! A parity-check matrix, arranged for a walk over its loss patterns.

use alloc::vec::Vec;
use core::ops::Range;

use maxrec_kernels::Gf;

use crate::code::layout::Layout;
use crate::matrix::Matrix;

/// The outsiders' columns come first, then each group's, then any probes.
pub(crate) struct Board {
    /// The shard that each column stands for, up to the probes.
    pub shards: Vec<usize>,
    pub groups: Vec<Range<usize>>,
    /// The groups' local rows, side by side. They have no weak spot.
    pub local: Matrix,
    pub global: Matrix,
    /// The layout, if it has groups that the board hides. What it forbids is then expected to
    /// fail, and is passed over.
    pub hidden_layout: Option<Layout>,
}

impl Board {
    /// A board on which every shard is an outsider.
    pub fn flat(shards: Vec<usize>, rows: Matrix) -> Self {
        Self {
            shards,
            groups: Vec::new(),
            local: Matrix::zero(0, 0),
            global: rows,
            hidden_layout: None,
        }
    }

    /// The caller must rule out weak spots before it walks this board.
    pub(super) fn grouped(layout: &Layout, checks: &Matrix) -> Self {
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
            hidden_layout: None,
        }
    }

    /// One group's local rows, as a board of their own. Its failures are the group's weak spots.
    pub(super) fn local_code(&self, group: usize) -> Self {
        let columns = self.groups[group].clone();
        let rows = Matrix::from_fn(self.local.rows(), columns.len(), |t, j| {
            self.local[(t, columns.start + j)]
        });
        Self::flat(self.shards[columns].into(), rows)
    }

    pub fn outsiders(&self) -> Range<usize> {
        0..self.groups.first().map_or(self.shards.len(), |g| g.start)
    }

    /// The room in the groups from `group` on.
    #[inline]
    pub fn room_from(&self, group: usize) -> usize {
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
