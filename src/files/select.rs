//! Decides which encoding is meant, among the files on offer.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::string::ToString;
use alloc::vec::Vec;
use core::cmp::Reverse;
use std::ffi::OsStr;

use super::format::Identity;
use super::survey::Survey;
use super::{Candidate, Error};

/// The value that occurs most often.
pub(super) fn commonest<T: Ord>(values: impl IntoIterator<Item = T>) -> Option<T> {
    let mut counts = BTreeMap::new();
    for value in values {
        *counts.entry(value).or_insert(0_usize) += 1;
    }
    counts
        .into_iter()
        .min_by_key(|(_, count)| Reverse(*count))
        .map(|(value, _)| value)
}

/// Those that could be decoded come first, and then those with the most shards.
fn candidates(surveys: &[Survey]) -> Vec<Candidate> {
    let mut sets: BTreeMap<Identity, Vec<&Survey>> = BTreeMap::new();
    for survey in surveys {
        if let Some(identity) = survey.identity() {
            sets.entry(identity).or_default().push(survey);
        }
    }
    let describe = |(identity, files): (Identity, Vec<&Survey>)| {
        let shards: BTreeSet<_> = files
            .iter()
            .filter_map(|file| Some(file.label?.shard))
            .collect();
        Candidate {
            id: identity.id,
            name: commonest(files.iter().filter_map(|file| Some(&file.name.as_ref()?.0))).cloned(),
            shards: shards.len(),
            length: files.iter().find_map(|file| Some(file.seal()?.length)),
            identity,
        }
    };
    let mut sets: Vec<_> = sets.into_iter().map(describe).collect();
    // Labels that share an id and disagree on the code are outvoted.
    sets.sort_by_key(|set| (set.id, Reverse(set.shards)));
    sets.dedup_by_key(|set| set.id);
    sets.sort_by_key(|set| Reverse((set.could_decode(), set.shards)));
    sets
}

/// The encoding that `wanted` names or, without that, the only one that can be meant.
pub(super) fn select(surveys: &[Survey], wanted: Option<&OsStr>) -> Result<Candidate, Error> {
    let mut sets = candidates(surveys);
    // Files that we cannot read are the likelier explanation of a set that is not enough.
    if let Some(version) = surveys.iter().filter_map(|survey| survey.newer).max()
        && sets
            .first()
            .is_none_or(|set| wanted.is_none() && !set.could_decode())
    {
        return Err(Error::NewerFormat { version });
    }
    if let Some(wanted) = wanted.filter(|_| !sets.is_empty()) {
        let digits = wanted.to_string_lossy().to_ascii_lowercase();
        let is_named = |set: &Candidate| set.name.as_deref() == Some(wanted);
        let has_id = |set: &Candidate| set.id.to_string().starts_with(&digits);
        if sets.iter().any(is_named) {
            sets.retain(is_named);
        } else if sets.iter().any(has_id) {
            sets.retain(has_id);
        } else {
            return Err(Error::NoSuchSet {
                wanted: wanted.into(),
                sets,
            });
        }
    }
    match sets.split_first() {
        None => Err(Error::NoShards),
        Some((leader, rest)) if rest.iter().all(|set| set.is_debris_beside(leader)) => {
            Ok(leader.clone())
        }
        Some(_) => Err(Error::SeveralSets { sets }),
    }
}
