//! `maxrec search`: a maximally recoverable code in a narrower field than the default.

use std::time::Instant;

use maxrec::{CodeError, Spec};
use serde_json::json;

use crate::args::SearchArgs;
use crate::console::{self, ProgressLine};
use crate::describe::guarantee_json;
use crate::outcome::{CommandFailure, CommandOutcome, ExitStatus};

pub fn run(args: &SearchArgs) -> Result<CommandOutcome, CommandFailure> {
    let spec: Spec = args.spec.parse()?;
    let layout = spec.layout()?;
    let progress = ProgressLine::steps("searching");
    progress.expect_steps(args.time_limit.as_millis() as u64);
    let (advance, start) = (progress.reporter(), Instant::now());
    let found = spec.search_narrower(args.seed, || {
        advance(start.elapsed().as_millis() as u64);
        start.elapsed() < args.time_limit
    })?;
    drop(progress);

    let (is_new, seconds) = (found.is_some(), start.elapsed().as_secs_f64());
    let code = match found.map_or_else(|| spec.build(), Ok) {
        Err(CodeError::NoKnownCode { .. }) => {
            let message = format!(
                "found no maximally recoverable code for {} in {seconds:.1} s",
                args.spec
            );
            let next_step = "raise --time-limit, try another --seed or a wider field, or use construction=split";
            return Err(CommandFailure::new(ExitStatus::Unrecoverable, message).then(next_step));
        }
        code => code?,
    };
    let (field, guarantee) = (code.field(), code.guarantee());
    console::say(
        "note",
        match is_new {
            true => {
                format!("found a code for {layout} in {field} after {seconds:.1} s: {guarantee}")
            }
            false if code.symbol_bytes() == 1 => {
                format!("{layout} is in {field} already, the narrowest field: {guarantee}")
            }
            false if start.elapsed() < args.time_limit => {
                format!(
                    "no narrower field is within a search's reach; this is the usual code, in {field}: {guarantee}"
                )
            }
            false => format!(
                "found nothing narrower in {seconds:.1} s; this is the usual code, in {field}: {guarantee}"
            ),
        },
    );
    let json = json!({
        "found": is_new,
        "code": code.to_string(),
        "field_bits": field.bits(),
        "guarantee": guarantee_json(&code),
        "seconds": seconds,
    });
    Ok(CommandOutcome::new(code.to_string(), json))
}
