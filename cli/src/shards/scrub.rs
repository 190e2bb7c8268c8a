//! `maxrec scrub`.

use maxrec::files::{Error, Options, Scrub, Scrubbed, Skipped, printable};
use serde_json::json;

use super::findings;
use crate::args::ScrubArgs;
use crate::console::{ProgressLine, count};
use crate::failure;
use crate::interrupt::DeferredSignals;
use crate::outcome::{CommandFailure, CommandOutcome, ExitStatus};

pub fn scrub(args: &ScrubArgs, options: Options) -> Result<CommandOutcome, CommandFailure> {
    let (progress, _deferred) = (ProgressLine::bytes("scrubbing"), DeferredSignals::begin());
    let files = Scrub::new(&args.paths, &options.progress(progress.reporter()));
    let files = files.map_err(|error| failure::about(&args.paths, error))?;
    findings::warn_of_skipped(files.skipped(), true);
    progress.expect_bytes(Some(files.file_bytes()));

    let mut outcome = CommandOutcome::new("", json!({}));
    let mut errors = Vec::new();
    for skipped in files.skipped() {
        outcome
            .notes
            .extend(findings::left_alone_line(skipped).map(|line| ("warning", line)));
        if let Skipped::NewerFormat(path, version) = skipped {
            let message = format!(
                "cannot check {}, which has format version {version}",
                printable(path)
            );
            errors
                .push(CommandFailure::new(ExitStatus::Io, message).then("install a newer maxrec"));
        }
    }
    let (mut checked, mut damaged) = (0, Vec::new());
    for file in files {
        match file {
            Ok(Scrubbed {
                path,
                id,
                damage,
                shard_is_known,
                ..
            }) => {
                checked += 1;
                if let Some(damage) = damage {
                    let mut json = findings::damage_json(&damage, &path);
                    if shard_is_known {
                        outcome.text += &(findings::damage_line(&damage, &path) + "\n");
                    } else {
                        let path = printable(&path);
                        outcome.text += &format!("{path} is damaged, or is not a shard file\n");
                        json["shard"] = json!(null);
                    }
                    json["id"] = id.map(|id| id.to_string()).into();
                    damaged.push(json);
                }
            }
            Err(error @ Error::BadPath { .. }) => {
                errors.push(CommandFailure::new(ExitStatus::Io, error))
            }
            Err(error) => errors.push(error.into()),
        }
    }
    outcome.text += &match damaged.len() {
        0 => format!("checked {}: no damage", count(checked, "shard file")),
        files => format!("checked {}: {files} damaged", count(checked, "shard file")),
    };
    if !damaged.is_empty() {
        outcome.status = ExitStatus::Repairable;
        let next_step = "run `maxrec repair --all` with the other disks online";
        outcome.notes.push(("next", next_step.into()));
    }
    let messages: Vec<&str> = errors.iter().map(|failure| &*failure.message).collect();
    outcome.json = json!({ "checked": checked, "damaged": damaged, "errors": messages });
    let last = errors.pop();
    (outcome.notes).extend(errors.into_iter().map(|failure| ("error", failure.message)));
    Ok(last.into_iter().fold(outcome, CommandOutcome::failing))
}
