//! Replaces the set of one name in some folders, atomically. `docs/format.md` has the steps.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::lock::Lock;
use super::temporary::{TemporaryFile, remove_orphan};
use crate::files::disk::claim::{Claim, Occupant, OverwritePolicy};
use crate::files::disk::folder::Folder;
use crate::files::disk::names::{Extension, ShardName, folder_of};
use crate::files::disk::system::System;
use crate::files::error::Error;
use crate::files::format::EncodingId;
use crate::files::options::Options;

/// While it lives, no other run writes a file of this name in these folders.
pub struct LockedSet<'a> {
    system: &'a System,
    folders: &'a [Folder],
    name: &'a OsStr,
    locks: Vec<Lock>,
}

/// What a new set needs: the name of each of its shards, and the old files that are left over.
#[derive(Default)]
pub struct Replacement {
    names: Vec<Claim>,
    surplus: Vec<Claim>,
    /// Some shard of the set that is replaced.
    pub old: Option<PathBuf>,
    /// The length of its content. Of several old sets, the longest.
    pub old_length: Option<u64>,
    /// For each encoding among the old files: the shards that it has, and how many it needs.
    encodings: BTreeMap<EncodingId, (BTreeSet<usize>, usize)>,
    /// Whether a file without labels is to be replaced.
    has_unlabelled: bool,
}

impl Replacement {
    /// Whether some of the old files are not part of a whole set of this name.
    pub fn has_strays(&self) -> bool {
        let mut encodings = self.encodings.values();
        self.has_unlabelled || encodings.any(|(shards, needed)| shards.len() < 2.max(*needed))
    }

    fn note_old(&mut self, occupant: Occupant) {
        if let Some(label) = occupant.probe().and_then(|probe| probe.label) {
            let (shards, needed) = self.encodings.entry(label.identity.id).or_default();
            shards.insert(label.shard);
            *needed = label.identity.data_shards;
        }
        let length = occupant.probe().and_then(|it| Some(it.summary()?.length));
        self.old_length = self.old_length.max(length);
        if self.old.is_none() && occupant.id().is_some() {
            self.old = Some(occupant.path);
        }
    }
}

/// The staged shards of a new set, in order. If they are dropped, shard 0 is removed last, because
/// its presence shows that the commit never began.
#[derive(Default)]
pub struct StagedShards(pub Vec<TemporaryFile>);

impl Drop for StagedShards {
    fn drop(&mut self) {
        self.0.reverse();
    }
}

impl<'a> LockedSet<'a> {
    pub fn lock(
        system: &'a System,
        folders: &'a [Folder],
        name: &'a OsStr,
        options: &Options,
    ) -> Result<Self, Error> {
        let mut order: Vec<&Folder> = folders.iter().collect();
        order.sort_by_key(|folder| &folder.id);
        let take = |folder| Lock::take(system, folder, &Extension::SetLock.after(name), options);
        Ok(Self {
            system,
            folders,
            name,
            locks: order.into_iter().map(take).collect::<Result<_, _>>()?,
        })
    }

    /// Whether a run has died here.
    pub fn is_unfinished(&self) -> bool {
        self.locks.iter().any(|lock| lock.unfinished)
    }

    /// Every file with the name of a shard of this set, at any stage.
    pub fn list(&self) -> Result<Vec<PathBuf>, Error> {
        let mut paths = Vec::new();
        for folder in self.folders {
            let names = folder.list_set(self.system, self.name)?;
            paths.extend(names.iter().map(|name| name.within(&folder.path)));
        }
        Ok(paths)
    }

    /// Completes a commit that a dead run began, and removes the orphans of dead runs.
    pub fn recover(&mut self, listed: Vec<PathBuf>) -> Result<(), Error> {
        let is_unfinished = |path: &PathBuf| Extension::of(path) != Some(Extension::Shard);
        let (unfinished, placed): (Vec<_>, Vec<_>) = listed.into_iter().partition(is_unfinished);
        let mut staged = Vec::new();
        for path in unfinished {
            if Extension::of(&path) == Some(Extension::Temporary) {
                remove_orphan(self.system, path, self.is_unfinished());
                continue;
            }
            let occupant = Occupant::of(self.system, path)?;
            occupant.check_known()?;
            match occupant.as_orphan(self.is_unfinished()) {
                Some(orphan) => orphan.remove(self.system)?,
                None if occupant.id().is_some() => staged.push(occupant),
                None => {}
            }
        }
        if staged.is_empty() {
            return Ok(());
        }
        let placed = self.occupants(placed)?;
        placed.iter().try_for_each(Occupant::check_known)?;
        let mut ids = staged.iter().filter_map(Occupant::id);
        let begun = ids.find(|&id| placed.iter().any(|old| old.id() == Some(id)));
        let (committing, mut rest): (Vec<_>, Vec<_>) =
            staged.into_iter().partition(|file| file.id() == begun);
        // Shard 0 shows that the others are orphans, so it is removed last.
        rest.sort_by_key(|file| core::cmp::Reverse(file.probe().and_then(|it| it.shard())));
        for claim in rest.iter().filter_map(|file| file.as_abandoned(&rest)) {
            claim.remove(self.system)?;
        }
        begun.map_or(Ok(()), |id| self.resume(id, committing, &placed))
    }

    fn resume(
        &mut self,
        id: EncodingId,
        staged: Vec<Occupant>,
        placed: &[Occupant],
    ) -> Result<(), Error> {
        let mut names: Vec<Claim> = Vec::new();
        for file in &staged {
            let variants =
                ShardName::parse(&file.path).map(|it| it.with_extension(Extension::Shard));
            for name in variants.iter().flat_map(ShardName::variants) {
                let occupant = Occupant::of(self.system, name.within(folder_of(&file.path)))?;
                let is_new = names.iter().all(|claim| claim.path() != occupant.path);
                if let Some(claim) = occupant.claim_for_resumed_commit(id).filter(|_| is_new) {
                    names.push(claim);
                    break;
                }
            }
        }
        let is_left = |old: &&Occupant| names.iter().all(|claim| claim.path() != old.path);
        let left = placed.iter().filter(is_left);
        let surplus: Vec<Claim> = left
            .filter_map(|old| old.claim_for_resumed_commit(id))
            .collect();
        let staged: Vec<PathBuf> = staged.into_iter().map(|file| file.path).collect();
        self.mark(true);
        self.complete(&staged, &names, &surplus)
    }

    /// Claims `targets` and the rest of the old set, or refuses. `own` are this run's staged files.
    pub fn claim_names(
        &self,
        targets: &[PathBuf],
        own: &[TemporaryFile],
        policy: OverwritePolicy,
    ) -> Result<Replacement, Error> {
        let mut replacement = Replacement::default();
        for target in targets {
            let occupant = Occupant::of(self.system, target.clone())?;
            replacement.names.push(occupant.claim_for_set(policy)?);
            replacement.has_unlabelled |= occupant.file.is_some() && occupant.id().is_none();
            replacement.note_old(occupant);
        }
        let known: BTreeSet<&Path> = (targets.iter().map(PathBuf::as_path))
            .chain(own.iter().map(TemporaryFile::path))
            .collect();
        let mut others = self.list()?;
        others.retain(|path| {
            !known.contains(path.as_path()) && Extension::of(path) != Some(Extension::Temporary)
        });
        // Staged files that are still here may belong to a commit that began in another folder.
        for occupant in self.occupants(others)? {
            replacement.surplus.extend(occupant.as_surplus(policy)?);
            replacement.note_old(occupant);
        }
        Ok(replacement)
    }

    /// Puts the finished `staged_files`, in shard order, in place of the old set.
    ///
    /// The first rename decides: from then until the last, readers count the staged files and
    /// pass over the old set. So what is left of the old set must go before the last rename.
    pub fn commit(
        mut self,
        mut staged_files: StagedShards,
        replacement: &Replacement,
    ) -> Result<(), Error> {
        self.sync_folders()?;
        self.mark(true);
        // A rename that reports failure may have happened all the same, so the files stay.
        let staged: Vec<PathBuf> = staged_files.0.drain(..).map(TemporaryFile::keep).collect();
        replacement.names[0].install(self.system, &staged[0])?;
        self.system.sync_folder(folder_of(&staged[0]))?;
        self.complete(&staged[1..], &replacement.names[1..], &replacement.surplus)?;
        self.mark(false);
        Ok(())
    }

    fn complete(
        &self,
        staged: &[PathBuf],
        names: &[Claim],
        surplus: &[Claim],
    ) -> Result<(), Error> {
        let mut moves = staged.iter().zip(names);
        let last = moves.next_back();
        moves.try_for_each(|(file, name)| name.install(self.system, file))?;
        surplus.iter().try_for_each(|old| old.remove(self.system))?;
        self.sync_folders()?;
        last.map_or(Ok(()), |(file, name)| {
            name.install(self.system, file)?;
            self.system.sync_folder(folder_of(file))
        })
    }

    fn mark(&mut self, unfinished: bool) {
        for lock in &mut self.locks {
            lock.unfinished = unfinished;
        }
    }

    fn occupants(&self, paths: Vec<PathBuf>) -> Result<Vec<Occupant>, Error> {
        let paths = paths.into_iter();
        paths.map(|path| Occupant::of(self.system, path)).collect()
    }

    fn sync_folders(&self) -> Result<(), Error> {
        let mut folders = self.folders.iter();
        folders.try_for_each(|folder| self.system.sync_folder(&folder.path))
    }
}
