//! `maxrec decode`.

use std::io::ErrorKind;
use std::ops::Range;
use std::path::Path;

use maxrec::files::{Error, FileSet, Options, Salvage, printable};
use serde_json::json;

use super::{findings, sets};
use crate::args::DecodeArgs;
use crate::console::{ProgressLine, count};
use crate::interrupt::DeferredSignals;
use crate::outcome::{CommandFailure, CommandOutcome, ExitStatus};
use crate::{failure, streams};

/// The lost ranges that are listed for people. `--json` has them all.
const RANGES_SHOWN: usize = 100;

/// `/dev/stdout` may lead to a file that the shell has opened, which must not be replaced.
pub fn is_stdout(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"]
        .iter()
        .any(|name| path.as_os_str() == *name)
}

pub fn decode(args: &DecodeArgs, options: Options) -> Result<CommandOutcome, CommandFailure> {
    let progress = ProgressLine::bytes("decoding");
    let options = options.force(args.force).progress(progress.reporter());
    let to_stdout = is_stdout(&args.output);
    // Standard output may block for ever, and leaves nothing to clean up.
    let deferred = (!to_stdout).then(|| DeferredSignals::for_opening(&args.output));
    let mut set = sets::find(&args.shards, options)?;
    let range = range(args, set.encoding().length());
    progress.expect_bytes(set.encoding().length().map(|_| range.end - range.start));
    let result = match to_stdout {
        true => write_stdout(&mut set, args, range.clone())?,
        false => write_file(&mut set, args, range.clone()),
    };
    drop((progress, deferred));

    let report = set.report();
    let mut outcome = CommandOutcome::new("", findings::json(&set, &report));
    if is_partial(args) {
        outcome.json["range"] = failure::range_json(&range);
    }
    let failure = match result {
        Err(Error::Write { source, .. } | Error::File { source, .. })
            if source.kind() == ErrorKind::BrokenPipe =>
        {
            return Ok(CommandOutcome::new("", json!({})));
        }
        Err(Error::Write { source, .. }) => Some(failure::of_output(&source)),
        Err(error @ Error::Lost { .. }) => {
            let next_step = "name every folder that holds shards of this set, or add --salvage to write what is left";
            Some(failure::about(&args.shards.paths, error).then(next_step))
        }
        Err(error) => Some(failure::about(&args.shards.paths, error)),
        Ok(salvage) => salvage.and_then(|salvage| list_losses(&mut outcome, &salvage)),
    };
    let damage = findings::embedded(&set).chain(findings::lines(&set, &report));
    outcome
        .notes
        .splice(..0, damage.map(|line| ("warning", line)));
    if let Some(failure) = failure {
        return Ok(outcome.failing(failure));
    }
    if !report.missing.is_empty() || !report.damaged.is_empty() {
        let next_step = "the output is whole and checked; `maxrec repair` mends the shards";
        outcome.notes.push(("next", next_step.into()));
    }
    if !to_stdout {
        let part = match is_partial(args) {
            true => format!(
                "{} from offset {} of ",
                count_bytes(range.end - range.start),
                range.start
            ),
            false => String::new(),
        };
        let title = findings::title(set.encoding());
        outcome.text = format!("decoded {part}{title}: {}", printable(&args.output));
    }
    Ok(outcome)
}

fn is_partial(args: &DecodeArgs) -> bool {
    args.offset.is_some() || args.length.is_some()
}

/// What is asked for, cut at the end of the content.
fn range(args: &DecodeArgs, length: Option<u64>) -> Range<u64> {
    let (start, length) = (args.offset.unwrap_or(0), length.unwrap_or(u64::MAX));
    let end = start.saturating_add(args.length.unwrap_or(u64::MAX));
    start.min(length)..end.min(length)
}

fn write_stdout(
    set: &mut FileSet,
    args: &DecodeArgs,
    range: Range<u64>,
) -> Result<Result<Option<Salvage>, Error>, CommandFailure> {
    let output = streams::output().map_err(|error| failure::of_output(&error))?;
    Ok(match (args.salvage, is_partial(args)) {
        (true, _) => set.salvage(range, output).map(Some),
        (_, true) => set.decode_range(range, output).map(|_| None),
        _ => set.decode(output).map(|_| None),
    })
}

fn write_file(
    set: &mut FileSet,
    args: &DecodeArgs,
    range: Range<u64>,
) -> Result<Option<Salvage>, Error> {
    match (args.salvage, is_partial(args)) {
        (true, _) => set.salvage_to_file(range, &args.output).map(Some),
        (_, true) => set.decode_range_to_file(range, &args.output).map(|_| None),
        _ => set.decode_to_file(&args.output).map(|_| None),
    }
}

/// Adds what a salvage has lost to `outcome`, and returns the failure that this amounts to.
fn list_losses(outcome: &mut CommandOutcome, salvage: &Salvage) -> Option<CommandFailure> {
    outcome.json["lost"] = salvage.lost.iter().map(failure::range_json).collect();
    for range in salvage.lost.iter().take(RANGES_SHOWN) {
        outcome.notes.push((
            "lost",
            match range.end {
                u64::MAX => format!("bytes {} to the end", range.start),
                end => format!("bytes {} to {}", range.start, end - 1),
            },
        ));
    }
    if let Some(more @ 1..) = salvage.lost.len().checked_sub(RANGES_SHOWN) {
        let rest = format!("{}, which --json lists", count(more, "more range"));
        outcome.notes.push(("lost", rest));
    }
    let message = match salvage.lost.last() {
        _ if salvage.digest_mismatch => {
            format!("wrote all there is, but {}", Error::DigestMismatch)
        }
        None => return None,
        Some(last) if last.end == u64::MAX => {
            "wrote what is left, with zeros for what is lost; the end and the length are lost too"
                .into()
        }
        Some(_) => {
            let bytes = salvage
                .lost
                .iter()
                .map(|range| range.end - range.start)
                .sum();
            format!(
                "wrote what is left, with zeros for the {} lost",
                count_bytes(bytes)
            )
        }
    };
    let next_step = "keep the shards: with more of them, even damaged ones, more may come back";
    Some(CommandFailure::new(ExitStatus::Unrecoverable, message).then(next_step))
}

fn count_bytes(bytes: u64) -> String {
    format!("{bytes} byte{}", if bytes == 1 { "" } else { "s" })
}
