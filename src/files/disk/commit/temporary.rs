//! A new file, under a name that does not count yet.

use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::rights::{PRIVATE, Rights, grant};
use crate::files::disk::claim::{Claim, Occupant};
use crate::files::disk::names::ShardName;
use crate::files::disk::system::{Access, OpenFile, System};
use crate::files::error::{Error, changed};

/// It is removed when dropped, unless it has been installed or kept.
pub struct TemporaryFile {
    system: System,
    path: PathBuf,
    is_ours: bool,
    /// Without one, it is opened anew for each write.
    file: Option<OpenFile>,
    size: u64,
    due: Option<Access>,
}

impl TemporaryFile {
    pub fn create(
        system: &System,
        path: PathBuf,
        rights: &Rights,
        stays_open: bool,
    ) -> Result<Self, Error> {
        let create = |mode| {
            system
                .create(&path, mode)
                .map_err(Error::file("create", &path))
        };
        let mut file = create(rights.first_mode())?;
        let mut temporary = Self {
            system: system.clone(),
            path: path.clone(),
            is_ours: true,
            file: None,
            size: 0,
            due: None,
        };
        let created = file.access().map_err(Error::file("examine", &path))?;
        temporary.due = created.and_then(|created| rights.still_due(created));
        // That file has shown what the umask allows, but the wrong people may have it open by now.
        if temporary.due.is_some() && rights.first_mode() != PRIVATE {
            drop(file);
            system.remove(&path)?;
            file = create(PRIVATE)?;
        }
        match stays_open {
            true => temporary.file = Some(file),
            false => file.close().map_err(Error::file("close", &path))?,
        }
        Ok(temporary)
    }

    /// As [`Self::create`], under the first variant of `name` that is free. The caller holds the
    /// lock of that name in `folder`.
    pub fn create_shard(
        system: &System,
        folder: &Path,
        name: &ShardName,
        rights: &Rights,
        stays_open: bool,
    ) -> Result<Self, Error> {
        let mut paths = name.variants().map(|name| name.within(folder));
        loop {
            let occupant = Occupant::unread(system, paths.next().unwrap_or_default())?;
            if occupant.if_vacant().is_some() {
                return Self::create(system, occupant.path, rights, stays_open);
            }
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Gives the file its rights, and syncs and closes it.
    pub fn finish(&mut self) -> Result<(), Error> {
        let file = self.take_file().map_err(Error::file("open", &self.path))?;
        if let Some(due) = &self.due {
            grant(&file, due).map_err(Error::file("set the permissions of", &self.path))?;
        }
        file.sync().map_err(Error::file("sync", &self.path))?;
        file.close().map_err(Error::file("close", &self.path))
    }

    /// Gives the finished file its real name. Its folder is still to be synced.
    pub fn install(mut self, claim: &Claim) -> Result<(), Error> {
        claim.install(&self.system, &self.path)?;
        self.is_ours = false;
        Ok(())
    }

    /// Leaves the file in place, whatever happens next.
    pub fn keep(mut self) -> PathBuf {
        self.is_ours = false;
        core::mem::take(&mut self.path)
    }

    fn take_file(&mut self) -> io::Result<OpenFile> {
        if let Some(file) = self.file.take() {
            return Ok(file);
        }
        let mut file = self.system.reopen(&self.path)?;
        match file.seek(SeekFrom::End(0))? == self.size {
            true => Ok(file),
            false => Err(changed()),
        }
    }
}

impl Write for TemporaryFile {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        if let Some(file) = &mut self.file {
            let bytes = file.write(buffer)?;
            self.size += bytes as u64;
            return Ok(bytes);
        }
        let mut file = self.take_file()?;
        file.write_all(buffer)?;
        self.size += buffer.len() as u64;
        // Even an interrupted close must not pass for a write that can be tried again.
        file.close().map_err(|error| match error.kind() {
            io::ErrorKind::Interrupted => io::Error::other(error),
            _ => error,
        })?;
        Ok(buffer.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for TemporaryFile {
    fn drop(&mut self) {
        self.file = None;
        if self.is_ours {
            // Another error is being reported already. If this fails too, the next run retries.
            let _ = self.system.remove(&self.path);
        }
    }
}

/// Removes the temporary shard at `path`, if it is an orphan. The caller holds its set's lock, and
/// says if that was `stale`. Readers ignore such a file, so a failure to remove it is no error.
pub fn remove_orphan(system: &System, path: PathBuf, stale: bool) {
    let occupant = Occupant::of(system, path).ok();
    if let Some(orphan) = occupant.and_then(|it| it.as_orphan(stale)) {
        let _ = orphan.remove(system);
    }
}
