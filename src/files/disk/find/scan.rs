//! Lists the paths that the caller has named, and reads the labels of every file there.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::sync::Arc;
use alloc::vec::Vec;
use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::files::candidate::Candidate;
use crate::files::disk::entry::Entry;
use crate::files::disk::folder::{FolderCache, FolderId, absent_folders};
use crate::files::disk::names::{Extension, ShardName, folder_of};
use crate::files::disk::placement::SearchedFolder;
use crate::files::disk::system::System;
use crate::files::error::Error;
use crate::files::format::EncodingId;
use crate::files::options::Options;
use crate::files::read::{NameHint, Probe, is_absent, is_exhaustion, is_out_of_reach};

/// A scan starts again if a shard vanishes under it, as when another run renames the files.
const ATTEMPTS: usize = 3;

/// How the scan came to a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    /// The caller named it.
    Named,
    /// It lies in a folder that the caller named.
    Listed,
    /// It is read only to help identify other files, and no operation uses it.
    Evidence,
}

/// The set that a file belongs to. `identify` decides it, once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    /// Its labels or its checksums show that it holds this shard.
    ByContent(EncodingId, usize),
    /// Nothing of it can be recognised, but the files around it show that it was this shard.
    ByNeighbours(EncodingId, usize),
    /// It may be a shard, but the set is unknown. Such a file is never replaced.
    Undecided,
    /// It is a foreign file: no shard at all.
    Nobody,
}

impl Owner {
    pub fn shard(self) -> Option<(EncodingId, usize)> {
        match self {
            Self::ByContent(id, shard) | Self::ByNeighbours(id, shard) => Some((id, shard)),
            Self::Undecided | Self::Nobody => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct ScannedFile {
    pub entry: Arc<Entry>,
    pub origin: Origin,
    /// Its folder, as a position in [`Scan::folders`].
    pub folder: usize,
    /// `None` until the file has been identified.
    pub owner: Option<Owner>,
}

/// A path that could not be read.
#[derive(Debug)]
pub struct Unreadable {
    pub error: Error,
    pub path: PathBuf,
    pub name: Option<NameHint>,
    pub origin: Origin,
}

impl Unreadable {
    /// Whether it might be read at another time. What is gone, or on a dead disk, is just missing.
    pub fn is_out_of_reach(&self) -> bool {
        let was_open = matches!(self.error, Error::File { action: "read", .. });
        let cause = self.error.io_cause();
        cause.is_some_and(|cause| is_out_of_reach(cause) && (was_open || !is_absent(cause)))
    }

    /// Whether it may hold the given shard or, without one, any shard.
    pub fn may_hold(&self, shard: Option<usize>) -> bool {
        // A renamed shard is too rare to hold up every repair beside another user's private file.
        let is_private = |cause: &io::Error| cause.kind() == ErrorKind::PermissionDenied;
        match &self.name {
            Some(name) => shard.is_none_or(|shard| shard == name.shard),
            None if self.origin == Origin::Named => true,
            None => shard.is_none() && !self.error.io_cause().is_some_and(is_private),
        }
    }
}

pub struct Scan<'a> {
    pub system: &'a System,
    pub options: &'a Options,
    pub files: Vec<ScannedFile>,
    pub unreadable: Vec<Arc<Unreadable>>,
    /// The folders that were named, or that hold a named file. Each stands once, in the order given.
    pub folders: Vec<SearchedFolder>,
    /// The sets that the files belong to, once they have been identified.
    pub sets: Vec<Candidate>,
    /// The position in `folders` of each spelling of a folder, and of each folder.
    pub spellings: BTreeMap<PathBuf, usize>,
    positions: BTreeMap<FolderId, usize>,
    cache: FolderCache,
    seen: BTreeSet<(FolderId, OsString)>,
    has_moved: bool,
}

impl<'a> Scan<'a> {
    pub fn new(system: &'a System, options: &'a Options) -> Self {
        Self {
            system,
            options,
            files: Vec::new(),
            unreadable: Vec::new(),
            folders: Vec::new(),
            sets: Vec::new(),
            spellings: BTreeMap::new(),
            positions: BTreeMap::new(),
            cache: FolderCache::default(),
            seen: BTreeSet::new(),
            has_moved: false,
        }
    }

    /// The files that count as shards or might, each with its owner.
    pub fn identified(
        system: &'a System,
        paths: &[impl AsRef<Path>],
        options: &'a Options,
    ) -> Result<Self, Error> {
        let mut scan = Self::of(system, paths, options)?;
        scan.honour_commits();
        scan.identify()?;
        Ok(scan)
    }

    /// Every file, not yet identified.
    pub fn of(
        system: &'a System,
        paths: &[impl AsRef<Path>],
        options: &'a Options,
    ) -> Result<Self, Error> {
        let mut scan = Self::new(system, options);
        for _ in 0..ATTEMPTS {
            scan = Self::new(system, options);
            let mut files = Vec::new();
            for path in paths {
                scan.expand(path.as_ref(), &mut files)?;
            }
            // Of a file and the links to it, keep one that has a shard's name.
            files.sort_by_cached_key(|(path, origin)| (ShardName::parse(path).is_none(), *origin));
            for (path, origin) in files {
                scan.add(&path, origin)?;
            }
            if !scan.has_moved {
                break;
            }
        }
        scan.add_evidence()?;
        Ok(scan)
    }

    pub fn probes(&self) -> Vec<&Probe> {
        self.files.iter().map(|file| &file.entry.probe).collect()
    }

    /// Adds the files that a named path stands for to `files`.
    fn expand(&mut self, path: &Path, files: &mut Vec<(PathBuf, Origin)>) -> Result<(), Error> {
        let names = match self.system.metadata(path) {
            Ok(found) if found.is_dir() => self.system.list(path),
            Ok(_) => {
                files.push((path.into(), Origin::Named));
                self.position(folder_of(path));
                return Ok(());
            }
            Err(cause) => {
                let is_gone = is_absent(&cause);
                let error = Error::file("open", path)(cause);
                if Extension::of(path).is_some() || is_gone && !self.can_create(path) {
                    return self.give_up(path, Origin::Named, error);
                }
                Err(error)
            }
        };
        let position = self.position(path);
        self.folders[position].is_named = true;
        match names {
            Ok(names) => files.extend(names.iter().map(|it| (path.join(it), Origin::Listed))),
            Err(error) => self.give_up(path, Origin::Named, error)?,
        }
        Ok(())
    }

    /// A folder that has vanished can be made again, unless a file or a dead link is on its way.
    fn can_create(&self, folder: &Path) -> bool {
        let absent = absent_folders(self.system, folder).unwrap_or_default();
        absent.first().is_some_and(|outermost| {
            let parent = self.system.metadata(folder_of(outermost));
            matches!(self.system.examine_name(outermost), Ok(None))
                && parent.is_ok_and(|it| it.is_dir())
        })
    }

    /// The position of `folder` in the list, to which it is added if it is new.
    fn position(&mut self, folder: &Path) -> usize {
        if let Some(&known) = self.spellings.get(folder) {
            return known;
        }
        let id = self.cache.id(self.system, folder);
        let position = *self.positions.entry(id).or_insert(self.folders.len());
        if position == self.folders.len() {
            self.folders.push(SearchedFolder::new(folder));
        }
        self.spellings.insert(folder.into(), position);
        position
    }

    /// Adds the file at `path`, or notes why it cannot be read.
    pub fn add(&mut self, path: &Path, origin: Origin) -> Result<(), Error> {
        self.options.check_cancelled()?;
        let extension = Extension::of(path);
        if extension.is_some_and(|it| !it.can_be_shard()) {
            return Ok(());
        }
        let is_expected = origin == Origin::Named || extension.is_some();
        let read = match self.system.metadata(path) {
            Ok(found) if found.is_file() => Entry::read(self.system, path, found),
            Ok(found) if found.is_dir() || !is_expected => return Ok(()),
            Ok(_) => Err(Error::bad_path(
                path,
                "is a pipe or a device, and shards are not read in order; copy it to a file",
            )),
            Err(error) => Err(Error::file("open", path)(error)),
        };
        let Err(error) = read.and_then(|entry| self.insert(Arc::new(entry), origin, None)) else {
            return Ok(());
        };
        if error.io_cause().is_some_and(is_absent) {
            if !is_expected {
                return Ok(());
            }
            self.has_moved |= matches!(self.system.examine_name(path), Ok(None));
        }
        self.give_up(path, origin, error)
    }

    /// Adds a file that has been read, unless the scan has it already under some path.
    pub fn insert(
        &mut self,
        entry: Arc<Entry>,
        origin: Origin,
        owner: Option<Owner>,
    ) -> Result<(), Error> {
        let real = self.cache.at(self.system, folder_of(&entry.target))?;
        let name = entry.target.file_name().unwrap_or_default();
        if self.seen.insert((real.id.clone(), name.into())) {
            let folder = self.position(folder_of(&entry.path));
            self.files.push(ScannedFile {
                entry,
                origin,
                folder,
                owner,
            });
        }
        Ok(())
    }

    /// A named file without labels is identified by its neighbours, even if they were not named.
    fn add_evidence(&mut self) -> Result<(), Error> {
        let mut sought: BTreeMap<PathBuf, BTreeSet<OsString>> = BTreeMap::new();
        for file in self
            .files
            .iter()
            .filter(|it| it.entry.probe.label.is_none())
        {
            let folder = &self.folders[file.folder];
            if let (false, Some(set)) = (folder.is_named, file.entry.set_name()) {
                let sets = sought.entry(folder.path.clone()).or_default();
                sets.insert(set.into());
            }
        }
        for (folder, sets) in sought {
            for name in self.system.list(&folder).unwrap_or_default() {
                if ShardName::parse(name.as_ref()).is_some_and(|it| sets.contains(&it.set)) {
                    self.add(&folder.join(name), Origin::Evidence)?;
                }
            }
        }
        Ok(())
    }

    /// Notes that `path` cannot be read. A lack of descriptors or memory ends the scan instead,
    /// because what it would find next is a matter of luck.
    pub fn give_up(&mut self, path: &Path, origin: Origin, error: Error) -> Result<(), Error> {
        if matches!(error, Error::Cancelled) || error.io_cause().is_some_and(is_exhaustion) {
            return Err(error);
        }
        if origin != Origin::Evidence {
            self.unreadable.push(Arc::new(Unreadable {
                error,
                path: path.into(),
                name: ShardName::parse(path).map(ShardName::hint),
                origin,
            }));
        }
        Ok(())
    }
}
