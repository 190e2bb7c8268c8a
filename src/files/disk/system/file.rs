//! A file that is open.

use core::time::Duration;
use std::fs::{File, Metadata, TryLockError};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use super::attributes::Access;
use super::hook::{Call, Hook};
use super::platform;
use crate::files::options::Options;

/// The longest that a wait goes without a look at the flag that cancels it.
pub const PAUSE: Duration = Duration::from_millis(20);

#[derive(Debug)]
pub struct OpenFile {
    hook: Hook,
    file: File,
    path: PathBuf,
}

impl OpenFile {
    pub(super) fn new(hook: Hook, file: File, path: PathBuf) -> Self {
        Self { hook, file, path }
    }

    fn call<T>(&self, call: Call, act: impl FnOnce(&File) -> io::Result<T>) -> io::Result<T> {
        self.hook.call(call, &self.path, || act(&self.file))
    }

    pub fn metadata(&self) -> io::Result<Metadata> {
        self.call(Call::Examine, File::metadata)
    }

    pub fn access(&self) -> io::Result<Option<Access>> {
        self.call(Call::Examine, platform::access_of_file)
    }

    pub fn set_owner(&self, owner: Option<u32>, group: u32) -> io::Result<()> {
        self.call(Call::Permit, |file| platform::set_owner(file, owner, group))
    }

    pub fn set_acl(&self, acl: Option<&[u8]>) -> io::Result<()> {
        self.call(Call::Permit, |file| platform::set_acl(file, acl))
    }

    pub fn set_mode(&self, mode: u32) -> io::Result<()> {
        self.call(Call::Permit, |file| platform::set_mode(file, mode))
    }

    /// False if another has the lock, and nothing if the file system has no locks.
    pub fn try_lock(&self) -> io::Result<Option<bool>> {
        let locked = self.call(Call::Lock, |file| match file.try_lock() {
            Ok(()) => Ok(Some(true)),
            Err(TryLockError::WouldBlock) => Ok(Some(false)),
            Err(TryLockError::Error(error)) => Err(error),
        });
        match locked {
            Err(error) if platform::is_unsupported(&error) => Ok(None),
            locked => locked,
        }
    }

    /// Does what the file system can to make the file survive a loss of power.
    pub fn sync(&self) -> io::Result<()> {
        match self.call(Call::Sync, platform::sync) {
            Err(error) if platform::is_unsupported(&error) => Ok(()),
            synced => synced,
        }
    }

    /// Syncs a file that is open for reading, and drops it from the page cache where the system
    /// allows. The next read then comes from the disk.
    pub fn evict(&self) -> io::Result<()> {
        // Windows syncs only what is open for writing. Our files are synced before they are named.
        if cfg!(unix) {
            self.sync()?;
        }
        platform::drop_cached(&self.file);
        Ok(())
    }

    /// A network file system may tell only now that a write has failed.
    pub fn close(self) -> io::Result<()> {
        let Self { hook, file, path } = self;
        hook.call(Call::Close, &path, || platform::close(file))
    }
}

impl Read for OpenFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.call(Call::Read, |mut file| file.read(buffer))
    }
}

impl Write for OpenFile {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        self.call(Call::Write, |mut file| file.write(buffer))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for OpenFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match to {
            SeekFrom::End(_) => self.call(Call::Examine, |mut file| file.seek(to)),
            _ => self.file.seek(to),
        }
    }
}

/// Reads or writes a pipe or a device, and waits for it only until the work is cancelled.
pub struct Cancellable<'a> {
    pub file: &'a mut OpenFile,
    pub options: &'a Options,
}

impl Cancellable<'_> {
    fn when_ready(
        &mut self,
        call: Call,
        mut act: impl FnMut(&mut OpenFile) -> io::Result<usize>,
    ) -> io::Result<usize> {
        loop {
            self.options.check_cancelled().map_err(io::Error::other)?;
            if platform::is_ready(&self.file.file, call == Call::Write, PAUSE)? {
                match act(self.file) {
                    Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                    done => return done,
                }
            }
        }
    }
}

impl Read for Cancellable<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.when_ready(Call::Read, |file| file.read(buffer))
    }
}

impl Write for Cancellable<'_> {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        self.when_ready(Call::Write, |file| file.write(buffer))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
