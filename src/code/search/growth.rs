//! A maximally recoverable code that grows one member at a time.
//!
//! A determinant is linear in each column. So every maximal pattern that includes a new member
//! rules out one hyperplane of columns for it, and any column off all of them will do.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::Gf;

use crate::code::patterns::{Board, Goal, MAX_SCRATCH, Meter, Stopped, next_choice, walk};
use crate::matrix::Matrix;

/// A column's entries in its own group's local rows, and then in the global rows.
pub(crate) type Column = Vec<Gf>;

pub(crate) struct Growth {
    local: usize,
    global: usize,
    pub(crate) outsiders: Vec<Column>,
    /// Each group starts with its local parities.
    pub(crate) groups: Vec<Vec<Column>>,
}

/// The column that is 1 at `index` and 0 elsewhere.
pub(crate) fn unit(height: usize, index: usize) -> Column {
    (0..height).map(|row| Gf((row == index).into())).collect()
}

impl Growth {
    /// The local parities alone. The caller adds the first `global` columns unchecked, and they
    /// must be independent in the global rows.
    pub(crate) fn new(groups: usize, local: usize, global: usize) -> Self {
        let parities = (0..local).map(|t| unit(local + global, t)).collect();
        Self {
            local,
            global,
            outsiders: Vec::new(),
            groups: vec![parities; groups],
        }
    }

    /// The outsiders and all groups but `except`, with room for `trailing` more columns.
    fn board(&self, except: Option<usize>, trailing: usize) -> Board {
        let mut columns: Vec<_> = self.outsiders.iter().collect();
        let mut groups = Vec::new();
        for (_, group) in self
            .groups
            .iter()
            .enumerate()
            .filter(|g| Some(g.0) != except)
        {
            groups.push(columns.len()..columns.len() + group.len());
            columns.extend(group);
        }
        Board {
            shards: (0..columns.len()).collect(),
            groups,
            local: Matrix::from_fn(self.local, columns.len(), |t, j| columns[j][t]),
            global: Matrix::from_fn(self.global, columns.len() + trailing, |t, j| {
                columns
                    .get(j)
                    .map_or(Gf::ZERO, |column| column[self.local + t])
            }),
        }
    }

    /// Whether the code is maximally recoverable, given that its local codes are MDS.
    pub(crate) fn is_maximal(&self, meter: &Meter<'_>) -> Result<bool, Stopped> {
        let findings = walk(&self.board(None, 0), Goal::Maximal, None, meter);
        Ok(findings.into_failure()?.is_none())
    }

    /// The normals of the hyperplanes that a new member of `group` must avoid, end to end.
    pub(crate) fn planes(&self, group: usize, meter: &Meter<'_>) -> Result<Vec<Gf>, Stopped> {
        let (mates, height) = (&self.groups[group], self.local + self.global);
        let mut board = self.board(Some(group), height);
        let (others, width) = (board.global.clone(), board.global.columns());
        let probes = board.shards.len();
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
                // Unit columns follow the elimination, and so record what it would do to any column.
                let mut matrix = Matrix::from_fn(rows, width + lost, |t, j| match j {
                    _ if j >= width => mates[chosen[j - width]][t],
                    _ if j >= probes => Gf((j - probes == t).into()),
                    _ => t
                        .checked_sub(self.local)
                        .map_or(Gf::ZERO, |t| others[(t, j)]),
                });
                matrix.reduce(width..width + lost);
                meter.spend((lost + 2) * matrix.entries().len(), 0)?;
                board.global = Matrix::from_fn(rows - lost, width, |t, j| matrix[(lost + t, j)]);
                let mut findings = walk(&board, Goal::Planes, None, meter);
                planes.append(&mut findings.planes);
                if findings.stopped || planes.len() > MAX_SCRATCH {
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

pub(crate) fn dot(a: &[Gf], b: &[Gf]) -> Gf {
    a.iter().zip(b).map(|(&a, &b)| a * b).sum()
}
