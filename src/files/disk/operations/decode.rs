//! Decoding to a named file.

use alloc::vec;
use core::ops::RangeBounds;
use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

use crate::files::disk::claim::{Claim, Occupant};
use crate::files::disk::commit::{Lock, Rights, TemporaryFile};
use crate::files::disk::find::FileSet;
use crate::files::disk::folder::{Folder, follow};
use crate::files::disk::names::{Extension, folder_of, unfinished_output};
use crate::files::disk::system::{Cancellable, holds_data};
use crate::files::error::Error;
use crate::files::read::{Report, Salvage};

type Sink<'a> = &'a mut (dyn Write + Send);

impl FileSet {
    /// Writes the content to a file that appears only once it is whole, checked and synced.
    ///
    /// A link is followed. A pipe or a device is written to directly, as by [`Self::decode`]. A new
    /// file is no more widely readable than the shards, and one that is replaced keeps its rights.
    ///
    /// # Errors
    /// If the content is beyond recovery, the file system fails, or `output` exists and
    /// [`Options::force`](crate::files::Options::force) is not set. A shard is never overwritten.
    pub fn decode_to_file(&mut self, output: impl AsRef<Path>) -> Result<Report, Error> {
        self.write_to(output.as_ref(), |set, sink| set.decode(sink))
    }

    /// As [`Self::decode_range`], to a file as by [`Self::decode_to_file`].
    ///
    /// # Errors
    /// As for those two.
    pub fn decode_range_to_file(
        &mut self,
        range: impl RangeBounds<u64>,
        output: impl AsRef<Path>,
    ) -> Result<Report, Error> {
        self.write_to(output.as_ref(), |set, sink| set.decode_range(range, sink))
    }

    /// As [`Self::salvage`], to a file as by [`Self::decode_to_file`].
    ///
    /// # Errors
    /// As for those two, but loss is no error.
    pub fn salvage_to_file(
        &mut self,
        range: impl RangeBounds<u64>,
        output: impl AsRef<Path>,
    ) -> Result<Salvage, Error> {
        self.write_to(output.as_ref(), |set, sink| set.salvage(range, sink))
    }

    fn write_to<T>(
        &mut self,
        output: &Path,
        write: impl FnOnce(&mut Self, Sink<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let found = self.system.examine(output)?;
        let ends_in_name = output.file_name().is_some_and(|name| {
            let path = output.as_os_str().as_encoded_bytes();
            path.ends_with(name.as_encoded_bytes())
        });
        if !ends_in_name || found.as_ref().is_some_and(Metadata::is_dir) {
            return Err(Error::bad_path(
                output,
                "is a folder; name the file to write",
            ));
        }
        match found.filter(|found| !found.is_file()) {
            Some(device) => self.write_in_place(output, holds_data(&device), write),
            None => self.write_anew(output, write),
        }
    }

    fn write_anew<T>(
        &mut self,
        output: &Path,
        write: impl FnOnce(&mut Self, Sink<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let system = &self.system.clone();
        let target = follow(system, output)?;
        let (place, name) = (folder_of(&target), target.file_name().unwrap_or_default());
        let folder = Folder::at(system, place).map_err(|error| match error {
            Error::File { source, .. } => Error::file("write in the folder", place)(source),
            other => other,
        })?;
        let mut lock = Lock::take(
            system,
            &folder,
            &Extension::OutputLock.after(name),
            &self.options,
        )?;
        let path = target.with_file_name(unfinished_output(name));
        if let Some(orphan) = Occupant::unread(system, path.clone())?.as_unfinished_output() {
            orphan.remove(system)?;
        }
        // A dead run may have written this very content. That shows only once it is here again.
        let force = self.options.force;
        self.claim_output(output, &target, force || lock.unfinished)?;
        let rights = match (system.examine(&target)?, self.files().first()) {
            (None, Some(shard)) => Rights::succeeding(system.access(&shard.path)?, None),
            (None, None) => Rights::Usual,
            (Some(_), _) => Rights::same_as(system.access(&target)?),
        };

        let mut temporary = TemporaryFile::create(system, path.clone(), &rights, true)?;
        let written = write(self, &mut temporary).map_err(|error| error.writing(&[output]))?;
        temporary.finish()?;
        let may_replace = force || lock.unfinished && self.are_equal(&path, &target)?;
        let claim = self.claim_output(output, &target, may_replace)?;
        self.options.check_cancelled()?;
        lock.unfinished = true;
        temporary.install(&claim)?;
        system.sync_folder(place)?;
        lock.unfinished = false;
        Ok(written)
    }

    /// `target` is where `output` leads.
    fn claim_output(
        &self,
        output: &Path,
        target: &Path,
        may_replace: bool,
    ) -> Result<Claim, Error> {
        let (system, set) = (&self.system, self.entries());
        // What may not be read is no shard that this run has used.
        let occupant = match Occupant::of(system, target.into()) {
            Err(error)
                if error
                    .io_cause()
                    .is_some_and(|it| it.kind() == ErrorKind::PermissionDenied) =>
            {
                Occupant::unread(system, target.into())?
            }
            occupant => occupant?,
        };
        let claim = occupant.claim_for_output(&set, self.encoding(), may_replace)?;
        // A link is in the way even if it leads nowhere.
        Occupant::unread(system, output.into())?.claim_for_output(
            &[],
            self.encoding(),
            may_replace,
        )?;
        Ok(claim)
    }

    fn write_in_place<T>(
        &mut self,
        output: &Path,
        is_disk: bool,
        write: impl FnOnce(&mut Self, Sink<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let options = &self.options.clone();
        if is_disk {
            let occupant = Occupant::unread(&self.system, output.into())?;
            occupant.claim_for_output(&[], self.encoding(), options.force)?;
        }
        let mut device = loop {
            options.check_cancelled()?;
            match self
                .system
                .open_promptly(output, File::options().write(true))
            {
                Err(error) if error.kind() == ErrorKind::WouldBlock => self.system.pause(output),
                opened => break opened.map_err(Error::file("open", output))?,
            }
        };
        let file = &mut device;
        let written = write(self, &mut Cancellable { file, options }).map_err(|error| {
            let cancelled = options.check_cancelled().err();
            cancelled.unwrap_or_else(|| error.writing(&[output]))
        })?;
        if is_disk {
            device.sync().map_err(Error::file("sync", output))?;
        }
        device.close().map_err(Error::file("close", output))?;
        Ok(written)
    }

    /// False too if either cannot be read.
    fn are_equal(&self, one: &Path, other: &Path) -> Result<bool, Error> {
        const PIECE_BYTES: u64 = 1 << 17;
        let open = |path| self.system.open_to_read(path);
        let (Ok(one), Ok(other)) = (open(one), open(other)) else {
            return Ok(false);
        };
        let mut files = [one, other];
        loop {
            self.options.check_cancelled()?;
            let pieces = files.each_mut().map(|file| -> io::Result<_> {
                let mut piece = vec![];
                file.take(PIECE_BYTES).read_to_end(&mut piece)?;
                Ok(piece)
            });
            match pieces {
                [Ok(one), Ok(other)] if one == other && one.is_empty() => return Ok(true),
                [Ok(one), Ok(other)] if one == other => {}
                _ => return Ok(false),
            }
        }
    }
}
