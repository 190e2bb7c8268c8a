//! The canonical form `[I F; 0 H]`, which every construction fills in, and the matrices that
//! follow from it.

use alloc::vec::Vec;

use maxrec_kernels::Gf;

use crate::code::layout::{Layout, Locality};
use crate::matrix::Matrix;

/// A code's coefficients, solved for its parities.
#[derive(Clone, Debug)]
pub(crate) struct Form {
    /// F with its blocks side by side: a row for each local parity of a group, and a column for
    /// each member.
    pub(crate) local: Matrix,
    /// The global parities in terms of the data.
    pub(crate) global: Matrix,
}

impl Form {
    /// Reed-Solomon, or any other code without groups.
    pub(crate) fn flat(global: Matrix) -> Self {
        let local = Matrix::from_fn(0, 0, |_, _| Gf::ZERO);
        Self { local, global }
    }

    /// Rescales whole groups and single parities so that more coefficients are 1, which the
    /// kernels apply as a plain XOR. Scaling a shard changes no rank.
    pub(crate) fn with_more_ones(mut self, layout: &Layout) -> Self {
        for members in (0..layout.groups).map(|group| layout.members_of(group)) {
            for row in 0..layout.local {
                scale_commonest(&mut self.local.row_mut(row)[members.clone()]);
            }
            if layout.locality == Locality::Data && layout.global > 0 {
                let scale = self.global[(0, members.start)].inverse().unwrap_or(Gf::ONE);
                for row in 0..layout.global {
                    let entries = &mut self.global.row_mut(row)[members.clone()];
                    entries.iter_mut().for_each(|entry| *entry *= scale);
                }
            }
        }
        // A global inside a group has no scale of its own: its group's XOR fixes it.
        if layout.locality == Locality::Data {
            (0..layout.global).for_each(|row| scale_commonest(self.global.row_mut(row)));
        }
        self
    }

    /// The parity-check matrix in shard order: the local rows group by group, then the globals.
    pub(crate) fn checks(&self, layout: &Layout) -> Matrix {
        let mut checks = Matrix::from_fn(layout.parity_shards(), layout.total_shards(), |i, j| {
            Gf((layout.data + i == j).into())
        });
        for group in 0..layout.groups {
            for member in layout.members_of(group) {
                let shard = layout.shard_of(member);
                for row in 0..layout.local {
                    checks[(group * layout.local + row, shard)] = self.local[(row, member)];
                }
            }
        }
        for row in 0..layout.global {
            checks.row_mut(layout.groups * layout.local + row)[..layout.data]
                .copy_from_slice(self.global.row(row));
        }
        checks
    }

    /// The parity-check matrix, and every parity in terms of the data.
    pub(crate) fn matrices(&self, layout: &Layout) -> (Matrix, Matrix) {
        let checks = self.checks(layout);
        let mut generator = Matrix::from_fn(checks.rows(), layout.data, |i, j| checks[(i, j)]);
        for row in 0..layout.groups * layout.local {
            let globals = checks.row(row)[layout.global_shards()].iter().enumerate();
            for (t, &weight) in globals.filter(|(_, weight)| !weight.is_zero()) {
                for (entry, &term) in generator.row_mut(row).iter_mut().zip(self.global.row(t)) {
                    *entry += weight * term;
                }
            }
        }
        (checks, generator)
    }
}

/// Divides by the commonest non-zero entry, the least of them if several tie.
fn scale_commonest(entries: &mut [Gf]) {
    let mut sorted: Vec<_> = entries.iter().copied().filter(|e| !e.is_zero()).collect();
    sorted.sort_unstable();
    let runs = sorted.chunk_by(|a, b| a == b).rev();
    if let Some(scale) = runs
        .max_by_key(|run| run.len())
        .and_then(|run| run[0].inverse())
    {
        entries.iter_mut().for_each(|entry| *entry *= scale);
    }
}
