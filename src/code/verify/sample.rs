//! Checks of single patterns, and of random ones where there are too many to walk.

use alloc::vec::Vec;

use super::answers::{Survival, Verdict};
use crate::code::code::Code;
use crate::code::layout::{Layout, SpareParities};
use crate::code::patterns::{Meter, Stopped};
use crate::code::search::Random;
use crate::matrix::Matrix;

/// The most patterns in the sample behind a verdict.
const VERDICT_SAMPLE: u64 = 1 << 20;
/// The most patterns in the sample behind a share.
const SHARE_SAMPLE: u64 = 1 << 16;

/// The most steps that [`recovers`] and the drawing of its pattern take.
fn steps(code: &Code, lost: usize) -> usize {
    let data = lost.min(code.data_shards());
    8 * code.total_shards() + data * data * code.parity_shards()
}

/// Whether the surviving parities determine the lost data.
pub(super) fn recovers(code: &Code, lost: &[usize]) -> bool {
    let data = code.data_shards();
    let unknown: Vec<_> = lost.iter().copied().filter(|&shard| shard < data).collect();
    let mut known: Vec<_> = (data..code.total_shards()).collect();
    known.retain(|shard| !lost.contains(shard));
    let mut system = Matrix::from_fn(known.len(), unknown.len(), |i, j| {
        code.generator()[(known[i] - data, unknown[j])]
    });
    system.reduce(0..unknown.len()).len() == unknown.len()
}

/// Loses each of the shards in turn unless the counting rule forbids it, and sorts the result.
pub(super) fn lose_while_allowed(
    layout: &Layout,
    shards: impl Iterator<Item = usize>,
) -> Vec<usize> {
    let mut spare = SpareParities::new(layout);
    let mut lost: Vec<_> = shards.filter(|&shard| spare.spend_on(shard)).collect();
    lost.sort_unstable();
    lost
}

/// Tries random maximal patterns.
pub(super) fn verdict(code: &Code, meter: &Meter<'_>) -> Verdict {
    let (mut random, mut shards) = (Random(0), Vec::from_iter(0..code.total_shards()));
    let steps = steps(code, code.parity_shards());
    let size = VERDICT_SAMPLE.min(meter.steps_left().saturating_sub(1) / steps as u64);
    meter.begin(size);
    for patterns in 0..size {
        let order = random.choose(&mut shards, code.total_shards());
        let lost = lose_while_allowed(code.layout(), order.iter().copied());
        if !recovers(code, &lost) {
            return Verdict::Refuted { lost };
        }
        if meter.spend(steps, 1).is_err() {
            return Verdict::Unfinished { patterns };
        }
    }
    match size {
        0 => Verdict::Unfinished { patterns: 0 },
        patterns => Verdict::Sampled { patterns },
    }
}

/// Estimates the share of the losses of one size that are survived, within `budget` steps.
pub(super) fn survival(
    code: &Code,
    lost: usize,
    budget: u64,
    meter: &Meter<'_>,
) -> Result<Survival, Stopped> {
    let (mut random, mut shards) = (Random(lost as u64), Vec::from_iter(0..code.total_shards()));
    let steps = steps(code, lost);
    let size = (budget / steps as u64).clamp(1, SHARE_SAMPLE);
    meter.begin(size);
    let mut survived = 0;
    for _ in 0..size {
        meter.spend(steps, 1)?;
        survived += u64::from(recovers(code, random.choose(&mut shards, lost)));
    }
    Ok(Survival::sampled(lost, survived, size))
}
