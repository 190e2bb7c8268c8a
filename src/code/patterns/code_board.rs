//! The board of a whole code, which depends on whether it has a weak spot.

use alloc::vec::Vec;

use super::board::Board;
use super::goals::{Goal, Maximal};
use super::meter::{Meter, Stopped};
use super::walk::walk;
use crate::code::layout::Layout;
use crate::matrix::Matrix;

pub(crate) struct CodeBoard {
    pub board: Board,
    /// The layout whose cores a walk visits: the code's own, or one without groups.
    pub walked_layout: Layout,
    /// The first weak spot, as ascending shards.
    pub weak_spot: Option<Vec<usize>>,
    /// The patterns that were checked in the search for one.
    pub local_patterns: u64,
}

impl CodeBoard {
    pub fn new(layout: &Layout, checks: &Matrix, meter: &Meter<'_>) -> Result<Self, Stopped> {
        let board = Board::grouped(layout, checks);
        let mut local_patterns = 0;
        for group in 0..layout.groups {
            let findings = walk(&board.local_code(group), Maximal, meter);
            local_patterns += findings.checked;
            if let Some(weak_spot) = findings.ending.into_failure()? {
                let mut board = Board::flat((0..checks.columns()).collect(), checks.clone());
                board.hidden_layout = Some(*layout);
                return Ok(Self {
                    board,
                    walked_layout: Layout::flat(layout.data, layout.parity_shards()),
                    weak_spot: Some(weak_spot),
                    local_patterns,
                });
            }
        }
        Ok(Self {
            board,
            walked_layout: *layout,
            weak_spot: None,
            local_patterns,
        })
    }
}

/// Whether a code survives every allowed pattern that a goal wants.
pub(crate) fn passes(
    layout: &Layout,
    checks: &Matrix,
    goal: impl Goal,
    meter: &Meter<'_>,
) -> Result<bool, Stopped> {
    meter.spend(checks.entries().len(), 0)?;
    let board = CodeBoard::new(layout, checks, meter)?.board;
    Ok(walk(&board, goal, meter).ending.into_failure()?.is_none())
}
