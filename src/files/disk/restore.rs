//! Decoding to a named file.

use std::fs::{File, FileType};
use std::io::{ErrorKind, Read};
use std::path::Path;

use twox_hash::XxHash3_128;

use super::FileSet;
use super::lock::Lock;
use super::names::{self, Kind};
use super::staging::Staging;
use crate::files::{Error, Report};

impl FileSet {
    /// Writes the content to a file that appears only once it is whole, checked and synced.
    ///
    /// A link is followed. A pipe or a device is written to directly, as by [`Self::decode`].
    ///
    /// # Errors
    /// If the content is beyond recovery, the file system fails, or `output` exists and
    /// [`Options::force`](crate::files::Options::force) is not set. A shard is never overwritten.
    pub fn decode_to_file(&mut self, output: impl AsRef<Path>) -> Result<Report, Error> {
        let output = output.as_ref();
        let kind = match output.metadata() {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            found => Some(found.map_err(Error::file("write", output))?.file_type()),
        };
        let ends_in_name = output.file_name().is_some_and(|name| {
            output
                .as_os_str()
                .as_encoded_bytes()
                .ends_with(name.as_encoded_bytes())
        });
        if !ends_in_name || kind.is_some_and(|kind| kind.is_dir()) {
            return Err(Error::bad_path(
                output,
                "is a folder; name the file to write",
            ));
        }
        let exists = || Error::Exists {
            path: output.into(),
        };
        if let Some(kind) = kind.filter(|kind| !kind.is_file()) {
            if holds_data(kind) && !self.options.force {
                return Err(exists());
            }
            return self
                .decode_to_device(output, kind)
                .map_err(|error| error.writing(&[output]));
        }

        let (files, target) = (self.files(), names::follow(output));
        let resolved = names::resolve(output);
        if files
            .iter()
            .any(|file| names::resolve(&file.path) == resolved)
        {
            return Err(Error::bad_path(
                output,
                "is one of the shards; choose another output",
            ));
        }
        let mut lock = Lock::take(Kind::OutputLock.beside(&target))?;
        let may_replace = self.options.force || lock.unfinished && self.is_content(&target);
        let check_room = || {
            if !may_replace && names::is_taken(&target) {
                Err(exists())
            } else {
                Ok(())
            }
        };
        check_room()?;
        let model = if kind.is_some() {
            Some(output)
        } else {
            files.first().map(|file| &*file.path)
        };
        let targets = [target.clone()];
        let mut staging = Staging::create(&targets, Kind::Temporary, model)?;
        let report = staging.fill(|files| self.decode(&mut files[0]))?;
        check_room()?;
        lock.unfinished = true;
        staging.commit(&targets)?;
        lock.finish();
        Ok(report)
    }

    fn decode_to_device(&mut self, output: &Path, kind: FileType) -> Result<Report, Error> {
        let device = File::options()
            .write(true)
            .open(output)
            .map_err(Error::file("open", output))?;
        let report = self.decode(&device)?;
        if holds_data(kind) {
            device.sync_all().map_err(Error::file("sync", output))?;
        }
        Ok(report)
    }

    /// Whether `path` has this set's content already, as it does if a run died after its rename.
    fn is_content(&self, path: &Path) -> bool {
        let Ok(mut file) = File::open(path) else {
            return false;
        };
        let (mut digest, mut buffer) = (XxHash3_128::new(), alloc::vec![0; 1 << 16]);
        loop {
            match file.read(&mut buffer) {
                Ok(0) => return self.encoding().digest() == Some(digest.finish_128()),
                Ok(bytes) => digest.write(&buffer[..bytes]),
                Err(_) => return false,
            }
        }
    }
}

/// A disk has contents to lose, unlike a pipe or a terminal.
#[cfg(unix)]
fn holds_data(kind: FileType) -> bool {
    std::os::unix::fs::FileTypeExt::is_block_device(&kind)
}

#[cfg(not(unix))]
fn holds_data(_: FileType) -> bool {
    false
}
