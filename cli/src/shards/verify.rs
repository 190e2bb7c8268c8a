//! `maxrec verify`.

use std::path::PathBuf;

use maxrec::files::{FileSet, Options};
use serde_json::Value;

use super::{findings, folders, sets};
use crate::args::VerifyArgs;
use crate::failure;
use crate::outcome::{CommandFailure, CommandOutcome, ExitStatus};

pub fn verify(args: &VerifyArgs, options: Options) -> Result<CommandOutcome, CommandFailure> {
    let work = |set: &mut FileSet| verify_set(set, &args.shards.paths);
    let mut outcome = sets::for_each(&args.shards, args.all, options, "verifying", work)?;
    // Sets that could not even be opened have their verdicts too.
    if let (true, Some(sets)) = (args.all, outcome.json["sets"].as_array_mut()) {
        for set in sets
            .iter_mut()
            .filter(|set| set["exit_code"] == ExitStatus::Unrecoverable as u8)
        {
            set["status"] = "unrecoverable".into();
        }
    }
    Ok(outcome)
}

fn verify_set(set: &mut FileSet, paths: &[PathBuf]) -> CommandOutcome {
    let failure = set.verify().err().map(|error| failure::about(paths, error));
    let (report, shards) = (set.report(), set.encoding().code().total_shards());
    let (word, conclusion) = match &failure {
        None if report.is_intact() => (Some("intact"), format!("all {shards} shards are intact")),
        None => (
            Some("repairable"),
            "all can be recovered; run `maxrec repair`".into(),
        ),
        Some(failure) if failure.status == ExitStatus::Unrecoverable => {
            (Some("unrecoverable"), "beyond recovery".into())
        }
        Some(_) => (None, "not fully checked".into()),
    };
    let conclusion = format!("{}: {conclusion}", findings::title(set.encoding()));
    let mut outcome = findings::outcome(set, &report, [conclusion]);
    outcome.json["status"] = word.into();
    outcome.json["folders_survived"] = Value::Null;
    if failure.is_none() {
        folders::add_tolerance(&mut outcome, set.tolerance(), false);
    }
    if !report.missing.is_empty() && paths.iter().any(|path| path.is_file()) {
        let note = "a shard that was not named counts as missing; name the folders to check the whole set, or check single files with `maxrec scrub`";
        outcome.notes.push(("note", note.into()));
    }
    if !report.is_intact() {
        outcome.status = ExitStatus::Repairable;
    }
    failure.into_iter().fold(outcome, CommandOutcome::failing)
}
