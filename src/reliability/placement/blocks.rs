//! Finds the heavy blocks of a table: some of its lines, crossed with some of its columns.
//!
//! Once the lines are chosen, the heaviest columns are the best. So only the lines are searched,
//! depth first. Equal lines are tried once, and a branch ends when it cannot reach the weight.

use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Reverse;

use super::allowance::{Allowance, Overspent};

/// The steps that a cell costs, each time that the heaviest columns are picked.
const CELL_STEPS: usize = 4;

/// The cells of a line, and a weight that counts whichever columns are chosen.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct TableLine<'a> {
    pub(super) bonus: usize,
    pub(super) cells: &'a [usize],
}

/// The blocks that are sought.
#[derive(Clone, Copy)]
pub(super) struct HeavyBlocks {
    pub(super) lines: usize,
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

/// A line in the order of the search, with what the lines from it on can add.
struct RankedLine<'a> {
    /// The most that it adds to a block.
    weight: usize,
    line: TableLine<'a>,
    /// The lines from it on that equal it.
    copies: usize,
}

impl HeavyBlocks {
    /// A score that is 0 exactly when no block is heavy, and grows with their number and weight.
    /// It stops once that passes `enough`. Every block includes the line `base`.
    pub(super) fn score(
        self,
        base: &[usize],
        lines: &[TableLine<'_>],
        enough: u64,
        allowance: &mut Allowance,
    ) -> Result<u64, Overspent> {
        let width = base.len();
        allowance.spend((lines.len() + 1) * (width + 4) * CELL_STEPS)?;
        let (mut sums, mut scratch) = (base.to_vec(), base.to_vec());
        if self.lines == 0 {
            return Ok(self.score_of(0, &mut scratch));
        }
        let ranked = self.rank(lines, &mut scratch);
        let most_bonus = lines.iter().map(|line| line.bonus).max().unwrap_or(0);
        // For each column: its largest cell, and the sum of its cells from each line on.
        let (mut largest, mut rest) = (vec![0; width], vec![0; (ranked.len() + 1) * width]);
        for (at, entry) in ranked.iter().enumerate().rev() {
            for (column, &cell) in entry.line.cells.iter().enumerate() {
                largest[column] = largest[column].max(cell);
                rest[at * width + column] = rest[(at + 1) * width + column] + cell;
            }
        }

        let (mut chosen, mut next, mut bonus, mut score) = (Vec::new(), 0, 0, 0_u64);
        loop {
            allowance.spend((width + self.lines + 4) * CELL_STEPS)?;
            let wanted = self.lines - chosen.len();
            scratch.copy_from_slice(&sums);
            let mut may_be_heavy = false;
            if wanted == 0 {
                let found = self.score_of(bonus, &mut scratch);
                score = score.saturating_add(found.saturating_mul(ways(&ranked, &chosen)));
                if score > enough {
                    return Ok(score);
                }
            } else if let Some(heaviest) = ranked.get(next..next + wanted) {
                let by_lines: usize = heaviest.iter().map(|entry| entry.weight).sum();
                if bonus + by_lines + sum_of_largest(&mut scratch, self.columns) >= self.weight {
                    for column in 0..width {
                        let more = rest[next * width + column].min(wanted * largest[column]);
                        scratch[column] = sums[column] + more;
                    }
                    let by_columns = sum_of_largest(&mut scratch, self.columns);
                    may_be_heavy = bonus + wanted * most_bonus + by_columns >= self.weight;
                }
            }
            if may_be_heavy {
                let line = ranked[next].line;
                bonus += line.bonus;
                (0..width).for_each(|column| sums[column] += line.cells[column]);
                chosen.push(next);
                next += 1;
            } else if let Some(last) = chosen.pop() {
                let line = ranked[last].line;
                bonus -= line.bonus;
                (0..width).for_each(|column| sums[column] -= line.cells[column]);
                next = last + ranked[last].copies;
            } else {
                return Ok(score);
            }
        }
    }

    /// The heaviest lines first, and equal ones together.
    fn rank<'a>(self, lines: &[TableLine<'a>], scratch: &mut [usize]) -> Vec<RankedLine<'a>> {
        let mut ranked = Vec::with_capacity(lines.len());
        for &line in lines {
            scratch.copy_from_slice(line.cells);
            ranked.push(RankedLine {
                weight: line.bonus + sum_of_largest(scratch, self.columns),
                line,
                copies: 1,
            });
        }
        ranked.sort_unstable_by_key(|entry| Reverse((entry.weight, entry.line)));
        for at in (1..ranked.len()).rev() {
            if ranked[at - 1].line == ranked[at].line {
                ranked[at - 1].copies += ranked[at].copies;
            }
        }
        ranked
    }

    /// The score of one choice of lines. Columns that tie with the lightest one chosen count too,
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

/// The choices of lines that one stands for, as equal lines can take each other's places.
fn ways(ranked: &[RankedLine<'_>], chosen: &[usize]) -> u64 {
    let (mut ways, mut run) = (1_u64, 0);
    for &at in chosen {
        let is_repeat = at > 0 && ranked[at - 1].copies > 1;
        run = if is_repeat { run + 1 } else { 1 };
        ways = ways.saturating_mul(ranked[at].copies as u64) / run;
    }
    ways.max(1)
}
