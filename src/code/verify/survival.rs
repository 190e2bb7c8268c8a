//! How many losses of each size are survived.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;

use super::answers::Survival;
use super::proofs::{STEPS_PER_PATTERN, affordable_survey};
use super::sample;
use crate::code::code::Code;
use crate::code::layout::Layout;
use crate::code::patterns::{Census, Count, Goal, Meter, Shape, binomials};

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
        let row = |lost| {
            Survival::new(
                lost,
                allowed.of_size(lost),
                all[lost],
                lost < distance,
                true,
            )
        };
        (1..=self.parity_shards()).map(row).collect()
    }
}

/// Walks the sizes that half the budget covers, and samples the others.
pub(super) fn of_code(code: &Code, meter: &Meter<'_>) -> Vec<Survival> {
    let mut rows = exact_rows(code, meter).unwrap_or_default();
    for lost in rows.len() + 1..=code.parity_shards() {
        let budget = meter.steps_left() / (code.parity_shards() + 2 - lost) as u64;
        match sample::survival(code, lost, budget, meter) {
            Ok(row) => rows.push(row),
            Err(_) => break,
        }
    }
    rows
}

fn exact_rows(code: &Code, meter: &Meter<'_>) -> Option<Vec<Survival>> {
    let affordable = meter.steps_left() / (2 * STEPS_PER_PATTERN);
    let survey = affordable_survey(code, meter)?;
    let layout = survey.walked_layout();
    let cores = Census::of_cores(&layout);
    // Short of the last global row, each pattern costs an elimination across the whole matrix.
    let cost = |size: usize| {
        let inner = cores.up_to(size - 1).saturating_mul(layout.global as u64);
        cores.up_to(size).saturating_add(inner / STEPS_PER_PATTERN)
    };
    let sizes = 1..=layout.parity_shards();
    let most = sizes.take_while(|&size| cost(size) <= affordable).last()?;
    meter.begin(cores.up_to(most));
    let findings = survey.walk(Goal::Tally(most), meter);
    if findings.stopped {
        return None;
    }
    let distance = (1..=most)
        .find(|&size| {
            let found = findings.tally.iter().filter(|(shape, _)| shape.2 == size);
            found.map(|(_, &count)| count).sum::<u64>() < cores.of_size(size).saturated()
        })
        .unwrap_or(usize::MAX)
        .min(layout.best_distance());
    let (survived, all) = (
        expand(&layout, findings.tally),
        binomials(layout.total_shards()),
    );
    let row = |lost: usize| Survival::new(lost, survived[lost], all[lost], lost < distance, true);
    Some((1..=most).map(row).collect())
}

/// From surviving cores to surviving patterns by size: each group that a core leaves whole may
/// also lose as many shards as it has local parities.
fn expand(layout: &Layout, mut cores: BTreeMap<Shape, u64>) -> Vec<Count> {
    cores.insert((0, 0, 0), 1);
    let mut survived = vec![Count::of(0); layout.parity_shards() + 1];
    for ((mut longest, mut others, size), count) in cores {
        let mut by_size = vec![Count::of(count)];
        for members in (0..layout.groups).map(|group| layout.members_of(group).len()) {
            let touched = if members == layout.most_members() {
                &mut longest
            } else {
                &mut others
            };
            match touched.checked_sub(1) {
                Some(fewer) => *touched = fewer,
                None => {
                    by_size = product(
                        &by_size,
                        &binomials(members + layout.local)[..=layout.local],
                    )
                }
            }
        }
        for (sum, count) in survived[size..].iter_mut().zip(by_size) {
            *sum = *sum + count;
        }
    }
    survived
}

fn product(a: &[Count], b: &[Count]) -> Vec<Count> {
    let mut product = vec![Count::of(0); a.len() + b.len() - 1];
    for (i, &a) in a.iter().enumerate() {
        for (sum, &b) in product[i..].iter_mut().zip(b) {
            *sum = *sum + a * b;
        }
    }
    product
}
