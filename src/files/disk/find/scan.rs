//! Reads the labels of every file that some paths offer.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::sync::Arc;
use alloc::vec::Vec;
use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use crate::files::disk::entry::Entry;
use crate::files::disk::folder::{FolderCache, FolderId};
use crate::files::disk::names::{Extension, ShardName, folder_of};
use crate::files::disk::system::System;
use crate::files::error::Error;
use crate::files::format::EncodingId;
use crate::files::options::Options;
use crate::files::read::{NameHint, is_out_of_reach};

/// A scan starts again if a shard vanishes under it, as when another run renames them.
const ATTEMPTS: usize = 3;

/// A path that could not be read.
#[derive(Debug)]
pub struct Unreadable {
    pub error: Error,
    pub path: PathBuf,
    pub name: Option<NameHint>,
    /// Whether it was given, as opposed to lying in a folder that was.
    pub is_given: bool,
}

impl Unreadable {
    /// Whether another process might read it. What is gone, or on a dead disk, is simply missing.
    pub fn is_out_of_reach(&self) -> bool {
        self.error.io_cause().is_some_and(is_out_of_reach)
    }

    /// Whether it may hold a shard of `set`: the one given, or else any.
    pub fn may_hold(&self, set: &OsStr, shard: Option<usize>) -> bool {
        match &self.name {
            Some(name) => name.set == set && shard.is_none_or(|shard| shard == name.shard),
            None => self.is_given,
        }
    }
}

/// A folder that the given paths point to.
#[derive(Debug, PartialEq, Eq)]
pub struct Home {
    pub path: PathBuf,
    /// Whether it was given itself, and not only some files in it. It may have vanished.
    pub is_given: bool,
}

#[derive(Default)]
pub struct Scan {
    pub entries: Vec<Arc<Entry>>,
    pub unreadable: Vec<Arc<Unreadable>>,
    pub homes: Vec<Home>,
    folders: FolderCache,
    seen: BTreeSet<(FolderId, OsString)>,
    has_moved: bool,
}

impl Scan {
    pub fn of(
        system: &System,
        paths: &[impl AsRef<Path>],
        options: &Options,
    ) -> Result<Self, Error> {
        let mut scan = Self::default();
        for _ in 0..ATTEMPTS {
            scan = Self::default();
            let mut files = Vec::new();
            for path in paths {
                scan.expand(system, path.as_ref(), &mut files)?;
            }
            // Of a file and the links to it, keep one that has a shard's name.
            files.sort_by_cached_key(|(path, _)| ShardName::parse(path).is_none());
            for (path, is_given) in files {
                options.check_cancelled()?;
                scan.add(system, &path, is_given)?;
            }
            if !scan.has_moved {
                break;
            }
        }
        Ok(scan)
    }

    /// A scan that knows `entries` already, for more files to be added to.
    pub fn after(system: &System, entries: &[Arc<Entry>]) -> Self {
        let mut scan = Self::default();
        for entry in entries {
            // One that cannot be placed now is at worst listed twice.
            let _ = scan.is_new(system, entry);
        }
        scan
    }

    /// Adds the files that a given path stands for.
    fn expand(
        &mut self,
        system: &System,
        path: &Path,
        files: &mut Vec<(PathBuf, bool)>,
    ) -> Result<(), Error> {
        let mut home = Home {
            path: path.into(),
            is_given: true,
        };
        match system.metadata(path) {
            Ok(found) if found.is_dir() => match system.list(path) {
                Ok(names) => files.extend(names.iter().map(|name| (path.join(name), false))),
                Err(error) => self.give_up(path, true, error)?,
            },
            Ok(_) => {
                files.push((path.into(), true));
                (home.path, home.is_given) = (folder_of(path).into(), false);
            }
            Err(error) => {
                let is_gone = error.kind() == ErrorKind::NotFound;
                self.give_up(path, true, Error::file("open", path)(error))?;
                // A folder that has vanished can be made again, but not where a link is left.
                let has_place = !is_gone
                    || matches!(system.examine_name(path), Ok(None))
                        && system.metadata(folder_of(path)).is_ok();
                if !has_place || Extension::of(path).is_some() {
                    return Ok(());
                }
            }
        }
        if !self.homes.contains(&home) {
            self.homes.push(home);
        }
        Ok(())
    }

    pub fn add(&mut self, system: &System, path: &Path, is_given: bool) -> Result<(), Error> {
        let extension = Extension::of(path);
        if !matches!(extension, None | Some(Extension::Shard | Extension::Staged)) {
            return Ok(());
        }
        let is_expected = is_given || extension.is_some();
        let read = match system.metadata(path) {
            Ok(found) if found.is_file() => Entry::read(system, path, found),
            Ok(found) if found.is_dir() || !is_expected => return Ok(()),
            Ok(_) => Err(Error::bad_path(
                path,
                "is a pipe or a device, and shards are not read in order; copy it to a file",
            )),
            Err(error) => Err(Error::file("open", path)(error)),
        };
        let added = read.and_then(|entry| {
            if self.is_new(system, &entry)? {
                self.entries.push(Arc::new(entry));
            }
            Ok(())
        });
        let Err(error) = added else {
            return Ok(());
        };
        if error
            .io_cause()
            .is_some_and(|it| it.kind() == ErrorKind::NotFound)
        {
            if !is_expected {
                return Ok(());
            }
            self.has_moved |= matches!(system.examine_name(path), Ok(None));
        }
        self.give_up(path, is_given, error)
    }

    fn is_new(&mut self, system: &System, entry: &Entry) -> Result<bool, Error> {
        let folder = self.folders.at(system, folder_of(&entry.target))?;
        let name = entry.target.file_name().unwrap_or_default();
        Ok(self.seen.insert((folder.id.clone(), name.into())))
    }

    /// A lack of descriptors or memory ends the scan: what it would find next is a matter of luck.
    fn give_up(&mut self, path: &Path, is_given: bool, error: Error) -> Result<(), Error> {
        use ErrorKind::{PermissionDenied, ResourceBusy, StaleNetworkFileHandle};
        let is_about_path = |kind| {
            matches!(
                kind,
                PermissionDenied | ResourceBusy | StaleNetworkFileHandle
            )
        };
        if error
            .io_cause()
            .is_some_and(|it| is_out_of_reach(it) && !is_about_path(it.kind()))
        {
            return Err(error);
        }
        self.unreadable.push(Arc::new(Unreadable {
            error,
            path: path.into(),
            name: ShardName::parse(path).map(ShardName::hint),
            is_given,
        }));
        Ok(())
    }

    /// Staged files count only once one of their set has its final name, and then they outrank
    /// whatever else has that set's name.
    pub fn honour_commits(&mut self, system: &System) {
        let placed = self.entries.iter().filter(|file| !file.is_staged());
        let placed: BTreeSet<EncodingId> = placed.filter_map(|file| file.probe.id()).collect();
        let mut committing: BTreeMap<OsString, Vec<EncodingId>> = BTreeMap::new();
        self.entries.retain(|file| {
            let id = file.probe.id().filter(|id| placed.contains(id));
            if let (true, Some(id), Some(name)) = (file.is_staged(), id, &file.probe.name) {
                committing.entry(name.set.clone()).or_default().push(id);
            }
            !file.is_staged() || id.is_some()
        });
        if committing.is_empty() {
            return;
        }
        let listed: BTreeSet<PathBuf> = self.entries.iter().map(|it| it.path.clone()).collect();
        let has_name = |file: &Entry, set: &OsString| {
            let Some(name) = ShardName::parse(&file.path) else {
                return false;
            };
            // Another spelling that is not listed, and yet leads to this shard, is the same name.
            let is_alias = |path: PathBuf| {
                let is_this = |it: Entry| it.probe.label == file.probe.label;
                !listed.contains(&path)
                    && Entry::at(system, &path).ok().flatten().is_some_and(is_this)
            };
            name.set == *set || is_alias(file.path.with_file_name(name.with_set(set).file_name()))
        };
        self.entries.retain(|file| {
            let is_outranked = |(set, ids): (&OsString, &Vec<EncodingId>)| {
                file.probe.id().is_none_or(|id| !ids.contains(&id)) && has_name(file, set)
            };
            !committing.iter().any(is_outranked)
        });
    }
}
