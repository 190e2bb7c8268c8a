//! `maxrec repair`.

use maxrec::files::{Error, FileSet, Options, Repair, ShardFile, Unmended, printable};
use serde_json::{Value, json};

use super::{findings, folders, sets};
use crate::args::RepairArgs;
use crate::console::count;
use crate::failure;
use crate::outcome::{CommandFailure, CommandOutcome, ExitStatus, with_path};

pub fn repair(args: &RepairArgs, options: Options) -> Result<CommandOutcome, CommandFailure> {
    let work = |set: &mut FileSet| repair_set(set, args);
    sets::for_each(
        &args.shards,
        args.all,
        options.force(args.force),
        "repairing",
        work,
    )
}

fn repair_set(set: &mut FileSet, args: &RepairArgs) -> CommandOutcome {
    let shards: Vec<usize> = args.shard.iter().cloned().flatten().collect();
    let result = match &shards[..] {
        [] if args.rebalance => set.rebalance(&args.output),
        [] => set.repair(&args.output),
        shards => set.repair_shards(shards, &args.output),
    };
    let outcome = match set.latest_repair() {
        Some(repair) => describe(set, repair, result.is_ok()),
        None => findings::outcome(set, &set.report(), []),
    };
    let Err(error) = result else {
        return outcome;
    };
    let has_groups = set.encoding().code().layout().groups() > 0;
    let is_lost = matches!(error, Error::Lost { .. });
    let mut failure = failure::about(&args.shards.paths, error);
    let has_unwritten = set
        .latest_repair()
        .is_some_and(|it| !it.unmended.is_empty());
    if is_lost && args.shard.is_empty() && has_groups {
        failure = failure.then("name every folder that holds shards of this set, or rebuild one shard from its group with --shard N");
    } else if has_unwritten && failure.status == ExitStatus::Io && args.output.is_empty() {
        let remedy = failure.next_step.take().unwrap_or_default();
        failure = failure.then(format!(
            "{remedy}; or add -o DIR to write the remaining shards there"
        ));
    }
    outcome.failing(failure)
}

fn describe(set: &FileSet, repair: &Repair, has_succeeded: bool) -> CommandOutcome {
    let mut lines = Vec::new();
    for file in &repair.written {
        lines.push(format!(
            "wrote shard {}: {}",
            file.shard,
            printable(&file.path)
        ));
    }
    for (files, verb) in [
        (&repair.moved, "copied"),
        (&repair.removed, "removed the old file of"),
    ] {
        let line = |it: &ShardFile| format!("{verb} shard {}: {}", it.shard, printable(&it.path));
        lines.extend(files.iter().map(line));
    }
    for left in &repair.unmended {
        let elsewhere = if left.has_new_home {
            "; it has a sound file elsewhere"
        } else {
            ""
        };
        lines.push(format!(
            "could not write shard {} where it belongs: {}{elsewhere}",
            left.shard, left.reason
        ));
    }
    let done = match (repair.written.len(), has_succeeded) {
        (0, true) => "nothing to repair".into(),
        (files, true) => format!("repaired {}", count(files, "shard")),
        (files, false) => format!("incomplete; wrote {}", count(files, "shard")),
    };
    let moved = match repair.moved.len() {
        files @ 1.. if has_succeeded => format!("; moved {}", count(files, "shard")),
        _ => String::new(),
    };
    lines.push(format!(
        "{}: {done}{moved}",
        findings::title(set.encoding())
    ));

    let mut outcome = findings::outcome(set, &repair.found, lines);
    outcome.json["written"] = findings::files_json(&repair.written);
    outcome.json["moved"] = findings::files_json(&repair.moved);
    outcome.json["removed"] = findings::files_json(&repair.removed);
    outcome.json["unmended"] = repair.unmended.iter().map(unmended_json).collect();
    for path in repair.in_the_way.iter().map(printable) {
        outcome.warn(format!(
            "{path} is not the shard that its name says; left it, and wrote the shard beside it"
        ));
    }
    folders::add_tolerance(&mut outcome, repair.tolerance, false);
    folders::warn_of_better_placements(&mut outcome, repair);
    folders::add_crowding(&mut outcome, set.encoding(), &repair.crowding);
    outcome
}

fn unmended_json(left: &Unmended) -> Value {
    let json =
        json!({ "shard": left.shard, "error": left.reason, "has_new_home": left.has_new_home });
    with_path(json, "path", &left.path)
}
