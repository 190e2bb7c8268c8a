//! Decides which encoding is meant, among the files on offer.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::string::ToString;
use alloc::vec::Vec;
use core::cmp::Reverse;
use std::ffi::OsStr;

use super::probe::Probe;
use crate::files::candidate::Candidate;
use crate::files::error::Error;
use crate::files::format::Identity;

/// The digits that tell an id from a name, where names look like ids.
const UNMISTAKABLE_DIGITS: usize = 8;

/// The value that occurs most often.
pub fn commonest<T: Ord>(values: impl IntoIterator<Item = T>) -> Option<T> {
    let mut counts = BTreeMap::new();
    for value in values {
        *counts.entry(value).or_insert(0_usize) += 1;
    }
    counts
        .into_iter()
        .min_by_key(|(_, count)| Reverse(*count))
        .map(|(value, _)| value)
}

/// The encodings that the labels of `files` name, in the order of [`rank`].
pub fn candidates(files: &[&Probe]) -> Vec<Candidate> {
    let mut sets: BTreeMap<Identity, Vec<&Probe>> = BTreeMap::new();
    for file in files {
        if let Some(identity) = file.identity() {
            sets.entry(identity).or_default().push(file);
        }
    }
    let describe = |(identity, files): (Identity, Vec<&Probe>)| {
        let shards: BTreeSet<_> = files
            .iter()
            .filter_map(|file| Some(file.label?.shard))
            .collect();
        Candidate {
            id: identity.id,
            name: commonest(
                files
                    .iter()
                    .filter_map(|file| Some(&file.name.as_ref()?.set)),
            )
            .cloned(),
            shards: shards.len(),
            length: files.iter().find_map(|file| Some(file.summary()?.length)),
            identity,
        }
    };
    let mut sets: Vec<_> = sets.into_iter().map(describe).collect();
    // Labels that share an id and disagree on the code are outvoted.
    sets.sort_by_key(|set| (set.id, Reverse(set.shards)));
    sets.dedup_by_key(|set| set.id);
    rank(&mut sets);
    sets
}

/// Puts the sets that could be decoded first, and then those with the most shards.
pub fn rank(sets: &mut [Candidate]) {
    sets.sort_by_key(|set| Reverse((set.could_decode(), set.shards)));
}

/// The one of `sets` that `wanted` names or, without that, the only one that can be meant.
pub fn select(
    mut sets: Vec<Candidate>,
    files: &[&Probe],
    wanted: Option<&OsStr>,
) -> Result<Candidate, Error> {
    // If no set has enough shards, the files of a newer format are probably the set that is meant.
    if let Some(version) = files.iter().filter_map(|file| file.newer).max()
        && sets
            .first()
            .is_none_or(|set| wanted.is_none() && !set.could_decode())
    {
        return Err(Error::NewerFormat { version });
    }
    if let Some(wanted) = wanted.filter(|_| !sets.is_empty()) {
        let digits = wanted.to_string_lossy().to_ascii_lowercase();
        let is_named = |set: &Candidate| set.name.as_deref() == Some(wanted);
        let mut names = files.iter().filter_map(|file| file.name.as_ref());
        let fewest = match names.any(|name| looks_like_id(&name.set)) {
            true => UNMISTAKABLE_DIGITS,
            false => 1,
        };
        let has_id =
            |set: &Candidate| digits.len() >= fewest && set.id.to_string().starts_with(&digits);
        let lower = |name: &OsStr| name.to_string_lossy().to_lowercase();
        let differs_in_case =
            |set: &Candidate| set.name.as_deref().map(lower) == Some(lower(wanted));
        if sets.iter().any(is_named) {
            sets.retain(is_named);
        } else if sets.iter().any(has_id) {
            sets.retain(has_id);
        } else if sets.iter().any(differs_in_case) {
            sets.retain(differs_in_case);
        } else {
            return Err(Error::NoSuchSet {
                wanted: wanted.into(),
                sets,
            });
        }
    }
    match sets.split_first() {
        None => Err(Error::NoShards),
        Some((leader, rest)) if rest.iter().all(|set| set.is_leftover_beside(leader)) => {
            Ok(leader.clone())
        }
        Some(_) => Err(Error::SeveralSets { sets }),
    }
}

fn looks_like_id(name: &OsStr) -> bool {
    name.as_encoded_bytes().iter().all(u8::is_ascii_hexdigit)
}
