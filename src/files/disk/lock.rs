//! Keeps two writers apart, and shows when the last one did not finish.

use core::time::Duration;
use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::thread;

use super::names::folder_of;
use crate::files::Error;

/// A process that was just killed holds its lock for a moment longer: wait up to two seconds.
const ATTEMPTS: usize = 100;
const PAUSE: Duration = Duration::from_millis(20);

/// A locked, empty file. It outlives a run only if that run has left something half done.
pub(super) struct Lock {
    path: PathBuf,
    /// Whether some run, this one or an earlier, has left its work for the next to complete.
    pub unfinished: bool,
    _file: File,
}

impl Lock {
    pub fn take(path: PathBuf) -> Result<Self, Error> {
        for _ in 0..ATTEMPTS {
            let found = path.symlink_metadata().ok();
            if found
                .as_ref()
                .is_some_and(|found| !found.is_file() || found.len() > 0)
            {
                return Err(Error::bad_path(
                    path,
                    "is in the way of a lock file; move it",
                ));
            }
            let opened = File::options()
                .write(true)
                .create_new(found.is_none())
                .open(&path);
            let file = match opened {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => continue,
                Err(error) if error.kind() == ErrorKind::NotFound && found.is_some() => continue,
                opened => opened.map_err(Error::file("write in the folder", folder_of(&path)))?,
            };
            // A file system without locks is still worth writing to.
            if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
                thread::sleep(PAUSE);
            } else if is_at(&file, &path) {
                return Ok(Self {
                    path,
                    unfinished: found.is_some(),
                    _file: file,
                });
            }
        }
        Err(Error::Busy { path })
    }

    pub fn finish(mut self) {
        self.unfinished = false;
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if !self.unfinished {
            // If it stays, the next run takes it over.
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// False if the last holder removed the file between our opening and locking it.
#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    file.metadata()
        .is_ok_and(|held| path.metadata().is_ok_and(|named| held.ino() == named.ino()))
}

#[cfg(not(unix))]
fn is_at(_: &File, path: &Path) -> bool {
    path.exists()
}
