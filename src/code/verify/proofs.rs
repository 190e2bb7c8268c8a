//! The verifier's questions about maximal recoverability and distance.

use alloc::vec::Vec;

use super::answers::{Distance, Verdict};
use super::sample::{self, lose_while_allowed, recovers};
use crate::code::code::Code;
use crate::code::patterns::{
    Board, Census, Goal, Meter, Stopped, Survey, binomials, next_choice, walk,
};
use crate::matrix::Matrix;

/// About the steps that a walk takes for each pattern, to judge in advance what a budget covers.
pub(super) const STEPS_PER_PATTERN: u64 = 4;

/// Checks the local codes, unless they alone take half the budget or more.
pub(super) fn affordable_survey(code: &Code, meter: &Meter<'_>) -> Option<Survey> {
    let layout = code.layout();
    let each = binomials(layout.largest_group())[layout.local].saturated();
    let total = each.saturating_mul(layout.groups as u64);
    meter.begin(total);
    let is_affordable = total <= meter.steps_left() / (2 * STEPS_PER_PATTERN);
    is_affordable.then(|| Survey::new(layout, code.checks(), meter).ok())?
}

pub(super) fn maximal(code: &Code, meter: &Meter<'_>) -> Verdict {
    // An unfinished walk has seen one corner of the patterns, so keep enough to sample them all.
    let (budget, reserve) = (meter.steps_left(), meter.steps_left() / 8);
    meter.refill(budget - reserve);
    match exhaust(code, meter) {
        Verdict::Unfinished { .. } if meter.refill(meter.steps_left() + reserve) => {
            sample::verdict(code, meter)
        }
        verdict => verdict,
    }
}

/// Walks the maximal patterns, unless they are clearly too many.
fn exhaust(code: &Code, meter: &Meter<'_>) -> Verdict {
    let layout = code.layout();
    let Some(survey) = affordable_survey(code, meter) else {
        return Verdict::Unfinished { patterns: 0 };
    };
    if let Some(weak) = &survey.weak_spot {
        // The weak spot needs a global parity, so it fails if losses elsewhere can take them all.
        let group = layout.group_of(weak[0]);
        let elsewhere = (0..code.total_shards()).filter(|&shard| layout.group_of(shard) != group);
        let lost = lose_while_allowed(layout, weak.iter().copied().chain(elsewhere));
        if !recovers(code, &lost) {
            return Verdict::Refuted { lost };
        }
    }
    let patterns = Census::of_cores(&survey.walked_layout()).maximal();
    if patterns > meter.steps_left() / STEPS_PER_PATTERN {
        return Verdict::Unfinished { patterns: 0 };
    }
    meter.begin(patterns);
    // Without global parities, the patterns within the groups are the only ones.
    let earlier = if layout.global == 0 {
        survey.local_patterns
    } else {
        0
    };
    Verdict::of(survey.walk(Goal::Maximal, meter), earlier)
}

/// The bounds, and the number of patterns that the last pass checked.
pub(super) fn distance(code: &Code, meter: &Meter<'_>) -> (Distance, u64) {
    let mut distance = Distance {
        at_least: 1,
        fatal: code.layout().smallest_fatal_loss(),
    };
    let Some(survey) = affordable_survey(code, meter) else {
        return (distance, 0);
    };
    let (cores, best) = (
        Census::of_cores(&survey.walked_layout()),
        distance.fatal.len(),
    );
    // A code with little data has fewer maximal patterns than small ones.
    if cores.maximal()
        < cores
            .up_to(best - 1)
            .min(meter.steps_left() / (2 * STEPS_PER_PATTERN))
    {
        meter.begin(cores.maximal());
        if let Verdict::Proved { patterns } = Verdict::of(survey.walk(Goal::Maximal, meter), 0) {
            distance.at_least = best;
            return (distance, patterns);
        }
    }
    let mut patterns = 0;
    while distance.exact().is_none() {
        meter.begin(cores.up_to(distance.at_least));
        let findings = survey.walk(Goal::UpTo(distance.at_least), meter);
        patterns = findings.checked;
        match findings.into_failure() {
            Ok(None) => distance.at_least += 1,
            Ok(Some(lost)) => distance.fatal = lost,
            Err(Stopped) => break,
        }
    }
    (distance, patterns)
}

pub(super) fn partial(code: &Code, meter: &Meter<'_>) -> Verdict {
    let layout = code.layout();
    let (distance, patterns) = distance(code, meter);
    match distance.exact() {
        None => return Verdict::Unfinished { patterns },
        Some(exact) if exact < layout.best_distance() => {
            return Verdict::Refuted {
                lost: distance.fatal,
            };
        }
        Some(_) => {}
    }
    // Each group lists its local parities first, so that they are the first choice.
    let shards_of = |group| {
        let members = layout
            .members_of(group)
            .map(|member| layout.shard_of(member));
        layout.local_shards(group).chain(members).collect()
    };
    let groups: Vec<Vec<_>> = (0..layout.groups).map(shards_of).collect();
    let mut choices: Vec<Vec<_>> = groups.iter().map(|_| (0..layout.local).collect()).collect();
    let each = binomials(layout.columns())[layout.global].saturated();
    let mut first_failure = None;
    loop {
        let chosen = groups.iter().zip(&choices);
        let punctured: Vec<_> = chosen
            .flat_map(|(g, choice)| choice.iter().map(|&i| g[i]))
            .collect();
        // Later choices nearly always fail at once, too soon to repay threads.
        meter.begin(if first_failure.is_none() { each } else { 0 });
        let failure = match is_mds_without(code, &punctured, patterns, meter) {
            failure @ Verdict::Refuted { .. } => first_failure.get_or_insert(failure),
            settled => return settled,
        };
        let mut digits = groups.iter().zip(&mut choices);
        if !digits.any(|(group, choice)| next_choice(choice, group.len())) {
            return failure.clone();
        }
    }
}

/// Whether the code is MDS once the `punctured` shards are gone.
fn is_mds_without(code: &Code, punctured: &[usize], earlier: u64, meter: &Meter<'_>) -> Verdict {
    let mut checks = code.checks().clone();
    if meter
        .spend((punctured.len() + 1) * checks.entries().len(), 0)
        .is_err()
    {
        return Verdict::Unfinished { patterns: earlier };
    }
    let mut lost = if checks.reduce(punctured.iter().copied()).len() < punctured.len() {
        Vec::new()
    } else {
        let mut kept: Vec<_> = (0..code.total_shards()).collect();
        kept.retain(|shard| !punctured.contains(shard));
        let rows = Matrix::from_fn(code.layout().global, kept.len(), |t, j| {
            checks[(punctured.len() + t, kept[j])]
        });
        match Verdict::of(
            walk(&Board::flat(kept, rows), Goal::Maximal, None, meter),
            earlier,
        ) {
            Verdict::Refuted { lost } => lost,
            settled => return settled,
        }
    };
    lost.extend(punctured);
    lost.sort_unstable();
    Verdict::Refuted { lost }
}
