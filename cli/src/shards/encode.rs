//! `maxrec encode`.

use std::fs::Metadata;
use std::io;

use indicatif::HumanBytes;
use maxrec::Code;
use maxrec::files::{self, Error, Options, Stored};

use super::{findings, folders};
use crate::args::EncodeArgs;
use crate::console::{self, ProgressLine, count};
use crate::interrupt::DeferredSignals;
use crate::outcome::{CommandFailure, CommandOutcome, ExitStatus};
use crate::stdin;

pub fn encode(args: &EncodeArgs, options: Options) -> Result<CommandOutcome, CommandFailure> {
    let code: Code = args.code.parse()?;
    let progress = ProgressLine::bytes("encoding");
    let options = options.force(args.force).progress(progress.reporter());
    let stored = if args.file.as_os_str() == "-" {
        encode_input(&code, args, options, &progress)?
    } else {
        progress.expect_bytes(size(args.file.metadata()));
        let _deferred = DeferredSignals::for_opening(&args.file);
        let name = args.name.as_deref();
        files::encode_file(&code, &args.file, name, &args.output, &options)?
    };
    drop(progress);

    let text = format!(
        "encoded {}: {} of {} in {}",
        findings::title(&stored.encoding),
        count(stored.files.len(), "shard"),
        HumanBytes(stored.encoding.file_bytes().unwrap_or(0)),
        console::paths(&args.output),
    );
    let mut outcome = CommandOutcome::new(text, findings::encoding_json(&stored.encoding));
    outcome.json["written"] = findings::files_json(&stored.files);
    folders::add_tolerance(&mut outcome, stored.tolerance, args.output.len() > 1);
    folders::add_crowding(&mut outcome, &stored.encoding, &stored.crowding);
    // A pipe whose writer failed at once looks just like an empty input.
    if let (Some(0), Some(old @ 1..)) = (stored.encoding.length(), stored.replaced_length) {
        outcome.warn(format!(
            "the input was empty, and has replaced a set of {old} bytes; did the command that feeds it fail?"
        ));
    }
    Ok(outcome)
}

/// A closed input cannot be told from an empty one for sure, so it is refused only where it would
/// replace something.
fn encode_input(
    code: &Code,
    args: &EncodeArgs,
    options: Options,
    progress: &ProgressLine,
) -> Result<Stored, CommandFailure> {
    const DOUBT: &str = "standard input is closed, or is /dev/null";
    let (is_doubtful, _deferred) = (stdin::seems_closed(), DeferredSignals::begin());
    let options = options.force(args.force && !is_doubtful);
    let name = args.name.as_deref().unwrap_or("stdin".as_ref());
    let stored = match stdin::as_file().map_err(Error::Read)? {
        Some(input) => {
            progress.expect_bytes(size(input.metadata()));
            files::encode_open_file(code, input, name, &args.output, &options)
        }
        None => files::encode_reader(code, io::stdin().lock(), name, &args.output, &options),
    };
    match stored {
        Err(Error::Exists { .. }) if is_doubtful && args.force => {
            let next_step = "to replace the set by an empty one, add < /dev/null";
            return Err(CommandFailure::new(ExitStatus::Io, DOUBT).then(next_step));
        }
        Ok(_) if is_doubtful => console::say("warning", format!("{DOUBT}; the set is empty")),
        _ => {}
    }
    Ok(stored?)
}

fn size(input: io::Result<Metadata>) -> Option<u64> {
    input.ok().filter(Metadata::is_file).map(|file| file.len())
}
