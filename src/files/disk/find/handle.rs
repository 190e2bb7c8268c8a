//! Files that need not stay open, since a code may have more shards than a process has descriptors.

use alloc::sync::Arc;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};

use crate::files::disk::entry::Entry;
use crate::files::disk::system::{OpenFile, Stamp, System, is_same_file};
use crate::files::error::changed;
use crate::files::read::{Probe, Source};

#[derive(Debug)]
pub struct ShardReader {
    system: System,
    entry: Arc<Entry>,
    stays_open: bool,
    file: Option<OpenFile>,
    position: u64,
}

impl ShardReader {
    pub fn new(system: &System, entry: Arc<Entry>, stays_open: bool) -> Self {
        Self {
            system: system.clone(),
            entry,
            stays_open,
            file: None,
            position: 0,
        }
    }

    /// Windows will not replace a file that is open, and NFS and FUSE would keep a hidden copy.
    pub fn close(&mut self) {
        self.file = None;
    }

    /// If another run has put something else in the file's place, that is no damage to it.
    fn open(&self) -> io::Result<OpenFile> {
        let file = match self.system.open_to_read(&self.entry.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Err(changed()),
            opened => opened?,
        };
        let now = file.metadata()?;
        if Stamp::of(&now) == self.entry.stamp()
            && is_same_file(&now, &self.entry.metadata) != Some(false)
        {
            return Ok(file);
        }
        let mut source = Source::new(file);
        let id = Probe::of(&mut source).id();
        match source.error {
            _ if id == self.entry.probe.id() => Ok(source.reader),
            error => Err(error.unwrap_or_else(changed)),
        }
    }
}

impl Read for ShardReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.file.take().map_or_else(|| self.open(), Ok)?;
        let start = SeekFrom::Start(self.position);
        let read = file.seek(start).and_then(|_| file.read(buffer));
        self.file = self.stays_open.then_some(file);
        read.inspect(|&bytes| self.position += bytes as u64)
    }
}

impl Seek for ShardReader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.entry.probe.size.checked_add_signed(step),
        };
        self.position = position.ok_or(ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
