//! Finds neighbouring columns of low rank.
//!
//! If p columns of R rows have rank r, then r combinations of those inputs carry all that the rows
//! need, and (R − r)·(p − r) multiplications are saved.
//!
//! Some MR codes have 16-bit or 32-bit coefficients, but are built over a subfield. Every group of such
//! a code has columns of low rank, in its encoding matrix and in its repair matrices.

use alloc::vec::Vec;
use core::ops::Range;

use super::cost::Costs;
use crate::field::{Field, Gf, PRODUCTS};

/// How many columns are looked at together: more than a group has in practice.
const WINDOW: usize = 64;

/// Columns that are all combinations of a few among them.
pub(crate) struct LowRank {
    pub(crate) columns: Range<usize>,
    /// The few columns. A row's entries there are the weights of its `basis` rows.
    pub(crate) pivots: Vec<usize>,
    /// The rows on `columns`, in reduced echelon form.
    pub(crate) basis: Vec<Vec<u8>>,
}

/// The block that starts where `columns` does and saves the most for each column, if it saves enough
/// to pay for storing its combinations and loading them again.
pub(crate) fn find_block(rows: &[&[u8]], columns: Range<usize>, costs: Costs) -> Option<LowRank> {
    let (start, width) = (columns.start, columns.len().min(WINDOW));
    let mut basis: Vec<_> = rows
        .iter()
        .map(|row| row[start..][..width].to_vec())
        .collect();
    let pivots = reduce(&mut basis, width);
    let rank = |len: usize| pivots.partition_point(|&pivot| pivot < len);
    let saving = |len: usize| (rows.len() - rank(len)) * (len - rank(len));
    let len = (1..=width).max_by(|&a, &b| (saving(a) * b).cmp(&(saving(b) * a)))?;
    let entries = rows.iter().flat_map(|row| &row[start..][..len]);
    let direct = costs.products(Field::Gf8, entries.filter(|&&byte| byte > 1).count());
    let products = costs.products(Field::Gf8, rank(len) * (len - rank(len) + rows.len()));
    if products + 2 * rank(len) * costs.transfer() + costs.start() >= direct {
        return None;
    }
    basis.truncate(rank(len));
    basis.iter_mut().for_each(|row| row.truncate(len));
    Some(LowRank {
        columns: start..start + len,
        pivots: pivots[..basis.len()]
            .iter()
            .map(|pivot| start + pivot)
            .collect(),
        basis,
    })
}

/// Brings `rows` to reduced echelon form, and returns the pivot columns.
fn reduce(rows: &mut [Vec<u8>], width: usize) -> Vec<usize> {
    let mut pivots = Vec::new();
    for column in 0..width {
        let rank = pivots.len();
        let inverse = |row: usize| Some((row, Gf(rows[row][column].into()).inverse()?));
        let Some((row, inverse)) = (rank..rows.len()).find_map(inverse) else {
            continue;
        };
        rows.swap(rank, row);
        let scale = &PRODUCTS[inverse.0 as usize];
        let pivot: Vec<_> = rows[rank]
            .iter()
            .map(|&byte| scale[usize::from(byte)])
            .collect();
        for row in rows.iter_mut() {
            let times = &PRODUCTS[usize::from(row[column])];
            row.iter_mut()
                .zip(&pivot)
                .for_each(|(byte, &term)| *byte ^= times[usize::from(term)]);
        }
        rows[rank] = pivot;
        pivots.push(column);
    }
    pivots
}
