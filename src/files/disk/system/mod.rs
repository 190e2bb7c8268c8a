//! The only code that calls the file system.
//!
//! Every call goes through [`Hook::call`], where a test can make it fail, stop the run for good,
//! or let another run go first.

mod attributes;
mod file;
mod hook;
mod platform;

use alloc::vec::Vec;
use std::ffi::OsString;
use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

pub use attributes::{Access, Stamp};
pub use file::{Cancellable, OpenFile};
pub use hook::{Call, Hook};
pub use platform::{changed_at, holds_data, is_same_file, needs_write_access, numbers};

use crate::files::error::Error;
use file::PAUSE;

/// The most files of one set that stay open for reading, and again for writing.
const MAX_OPEN_FILES: usize = 32;

/// Descriptors left for the standard streams, the input and whatever else the process has open.
const RESERVED_DESCRIPTORS: usize = 16;

#[derive(Clone, Debug, Default)]
pub struct System {
    pub hook: Hook,
}

impl System {
    /// What `path` leads to. It is an error if that is nothing.
    pub fn metadata(&self, path: &Path) -> io::Result<Metadata> {
        self.hook.call(Call::Examine, path, || path.metadata())
    }

    /// What `path` leads to, if anything.
    pub fn examine(&self, path: &Path) -> Result<Option<Metadata>, Error> {
        if_present(self.metadata(path)).map_err(Error::file("examine", path))
    }

    /// What has the name `path`, if anything, even a link that leads nowhere.
    pub fn examine_name(&self, path: &Path) -> Result<Option<Metadata>, Error> {
        let found = self
            .hook
            .call(Call::Examine, path, || path.symlink_metadata());
        if_present(found).map_err(Error::file("examine", path))
    }

    pub fn read_link(&self, path: &Path) -> Result<PathBuf, Error> {
        let target = self.hook.call(Call::Examine, path, || path.read_link());
        target.map_err(Error::file("examine", path))
    }

    /// An absolute path without links.
    pub fn resolve(&self, path: &Path) -> Result<PathBuf, Error> {
        match self.hook.call(Call::Examine, path, || path.canonicalize()) {
            // Some volumes of Windows cannot, nor can a process that may not look above its folder.
            Err(error) if cfg!(windows) || error.kind() == ErrorKind::PermissionDenied => {
                Ok(path.into())
            }
            resolved => resolved.map_err(Error::file("examine", path)),
        }
    }

    /// The names in `folder`, sorted.
    pub fn list(&self, folder: &Path) -> Result<Vec<OsString>, Error> {
        let read = || folder.read_dir()?.map(|it| Ok(it?.file_name())).collect();
        let listed = self.hook.call(Call::List, folder, read);
        let mut names: Vec<OsString> = listed.map_err(Error::file("list", folder))?;
        names.sort();
        Ok(names)
    }

    pub fn access(&self, path: &Path) -> Result<Option<Access>, Error> {
        let access = self
            .hook
            .call(Call::Examine, path, || platform::access_of_path(path));
        access.map_err(Error::file("examine", path))
    }

    pub fn open(&self, path: &Path, options: &OpenOptions) -> io::Result<OpenFile> {
        let file = self.hook.call(Call::Open, path, || options.open(path))?;
        Ok(self.adopt(file, path))
    }

    pub fn open_to_read(&self, path: &Path) -> io::Result<OpenFile> {
        self.open(path, File::options().read(true))
    }

    /// Opens a file that this run has made, and not a link that has taken its place.
    pub fn reopen(&self, path: &Path) -> io::Result<OpenFile> {
        self.open(
            path,
            platform::without_following(File::options().write(true)),
        )
    }

    /// Opens a pipe without waiting for its other end, where the system allows. To write
    /// one that has no reader yet is `WouldBlock`.
    pub fn open_promptly(&self, path: &Path, options: &mut OpenOptions) -> io::Result<OpenFile> {
        if !platform::is_pipe(&self.metadata(path)?) {
            return self.open(path, options);
        }
        let opened = self.open(path, platform::without_waiting(options));
        opened.map_err(platform::would_block_if_unread)
    }

    /// Makes a file where there is none, with no more than `mode`.
    pub fn create(&self, path: &Path, mode: u32) -> io::Result<OpenFile> {
        let mut options = File::options();
        platform::with_mode(options.write(true).create_new(true), mode);
        let file = self.hook.call(Call::Create, path, || options.open(path))?;
        Ok(self.adopt(file, path))
    }

    pub fn adopt(&self, file: File, path: &Path) -> OpenFile {
        OpenFile::new(self.hook.clone(), file, path.into())
    }

    pub fn create_folder(&self, path: &Path) -> io::Result<()> {
        self.hook.call(Call::Create, path, || fs::create_dir(path))
    }

    pub fn rename(&self, from: &Path, to: &Path) -> Result<(), Error> {
        let renamed = self.hook.call(Call::Rename, from, || fs::rename(from, to));
        renamed.map_err(Error::file("rename a new file to", to))
    }

    pub fn remove(&self, path: &Path) -> Result<(), Error> {
        let removed = self.hook.call(Call::Remove, path, || fs::remove_file(path));
        if_present(removed).map_err(Error::file("remove", path))?;
        Ok(())
    }

    /// Makes changes to the names in `folder` survive a loss of power.
    pub fn sync_folder(&self, folder: &Path) -> Result<(), Error> {
        let opened = self.open(folder, platform::to_sync_folder(&mut File::options()));
        match opened.and_then(|folder| folder.sync()) {
            // A process may be allowed to write in a folder, and yet not to open it.
            Err(error) if error.kind() == ErrorKind::PermissionDenied => Ok(()),
            synced => synced.map_err(Error::file("sync", folder)),
        }
    }

    /// Waits a moment for whoever has `path`.
    pub fn pause(&self, path: &Path) {
        let _ = self.hook.call(Call::Pause, path, || {
            std::thread::sleep(PAUSE);
            Ok(())
        });
    }

    /// How many files of a set may stay open, beside `others` that must. A code may have more
    /// shards than a process has descriptors, so the rest are opened anew for each batch.
    pub fn files_to_keep_open(&self, others: usize) -> usize {
        let spare = platform::descriptor_limit().saturating_sub(RESERVED_DESCRIPTORS + others);
        MAX_OPEN_FILES.min(spare / 2)
    }
}

/// Whether the file system has refused a name as such.
pub fn is_bad_name(error: &io::Error) -> bool {
    use ErrorKind::{InvalidFilename, InvalidInput};
    matches!(error.kind(), InvalidFilename | InvalidInput) || platform::is_bad_encoding(error)
}

/// Whether the caller may not do this, or the file system cannot.
pub fn is_refusal(error: &io::Error) -> bool {
    error.kind() == ErrorKind::PermissionDenied || platform::is_unsupported(error)
}

fn if_present<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    match outcome {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(None)
        }
        outcome => outcome.map(Some),
    }
}
