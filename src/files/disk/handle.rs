//! Files that need not stay open, since a code may have more shards than a process has descriptors.

use std::fs::{File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

/// The files of one set that stay open. The others are opened anew for each batch.
const MAX_OPEN_FILES: usize = 32;

#[derive(Debug)]
pub(super) struct Handle {
    path: PathBuf,
    options: OpenOptions,
    stays_open: bool,
    file: Option<File>,
    position: u64,
}

impl Handle {
    /// `rank` counts the handles that come before this one.
    pub fn new(path: PathBuf, options: &OpenOptions, rank: usize) -> Self {
        let stays_open = rank < MAX_OPEN_FILES;
        Self {
            path,
            options: options.clone(),
            stays_open,
            file: None,
            position: 0,
        }
    }

    pub fn sync(&mut self) -> io::Result<()> {
        self.with_file(|file| file.sync_all())
    }

    fn with_file<T>(&mut self, act: impl FnOnce(&mut File) -> io::Result<T>) -> io::Result<T> {
        let mut file = self
            .file
            .take()
            .map_or_else(|| self.options.open(&self.path), Ok)?;
        let outcome = act(&mut file);
        self.file = self.stays_open.then_some(file);
        outcome
    }

    fn transfer(&mut self, act: impl FnOnce(&mut File) -> io::Result<usize>) -> io::Result<usize> {
        let start = SeekFrom::Start(self.position);
        let bytes = self.with_file(|file| file.seek(start).and_then(|_| act(file)))?;
        self.position += bytes as u64;
        Ok(bytes)
    }
}

impl Read for Handle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.transfer(|file| file.read(buffer))
    }
}

impl Write for Handle {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        self.transfer(|file| file.write(buffer))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Handle {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let here = SeekFrom::Start(self.position);
        self.position = match to {
            SeekFrom::Start(position) => position,
            _ => self.with_file(|file| file.seek(here).and_then(|_| file.seek(to)))?,
        };
        Ok(self.position)
    }
}
