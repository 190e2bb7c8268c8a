//! A maximally recoverable code that grows one member at a time.
//!
//! A determinant is linear in each column. So every maximal pattern that includes a new member
//! rules out one hyperplane of columns for it, and any column outside all of them will do.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::Gf;

use crate::code::algebra::unit;
use crate::code::patterns::{
    Hyperplanes, MAX_SCRATCH, Maximal, Meter, OrderedChecks, Outcome, Stopped, next_choice, walk,
};
use crate::matrix::Matrix;

/// A search is not started if one member would have more hyperplanes to avoid than about this.
pub(super) const MAX_HYPERPLANES: u64 = 1 << 20;
/// In a field of q elements, a hyperplane rules out one choice in q. After 24·q hyperplanes, only
/// about e⁻²⁴ of the choices are left.
pub(super) const HYPERPLANES_PER_ELEMENT: u64 = 24;
/// The most values drawn for one member before a search starts again.
pub(super) const DRAWS: u64 = 1 << 16;

/// A column holds its entries in its own group's local rows, and then those in the global rows.
pub(super) struct PartialCode {
    local: usize,
    global: usize,
    pub ungrouped: Vec<Vec<Gf>>,
    /// Each group starts with its local parities.
    pub groups: Vec<Vec<Vec<Gf>>>,
}

impl PartialCode {
    /// The local parities alone. The caller adds the first `global` columns unchecked, and they
    /// must be independent in the global rows.
    pub fn new(groups: usize, local: usize, global: usize) -> Self {
        let parities = (0..local).map(|t| unit(local + global, t)).collect();
        Self {
            local,
            global,
            ungrouped: Vec::new(),
            groups: vec![parities; groups],
        }
    }

    /// The ungrouped columns and all groups but `except`, followed by zeroed augmented columns.
    fn ordered(&self, except: Option<usize>, augmented: usize) -> OrderedChecks {
        let mut columns: Vec<_> = self.ungrouped.iter().collect();
        let mut groups = Vec::new();
        for (index, group) in self.groups.iter().enumerate() {
            if Some(index) != except {
                groups.push(columns.len()..columns.len() + group.len());
                columns.extend(group);
            }
        }
        let global = |t, j: usize| columns.get(j).map_or(Gf::ZERO, |c| c[self.local + t]);
        OrderedChecks {
            shards: (0..columns.len()).collect(),
            groups,
            local: Matrix::from_fn(self.local, columns.len(), |t, j| columns[j][t]),
            global: Matrix::from_fn(self.global, columns.len() + augmented, global),
            real_layout: None,
        }
    }

    /// Whether the code is maximally recoverable, given that it has no local failure.
    pub fn is_maximal(&self, meter: &Meter<'_>) -> Result<bool, Stopped> {
        let outcome = walk(&self.ordered(None, 0), Maximal, meter).outcome;
        Ok(outcome.into_failure()?.is_none())
    }

    /// The hyperplanes that a new member of `group` must avoid, one after another.
    ///
    /// This loops over the sets of shards in the same group that could be lost with the new member.
    /// It eliminates each set, and a walk then tries the losses in other groups. The augmented
    /// columns start as the identity, so they record what the elimination would do to any column.
    pub fn hyperplanes(&self, group: usize, meter: &Meter<'_>) -> Result<Vec<Gf>, Stopped> {
        let (in_group, height) = (&self.groups[group], self.local + self.global);
        let mut ordered = self.ordered(Some(group), height);
        let (others, width) = (ordered.global.clone(), ordered.global.columns());
        let first_augmented = ordered.shards.len();
        let mut hyperplanes = Vec::new();
        for lost in self.local - 1..height.min(in_group.len() + 1) {
            // If the group loses no more shards than it has local rows, those rows alone must do.
            let rows = if lost < self.local {
                self.local
            } else {
                height
            };
            if rows - lost > 1 + ordered.ungrouped().len() + ordered.most_excess_from(0) {
                continue;
            }
            let mut chosen: Vec<_> = (0..lost).collect();
            loop {
                let mut matrix = Matrix::from_fn(rows, width + lost, |t, j| match j {
                    _ if j >= width => in_group[chosen[j - width]][t],
                    _ if j >= first_augmented => Gf((j - first_augmented == t).into()),
                    _ if t >= self.local => others[(t - self.local, j)],
                    _ => Gf::ZERO,
                });
                matrix.reduce(width..width + lost);
                meter.spend((lost + 2) * matrix.entries().len(), 0)?;
                ordered.global = Matrix::from_fn(rows - lost, width, |t, j| matrix[(lost + t, j)]);
                let mut result = walk(&ordered, Hyperplanes::default(), meter);
                hyperplanes.append(&mut result.goal.0);
                if result.outcome != Outcome::Complete || hyperplanes.len() > MAX_SCRATCH {
                    return Err(Stopped);
                }
                if !next_choice(&mut chosen, in_group.len()) {
                    break;
                }
            }
        }
        Ok(hyperplanes)
    }
}
