//! Standard input as a plain file. The standard library's `Stdin` takes a bad descriptor for the
//! end of the input.

use std::fs::File;
use std::io;

/// `None` on systems where it cannot be had as a file.
#[cfg(unix)]
pub fn as_file() -> io::Result<Option<File>> {
    use std::os::fd::AsFd;

    Ok(Some(io::stdin().as_fd().try_clone_to_owned()?.into()))
}

#[cfg(not(unix))]
pub fn as_file() -> io::Result<Option<File>> {
    Ok(None)
}

/// Whether it looks as it does when it was closed. Before `main`, Rust's runtime then opens
/// `/dev/null` in its place, for both reading and writing. Some callers do the same on purpose.
#[cfg(unix)]
pub fn seems_closed() -> bool {
    use nix::fcntl::{FcntlArg, OFlag, fcntl};
    use nix::sys::stat::{fstat, stat};

    let is_null = matches!((fstat(io::stdin()), stat("/dev/null")),
        (Ok(input), Ok(null)) if (input.st_dev, input.st_ino) == (null.st_dev, null.st_ino));
    let flags = fcntl(io::stdin(), FcntlArg::F_GETFL).map(OFlag::from_bits_truncate);
    is_null && flags.is_ok_and(|flags| flags & OFlag::O_ACCMODE == OFlag::O_RDWR)
}

#[cfg(not(unix))]
pub fn seems_closed() -> bool {
    false
}
