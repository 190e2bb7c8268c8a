//! Says how many of a set's folders may be lost, and warns if that is fewer than it could be.

use maxrec::files::{Crowding, Encoding, FolderTolerance, Repair};
use serde_json::json;

use crate::console::{self, count};
use crate::outcome::{CommandOutcome, with_path};

/// The text leaves out a set that lies in one folder, unless `several_were_meant`.
pub fn add_tolerance(
    outcome: &mut CommandOutcome,
    tolerance: FolderTolerance,
    several_were_meant: bool,
) {
    outcome.json["folders"] = tolerance.folders.into();
    outcome.json["folders_survived"] = tolerance.survived.into();
    if tolerance.folders > 1 || several_were_meant {
        outcome.text += &format!("\n{} may be lost", share(tolerance));
    }
}

/// "any 2 of its 8 folders".
fn share(tolerance: FolderTolerance) -> String {
    match tolerance.survived {
        0 => format!("none of its {}", count(tolerance.folders, "folder")),
        survived => format!("any {survived} of its {} folders", tolerance.folders),
    }
}

pub fn warn_of_better_placements(outcome: &mut CommandOutcome, repair: &Repair) {
    let compare = |better: FolderTolerance| {
        format!(
            "the set can lose {} of its {}, but could lose {} of {}",
            repair.tolerance.survived,
            count(repair.tolerance.folders, "folder"),
            better.survived,
            better.folders
        )
    };
    if let Some(gain) = repair.if_rebalanced.map(compare) {
        outcome.warn(format!(
            "{gain}; run `maxrec repair --rebalance` to spread it over the folders named"
        ));
    }
    if let Some(gain) = repair.if_replaced.map(compare) {
        outcome.warn(format!(
            "{gain}; replace the folders that are lost, and run `maxrec repair --rebalance`"
        ));
    }
}

pub fn add_crowding(outcome: &mut CommandOutcome, encoding: &Encoding, crowding: &[Crowding]) {
    let mut crowded = Vec::new();
    for Crowding {
        folders, shards, ..
    } in crowding
    {
        let paths: Vec<_> = folders
            .iter()
            .map(|it| with_path(json!({}), "path", it))
            .collect();
        crowded.push(json!({ "folders": paths, "shards": shards }));
        let (place, shards) = (console::paths(folders), count(shards.len(), "shard"));
        let excess = format!("{shards}, more than {} can lose", encoding.code().layout());
        outcome.warn(match folders.len() {
            1 => format!("{place} holds {excess}; use more folders or more parity"),
            _ => format!("{place} are on one device, which holds {excess}; is every disk mounted?"),
        });
    }
    outcome.json["crowded"] = crowded.into();
}
