//! Writing under temporary names, and making it last.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;
use std::fs::{self, File, OpenOptions};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::handle::Handle;
use super::names::{Kind, folder_of};
use crate::files::Error;

/// New files under temporary names, which are removed on drop unless they are kept.
pub(super) struct Staging {
    pub paths: Vec<PathBuf>,
    handles: Vec<Handle>,
}

impl Staging {
    /// Makes an empty stand-in for each of `targets`, no more widely readable than `model` is.
    /// The caller holds the lock, so a file already there is the litter of a dead run.
    pub fn create(targets: &[PathBuf], kind: Kind, model: Option<&Path>) -> Result<Self, Error> {
        let mut creating = File::options();
        limit_access(creating.write(true).create_new(true), model);
        let mut staging = Self {
            paths: Vec::new(),
            handles: Vec::new(),
        };
        for (rank, target) in targets.iter().enumerate() {
            let path = kind.beside(target);
            remove(&path)?;
            creating.open(&path).map_err(Error::file("create", &path))?;
            staging
                .handles
                .push(Handle::new(path.clone(), File::options().write(true), rank));
            staging.paths.push(path);
        }
        Ok(staging)
    }

    /// Lets `fill` write the files, then syncs and closes them.
    pub fn fill<T>(
        &mut self,
        fill: impl FnOnce(&mut [Handle]) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let filled = fill(&mut self.handles).map_err(|error| error.writing(&self.paths))?;
        for (mut handle, path) in self.handles.drain(..).zip(&self.paths) {
            handle.sync().map_err(Error::file("sync", path))?;
        }
        Ok(filled)
    }

    /// Gives the files their final names, for good.
    pub fn commit(mut self, targets: &[PathBuf]) -> Result<(), Error> {
        self.paths
            .iter()
            .zip(targets)
            .try_for_each(|(from, to)| rename(from, to))?;
        self.paths.clear();
        sync_folders(targets)
    }

    /// Leaves the files in place, whatever happens next.
    pub fn keep(mut self) -> Vec<PathBuf> {
        core::mem::take(&mut self.paths)
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        self.handles.clear();
        // An error is on its way up already, and the next run sweeps what this one cannot.
        self.paths.iter().for_each(|path| drop(remove(path)));
    }
}

#[cfg(unix)]
fn limit_access(options: &mut OpenOptions, model: Option<&Path>) {
    use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
    if let Some(model) = model.and_then(|model| model.metadata().ok()) {
        options.mode(model.mode() & 0o666 | 0o600);
    }
}

#[cfg(not(unix))]
fn limit_access(_: &mut OpenOptions, _: Option<&Path>) {}

pub(super) fn rename(from: &Path, to: &Path) -> Result<(), Error> {
    fs::rename(from, to).map_err(Error::file("rename a new file to", to))
}

pub(super) fn remove(path: &Path) -> Result<(), Error> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != ErrorKind::NotFound => {
            Err(Error::file("remove", path)(error))
        }
        _ => Ok(()),
    }
}

/// Creates `folder` and those above it, durably.
pub(super) fn create_folder(folder: &Path) -> Result<(), Error> {
    if folder.exists() && !folder.is_dir() {
        return Err(Error::bad_path(
            folder,
            "is not a folder; name a folder for the shards",
        ));
    }
    let is_new = |path: &&Path| !path.as_os_str().is_empty() && !path.exists();
    let new: Vec<PathBuf> = folder
        .ancestors()
        .take_while(is_new)
        .map(Path::to_path_buf)
        .collect();
    fs::create_dir_all(folder).map_err(Error::file("create the folder", folder))?;
    sync_folders(&new)
}

/// Syncs the folders that hold `files`, so that changes to their names survive a loss of power.
pub(super) fn sync_folders(files: &[PathBuf]) -> Result<(), Error> {
    use ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    for folder in files
        .iter()
        .map(|file| folder_of(file))
        .collect::<BTreeSet<_>>()
    {
        match File::open(folder).and_then(|folder| folder.sync_all()) {
            // Not every system lets a folder be opened or synced.
            Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            }
            outcome => outcome.map_err(Error::file("sync", folder))?,
        }
    }
    Ok(())
}
