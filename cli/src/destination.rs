//! Standard output and other open descriptors, as destinations for content and reports.
//!
//! The standard library's `Stdout` takes a bad descriptor for a write that succeeded, and never
//! learns of an error that the file system reports only on `close`.

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

pub use platform::Descriptor;

pub const STDOUT: i32 = 1;

/// As many links in a row as systems follow.
const MAX_LINKS: usize = 40;

/// The number of the descriptor that `path` stands for, as `-`, `/dev/stderr` and `/dev/fd/3` do.
///
/// Such a path may lead on to a file that the shell has opened, which must not be replaced.
pub fn descriptor_named(path: &Path) -> Option<i32> {
    if path.as_os_str() == "-" || path.as_os_str() == "/dev/stdout" {
        return Some(STDOUT);
    }
    let tables = ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"].map(Path::new);
    let is_own = |link: &PathBuf| {
        let folder = link.parent().unwrap_or(link);
        let real = folder.canonicalize().ok();
        (tables.iter()).any(|it| *it == folder || real.is_some() && it.canonicalize().ok() == real)
    };
    let number = links(path).find(is_own)?.file_name()?.to_str()?.parse();
    number.ok().filter(|it| *it >= 0)
}

/// Whether `path` leads to a regular file by way of any process's descriptor, as `/proc/1/fd/1` may.
pub fn is_file_behind_descriptor(path: &Path) -> bool {
    let mut folders = links(path).filter_map(|link| link.parent()?.canonicalize().ok());
    path.is_file() && folders.any(|it| it.starts_with("/proc") && it.ends_with("fd"))
}

/// `path`, and each path that it leads to through symbolic links.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let first = std::path::absolute(path).ok().filter(|_| cfg!(unix));
    let next = |path: &PathBuf| Some(path.parent()?.join(path.read_link().ok()?));
    std::iter::successors(first, next).take(MAX_LINKS)
}

/// Whether `error` means only that the reader of a pipe wants no more. If the destination
/// `is_file`, the same error comes from a network file system, and data has been lost.
pub fn has_reader_left(error: &io::Error, is_file: bool) -> bool {
    error.kind() == ErrorKind::BrokenPipe && !is_file
}

/// Writes `text` to standard output. A reader that has left is no error.
pub fn print(text: &str) -> io::Result<()> {
    let (output, mut stdout) = (Descriptor::open(STDOUT)?, io::stdout());
    let written = stdout.write_all(text.as_bytes());
    match written.and_then(|()| stdout.flush()) {
        Err(error) if has_reader_left(&error, output.is_file()) => Ok(()),
        written => written.and_then(|()| output.close()),
    }
}

#[cfg(unix)]
mod platform {
    use std::io::{self, Write};

    use filedescriptor::{Error, FileDescriptor};
    use nix::errno::Errno;
    use nix::fcntl::{FcntlArg, OFlag, fcntl};
    use nix::libc::{S_IFIFO, S_IFMT, S_IFSOCK};
    use nix::sys::stat::fstat;

    /// A duplicate of a descriptor, which shares its offset and its flag to append.
    pub struct Descriptor(FileDescriptor);

    impl Descriptor {
        /// Fails as a write would, if the descriptor is not open for writing.
        pub fn open(number: i32) -> io::Result<Self> {
            let duplicate = FileDescriptor::dup(&number).map_err(|error| match error {
                Error::Dup { source, .. } => source,
                other => io::Error::other(other),
            })?;
            let flags = OFlag::from_bits_truncate(fcntl(&duplicate, FcntlArg::F_GETFL)?);
            match flags & OFlag::O_ACCMODE {
                OFlag::O_RDONLY => Err(Errno::EBADF.into()),
                _ => Ok(Self(duplicate)),
            }
        }

        /// False for a pipe or a socket.
        pub fn is_file(&self) -> bool {
            !fstat(&self.0).is_ok_and(|it| matches!(it.st_mode & S_IFMT, S_IFIFO | S_IFSOCK))
        }

        /// Whether it leads to the same file or pipe as standard output.
        pub fn is_stdout(&self) -> bool {
            matches!((fstat(&self.0), fstat(io::stdout())),
                (Ok(one), Ok(other)) if (one.st_dev, one.st_ino) == (other.st_dev, other.st_ino))
        }

        /// A network file system may report a failed write only now.
        pub fn close(self) -> io::Result<()> {
            Ok(nix::unistd::close(self.0)?)
        }
    }

    impl Write for Descriptor {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.write(bytes)
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
}

/// Here the only descriptor is standard output.
#[cfg(not(unix))]
mod platform {
    use std::io::{self, Stdout, Write};

    pub struct Descriptor(Stdout);

    impl Descriptor {
        pub fn open(_: i32) -> io::Result<Self> {
            Ok(Self(io::stdout()))
        }

        pub fn is_file(&self) -> bool {
            false
        }

        pub fn is_stdout(&self) -> bool {
            true
        }

        pub fn close(mut self) -> io::Result<()> {
            self.flush()
        }
    }

    impl Write for Descriptor {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.write(bytes)
        }

        fn flush(&mut self) -> io::Result<()> {
            self.0.flush()
        }
    }
}
