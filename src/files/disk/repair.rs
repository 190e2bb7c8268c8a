//! Replacing damaged shard files, and making missing ones.

use alloc::string::ToString;
use alloc::vec::Vec;
use std::path::{Path, PathBuf};

use super::find::survey;
use super::lock::Lock;
use super::names::{self, Kind};
use super::placement::rehome;
use super::staging::{Staging, create_folder, remove};
use super::{FileSet, ShardFile};
use crate::files::{Error, Report};

/// What a repair found and did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Repair {
    /// What was wrong beforehand.
    pub found: Report,
    /// The files that were made or replaced, in shard order.
    pub written: Vec<ShardFile>,
    /// Other files that had the names of missing shards, and were left as they are.
    pub in_the_way: Vec<PathBuf>,
}

impl FileSet {
    /// Verifies the set, replaces each damaged file, and makes each missing one.
    ///
    /// Missing shards go to `folders` or, if that is empty, back among the folders that were
    /// searched. One whose name is taken by a stranger gets a variant of it, unless
    /// [`Options::force`](crate::files::Options::force) is set. [`Self::find`] the set again to
    /// read the new files.
    ///
    /// # Errors
    /// If the content is beyond recovery, in which case nothing is changed, or the file system fails.
    pub fn repair(&mut self, folders: &[PathBuf]) -> Result<Repair, Error> {
        self.mend(None, folders)
    }

    /// As [`Self::repair`] for only these shards, reading as few others as it can. For one shard
    /// of a local code, the rest of its group is enough.
    ///
    /// # Errors
    /// If the shards are beyond recovery or out of range, or the file system fails.
    pub fn repair_shards(
        &mut self,
        shards: &[usize],
        folders: &[PathBuf],
    ) -> Result<Repair, Error> {
        self.mend(Some(shards), folders)
    }

    fn mend(&mut self, only: Option<&[usize]>, folders: &[PathBuf]) -> Result<Repair, Error> {
        let folders = if folders.is_empty() {
            self.folders()
        } else {
            names::distinct(folders.to_vec())
        };
        self.include_unlisted(only, &folders)?;
        let found = match only {
            Some(shards) => self.set.inspect(shards)?,
            None => self.set.verify()?,
        };
        let repair = self.prescribe(found, &folders);
        let written = &repair.written;
        let targets: Vec<PathBuf> = written
            .iter()
            .map(|file| names::follow(&file.path))
            .collect();
        targets
            .iter()
            .try_for_each(|target| create_folder(names::folder_of(target)))?;

        // A set that needs nothing may lie on read-only media, so it is not locked without cause.
        let home = folders.iter().find(|folder| folder.is_dir());
        let lock = home.map(|folder| Kind::SetLock.named(folder, &self.name));
        let Some(lock) = lock.filter(|lock| !written.is_empty() || lock.exists()) else {
            return Ok(repair);
        };
        let lock = Lock::take(lock)?;
        self.check_unchanged()?;
        let litter = names::list_set(&folders, &self.name)?;
        litter
            .iter()
            .filter(|path| Kind::of(path) == Some(Kind::Temporary))
            .try_for_each(|path| remove(path))?;
        if !written.is_empty() {
            let shards: Vec<usize> = written.iter().map(|file| file.shard).collect();
            let model = self.files().into_iter().next().map(|file| file.path);
            let mut staging = Staging::create(&targets, Kind::Temporary, model.as_deref())?;
            staging.fill(|files| match only {
                Some(_) => self.set.rebuild(&shards, files),
                None => self.set.encode_again(&shards, files),
            })?;
            staging.commit(&targets)?;
        }
        lock.finish();
        Ok(repair)
    }

    /// The folders that were given, those that have vanished, and those of the shards given.
    fn folders(&self) -> Vec<PathBuf> {
        let files = self.files();
        let folder = |path: &PathBuf| {
            let parent = names::folder_of(path);
            if path.is_dir()
                || !names::is_taken(path) && Kind::of(path).is_none() && parent.is_dir()
            {
                Some(path.clone())
            } else {
                files
                    .iter()
                    .any(|file| file.path == *path)
                    .then(|| parent.into())
            }
        };
        let folders = names::distinct(self.given.iter().filter_map(folder));
        if folders.is_empty() {
            alloc::vec![".".into()]
        } else {
            folders
        }
    }

    /// A shard that was not on offer may be sitting under its own name all the same.
    fn include_unlisted(
        &mut self,
        only: Option<&[usize]>,
        folders: &[PathBuf],
    ) -> Result<(), Error> {
        let mut sought = self.report().missing;
        sought.retain(|shard| only.is_none_or(|only| only.contains(shard)));
        let mut unlisted = names::list_set(folders, &self.name)?;
        unlisted
            .retain(|path| names::parse(path).is_some_and(|(_, shard)| sought.contains(&shard)));
        if !unlisted.is_empty() {
            let options = self.options.clone().set(self.encoding().id().to_string());
            *self = Self::find(&[&self.given[..], &unlisted].concat(), &options)?;
        }
        Ok(())
    }

    /// Refuses if another encoding has taken the set's place since it was found.
    fn check_unchanged(&self) -> Result<(), Error> {
        let is_other = |path: &Path| {
            path.is_file()
                && survey(path)
                    .is_ok_and(|file| file.id().is_some_and(|id| id != self.encoding().id()))
        };
        match self.files().into_iter().find(|file| is_other(&file.path)) {
            Some(file) => Err(Error::bad_path(
                file.path,
                "now belongs to another encoding; start again",
            )),
            None => Ok(()),
        }
    }

    /// Decides where each new file goes.
    fn prescribe(&self, found: Report, folders: &[PathBuf]) -> Repair {
        let (files, code) = (self.files(), self.encoding().code());
        let homes: Vec<PathBuf> = files
            .iter()
            .map(|file| names::resolve(names::folder_of(&file.path)))
            .collect();
        let held_in = |folder: PathBuf| {
            files
                .iter()
                .zip(&homes)
                .filter(|(_, home)| **home == folder)
                .map(|(file, _)| file.shard)
                .collect()
        };
        let mut holdings: Vec<Vec<usize>> = folders
            .iter()
            .map(|it| held_in(names::resolve(it)))
            .collect();
        let is_free = |path: &PathBuf| {
            let is_ours = || {
                files
                    .iter()
                    .any(|file| names::resolve(&file.path) == names::resolve(path))
            };
            !names::is_taken(path)
                || self.options.force && !path.is_symlink() && path.is_file() && !is_ours()
        };

        let damaged = found
            .damaged
            .iter()
            .filter_map(|it| Some((it.shard, self.path(it.source)?.into())));
        let mut in_the_way = Vec::new();
        let missing = found.missing.iter().filter_map(|&shard| {
            let home = rehome(code, shard, &holdings);
            holdings[home].push(shard);
            let name = |variant| names::shard_name(&self.name, shard, code.total_shards(), variant);
            let path = |variant| folders[home].join(name(variant));
            in_the_way.extend(Some(path(0)).filter(|path| !is_free(path)));
            Some((shard, (0..).map(path).find(is_free)?))
        });
        let mut written: Vec<_> = damaged
            .chain(missing)
            .map(|(shard, path)| ShardFile { shard, path })
            .collect();
        written.sort_by_key(|file| file.shard);
        Repair {
            found,
            written,
            in_the_way,
        }
    }
}
