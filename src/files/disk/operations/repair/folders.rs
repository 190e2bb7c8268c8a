//! Where the files of a set lie, where new ones go, and how many folders may then be lost.

use alloc::vec;
use alloc::vec::Vec;
use std::path::{Path, PathBuf};

use super::task::{Destination, Task};
use crate::files::disk::find::{FileSet, Repair, ShardFile};
use crate::files::disk::folder::{FolderCache, FolderId};
use crate::files::disk::names::folder_of;
use crate::files::disk::placement::{
    BestPlacements, FolderContents, FolderTolerance, crowding, folders_at_first,
    folders_for_missing,
};
use crate::files::disk::system::System;

/// A file of the set.
#[derive(Clone)]
pub struct Located {
    pub shard: usize,
    pub path: PathBuf,
    /// Where the file really is, if `path` is a link.
    pub target: PathBuf,
    /// Whether it was read without any damage being found.
    pub is_sound: bool,
}

impl Located {
    /// The files that are there once `repair` has changed those that were there `before`.
    pub fn after(before: &[Self], repair: &Repair) -> Vec<Self> {
        let mut files = before.to_vec();
        for ShardFile { shard, path } in repair.written.iter().chain(&repair.moved).cloned() {
            match files.iter_mut().find(|file| file.path == path) {
                Some(file) => file.is_sound = true,
                None => files.push(Self {
                    shard,
                    target: path.clone(),
                    path,
                    is_sound: true,
                }),
            }
        }
        files.retain(|file| repair.removed.iter().all(|gone| gone.path != file.path));
        files
    }
}

/// Some folders, each once however it is spelt.
pub struct FolderList<'a> {
    system: &'a System,
    cache: FolderCache,
    ids: Vec<FolderId>,
    pub paths: Vec<PathBuf>,
}

impl<'a> FolderList<'a> {
    pub fn new(system: &'a System, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let mut list = Self {
            system,
            cache: FolderCache::default(),
            ids: Vec::new(),
            paths: Vec::new(),
        };
        for path in paths {
            if list.position(path.as_ref()).is_none() {
                list.ids.push(list.cache.id(system, path.as_ref()));
                list.paths.push(path.as_ref().into());
            }
        }
        list
    }

    /// The folders in which `files` really lie.
    pub fn of(system: &'a System, files: &[Located]) -> Self {
        Self::new(system, files.iter().map(|file| folder_of(&file.target)))
    }

    pub fn position(&mut self, folder: &Path) -> Option<usize> {
        let id = self.cache.id(self.system, folder);
        self.ids.iter().position(|known| *known == id)
    }

    pub fn paths_at(&self, positions: &[usize]) -> Vec<PathBuf> {
        positions.iter().map(|&at| self.paths[at].clone()).collect()
    }

    /// For each folder, the shards of `files` that lie in it.
    pub fn holdings<'f>(
        &mut self,
        files: impl IntoIterator<Item = &'f Located>,
    ) -> Vec<Vec<usize>> {
        let mut holdings = vec![Vec::new(); self.paths.len()];
        for file in files {
            let folder = self.position(folder_of(&file.target));
            if let Some(folder) = folder.filter(|&it| !holdings[it].contains(&file.shard)) {
                holdings[folder].push(file.shard);
            }
        }
        holdings
    }
}

impl FileSet {
    /// How many of the set's folders may be lost, given the damage that the latest operation met.
    /// Call it after [`Self::verify`]. A repair reports its own figure, in [`Repair::tolerance`].
    pub fn tolerance(&self) -> FolderTolerance {
        self.tolerance_of(&self.locate_files())
    }

    pub(super) fn tolerance_of(&self, files: &[Located]) -> FolderTolerance {
        let sound = files.iter().filter(|file| file.is_sound);
        let holdings = FolderList::of(&self.system, files).holdings(sound);
        FolderTolerance::of(self.set.codec(), &holdings)
    }

    pub(super) fn locate_files(&self) -> Vec<Located> {
        let members = self.set.members().iter().zip(self.entries());
        let own = members.filter(|(member, _)| !member.is_container);
        own.map(|(member, entry)| Located {
            shard: member.shard(),
            path: entry.path.clone(),
            target: entry.target.clone(),
            is_sound: !member.damage.is_any() && member.source.fault().is_none(),
        })
        .collect()
    }

    /// The folders that hold the set's files, and up to `spares` other named folders that may be
    /// meant for it.
    pub(super) fn folders_with_spares(&self, spares: usize) -> Vec<PathBuf> {
        (self.scanned.folders).for_set(self.stem(), &self.scanned.own_folders, spares)
    }

    /// All the folders that the set could make use of.
    pub(super) fn usable_folders(&self) -> Vec<PathBuf> {
        self.folders_with_spares(self.encoding().code().total_shards())
    }

    pub(super) fn best_placements(&self) -> BestPlacements<'_> {
        BestPlacements {
            encoding: self.encoding(),
            cache: &self.scanned.folders.placements,
        }
    }

    /// Chooses one of `folders` for each of the `shards`, given the files `written` so far.
    pub(super) fn tasks_for_missing(
        &self,
        shards: &[usize],
        folders: &[PathBuf],
        written: &[ShardFile],
    ) -> Vec<Task> {
        if shards.is_empty() {
            return Vec::new();
        }
        let mut folders = FolderList::new(&self.system, folders);
        let (mut holdings, mut hold_all) = (vec![Vec::new(); folders.paths.len()], true);
        for file in self.files().iter().chain(written) {
            match folders.position(folder_of(&file.path)) {
                Some(folder) if holdings[folder].contains(&file.shard) => {}
                Some(folder) => holdings[folder].push(file.shard),
                None => hold_all = false,
            }
        }
        let homes = folders_for_missing(&self.best_placements(), shards, holdings, hold_all);
        let task = |(&shard, home): (&usize, usize)| {
            Task::new(shard, Destination::Within(folders.paths[home].clone()))
        };
        shards.iter().zip(homes).map(task).collect()
    }

    /// Adds to `repair` how many folders may now be lost, and what would let more be.
    pub(super) fn assess(&self, before: &[Located], outputs: &[PathBuf], repair: &mut Repair) {
        let (now, best) = (Located::after(before, repair), self.best_placements());
        repair.tolerance = self.tolerance_of(&now);
        let usable = self.usable_folders();
        self.add_crowding(before, &now, usable.len(), outputs, repair);

        let total = self.encoding().code().total_shards();
        let has_file = |files: &[Located], shard| files.iter().any(|it| it.shard == shard);
        if now.iter().any(|it| !it.is_sound) || (0..total).any(|it| !has_file(&now, it)) {
            return;
        }
        let improvement = |folders: usize, on: FolderTolerance| {
            let survived = best
                .on(folders)
                .filter(|_| folders > 1)?
                .tolerance()
                .domains;
            let folders = folders.min(total);
            (survived > on.survived).then_some(FolderTolerance { folders, survived })
        };
        let given = FolderList::new(&self.system, usable.iter().chain(outputs));
        let given_count = given.paths.len();
        repair.if_rebalanced =
            improvement(given_count, repair.tolerance).filter(|_| !self.refuses_moves(&now, given));
        let missing = (0..total).filter(|&it| !has_file(before, it)).count();
        let left = FolderList::of(&self.system, before).holdings(before);
        if missing > 0 && left.len() > 1 {
            let within_reach = repair.if_rebalanced.unwrap_or(repair.tolerance);
            let most = folders_at_first(&best, &left, missing);
            repair.if_replaced = improvement(most, within_reach).and_then(|goal| {
                // Fewer folders may do as well, and the set may have had no more than those.
                let counts: Vec<usize> = (given_count + 1..most).collect();
                let reach = |count| improvement(count, within_reach);
                let falls_short =
                    |&it: &usize| reach(it).is_none_or(|it| it.survived < goal.survived);
                let fewest = counts.get(counts.partition_point(falls_short));
                fewest.map_or(Some(goal), |&count| reach(count))
            });
        }
    }

    /// `searched` counts the folders that were searched and are meant for the set.
    fn add_crowding(
        &self,
        before: &[Located],
        now: &[Located],
        searched: usize,
        outputs: &[PathBuf],
        repair: &mut Repair,
    ) {
        let mut folders = FolderList::of(&self.system, now);
        // One folder is the user's own choice, unless this repair has gathered the set there.
        if folders.paths.len() < 2 && (outputs.is_empty() || searched < 2) {
            return;
        }
        let is_new = |file: &&Located| before.iter().all(|old| old.path != file.path);
        let is_rebuilt = |file: &&Located| repair.written.iter().any(|it| it.path == file.path);
        let new = folders.holdings(now.iter().filter(is_new));
        let rebuilt = folders.holdings(now.iter().filter(is_rebuilt));
        let (old, all) = (folders.holdings(before), folders.holdings(now));
        let mut contents = Vec::new();
        for (at, shards) in all.into_iter().enumerate() {
            if let Ok(folder) = folders.cache.at(&self.system, &folders.paths[at]) {
                contents.push(FolderContents {
                    folder: folder.clone(),
                    shards,
                    has_gained: !new[at].is_empty(),
                    was_empty: outputs.is_empty() && old[at].is_empty() && !rebuilt[at].is_empty(),
                });
            }
        }
        repair.crowding = crowding(self.set.codec(), &contents);
    }
}
