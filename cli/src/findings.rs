//! Says what a set of shards is, and what is wrong with it.

use std::collections::BTreeMap;
use std::path::Path;

use indicatif::HumanBytes;
use maxrec::files::{Damage, Encoding, FileSet, Report, ShardFile, Skipped};
use serde_json::{Value, json};

use crate::console::{self, count, runs};
use crate::outcome::merge;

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
    files
        .iter()
        .map(|file| json!({ "shard": file.shard, "path": file.path.to_string_lossy() }))
        .collect()
}

fn path<'a>(set: &'a FileSet, damage: &Damage) -> &'a Path {
    set.path(damage.source).unwrap_or(Path::new(""))
}

/// One line for each damaged file, and one for all that are missing.
pub fn lines(set: &FileSet, report: &Report) -> Vec<String> {
    let damaged = |it: &Damage| {
        format!(
            "shard {} is damaged: {}: {it}",
            it.shard,
            path(set, it).display()
        )
    };
    let missing = match &report.missing[..] {
        [] => None,
        [shard] => Some(format!("shard {shard} is missing")),
        shards => Some(format!("shards {} are missing", runs(shards))),
    };
    report.damaged.iter().map(damaged).chain(missing).collect()
}

pub fn json(set: &FileSet, report: &Report) -> Value {
    let damage = |damage: &Damage| {
        json!({
            "shard": damage.shard,
            "path": path(set, damage).to_string_lossy(),
            "bad_blocks": damage.bad_blocks,
            "bad_labels": damage.bad_labels,
            "extra_bytes": damage.extra_bytes,
        })
    };
    let damaged: Value = report.damaged.iter().map(damage).collect();
    let mut json = encoding_json(set.encoding());
    merge(
        &mut json,
        json!({ "missing": report.missing, "damaged": damaged }),
    );
    json
}

/// Warns of what could not be read and, unless the set was chosen by name, of other sets.
pub fn note_skipped(set: &FileSet, was_chosen: bool) {
    let mut others: BTreeMap<String, Vec<&Path>> = BTreeMap::new();
    for skipped in set.skipped() {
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
