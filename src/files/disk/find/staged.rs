//! Shows a reader exactly one set while `encode` replaces another. `docs/format.md` has the steps.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;
use std::ffi::OsString;
use std::path::PathBuf;

use super::scan::{Scan, ScannedFile};
use crate::files::disk::entry::Entry;
use crate::files::disk::names::{Extension, ShardName};
use crate::files::format::EncodingId;

impl Scan<'_> {
    /// Staged files count only once some file of their set has its final name. From then on they
    /// hide the older set of that name, in the folders where the `encode` was replacing it.
    pub(super) fn honour_commits(&mut self) {
        let id_of = |file: &ScannedFile| file.entry.probe.id();
        let renamed = self.files.iter().filter(|file| !file.entry.is_staged());
        let renamed: BTreeSet<EncodingId> = renamed.filter_map(id_of).collect();
        self.files.retain(|file| {
            !file.entry.is_staged() || id_of(file).is_some_and(|id| renamed.contains(&id))
        });
        let mut committing: BTreeMap<OsString, Vec<EncodingId>> = BTreeMap::new();
        for file in self.files.iter().filter(|file| file.entry.is_staged()) {
            if let (Some(set), Some(id)) = (file.entry.set_name(), id_of(file)) {
                committing.entry(set.into()).or_default().push(id);
            }
        }
        for (set, ids) in committing {
            let is_new = |file: &ScannedFile| id_of(file).is_some_and(|id| ids.contains(&id));
            let new = self.files.iter().filter(|file| is_new(file));
            let folders: BTreeSet<usize> = new.map(|file| file.folder).collect();
            let listed = self.files.iter().map(|file| file.entry.path.clone());
            let listed: BTreeSet<PathBuf> = listed.collect();
            // A folder that gets no new shard shows by its lock file that it is part of the commit.
            let is_replaced = |file: &ScannedFile| {
                let lock = file
                    .entry
                    .path
                    .with_file_name(Extension::SetLock.after(&set));
                folders.contains(&file.folder)
                    || !matches!(self.system.examine_name(&lock), Ok(None))
            };
            let has_name = |file: &Entry| {
                let Some(name) = ShardName::parse(&file.path) else {
                    return false;
                };
                // Another spelling that is not listed, and yet leads to this shard, is the same name.
                let is_alias = |path: PathBuf| {
                    let is_this = |it: Entry| it.probe.label == file.probe.label;
                    !listed.contains(&path)
                        && Entry::at(self.system, &path)
                            .ok()
                            .flatten()
                            .is_some_and(is_this)
                };
                name.set == set
                    || is_alias(file.path.with_file_name(name.with_set(&set).file_name()))
            };
            self.files
                .retain(|file| is_new(file) || !(has_name(&file.entry) && is_replaced(file)));
        }
    }
}
