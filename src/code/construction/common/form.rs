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
    pub local: Matrix,
    /// The global parities in terms of the data.
    pub global: Matrix,
}

/// A code's parity-check and generator matrices. Each has a row for every parity shard.
pub(crate) struct Matrices {
    /// The parity-check matrix, with a column for each shard.
    pub checks: Matrix,
    /// Every parity in terms of the data.
    pub generator: Matrix,
}

impl Form {
    /// Reed-Solomon, or any other code without groups.
    pub fn flat(global: Matrix) -> Self {
        let local = Matrix::zero(0, 0);
        Self { local, global }
    }

    /// Rescales whole groups and single parities so that more coefficients are 1, which the
    /// kernels apply as a plain XOR. Scaling a shard changes no rank.
    pub fn with_more_ones(mut self, layout: &Layout) -> Self {
        for members in (0..layout.groups).map(|group| layout.members_of(group)) {
            for row in 0..layout.local {
                scale_commonest(&mut self.local.row_mut(row)[members.clone()]);
            }
            if layout.locality == Locality::Data && layout.global > 0 {
                let first = self.global[(0, members.start)];
                for row in 0..layout.global {
                    divide(&mut self.global.row_mut(row)[members.clone()], first);
                }
            }
        }
        // A global inside a group cannot be rescaled, since the local parity must stay its XOR.
        if layout.locality == Locality::Data {
            for row in 0..layout.global {
                scale_commonest(self.global.row_mut(row));
            }
        }
        self
    }

    /// The parity-check matrix in shard order: the local rows group by group, then the globals.
    pub fn checks(&self, layout: &Layout) -> Matrix {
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

    pub fn matrices(&self, layout: &Layout) -> Matrices {
        let checks = self.checks(layout);
        let mut generator = Matrix::from_fn(checks.rows(), layout.data, |i, j| checks[(i, j)]);
        for row in 0..layout.groups * layout.local {
            // A local parity may cover global parities. Substitute each one's row of data coefficients.
            for (t, &weight) in checks.row(row)[layout.global_shards()].iter().enumerate() {
                if weight.is_zero() {
                    continue;
                }
                for (entry, &term) in generator.row_mut(row).iter_mut().zip(self.global.row(t)) {
                    *entry += weight * term;
                }
            }
        }
        Matrices { checks, generator }
    }
}

/// Divides by the commonest non-zero entry, the least of them if several tie.
fn scale_commonest(entries: &mut [Gf]) {
    let mut sorted: Vec<_> = entries.iter().copied().filter(|e| !e.is_zero()).collect();
    sorted.sort_unstable();
    let runs = sorted.chunk_by(|a, b| a == b).rev();
    if let Some(commonest) = runs.max_by_key(|run| run.len()) {
        divide(entries, commonest[0]);
    }
}

/// A divisor of zero changes nothing.
fn divide(entries: &mut [Gf], divisor: Gf) {
    let scale = divisor.inverse().unwrap_or(Gf::ONE);
    for entry in entries {
        *entry *= scale;
    }
}
