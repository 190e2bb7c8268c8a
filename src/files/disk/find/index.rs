//! Sorts the files of a scan, so that each set's share is found without looking at the others.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::scan::{Owner, Scan, ScannedFile, Unreadable};
use crate::files::candidate::Candidate;
use crate::files::disk::entry::Entry;
use crate::files::disk::names::{fold, folder_of};
use crate::files::disk::placement::SearchedFolders;
use crate::files::format::EncodingId;

/// A file that belongs to a set.
#[derive(Clone, Debug)]
pub struct SetFile {
    pub entry: Arc<Entry>,
    pub shard: usize,
}

/// What a scan knows about one set.
#[derive(Debug)]
pub struct ScanResult {
    pub chosen: Candidate,
    pub files: Vec<SetFile>,
    /// The paths that could not be read, and may hold its shards.
    pub unreadable: Vec<Arc<Unreadable>>,
    /// Unreadable files of its name that lie among another version's shards, and none of its own.
    /// They do not hold up a repair, but nothing is called lost while one of them is out of reach.
    pub doubtful: Vec<Arc<Unreadable>>,
    /// Every file that has its name, whichever set that file belongs to.
    pub namesakes: Arc<Vec<ScannedFile>>,
    /// The files that a repair may replace, to give a missing shard its name.
    pub replaceable: Vec<Arc<Entry>>,
    pub folders: Arc<SearchedFolders>,
    /// The positions among `folders` of those that hold its files.
    pub own_folders: BTreeSet<usize>,
}

/// The paths that are named as shards of one set.
#[derive(Default)]
pub struct Namesakes {
    pub files: Arc<Vec<ScannedFile>>,
    /// Each with the position of its folder.
    pub unreadable: Vec<(Arc<Unreadable>, Option<usize>)>,
}

pub struct Index {
    by_id: BTreeMap<EncodingId, Vec<ScannedFile>>,
    /// By the set's name, without regard to case.
    pub by_name: BTreeMap<String, Namesakes>,
    /// Paths that are out of reach, and may hold shards of any set.
    pub out_of_reach: Vec<Arc<Unreadable>>,
    folders: Arc<SearchedFolders>,
    force: bool,
}

impl Index {
    /// The files of `scan` must have been identified.
    pub fn of(scan: &Scan<'_>) -> Self {
        let mut by_id: BTreeMap<EncodingId, Vec<ScannedFile>> = BTreeMap::new();
        let mut by_name: BTreeMap<String, Namesakes> = BTreeMap::new();
        for file in &scan.files {
            if let Some((id, _)) = file.owner.and_then(Owner::shard) {
                by_id.entry(id).or_default().push(file.clone());
            }
            if let Some(name) = file.entry.set_name() {
                let namesakes = by_name.entry(fold(name)).or_default();
                Arc::make_mut(&mut namesakes.files).push(file.clone());
            }
        }
        let mut out_of_reach = Vec::new();
        for path in scan.unreadable.iter().cloned() {
            if let Some(name) = &path.name {
                let folder = scan.spellings.get(folder_of(&path.path)).copied();
                let namesakes = by_name.entry(fold(&name.set)).or_default();
                namesakes.unreadable.push((path, folder));
            } else if path.is_out_of_reach() && path.may_hold(None) {
                out_of_reach.push(path);
            }
        }
        let folders_of = |set: &Candidate| by_id[&set.id].iter().map(|it| it.folder).collect();
        let sets = scan.sets.iter().map(|set| (set, folders_of(set)));
        Self {
            folders: Arc::new(SearchedFolders::new(scan.folders.clone(), sets)),
            by_id,
            by_name,
            out_of_reach,
            force: scan.options.force,
        }
    }

    /// By force, a repair of `chosen` may replace foreign files, and the shards of `leftovers`.
    pub fn result(&self, chosen: Candidate, leftovers: &[EncodingId]) -> ScanResult {
        let (own, none) = (&self.by_id[&chosen.id], Namesakes::default());
        let own_folders: BTreeSet<usize> = own.iter().map(|file| file.folder).collect();
        let name = chosen.name.as_deref().map(fold);
        let namesakes = name.and_then(|it| self.by_name.get(&it)).unwrap_or(&none);

        let is_other_versions = |folder: &usize| {
            let is_shard_here =
                |it: &ScannedFile| it.folder == *folder && it.entry.probe.label.is_some();
            !own_folders.contains(folder) && namesakes.files.iter().any(is_shard_here)
        };
        let (mut unreadable, mut doubtful) = (Vec::new(), Vec::new());
        for (path, folder) in namesakes.unreadable.iter().cloned() {
            match folder.as_ref().is_some_and(is_other_versions) {
                true => doubtful.push(path),
                false => unreadable.push(path),
            }
        }
        unreadable.extend_from_slice(&self.out_of_reach);
        let may_go = |file: &&ScannedFile| match file.owner.and_then(Owner::shard) {
            Some((id, _)) => self.force && leftovers.contains(&id),
            None => self.force && file.owner == Some(Owner::Nobody),
        };
        let replaceable = namesakes.files.iter().filter(may_go);
        let mut files: Vec<SetFile> = own.iter().filter_map(SetFile::of).collect();
        // Only the first files stay open, so those should be the ones that are read most.
        files.sort_by_key(|file| file.entry.probe.label.is_none());
        ScanResult {
            chosen,
            files,
            unreadable,
            doubtful,
            namesakes: Arc::clone(&namesakes.files),
            replaceable: replaceable.map(|file| Arc::clone(&file.entry)).collect(),
            folders: Arc::clone(&self.folders),
            own_folders,
        }
    }
}

impl SetFile {
    pub fn of(file: &ScannedFile) -> Option<Self> {
        Some(Self {
            entry: Arc::clone(&file.entry),
            shard: file.owner?.shard()?.1,
        })
    }
}
