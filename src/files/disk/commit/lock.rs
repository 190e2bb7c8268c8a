//! Keeps two writers apart, and shows when the last one did not finish.

use alloc::format;
use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::files::disk::claim::Occupant;
use crate::files::disk::folder::{Folder, spelling};
use crate::files::disk::system::{OpenFile, System, is_bad_name, is_same_file, needs_write_access};
use crate::files::error::Error;
use crate::files::options::Options;

/// A process that was just killed holds its lock for a moment longer: wait up to two seconds.
const ATTEMPTS: usize = 100;

const OTHER_USERS_LOCK: &str = "it is another user's lock file, and this file system cannot tell if \
    it is still in use; remove it if no maxrec is running";

/// A locked, empty file. It outlives a run only if that run has left something half done.
///
/// Take several in the order of their folders' ids, so that two runs cannot deadlock.
pub struct Lock {
    system: System,
    path: PathBuf,
    /// Whether some run, this one or an earlier, has left its work for the next to complete.
    pub unfinished: bool,
    _file: OpenFile,
}

impl Lock {
    pub fn take(
        system: &System,
        folder: &Folder,
        name: &OsStr,
        options: &Options,
    ) -> Result<Self, Error> {
        let path = folder.path.join(name);
        for _ in 0..ATTEMPTS {
            options.check_cancelled()?;
            match Self::attempt(system, folder, name)? {
                Some(lock) => return Ok(lock),
                None => system.pause(&path),
            }
        }
        Err(Error::Busy { path })
    }

    fn attempt(system: &System, folder: &Folder, name: &OsStr) -> Result<Option<Self>, Error> {
        let (shown, mut path) = (folder.path.join(name), folder.real.join(name));
        let (file, is_new) = match system.create(&path, 0o666) {
            Ok(file) => (file, true),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                Occupant::unread(system, shown.clone())?.as_lock()?;
                path.set_file_name(spelling(system, &folder.real, name)?);
                match open_existing(system, &path) {
                    Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
                    opened => (opened.map_err(Error::file("open", &shown))?, false),
                }
            }
            // The folder exists, so it is the name that was not found.
            Err(error) if is_bad_name(&error) || error.kind() == ErrorKind::NotFound => {
                let reason = format!("the file system does not allow this name ({error})");
                let error = io::Error::new(ErrorKind::InvalidFilename, reason);
                return Err(Error::file("create", &shown)(error));
            }
            Err(error) => return Err(Error::file("write in the folder", &folder.path)(error)),
        };
        let locked = file
            .try_lock()
            .map_err(|error| match needs_write_access(&error) {
                true => io::Error::new(ErrorKind::PermissionDenied, OTHER_USERS_LOCK),
                false => error,
            });
        match locked.map_err(Error::file("lock", &shown))? {
            Some(false) => return Ok(None),
            // Without locks, the file itself is one, and nothing shows whether its run is dead.
            None if !is_new => {
                let reason = "may be held by another process, and this file system has no locks; remove it if none is running";
                return Err(Error::bad_path(shown, reason));
            }
            _ => {}
        }
        // The last holder may have removed the file between our opening and locking it.
        let held = file.metadata().map_err(Error::file("examine", &shown))?;
        let named = system.examine_name(&path)?;
        if named.is_none_or(|named| is_same_file(&held, &named) == Some(false)) {
            return Ok(None);
        }
        if is_new {
            // Whoever may write in the folder must be able to take the lock over, whatever our
            // umask. On NFS that takes write access to the file.
            let access = system.access(&folder.real).ok().flatten();
            let _ = file.set_mode(0o644 | access.map_or(0, |it| it.mode & 0o022));
        }
        Ok(Some(Self {
            system: system.clone(),
            path,
            unfinished: !is_new,
            _file: file,
        }))
    }
}

/// NFS locks only what is open for writing. Elsewhere reading will do, as for another user's file.
fn open_existing(system: &System, path: &Path) -> io::Result<OpenFile> {
    match system.open(path, File::options().write(true)) {
        Err(error) if error.kind() == ErrorKind::PermissionDenied => system.open_to_read(path),
        opened => opened,
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if !self.unfinished {
            // If it stays, the next run takes it over.
            let _ = self.system.remove(&self.path);
        }
    }
}
