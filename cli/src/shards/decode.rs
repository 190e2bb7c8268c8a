//! `maxrec decode`.

use std::ops::Range;

use maxrec::files::{Error, FileSet, Options, Salvage, printable};
use serde_json::json;

use super::{findings, sets};
use crate::args::DecodeArgs;
use crate::console::{ProgressLine, count};
use crate::destination::{
    Descriptor, STDOUT, descriptor_named, has_reader_left, is_file_behind_descriptor,
};
use crate::failure;
use crate::interrupt::DeferredSignals;
use crate::outcome::{CommandFailure, CommandOutcome, ExitStatus};

/// The lost ranges that are listed for people. `--json` has them all.
const RANGES_SHOWN: usize = 100;

/// Whether the content goes where a report would.
pub fn writes_to_stdout(args: &DecodeArgs) -> bool {
    let is_stdout =
        |number| number == STDOUT || Descriptor::open(number).is_ok_and(|it| it.is_stdout());
    descriptor_named(&args.output).is_some_and(is_stdout)
}

pub fn decode(args: &DecodeArgs, options: Options) -> Result<CommandOutcome, CommandFailure> {
    let progress = ProgressLine::bytes("decoding");
    let options = options.force(args.force).progress(progress.reporter());
    // A descriptor is taken up first, while no file of ours can have its number.
    let number = descriptor_named(&args.output);
    if number.is_none() && is_file_behind_descriptor(&args.output) {
        let output = printable(&args.output);
        let message = format!("{output} is a file that another process has open");
        let next_step = format!("append to it with -o - >> {output}");
        return Err(CommandFailure::new(ExitStatus::Usage, message).then(next_step));
    }
    let cannot_write = |cause| failure::of_output(number.unwrap_or(STDOUT), &cause);
    let mut descriptor = number
        .map(Descriptor::open)
        .transpose()
        .map_err(cannot_write)?;
    // A write to a descriptor may block for ever, and leaves nothing to clean up.
    let deferred = number
        .is_none()
        .then(|| DeferredSignals::for_opening(&args.output));
    let mut set = sets::find(&args.shards.paths, args.shards.set.as_deref(), options)?;
    let range = range(args, set.encoding().length());
    progress.expect_bytes(set.encoding().length().map(|_| range.end - range.start));
    let result = match &mut descriptor {
        Some(output) => write_stream(&mut set, args, range.clone(), output),
        None => write_file(&mut set, args, range.clone()),
    };
    drop((progress, deferred));
    let is_file = match &descriptor {
        Some(output) => output.is_file(),
        None => args.output.is_file() || !args.output.exists(),
    };
    let closed = descriptor.map_or(Ok(()), Descriptor::close);

    let report = set.report();
    let mut outcome = CommandOutcome::new("", findings::json(&set, &report));
    if is_partial(args) {
        outcome.json["range"] = failure::range_json(&range);
    }
    let write_error = match &result {
        Err(Error::Write { source, .. }) => Some(source),
        Err(Error::File { path, source, .. }) if *path == args.output => Some(source),
        _ => None,
    };
    if write_error.is_some_and(|error| has_reader_left(error, is_file)) {
        return Ok(CommandOutcome::new("", json!({})));
    }
    let failure = match result {
        Err(Error::Write { source, .. }) => Some(cannot_write(source)),
        Err(error @ Error::Lost { .. }) => {
            let next_step = "name every folder that holds shards of this set, or add --salvage to write what is left";
            Some(failure::about(&args.shards.paths, error).then(next_step))
        }
        Err(error) => Some(failure::about(&args.shards.paths, error)),
        Ok(salvage) => {
            let loss = salvage.and_then(|salvage| list_losses(&mut outcome, &salvage));
            closed.err().map(cannot_write).or(loss)
        }
    };
    let damage = findings::left_alone(&set).chain(findings::lines(&set, &report));
    outcome
        .notes
        .splice(..0, damage.map(|line| ("warning", line)));
    if let Some(failure) = failure {
        return Ok(outcome.failing(failure));
    }
    if !report.missing.is_empty() || !report.damaged.is_empty() {
        let next_step =
            "the output is whole and checked; run `maxrec repair` to rebuild the shards";
        outcome.notes.push(("next", next_step.into()));
    }
    if !writes_to_stdout(args) {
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

fn write_stream(
    set: &mut FileSet,
    args: &DecodeArgs,
    range: Range<u64>,
    output: &mut Descriptor,
) -> Result<Option<Salvage>, Error> {
    match (args.salvage, is_partial(args)) {
        (true, _) => set.salvage(range, output).map(Some),
        (_, true) => set.decode_range(range, output).map(|_| None),
        _ => set.decode(output).map(|_| None),
    }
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
