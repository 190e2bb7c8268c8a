//! Which paths are one folder and which names are one file. The file system decides both.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;
use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::{self, Component, Path, PathBuf};

use super::names::{ShardName, fold, folder_of};
use super::system::{System, numbers};
use crate::files::error::Error;

/// As many links in a row as systems follow.
const MAX_LINKS: usize = 40;

/// The same for every path to one folder. Locks are taken in this order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FolderId {
    Numbered { device: u64, number: u64 },
    Resolved(PathBuf),
}

/// A folder that exists.
#[derive(Clone, Debug)]
pub struct Folder {
    /// As it was given.
    pub path: PathBuf,
    /// Without links, and as the file system spells it.
    pub real: PathBuf,
    pub id: FolderId,
}

impl Folder {
    pub fn at(system: &System, path: &Path) -> Result<Self, Error> {
        let mut real = PathBuf::new();
        for component in system.resolve(path)?.components() {
            match component {
                Component::Normal(name) if real.has_root() => {
                    real.push(spelling(system, &real, name)?);
                }
                other => real.push(other),
            }
        }
        let metadata = system
            .metadata(&real)
            .map_err(Error::file("examine", path))?;
        if !metadata.is_dir() {
            return Err(not_a_folder(path));
        }
        let id = match numbers(&metadata) {
            Some((device, number)) => FolderId::Numbered { device, number },
            None => FolderId::Resolved(real.clone()),
        };
        let path = path.into();
        Ok(Self { path, real, id })
    }

    /// Creates `path` and the folders above it, as far as they do not exist, and syncs their names.
    pub fn create(system: &System, path: &Path) -> Result<Self, Error> {
        for folder in absent_folders(system, path)? {
            match system.create_folder(folder) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                created => created.map_err(Error::file("create the folder", folder))?,
            }
            system.sync_folder(folder_of(folder))?;
        }
        Self::at(system, path)
    }

    /// What fails as one: a device, or on Windows a drive or a share.
    pub fn device(&self) -> FolderId {
        match &self.id {
            &FolderId::Numbered { device, .. } => FolderId::Numbered { device, number: 0 },
            FolderId::Resolved(path) => FolderId::Resolved(path.components().take(1).collect()),
        }
    }

    /// The files here that are named as shards of `set`, at any stage.
    ///
    /// Where `Notes.03.maxrec` is listed and `notes.03.maxrec` is not, and yet exists, the file
    /// system takes the two for one name. It is then given as `set` spells it.
    pub fn list_set(&self, system: &System, set: &OsStr) -> Result<Vec<ShardName>, Error> {
        let (mut listed, mut names) = (BTreeSet::new(), BTreeMap::new());
        for name in system.list(&self.path)? {
            if let Some(parsed) = ShardName::parse(name.as_ref()) {
                let ours = parsed.with_set(set);
                names.insert(ours.file_name(), ours);
                listed.insert(name);
            }
        }
        let mut found = Vec::new();
        for (spelt, name) in names {
            if listed.contains(&spelt) || system.examine_name(&self.path.join(spelt))?.is_some() {
                found.push(name);
            }
        }
        Ok(found)
    }
}

/// Remembers the folders of many files.
#[derive(Debug, Default)]
pub struct FolderCache(BTreeMap<PathBuf, Folder>);

impl FolderCache {
    pub fn at(&mut self, system: &System, path: &Path) -> Result<&Folder, Error> {
        if !self.0.contains_key(path) {
            self.0.insert(path.into(), Folder::at(system, path)?);
        }
        Ok(&self.0[path])
    }

    /// A folder that cannot be examined, or does not exist yet, is known by its path.
    pub fn id(&mut self, system: &System, path: &Path) -> FolderId {
        match self.at(system, path) {
            Ok(folder) => folder.id.clone(),
            Err(_) => FolderId::Resolved(path::absolute(path).unwrap_or_else(|_| path.into())),
        }
    }

    /// The [device](Folder::device) of a folder, or the one that it would be made on.
    pub fn device(&mut self, system: &System, path: &Path) -> FolderId {
        let path = path::absolute(path).unwrap_or_else(|_| path.into());
        let nearest = (path.ancestors()).find_map(|it| Some(self.at(system, it).ok()?.device()));
        nearest.unwrap_or(FolderId::Resolved(path))
    }
}

/// Those of `path` and the folders above it that do not exist, outermost first.
pub fn absent_folders<'a>(system: &System, path: &'a Path) -> Result<Vec<&'a Path>, Error> {
    let mut absent = Vec::new();
    for ancestor in path.ancestors().filter(|it| !it.as_os_str().is_empty()) {
        if system.examine(ancestor)?.is_some() {
            break;
        }
        absent.insert(0, ancestor);
    }
    Ok(absent)
}

fn not_a_folder(path: &Path) -> Error {
    Error::bad_path(path, "is not a folder; name a folder for the shards")
}

/// How the file system spells the existing `name` in `folder`.
///
/// Through FUSE, each spelling of one name has a number and a lock of its own, so only this one
/// will do for either. Other systems than Linux know a file under every spelling.
pub fn spelling(system: &System, folder: &Path, name: &OsStr) -> Result<OsString, Error> {
    let text = name.to_string_lossy();
    let mut cases = [text.to_uppercase(), text.to_lowercase()].into_iter();
    let Some(other) = cases.find(|other| cfg!(target_os = "linux") && *other != text) else {
        return Ok(name.into());
    };
    let has_other = matches!(system.examine_name(&folder.join(other)), Ok(Some(_)));
    let listed = match has_other.then(|| system.list(folder)) {
        Some(Err(error))
            if error.io_cause().map(|it| it.kind()) != Some(ErrorKind::PermissionDenied) =>
        {
            return Err(error);
        }
        Some(Ok(listed)) if !listed.iter().any(|it| it == name) => listed,
        _ => Vec::new(),
    };
    let spelt = listed.into_iter().find(|it| fold(it) == fold(name));
    Ok(spelt.unwrap_or_else(|| name.into()))
}

/// The name to replace so that a link at `path` survives. It need not exist.
pub fn follow(system: &System, path: &Path) -> Result<PathBuf, Error> {
    let mut target = path.to_path_buf();
    for _ in 0..MAX_LINKS {
        if !system
            .examine_name(&target)?
            .is_some_and(|it| it.is_symlink())
        {
            return Ok(target);
        }
        target = folder_of(&target).join(system.read_link(&target)?);
    }
    Err(Error::bad_path(path, "leads through too many links"))
}
