//! `describe --check`: the verifier's answers.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use maxrec::{Code, Verdict, Verifier};
use serde_json::{Value, json};

use crate::console::{ProgressLine, runs};

/// A generous guess at the verifier's pace. What is past reach even at that is sampled instead.
const STEPS_PER_SECOND: f64 = 4e9;

pub struct Check {
    pub rows: Vec<Vec<String>>,
    pub json: Value,
}

/// Puts one question to a verifier that shows its progress and stops at `limit`.
pub fn ask<T>(
    code: &Code,
    label: &'static str,
    limit: Duration,
    question: impl FnOnce(Verifier<'_>) -> T,
) -> T {
    let progress = ProgressLine::steps(label);
    let (advance, start) = (progress.reporter(), Instant::now());
    question(Verifier::new(code).progress(|done: maxrec::Progress| {
        progress.expect_steps(done.total);
        advance(done.checked);
        if start.elapsed() < limit {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    }))
}

pub fn check(code: &Code, limit: Duration) -> Check {
    let budget = (limit.as_secs_f64() * STEPS_PER_SECOND) as u64;
    let maximal = ask(code, "checking recovery", limit, |it| {
        it.budget(budget).maximally_recoverable()
    });
    let partial = ask(code, "checking partial recovery", limit, |it| {
        it.budget(budget).partially_maximally_recoverable()
    });
    let distance = ask(code, "checking distance", limit, |it| {
        it.budget(budget).distance()
    });
    let bound = match distance.exact() {
        Some(exact) => exact.to_string(),
        None => format!(
            "at least {}, at most {}",
            distance.at_least,
            distance.fatal.len()
        ),
    };
    let rows = vec![
        vec!["maximally recoverable".into(), maximal.to_string()],
        vec!["partially so".into(), partial.to_string()],
        vec![
            "distance".into(),
            format!("{bound}; losing {} is fatal", runs(&distance.fatal)),
        ],
    ];
    let json = json!({
        "maximally_recoverable": verdict(&maximal),
        "partially_maximally_recoverable": verdict(&partial),
        "distance": { "at_least": distance.at_least, "exact": distance.exact(), "fatal": distance.fatal },
    });
    Check { rows, json }
}

fn verdict(verdict: &Verdict) -> Value {
    match verdict {
        Verdict::Proved { patterns, .. } => json!({ "verdict": "proved", "patterns": patterns }),
        Verdict::Refuted { lost, .. } => json!({ "verdict": "refuted", "lost": lost }),
        Verdict::Sampled { patterns, .. } => json!({ "verdict": "sampled", "patterns": patterns }),
        Verdict::Unfinished { patterns, .. } => {
            json!({ "verdict": "unfinished", "patterns": patterns })
        }
        _ => json!({ "verdict": "unfinished" }),
    }
}
