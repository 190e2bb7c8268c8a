//! A maximally recoverable code that grows one member at a time.
//!
//! A determinant is linear in each column. So every maximal pattern that includes a new member
//! rules out one hyperplane of columns for it, and any column off all of them will do.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::Gf;

use crate::code::algebra::unit;
use crate::code::patterns::{
    Board, Ending, MAX_SCRATCH, Maximal, Meter, Planes, Stopped, next_choice, walk,
};
use crate::matrix::Matrix;

/// About the most planes for one member with which a search is begun.
pub(super) const MAX_PLANES: u64 = 1 << 20;
/// Each plane rules out one choice in q, so after this many times q about e⁻²⁴ of them are left.
pub(super) const PLANES_PER_ELEMENT: u64 = 24;
/// The most values drawn for one member before a search starts again.
pub(super) const DRAWS: u64 = 1 << 16;

/// A column holds its entries in its own group's local rows, and then those in the global rows.
pub(super) struct Growth {
    local: usize,
    global: usize,
    pub outsiders: Vec<Vec<Gf>>,
    /// Each group starts with its local parities.
    pub groups: Vec<Vec<Vec<Gf>>>,
}

impl Growth {
    /// The local parities alone. The caller adds the first `global` columns unchecked, and they
    /// must be independent in the global rows.
    pub fn new(groups: usize, local: usize, global: usize) -> Self {
        let parities = (0..local).map(|t| unit(local + global, t)).collect();
        Self {
            local,
            global,
            outsiders: Vec::new(),
            groups: vec![parities; groups],
        }
    }

    /// The outsiders and all groups but `except`, with room for probes.
    fn board(&self, except: Option<usize>, probes: usize) -> Board {
        let mut columns: Vec<_> = self.outsiders.iter().collect();
        let mut groups = Vec::new();
        for (index, group) in self.groups.iter().enumerate() {
            if Some(index) != except {
                groups.push(columns.len()..columns.len() + group.len());
                columns.extend(group);
            }
        }
        let global = |t, j: usize| columns.get(j).map_or(Gf::ZERO, |c| c[self.local + t]);
        Board {
            shards: (0..columns.len()).collect(),
            groups,
            local: Matrix::from_fn(self.local, columns.len(), |t, j| columns[j][t]),
            global: Matrix::from_fn(self.global, columns.len() + probes, global),
            hidden_layout: None,
        }
    }

    /// Whether the code is maximally recoverable, given that it has no weak spot.
    pub fn is_maximal(&self, meter: &Meter<'_>) -> Result<bool, Stopped> {
        let ending = walk(&self.board(None, 0), Maximal, meter).ending;
        Ok(ending.into_failure()?.is_none())
    }

    /// The planes that a new member of `group` must avoid, end to end.
    ///
    /// For each choice of its mates that are lost with it, those are eliminated here, and a walk
    /// tries the losses elsewhere. The probes start as unit columns, so they record what the
    /// elimination would do to any column.
    pub fn planes(&self, group: usize, meter: &Meter<'_>) -> Result<Vec<Gf>, Stopped> {
        let (mates, height) = (&self.groups[group], self.local + self.global);
        let mut board = self.board(Some(group), height);
        let (others, width) = (board.global.clone(), board.global.columns());
        let first_probe = board.shards.len();
        let mut planes = Vec::new();
        for lost in self.local - 1..height.min(mates.len() + 1) {
            // With one mate fewer than the local parities, the local rows alone must do.
            let rows = if lost < self.local {
                self.local
            } else {
                height
            };
            if rows - lost > 1 + board.outsiders().len() + board.room_from(0) {
                continue;
            }
            let mut chosen: Vec<_> = (0..lost).collect();
            loop {
                let mut matrix = Matrix::from_fn(rows, width + lost, |t, j| match j {
                    _ if j >= width => mates[chosen[j - width]][t],
                    _ if j >= first_probe => Gf((j - first_probe == t).into()),
                    _ if t >= self.local => others[(t - self.local, j)],
                    _ => Gf::ZERO,
                });
                matrix.reduce(width..width + lost);
                meter.spend((lost + 2) * matrix.entries().len(), 0)?;
                board.global = Matrix::from_fn(rows - lost, width, |t, j| matrix[(lost + t, j)]);
                let mut findings = walk(&board, Planes::default(), meter);
                planes.append(&mut findings.goal.0);
                if findings.ending != Ending::Complete || planes.len() > MAX_SCRATCH {
                    return Err(Stopped);
                }
                if !next_choice(&mut chosen, mates.len()) {
                    break;
                }
            }
        }
        Ok(planes)
    }
}
