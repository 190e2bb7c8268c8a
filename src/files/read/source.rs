//! A reader that remembers why it failed.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom};

use super::causes::is_out_of_reach;

pub struct Source<R> {
    pub reader: R,
    /// The latest failure, other than the end of the file.
    pub error: Option<io::Error>,
}

impl<R> Source<R> {
    pub fn new(reader: R) -> Self {
        Self {
            reader,
            error: None,
        }
    }

    /// The error that has put the file out of reach, if any. Nothing more is read after it.
    pub fn fault(&self) -> Option<&io::Error> {
        self.error.as_ref().filter(|error| is_out_of_reach(error))
    }

    fn attempt<T>(&mut self, act: impl FnOnce(&mut R) -> io::Result<T>) -> Option<T> {
        if self.fault().is_some() {
            return None;
        }
        match act(&mut self.reader) {
            Ok(value) => return Some(value),
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => {}
            Err(error) => self.error = Some(error),
        }
        None
    }
}

impl<R: Read + Seek> Source<R> {
    pub fn size(&mut self) -> Option<u64> {
        self.attempt(|reader| Ok(reader.seek(SeekFrom::End(0))?.min(i64::MAX as u64)))
    }

    /// Fills `buffer` from `offset`. A failure is damage, unless [`Self::fault`] then has an error.
    pub fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> bool {
        let read = |reader: &mut R| {
            reader.seek(SeekFrom::Start(offset))?;
            reader.read_exact(buffer)
        };
        self.attempt(read).is_some()
    }
}
