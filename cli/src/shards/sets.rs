//! Finds the set that a command is about, or every set, and runs the command on it.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use maxrec::files::{FileSet, FoundSet, Options, printable};
use serde_json::json;

use super::findings;
use crate::args::SetArgs;
use crate::console::{ProgressLine, count};
use crate::failure;
use crate::interrupt::DeferredSignals;
use crate::outcome::{CommandFailure, CommandOutcome, ExitStatus, with_path};

pub fn find(shards: &SetArgs, options: Options) -> Result<FileSet, CommandFailure> {
    let options = shards.set.iter().fold(options, Options::set);
    let found = FileSet::find(&shards.paths, &options);
    let set = found.map_err(|error| failure::about(&shards.paths, error))?;
    findings::warn_of_skipped(set.skipped(), shards.set.is_some());
    Ok(set)
}

/// Runs `work` under a progress bar, on the one set or on `all` of them.
pub fn for_each(
    shards: &SetArgs,
    all: bool,
    options: Options,
    label: &'static str,
    mut work: impl FnMut(&mut FileSet) -> CommandOutcome,
) -> Result<CommandOutcome, CommandFailure> {
    let (progress, _deferred) = (ProgressLine::bytes(label), DeferredSignals::begin());
    if !all {
        let mut set = find(shards, options.progress(progress.reporter()))?;
        progress.expect_bytes(set.encoding().length());
        return Ok(work(&mut set));
    }
    let (advance, passed) = (progress.reporter(), Arc::new(AtomicU64::new(0)));
    let before = Arc::clone(&passed);
    let options = options.progress(move |done| advance(before.load(Ordering::Relaxed) + done));
    let sets = FileSet::find_all(&shards.paths, &options);
    let sets = sets.map_err(|error| failure::about(&shards.paths, error))?;
    findings::warn_of_skipped(sets.skipped(), true);
    progress.expect_bytes(Some(sets.content_bytes()));

    let mut whole = CommandOutcome::new("", json!({}));
    let (mut reports, mut statuses) = (Vec::new(), Vec::new());
    for FoundSet { name, id, set, .. } in sets {
        let mut outcome = match set {
            Ok(mut set) => {
                let outcome = work(&mut set);
                passed.fetch_add(set.encoding().length().unwrap_or(0), Ordering::Relaxed);
                outcome
            }
            Err(error) => failure::about(&shards.paths, error).into(),
        };
        let id = id.map(|id| id.to_string());
        let prefix = match (&name, &id) {
            (Some(name), _) => format!("{}: ", printable(name)),
            (_, Some(id)) => format!("{id:.8}: "),
            _ => String::new(),
        };
        (outcome.json["id"], outcome.json["name"]) = (id.into(), json!(null));
        let status = outcome.status;
        let report = whole.absorb(outcome, &prefix);
        reports.push(
            name.iter()
                .fold(report, |it, name| with_path(it, "name", name)),
        );
        statuses.push(status);
        if status.is_signal() {
            break;
        }
    }
    whole.json["sets"] = reports.into();
    Ok(conclude(whole, &statuses))
}

fn conclude(mut whole: CommandOutcome, statuses: &[ExitStatus]) -> CommandOutcome {
    let mut tally = Vec::new();
    for (status, phrase) in [
        (ExitStatus::Fine, "fine"),
        (ExitStatus::Mendable, "in need of repair"),
        (ExitStatus::Usage, "refused"),
        (ExitStatus::Io, "with errors"),
        (ExitStatus::Unrecoverable, "beyond recovery"),
        (ExitStatus::Interrupted, "interrupted"),
        (ExitStatus::Terminated, "interrupted"),
    ] {
        let sets = statuses.iter().filter(|it| **it == status).count();
        if sets > 0 {
            tally.push(format!("{sets} {phrase}"));
            whole.status = status;
        }
    }
    let summary = format!("{}: {}", count(statuses.len(), "set"), tally.join(", "));
    whole.text += &summary;
    match whole.status {
        ExitStatus::Fine | ExitStatus::Mendable => whole,
        worst => whole.failing(
            CommandFailure::new(worst, summary).then("take each of those by itself, with --set"),
        ),
    }
}
