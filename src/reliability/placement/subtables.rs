//! Finds the heavy subtables of a table of counts. A subtable is a choice of rows and of columns,
//! and it is heavy if its cells add up to a given weight or more.
//!
//! Once the rows are chosen, the columns with the largest sums are the best choice. So only the rows
//! are searched, depth first. Equal rows are tried once, and a branch that cannot reach the weight
//! is cut off.

use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Reverse;

use super::budget::{Budget, OutOfBudget};

/// The steps that a cell costs, each time that the heaviest columns are picked.
const CELL_STEPS: usize = 4;

/// The cells of a row, and a weight that counts whichever columns are chosen.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Row<'a> {
    pub(super) bonus: usize,
    pub(super) cells: &'a [usize],
}

/// The size and the weight of the subtables to find.
#[derive(Clone, Copy)]
pub(super) struct HeavySubtables {
    pub(super) rows: usize,
    pub(super) columns: usize,
    /// The least weight that counts as heavy.
    pub(super) weight: usize,
}

/// The sum of the `count` largest values, which it moves to the front, the least of them last.
pub(super) fn sum_of_largest(values: &mut [usize], count: usize) -> usize {
    if let Some(last) = count.checked_sub(1) {
        values.select_nth_unstable_by_key(last, |&value| Reverse(value));
    }
    values[..count].iter().sum()
}

/// A row in the order of the search, with what the rows from it on can add.
struct RankedRow<'a> {
    /// The most that it adds to a subtable.
    weight: usize,
    row: Row<'a>,
    /// The number of rows that equal it, counting itself and later rows.
    copies: usize,
}

impl HeavySubtables {
    /// A score that is 0 exactly when no subtable is heavy, and grows with their number and weight.
    /// It stops once that passes `enough`. Every subtable includes the row `base`.
    pub(super) fn score(
        self,
        base: &[usize],
        rows: &[Row<'_>],
        enough: u64,
        budget: &mut Budget,
    ) -> Result<u64, OutOfBudget> {
        let width = base.len();
        budget.spend((rows.len() + 1) * (width + 4) * CELL_STEPS)?;
        let (mut sums, mut scratch) = (base.to_vec(), base.to_vec());
        if self.rows == 0 {
            return Ok(self.score_of(0, &mut scratch));
        }
        let ranked = self.rank(rows, &mut scratch);
        let most_bonus = rows.iter().map(|row| row.bonus).max().unwrap_or(0);
        // For each column: its largest cell, and the sum of its cells from each row on.
        let (mut largest, mut rest) = (vec![0; width], vec![0; (ranked.len() + 1) * width]);
        for (at, entry) in ranked.iter().enumerate().rev() {
            for (column, &cell) in entry.row.cells.iter().enumerate() {
                largest[column] = largest[column].max(cell);
                rest[at * width + column] = rest[(at + 1) * width + column] + cell;
            }
        }

        let (mut chosen, mut next, mut bonus, mut score) = (Vec::new(), 0, 0, 0_u64);
        loop {
            budget.spend((width + self.rows + 4) * CELL_STEPS)?;
            let wanted = self.rows - chosen.len();
            scratch.copy_from_slice(&sums);
            let mut may_be_heavy = false;
            if wanted == 0 {
                let found = self.score_of(bonus, &mut scratch);
                score = score.saturating_add(found.saturating_mul(ways(&ranked, &chosen)));
                if score > enough {
                    return Ok(score);
                }
            } else if let Some(heaviest) = ranked.get(next..next + wanted) {
                let by_rows: usize = heaviest.iter().map(|entry| entry.weight).sum();
                if bonus + by_rows + sum_of_largest(&mut scratch, self.columns) >= self.weight {
                    for column in 0..width {
                        let more = rest[next * width + column].min(wanted * largest[column]);
                        scratch[column] = sums[column] + more;
                    }
                    let by_columns = sum_of_largest(&mut scratch, self.columns);
                    may_be_heavy = bonus + wanted * most_bonus + by_columns >= self.weight;
                }
            }
            if may_be_heavy {
                let row = ranked[next].row;
                bonus += row.bonus;
                (0..width).for_each(|column| sums[column] += row.cells[column]);
                chosen.push(next);
                next += 1;
            } else if let Some(last) = chosen.pop() {
                let row = ranked[last].row;
                bonus -= row.bonus;
                (0..width).for_each(|column| sums[column] -= row.cells[column]);
                next = last + ranked[last].copies;
            } else {
                return Ok(score);
            }
        }
    }

    /// The heaviest rows first, and equal ones together.
    fn rank<'a>(self, rows: &[Row<'a>], scratch: &mut [usize]) -> Vec<RankedRow<'a>> {
        let mut ranked = Vec::with_capacity(rows.len());
        for &row in rows {
            scratch.copy_from_slice(row.cells);
            ranked.push(RankedRow {
                weight: row.bonus + sum_of_largest(scratch, self.columns),
                row,
                copies: 1,
            });
        }
        ranked.sort_unstable_by_key(|entry| Reverse((entry.weight, entry.row)));
        for at in (1..ranked.len()).rev() {
            if ranked[at - 1].row == ranked[at].row {
                ranked[at - 1].copies += ranked[at].copies;
            }
        }
        ranked
    }

    /// The score of one choice of rows. Columns that tie with the lightest one chosen count too,
    /// so that lightening any of them shows as progress.
    fn score_of(self, bonus: usize, sums: &mut [usize]) -> u64 {
        let weight = bonus + sum_of_largest(sums, self.columns);
        let Some(over) = weight.checked_sub(self.weight) else {
            return 0;
        };
        let (chosen, others) = sums.split_at(self.columns);
        let ties = others.iter().filter(|&sum| Some(sum) == chosen.last());
        (1 + over * sums.len() + ties.count()) as u64
    }
}

/// The number of choices of rows that `chosen` stands for, since equal rows are interchangeable.
fn ways(ranked: &[RankedRow<'_>], chosen: &[usize]) -> u64 {
    let (mut ways, mut run) = (1_u64, 0);
    for &at in chosen {
        let is_repeat = at > 0 && ranked[at - 1].copies > 1;
        run = if is_repeat { run + 1 } else { 1 };
        ways = ways.saturating_mul(ranked[at].copies as u64) / run;
    }
    ways.max(1)
}
