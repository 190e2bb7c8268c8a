//! How many losses of each size are survived.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;

use super::answers::Survival;
use super::budget::{STEPS_PER_CORE, affordable_board, cores_for_half};
use super::sample;
use crate::code::code::Code;
use crate::code::layout::Layout;
use crate::code::patterns::{
    Census, CoreShape, Count, Ending, Meter, Stopped, Tally, binomials, walk,
};

impl Layout {
    /// What a maximally recoverable code survives, for each number of lost shards from 1 to the
    /// number of parities. This is counted, not checked, so it is exact at any size.
    ///
    /// ```
    /// let layout: maxrec::Layout = "12+2+2".parse()?;
    /// let four_lost = layout.survival()[3];
    /// assert_eq!(four_lost.counts, Some((1568, 1820)));
    /// # Ok::<(), maxrec::CodeError>(())
    /// ```
    pub fn survival(&self) -> Vec<Survival> {
        let (allowed, all) = (Census::of_all(self), binomials(self.total_shards()));
        let distance = self.best_distance();
        let row = |lost| Survival::counted(lost, allowed.of_size(lost), all[lost], lost < distance);
        (1..=self.parity_shards()).map(row).collect()
    }
}

/// Walks the sizes that half the budget covers, and samples the others.
pub(super) fn ask(code: &Code, meter: &Meter<'_>) -> Vec<Survival> {
    let mut rows = exact_rows(code, meter).unwrap_or_default();
    for lost in rows.len() + 1..=code.parity_shards() {
        let budget = meter.steps_left() / (code.parity_shards() + 2 - lost) as u64;
        match sample::survival(code, lost, budget, meter) {
            Ok(row) => rows.push(row),
            Err(Stopped) => break,
        }
    }
    rows
}

fn exact_rows(code: &Code, meter: &Meter<'_>) -> Option<Vec<Survival>> {
    let affordable = cores_for_half(meter);
    let prepared = affordable_board(code, meter)?;
    let layout = prepared.walked_layout;
    let cores = Census::of_cores(&layout);
    // Short of the last global row, each pattern costs an elimination across the whole matrix.
    let cost = |size: usize| {
        let inner = cores.up_to(size - 1).saturating_mul(layout.global as u64);
        cores.up_to(size).saturating_add(inner / STEPS_PER_CORE)
    };
    let sizes = 1..=layout.parity_shards();
    let most = sizes.take_while(|&size| cost(size) <= affordable).last()?;
    meter.begin(cores.up_to(most));
    let findings = walk(&prepared.board, Tally::up_to(most), meter);
    if findings.ending != Ending::Complete {
        return None;
    }

    let survivors = findings.goal.survivors;
    let mut by_size = vec![0; most + 1];
    for (shape, count) in &survivors {
        by_size[shape.lost] += count;
    }
    let first_short = (1..=most).find(|&size| by_size[size] < cores.of_size(size).saturated());
    let distance = first_short
        .unwrap_or(usize::MAX)
        .min(layout.best_distance());
    let (survived, all) = (expand(&layout, survivors), binomials(layout.total_shards()));
    let row = |lost: usize| Survival::counted(lost, survived[lost], all[lost], lost < distance);
    Some((1..=most).map(row).collect())
}

/// From surviving cores to surviving patterns by size: each group that a core leaves whole may
/// also lose its anchors, or some of them.
fn expand(layout: &Layout, mut cores: BTreeMap<CoreShape, u64>) -> Vec<Count> {
    cores.insert(CoreShape::default(), 1);
    let mut survived = vec![Count::ZERO; layout.parity_shards() + 1];
    for (mut shape, count) in cores {
        let mut by_size = vec![Count::of(count)];
        for members in (0..layout.groups).map(|group| layout.members_of(group).len()) {
            let with_losses = match members == layout.most_members() {
                true => &mut shape.long_groups,
                false => &mut shape.short_groups,
            };
            if *with_losses > 0 {
                *with_losses -= 1;
            } else {
                let ways = binomials(members + layout.local);
                by_size = product(&by_size, &ways[..=layout.local]);
            }
        }
        for (sum, count) in survived[shape.lost..].iter_mut().zip(by_size) {
            *sum += count;
        }
    }
    survived
}

/// The product of two polynomials.
fn product(a: &[Count], b: &[Count]) -> Vec<Count> {
    let mut product = vec![Count::ZERO; a.len() + b.len() - 1];
    for (i, &a) in a.iter().enumerate() {
        for (sum, &b) in product[i..].iter_mut().zip(b) {
            *sum += a * b;
        }
    }
    product
}
