//! How many losses of each size are survived.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;

use super::answers::Survival;
use super::budget::{STEPS_PER_PATTERN, patterns_for_half, prepare_if_affordable};
use super::sample;
use crate::code::code::Code;
use crate::code::layout::Layout;
use crate::code::patterns::{
    AllowedPatterns, Count, CountSurvivors, Meter, Outcome, PatternShape, Stopped, binomials, walk,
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
        let (allowed, all) = (AllowedPatterns::all(self), binomials(self.total_shards()));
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
    let affordable = patterns_for_half(meter);
    let prepared = prepare_if_affordable(code, meter)?;
    let layout = prepared.walked_layout;
    let patterns = AllowedPatterns::reduced(&layout);
    // Unless it uses the last global row, each pattern costs an elimination across the whole matrix.
    let cost = |size: usize| {
        let inner = patterns
            .up_to(size - 1)
            .saturating_mul(layout.global as u64);
        patterns
            .up_to(size)
            .saturating_add(inner / STEPS_PER_PATTERN)
    };
    let sizes = 1..=layout.parity_shards();
    let most = sizes.take_while(|&size| cost(size) <= affordable).last()?;
    meter.begin(patterns.up_to(most));
    let result = walk(&prepared.ordered, CountSurvivors::up_to(most), meter);
    if result.outcome != Outcome::Complete {
        return None;
    }

    let survivors = result.goal.survivors;
    let mut by_size = vec![0; most + 1];
    for (shape, count) in &survivors {
        by_size[shape.lost] += count;
    }
    let first_short = (1..=most).find(|&size| by_size[size] < patterns.of_size(size).saturated());
    let distance = first_short
        .unwrap_or(usize::MAX)
        .min(layout.best_distance());
    let (survived, all) = (expand(&layout, survivors), binomials(layout.total_shards()));
    let row = |lost: usize| Survival::counted(lost, survived[lost], all[lost], lost < distance);
    Some((1..=most).map(row).collect())
}

/// Turns counts of surviving reduced patterns into counts of all surviving patterns, by size. Each
/// group that has no loss in a reduced pattern may also have any number of local losses.
fn expand(layout: &Layout, mut patterns: BTreeMap<PatternShape, u64>) -> Vec<Count> {
    patterns.insert(PatternShape::default(), 1);
    let mut survived = vec![Count::ZERO; layout.parity_shards() + 1];
    for (mut shape, count) in patterns {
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
