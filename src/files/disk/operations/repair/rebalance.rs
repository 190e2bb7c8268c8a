//! Moves the shards of a repaired set to the best placement on its folders.
//!
//! 1. Check that the set could then lose as many folders, and as many devices, as it can now.
//! 2. Copy each shard that is to move, as a repair writes any missing shard.
//! 3. Lock the folders again. Sync, read back and check each file that is to stay.
//! 4. Still under those locks, remove the other files of the same shards.
//!
//! Until step 4 the set has all its old files, and from then on it has all its new ones. So it is
//! never worse placed than before, wherever the process dies.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::sync::Arc;
use alloc::vec;
use alloc::vec::Vec;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::folders::{FolderList, Located};
use super::locks::Locks;
use super::round::Method;
use super::task::{Destination, Task};
use crate::files::disk::claim::Occupant;
use crate::files::disk::find::{FileSet, Repair, ShardFile};
use crate::files::disk::folder::{Folder, FolderCache, FolderId};
use crate::files::disk::names::folder_of;
use crate::files::disk::placement::FolderTolerance;
use crate::files::disk::system::System;
use crate::files::error::{Error, changed, repeat};
use crate::files::read::{Member, Source};
use crate::reliability::Placement;

const NAMED_TWICE: &str = "may be the same folder as another that was given; name each folder once";

impl FileSet {
    /// `before` are the files as the repair found them.
    pub(super) fn move_shards(
        &mut self,
        before: &[Located],
        outputs: &[PathBuf],
        repair: &mut Repair,
    ) -> Result<(), Error> {
        let (system, mut files) = (self.system.clone(), Located::after(before, repair));
        files.retain(|file| file.is_sound);
        let mut folders = FolderList::new(&system, self.usable_folders().iter().chain(outputs));
        let holdings = folders.holdings(&files);
        let Some(homes) = self.better_placement(&files, &holdings) else {
            return Ok(());
        };
        let targets = folders.paths_at(&homes);
        self.check_no_worse(&files, &targets)?;
        let (mut staying, mut leaving) = (vec![None; homes.len()], Vec::new());
        for file in files.iter().cloned() {
            let is_home = folders.position(folder_of(&file.target)) == Some(homes[file.shard]);
            match &mut staying[file.shard] {
                slot @ None if is_home => *slot = Some(file.target),
                // Whoever made a link chose where its file lies, so both stay.
                _ if file.path != file.target => {}
                _ => leaving.push(file),
            }
        }

        self.include_written(&repair.written)?;
        // Force may replace another file to restore a missing shard, but never just to move one.
        self.scanned.replaceable.clear();
        let moving = (0..homes.len()).filter(|&shard| staying[shard].is_none());
        let copy = |it: usize| Task::new(it, Destination::Within(targets[it].clone()));
        let round = self.run_round(moving.map(copy).collect(), Method::Rebuild, outputs)?;
        for file in &round.written {
            staying[file.shard] = Some(file.path.clone());
        }
        repair.moved = round.written;
        repair.in_the_way.extend(round.in_the_way);
        if let Some((_, error)) = round.failed.into_iter().next() {
            return Err(error);
        }
        // Some paths, such as `new/../disk1`, lead to an old folder only once they are made.
        self.check_no_worse(&files, &targets)?;
        let with_copy = |file: Located| Some((staying[file.shard].clone()?, file));
        let pairs: Vec<_> = leaving.into_iter().filter_map(with_copy).collect();
        self.remove_old_files(&pairs, &mut repair.removed)
    }

    /// Whether moving the sound `files` to the best placement on `folders` would be refused.
    pub(super) fn refuses_moves(&self, files: &[Located], mut folders: FolderList<'_>) -> bool {
        let holdings = folders.holdings(files);
        self.better_placement(files, &holdings)
            .is_some_and(|homes| {
                self.check_no_worse(files, &folders.paths_at(&homes))
                    .is_err()
            })
    }

    /// The folder for each shard, unless the sound `files` are placed at least as well already.
    fn better_placement(&self, files: &[Located], holdings: &[Vec<usize>]) -> Option<Vec<usize>> {
        let placements = self.best_placements();
        let (code, best) = (placements.code(), placements.on(holdings.len())?);
        // If even the best placement survives no lost folder, spreading only adds folders that can fail.
        if best.tolerance().domains < self.tolerance_of(files).survived.max(1) {
            return None;
        }
        let mut present = vec![None; code.total_shards()];
        for (folder, held) in holdings.iter().enumerate() {
            held.iter().for_each(|&shard| present[shard] = Some(folder));
        }
        let present: Option<Vec<usize>> = present.into_iter().collect();
        let is_as_good = |homes: &Vec<usize>| {
            let ((used, fullest), best_loads) = (loads(homes), loads(best.domains()));
            let is_beaten = |it: Placement| best.tolerance().beats(&it.tolerance());
            used >= best_loads.0
                && fullest <= best_loads.1
                && Placement::new(code, homes).is_ok_and(|it| !is_beaten(it))
        };
        present
            .filter(is_as_good)
            .or_else(|| placements.nearest(holdings))
    }

    /// Refuses if fewer folders or fewer devices could be lost with each shard only in its folder among
    /// `targets`, than with the `files` that the set has now.
    fn check_no_worse(&self, files: &[Located], targets: &[PathBuf]) -> Result<(), Error> {
        type Identify = fn(&mut FolderCache, &System, &Path) -> FolderId;
        const SHARED_DEVICE: &str = "shares a device with another of the folders, so the set could lose fewer devices after the move; is every disk mounted?";

        let mut cache = FolderCache::default();
        for (identify, reason) in [
            (FolderCache::id as Identify, NAMED_TWICE),
            (FolderCache::device, SHARED_DEVICE),
        ] {
            let mut domain = |folder: &Path| identify(&mut cache, &self.system, folder);
            let now = files
                .iter()
                .map(|it| (domain(folder_of(&it.target)), it.shard));
            let survived = self.survived(now);
            let domains: Vec<FolderId> = targets.iter().map(|it| domain(it)).collect();
            if self.survived(domains.iter().cloned().zip(0..)) < survived {
                let is_new =
                    |at: usize| files.iter().all(|it| folder_of(&it.target) != targets[at]);
                let is_shared = |at: usize| {
                    let mut others = targets.iter().zip(&domains);
                    others.any(|(path, domain)| *domain == domains[at] && *path != targets[at])
                };
                let culprit = (0..targets.len()).max_by_key(|&at| (is_shared(at), is_new(at)));
                return Err(Error::bad_path(&targets[culprit.unwrap_or(0)], reason));
            }
        }
        Ok(())
    }

    /// How many folders or devices may be lost, given each file's shard and where it lies.
    fn survived(&self, files: impl Iterator<Item = (FolderId, usize)>) -> usize {
        let mut holdings: BTreeMap<FolderId, BTreeSet<usize>> = BTreeMap::new();
        for (domain, shard) in files {
            holdings.entry(domain).or_default().insert(shard);
        }
        let holdings: Vec<_> = holdings.into_values().map(Vec::from_iter).collect();
        FolderTolerance::of(self.set.codec(), &holdings).survived
    }

    /// Each of `pairs` is the path of a file that stays, and another file of the same shard.
    fn remove_old_files(
        &self,
        pairs: &[(PathBuf, Located)],
        removed: &mut Vec<ShardFile>,
    ) -> Result<(), Error> {
        // Without the locks, two runs might each remove the copy that the other has checked.
        let mut wanted = Vec::new();
        for (kept, old) in pairs {
            let to = Folder::at(&self.system, folder_of(kept))?;
            let from = Folder::at(&self.system, folder_of(&old.path))?;
            if to.id == from.id && kept.file_name() == old.path.file_name() {
                return Err(Error::bad_path(&to.path, NAMED_TWICE));
            }
            wanted.extend([to, from].map(|folder| (folder, self.stem().into())));
        }
        let unlocked = wanted.iter().filter(|it| !self.has_lock_file(&it.0.path));
        let unlocked: Vec<&FolderId> = unlocked.map(|it| &it.0.id).collect();
        let locks = Locks::take(self, wanted.clone())?;
        for (folder, name) in &wanted {
            // A lock file that has only just appeared is probably our own, seen through a second
            // mount of the same share. The two "copies" would then be one file.
            if locks.was_stale(folder, name)? && unlocked.contains(&&folder.id) {
                return Err(Error::bad_path(&folder.path, NAMED_TWICE));
            }
        }
        for (kept, old) in pairs {
            self.check_copy(kept, old.shard)?;
        }
        for (kept, Located { shard, path, .. }) in pairs.iter().cloned() {
            let mut known = self.scanned.files.iter().map(|file| &file.entry);
            let entry = known.find(|entry| entry.path == path).map(Arc::as_ref);
            let occupant = Occupant::of(&self.system, path.clone())?;
            let claim = entry.and_then(|it| occupant.claim_for_repair(it, self.encoding(), shard));
            let claim = claim.ok_or_else(|| Error::file("remove", &path)(changed()))?;
            claim.remove(&self.system)?;
            removed.push(ShardFile { shard, path });
            self.system.sync_folder(folder_of(claim.path()))?;
            // A union mount can show one file in two folders. One lost shard can be repaired.
            if self.system.examine(&kept)?.is_none() {
                let reason = "has vanished with its old copy, so two of the folders overlap; name only one of them, and repair again";
                return Err(Error::bad_path(kept, reason));
            }
        }
        Ok(())
    }

    /// Makes sure that the file at `path` is on its disk, and is an intact copy of `shard`. It may
    /// come from a run that died before it had synced the folder.
    fn check_copy(&self, path: &Path, shard: usize) -> Result<(), Error> {
        let occupant = Occupant::of(&self.system, path.into())?;
        let probe = occupant
            .probe()
            .filter(|_| occupant.holds(self.encoding(), shard));
        let Some((probe, label)) = probe.and_then(|it| Some((it, it.label?))) else {
            return Err(Error::file("read", path)(changed()));
        };
        let file = self
            .system
            .open_to_read(path)
            .map_err(Error::file("open", path))?;
        file.evict().map_err(Error::file("sync", path))?;
        self.system.sync_folder(folder_of(path))?;

        let mut member = Member::new(Source::new(file), 0, probe, label, self.encoding().summary);
        member.scrub(&self.options, |_| {})?;
        let cause = match &member.source.error {
            Some(error) => repeat(error),
            None if member.damage.is_any() => {
                io::Error::new(ErrorKind::InvalidData, "it does not hold what was written")
            }
            None => return Ok(()),
        };
        Err(Error::file("read back", path)(cause))
    }
}

/// How many folders a placement uses, and the most shards that one of them holds.
fn loads(homes: &[usize]) -> (usize, usize) {
    let mut homes = homes.to_vec();
    homes.sort_unstable();
    let folders = homes.chunk_by(|one, other| one == other);
    (
        folders.clone().count(),
        folders.map(<[usize]>::len).max().unwrap_or(0),
    )
}
