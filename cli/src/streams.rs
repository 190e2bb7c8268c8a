//! The standard streams as plain files. The standard library's own take a bad descriptor for the
//! end of the input, and for a write that succeeded.

use std::fs::File;
use std::io::{self, Write};

#[cfg(unix)]
use nix::fcntl::{FcntlArg, OFlag, fcntl};

#[cfg(unix)]
pub fn output() -> io::Result<impl Write + Send> {
    duplicate(io::stdout())
}

#[cfg(not(unix))]
pub fn output() -> io::Result<impl Write + Send> {
    Ok(io::stdout())
}

/// Fails as a write would, if standard output is not open for writing.
pub fn check_output() -> io::Result<()> {
    #[cfg(unix)]
    if access_mode(io::stdout())? == OFlag::O_RDONLY {
        return Err(nix::errno::Errno::EBADF.into());
    }
    Ok(())
}

#[cfg(unix)]
fn access_mode(stream: impl std::os::fd::AsFd) -> io::Result<OFlag> {
    Ok(OFlag::from_bits_truncate(fcntl(stream, FcntlArg::F_GETFL)?) & OFlag::O_ACCMODE)
}

/// Nothing where the system has no such view of it.
#[cfg(unix)]
pub fn input() -> io::Result<Option<File>> {
    duplicate(io::stdin()).map(Some)
}

#[cfg(not(unix))]
pub fn input() -> io::Result<Option<File>> {
    Ok(None)
}

#[cfg(unix)]
fn duplicate(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

/// Whether standard input looks as it does when it was closed: before `main`, the runtime opens
/// `/dev/null` in its place, for writing too. Some callers do the same on purpose.
#[cfg(unix)]
pub fn input_seems_closed() -> bool {
    use nix::sys::stat::{fstat, stat};

    let is_null = matches!((fstat(io::stdin()), stat("/dev/null")),
        (Ok(input), Ok(null)) if (input.st_dev, input.st_ino) == (null.st_dev, null.st_ino));
    is_null && access_mode(io::stdin()).is_ok_and(|mode| mode == OFlag::O_RDWR)
}

#[cfg(not(unix))]
pub fn input_seems_closed() -> bool {
    false
}
