//! The commands on shard files: encode, decode, verify and repair.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::path::Path;

use indicatif::HumanBytes;
use maxrec::files::{self, Error, FileSet, Options, Report, ShardFile, Stored};
use maxrec::{Code, Threads};
use serde_json::json;

use crate::args::{Decode, Encode, Repair, Shards, Verify};
use crate::console::{self, Progress, count};
use crate::outcome::{Failure, Outcome, Status, merge};
use crate::{failure, findings};

/// `/dev/stdout` may lead to a file that the shell has opened, which must not be replaced.
pub fn is_stdout(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1"]
        .iter()
        .any(|name| path.as_os_str() == *name)
}

pub fn encode(args: &Encode, threads: Threads) -> Result<Outcome, Failure> {
    let code: Code = args.code.parse()?;
    let progress = Progress::bytes("encoding");
    let options = Options::new()
        .threads(threads)
        .force(args.force)
        .progress(progress.reporter());
    let name = args.name.as_deref();
    let stored = if args.file.as_os_str() == "-" {
        let name = name.unwrap_or("stdin".as_ref());
        files::encode_reader(&code, io::stdin().lock(), name, &args.output, &options)?
    } else {
        let file = args.file.metadata().ok().filter(|file| file.is_file());
        progress.expect_bytes(file.map(|file| file.len()));
        files::encode_file(&code, &args.file, name, &args.output, &options)?
    };
    drop(progress);
    warn_of_crowding(&stored);

    let text = format!(
        "encoded {}: {} of {} in {}",
        findings::title(&stored.encoding),
        count(stored.files.len(), "shard"),
        HumanBytes(stored.encoding.file_bytes().unwrap_or(0)),
        console::paths(&args.output),
    );
    let mut json = findings::encoding_json(&stored.encoding);
    json["written"] = findings::files_json(&stored.files);
    Ok(Outcome::new(text, json))
}

/// Whoever spreads shards over disks expects to survive the loss of one.
fn warn_of_crowding(stored: &Stored) {
    let mut folders: BTreeMap<&Path, Vec<usize>> = BTreeMap::new();
    for file in &stored.files {
        folders
            .entry(file.path.parent().unwrap_or(&file.path))
            .or_default()
            .push(file.shard);
    }
    let layout = stored.encoding.code().layout();
    let crowded = folders.iter().find(|(_, shards)| !layout.allows(shards));
    if let Some((folder, shards)) = crowded.filter(|_| folders.len() > 1) {
        let (folder, shards) = (folder.display(), shards.len());
        console::say(
            "warning",
            format!(
                "{folder} holds {shards} shards, more than {layout} can lose; use more folders or more parity"
            ),
        );
    }
}

/// Finds the set, and runs `work` on it under a progress bar.
fn with_set<T>(
    shards: &Shards,
    options: Options,
    label: &'static str,
    work: impl FnOnce(&mut FileSet) -> Result<T, Error>,
) -> Result<(FileSet, Result<T, Error>), Failure> {
    let progress = Progress::bytes(label);
    let options = shards
        .set
        .iter()
        .fold(options.progress(progress.reporter()), Options::set);
    let found = FileSet::find(&shards.paths, &options);
    let mut set = found.map_err(|error| failure::about(&shards.paths, error))?;
    findings::note_skipped(&set, shards.set.is_some());
    progress.expect_bytes(set.encoding().length());
    let result = work(&mut set);
    Ok((set, result))
}

/// The damage in `report`, followed by `conclusion`.
fn survey(set: &FileSet, report: &Report, conclusion: impl IntoIterator<Item = String>) -> Outcome {
    let mut lines = findings::lines(set, report);
    lines.extend(conclusion);
    Outcome::new(lines.join("\n"), findings::json(set, report))
}

pub fn decode(args: &Decode, threads: Threads) -> Result<Outcome, Failure> {
    let options = Options::new().threads(threads).force(args.force);
    let to_stdout = is_stdout(&args.output);
    let (set, result) = with_set(&args.shards, options, "decoding", |set| match to_stdout {
        true => set.decode(io::stdout()),
        false => set.decode_to_file(&args.output),
    })?;
    let (report, mut outcome) = (set.report(), Outcome::new("", json!({})));
    let failure = match result {
        Err(Error::Write { source, .. } | Error::File { source, .. })
            if source.kind() == ErrorKind::BrokenPipe =>
        {
            return Ok(outcome);
        }
        Err(Error::Write { source, .. }) => {
            let message = format!("cannot write standard output: {source}");
            Some(Failure::new(Status::Io, message).then(failure::remedy(&source)))
        }
        result => result
            .err()
            .map(|error| failure::about(&args.shards.paths, error)),
    };
    findings::lines(&set, &report)
        .iter()
        .for_each(|line| console::say("warning", line));
    outcome.json = findings::json(&set, &report);
    if let Some(failure) = failure {
        return Ok(outcome.failing(failure));
    }
    if !report.is_intact() {
        console::say(
            "next",
            "the output is whole and checked; `maxrec repair` mends the shards",
        );
    }
    if !to_stdout {
        outcome.text = format!(
            "decoded {}: {}",
            findings::title(set.encoding()),
            args.output.display()
        );
    }
    Ok(outcome)
}

pub fn verify(args: &Verify, threads: Threads) -> Result<Outcome, Failure> {
    let options = Options::new().threads(threads);
    let (set, result) = with_set(&args.shards, options, "verifying", FileSet::verify)?;
    let (report, title) = (set.report(), findings::title(set.encoding()));
    let (status, word, conclusion) = match result {
        Ok(_) if report.is_intact() => {
            let shards = set.encoding().code().total_shards();
            (
                Status::Fine,
                "intact",
                format!("all {shards} shards are intact"),
            )
        }
        Ok(_) => (
            Status::Mendable,
            "repairable",
            "all can be recovered; run `maxrec repair`".into(),
        ),
        Err(_) => (
            Status::Unrecoverable,
            "unrecoverable",
            "beyond recovery".into(),
        ),
    };
    let mut outcome = survey(&set, &report, [format!("{title}: {conclusion}")]);
    (outcome.status, outcome.json["status"]) = (status, word.into());
    Ok(match result {
        Ok(_) => outcome,
        Err(error) => outcome.failing(failure::about(&args.shards.paths, error)),
    })
}

pub fn repair(args: &Repair, threads: Threads) -> Result<Outcome, Failure> {
    let options = Options::new().threads(threads).force(args.force);
    let (set, result) = with_set(&args.shards, options, "repairing", |set| {
        match &args.shard[..] {
            [] => set.repair(&args.output),
            shards => set.repair_shards(shards, &args.output),
        }
    })?;
    let repair = match result {
        Ok(repair) => repair,
        Err(error) => {
            let is_lost = matches!(error, Error::Lost { .. });
            let mut failure = failure::about(&args.shards.paths, error);
            if is_lost && args.shard.is_empty() && set.encoding().code().layout().groups() > 0 {
                failure = failure.then("name every folder that holds shards of this set, or mend one shard from its group with --shard N");
            }
            return Ok(survey(&set, &set.report(), []).failing(failure));
        }
    };
    for path in &repair.in_the_way {
        let path = path.display();
        console::say(
            "warning",
            format!(
                "{path} is not the shard that its name says; left it, and wrote the shard beside it"
            ),
        );
    }
    let wrote = |file: &ShardFile| format!("wrote shard {}: {}", file.shard, file.path.display());
    let done = match repair.written.len() {
        0 => "nothing to repair".into(),
        files => format!("repaired {}", count(files, "shard")),
    };
    let conclusion = format!("{}: {done}", findings::title(set.encoding()));
    let mut outcome = survey(
        &set,
        &repair.found,
        repair.written.iter().map(wrote).chain([conclusion]),
    );
    merge(
        &mut outcome.json,
        json!({ "written": findings::files_json(&repair.written) }),
    );
    Ok(outcome)
}
