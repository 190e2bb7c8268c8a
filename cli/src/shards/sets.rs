//! Finds the set that a command is about, or every set, and runs the command on it.

use std::ffi::OsStr;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use maxrec::files::{Error, FileSet, FoundSet, Options, printable};
use serde_json::json;

use super::findings;
use crate::args::SetArgs;
use crate::console::{self, ProgressLine, count};
use crate::failure;
use crate::interrupt::DeferredSignals;
use crate::outcome::{CommandFailure, CommandOutcome, ExitStatus, with_path};

/// The one set in `paths`, or the one that has the name or id `wanted`.
pub fn find(
    paths: &[PathBuf],
    wanted: Option<&OsStr>,
    options: Options,
) -> Result<FileSet, CommandFailure> {
    let found = FileSet::find(paths, &wanted.into_iter().fold(options, Options::set));
    let set = found.map_err(|error| failure::about(paths, error))?;
    findings::warn_of_skipped(set.skipped(), wanted.is_some());
    // A name does not say which version is meant, and the one that is passed over may be newer.
    let id = set.encoding().id().to_string();
    let is_id =
        |it: &OsStr| Some(it) != set.name() && id.starts_with(&it.to_string_lossy().to_lowercase());
    if wanted.is_some_and(|wanted| !is_id(wanted)) {
        for other in set.other_versions() {
            let other_id = other.id.to_string();
            let message = format!(
                "using set {id:.8}, and passing over another version that has too few shards left: {other}; choose it with --set {other_id:.8}"
            );
            console::say("warning", message);
        }
    }
    Ok(set)
}

/// As [`find`]. One shard says nothing of whether its set is whole, so if the only path is a shard
/// file, the rest of that set is looked for beside it.
fn find_whole(shards: &SetArgs, options: Options) -> Result<FileSet, CommandFailure> {
    const ADVICE: &str =
        "name all of the set's folders, or check the file alone with `maxrec scrub`";
    let file = match &shards.paths[..] {
        [file] if file.is_file() => file,
        paths => return find(paths, shards.set.as_deref(), options),
    };
    let wanted = shards.set.iter().fold(options.clone(), Options::set);
    let set = FileSet::find(&shards.paths, &wanted).map_err(|error| match error {
        Error::NoShards => failure::about(&shards.paths, error).then(ADVICE),
        _ => failure::about(&shards.paths, error),
    })?;
    let folder = file.parent().filter(|it| !it.as_os_str().is_empty());
    let paths = [folder.unwrap_or(".".as_ref()).into(), file.clone()];
    let message = format!(
        "{} is only one shard, so its set is looked for in the folder {}; {ADVICE}",
        printable(file),
        printable(&paths[0])
    );
    console::say("note", message);
    find(
        &paths,
        Some(set.encoding().id().to_string().as_ref()),
        options,
    )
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
        let mut set = find_whole(shards, options.progress(progress.reporter()))?;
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
        (ExitStatus::Repairable, "in need of repair"),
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
        ExitStatus::Fine | ExitStatus::Repairable => whole,
        worst => whole.failing(
            CommandFailure::new(worst, summary)
                .then("run the command on each failed set alone, with --set"),
        ),
    }
}
