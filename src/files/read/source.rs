//! Reads a file, and tells its damage from the faults of this process.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom};

/// Whether `error` is a *fault*: one that says nothing of the data, since a process with more
/// memory, descriptors or permission, or at another moment, would have read it.
pub fn is_out_of_reach(error: &io::Error) -> bool {
    use ErrorKind::*;
    // The standard library has no kinds for a bad descriptor or for too many, nor for a file that
    // Windows keeps for another process.
    #[cfg(unix)]
    let codes = [
        nix::libc::EBADF,
        nix::libc::EMFILE,
        nix::libc::ENFILE,
        nix::libc::ENOBUFS,
    ];
    #[cfg(not(unix))]
    let codes = if cfg!(windows) {
        &[4, 6, 32, 33, 1450][..]
    } else {
        &[]
    };
    matches!(
        error.kind(),
        PermissionDenied | OutOfMemory | WouldBlock | ResourceBusy | StaleNetworkFileHandle
    ) || error
        .raw_os_error()
        .is_some_and(|code| codes.contains(&code))
}

pub struct Source<R> {
    pub reader: R,
    /// The latest failure, other than the end of the file. After a fault nothing more is read.
    pub error: Option<io::Error>,
}

impl<R> Source<R> {
    pub fn new(reader: R) -> Self {
        Self {
            reader,
            error: None,
        }
    }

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

    /// Fills `buffer` from `offset`. If it cannot, that is damage, unless there is a fault.
    pub fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> bool {
        let read = |reader: &mut R| {
            reader.seek(SeekFrom::Start(offset))?;
            reader.read_exact(buffer)
        };
        self.attempt(read).is_some()
    }
}
