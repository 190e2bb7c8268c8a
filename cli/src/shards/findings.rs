//! Says what a set of shards is, and what is wrong with it.

use std::collections::BTreeMap;
use std::path::Path;

use indicatif::HumanBytes;
use maxrec::files::{Damage, Encoding, FileSet, Report, ShardFile, Skipped, printable};
use serde_json::{Value, json};

use crate::console::{self, count, runs};
use crate::outcome::{CommandOutcome, merge, with_path};

/// "1.00 GiB as 12+2+2, set 3fa2c01b".
pub fn title(encoding: &Encoding) -> String {
    let length = encoding
        .length()
        .map_or("an unknown length".into(), |length| {
            HumanBytes(length).to_string()
        });
    format!(
        "{length} as {}, set {:.8}",
        encoding.code().layout(),
        encoding.id().to_string()
    )
}

pub fn encoding_json(encoding: &Encoding) -> Value {
    json!({
        "id": encoding.id().to_string(),
        "code": encoding.code().to_string(),
        "shards": encoding.code().total_shards(),
        "length": encoding.length(),
        "digest": encoding.digest().map(|digest| format!("{digest:032x}")),
        "file_bytes": encoding.file_bytes(),
    })
}

pub fn files_json(files: &[ShardFile]) -> Value {
    let json = |file: &ShardFile| with_path(json!({ "shard": file.shard }), "path", &file.path);
    files.iter().map(json).collect()
}

pub fn damage_line(damage: &Damage, path: &Path) -> String {
    format!(
        "shard {} is damaged: {}: {damage}",
        damage.shard,
        printable(path)
    )
}

pub fn damage_json(damage: &Damage, path: &Path) -> Value {
    let json = json!({
        "shard": damage.shard,
        "bad_blocks": damage.bad_blocks,
        "bad_labels": damage.bad_labels,
        "extra_bytes": damage.extra_bytes,
    });
    with_path(json, "path", path)
}

fn path<'a>(set: &'a FileSet, damage: &Damage) -> &'a Path {
    set.path(damage.source).unwrap_or(Path::new(""))
}

/// One line for each damaged file, one for all that are missing, and one for all that are unread.
pub fn lines(set: &FileSet, report: &Report) -> Vec<String> {
    let damaged = report.damaged.iter();
    let mut lines: Vec<String> = damaged.map(|it| damage_line(it, path(set, it))).collect();
    for (shards, state) in [
        (&report.missing, "missing"),
        (&report.unread, "out of reach"),
    ] {
        match &shards[..] {
            [] => {}
            [shard] => lines.push(format!("shard {shard} is {state}")),
            shards => lines.push(format!("shards {} are {state}", runs(shards))),
        }
    }
    lines
}

pub fn json(set: &FileSet, report: &Report) -> Value {
    let damaged = report.damaged.iter();
    let damaged: Value = damaged.map(|it| damage_json(it, path(set, it))).collect();
    let mut json = encoding_json(set.encoding());
    merge(
        &mut json,
        json!({ "missing": report.missing, "damaged": damaged, "unread": report.unread }),
    );
    json
}

/// The damage in `report`, followed by `conclusion`.
pub fn outcome(
    set: &FileSet,
    report: &Report,
    conclusion: impl IntoIterator<Item = String>,
) -> CommandOutcome {
    let mut lines = lines(set, report);
    lines.extend(conclusion);
    let mut outcome = CommandOutcome::new(lines.join("\n"), json(set, report));
    left_alone(set).for_each(|line| outcome.warn(line));
    outcome
}

/// A warning for each file that concerns the set, and that no repair will touch. Some of them show
/// only once the set has been read.
pub fn left_alone(set: &FileSet) -> impl Iterator<Item = String> {
    set.skipped().iter().filter_map(left_alone_line)
}

pub fn left_alone_line(skipped: &Skipped) -> Option<String> {
    let (path, doubt) = match skipped {
        Skipped::Embedded(path, shard) => (
            path,
            format!("may be something other than shard {shard} alone"),
        ),
        Skipped::Unidentified(path) => (
            path,
            "has no readable label or block, and may belong to another set".into(),
        ),
        _ => return None,
    };
    Some(format!("{} {doubt}; it is left as it is", printable(path)))
}

/// Warns of what could not be read and, unless the set was chosen by name, of other sets.
pub fn warn_of_skipped(skipped: &[Skipped], was_chosen: bool) {
    let mut others: BTreeMap<String, Vec<&Path>> = BTreeMap::new();
    for skipped in skipped {
        let (what, path) = match skipped {
            Skipped::OtherEncoding(path, id) if !was_chosen => {
                (format!("another set, {:.8}", id.to_string()), path)
            }
            Skipped::NewerFormat(path, version) => {
                (format!("the newer format version {version}"), path)
            }
            Skipped::Unreadable(error) => {
                console::say("warning", format!("{error}; going on without it"));
                continue;
            }
            _ => continue,
        };
        others.entry(what).or_default().push(path);
    }
    for (what, paths) in others {
        let (shards, paths) = (count(paths.len(), "shard"), console::paths(&paths));
        console::say(
            "warning",
            format!("passing over {shards} of {what}: {paths}"),
        );
    }
}
