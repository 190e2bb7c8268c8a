//! A file that is being encoded, and must hold still meanwhile.

use core::time::Duration;
use std::fs::Metadata;
use std::io::{self, Read, Seek, SeekFrom};
use std::time::{SystemTime, UNIX_EPOCH};

use crate::files::disk::system::{Cancellable, OpenFile, Stamp, changed_at, holds_data};
use crate::files::error::{Error, changed};
use crate::files::format::{Digest, Summary};
use crate::files::options::Options;

/// How long a file's time may stand still while it is written to: a tick of the system's clock or,
/// where times have no fraction, the two seconds of FAT.
const FINE_TICK: Duration = Duration::from_millis(20);
const COARSE_TICK: Duration = Duration::from_secs(2);

pub struct InputFile<'a> {
    file: OpenFile,
    options: &'a Options,
    pub metadata: Metadata,
    start: u64,
    /// Whether it was written so lately that another write might leave its time as it is.
    is_fresh: bool,
}

impl<'a> InputFile<'a> {
    pub fn new(mut file: OpenFile, options: &'a Options) -> io::Result<Self> {
        let metadata = file.metadata()?;
        let is_fresh = metadata.modified().is_ok_and(|time| {
            let is_fine = time
                .duration_since(UNIX_EPOCH)
                .is_ok_and(|it| it.subsec_nanos() > 0);
            let age = SystemTime::now()
                .duration_since(time)
                .unwrap_or_else(|ahead| ahead.duration());
            age < if is_fine { FINE_TICK } else { COARSE_TICK }
        });
        Ok(Self {
            start: if metadata.is_file() {
                file.stream_position()?
            } else {
                0
            },
            file,
            options,
            metadata,
            is_fresh,
        })
    }

    /// Refuses unless the content that was read, and has this `summary`, is one that the file has had.
    pub fn check_unchanged(&mut self, summary: Summary) -> Result<(), Error> {
        if !self.metadata.is_file() {
            return Ok(());
        }
        let now = self.file.metadata().map_err(Error::Read)?;
        if Stamp::of(&now) != Stamp::of(&self.metadata) {
            return Err(Error::Read(changed()));
        }
        // A rename or a new mode is harmless, and a write that set the time back is not: only a
        // second reading tells. Files that the system makes up have no size, and no second reading.
        let is_doubtful = self.is_fresh || changed_at(&now) != changed_at(&self.metadata);
        if is_doubtful && now.len() > 0 && self.digest()? != summary.digest {
            return Err(Error::Read(changed()));
        }
        Ok(())
    }

    fn digest(&mut self) -> Result<u128, Error> {
        self.file
            .seek(SeekFrom::Start(self.start))
            .map_err(Error::Read)?;
        let (mut digest, mut buffer) = (Digest::new(), alloc::vec![0; 1 << 17]);
        loop {
            self.options.check_cancelled()?;
            match self.file.read(&mut buffer) {
                Ok(0) => return Ok(digest.finish()),
                Ok(bytes) => digest.write(&buffer[..bytes]),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::Read(error)),
            }
        }
    }
}

impl Read for InputFile<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if holds_data(&self.metadata) {
            return self.file.read(buffer);
        }
        let (file, options) = (&mut self.file, self.options);
        Cancellable { file, options }.read(buffer)
    }
}
