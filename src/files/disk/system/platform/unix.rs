//! What the standard library leaves out, on Unix.

use core::time::Duration;
use std::fs::{File, Metadata, OpenOptions, Permissions};
use std::io::{self, ErrorKind};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;

use nix::errno::Errno;
use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::libc;
use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::resource::{Resource, getrlimit};

use crate::files::disk::system::attributes::Access;

#[cfg(target_os = "linux")]
const ACL: &str = "system.posix_acl_access";

/// The device of a file, and its number there.
pub fn numbers(metadata: &Metadata) -> Option<(u64, u64)> {
    Some((metadata.dev(), metadata.ino()))
}

/// Nothing if the system cannot tell.
pub fn is_same_file(one: &Metadata, other: &Metadata) -> Option<bool> {
    Some(numbers(one) == numbers(other))
}

/// When anything about a file last changed. Unlike the time of modification, nobody can set it.
pub fn changed_at(metadata: &Metadata) -> (i64, i64) {
    (metadata.ctime(), metadata.ctime_nsec())
}

/// A disk has contents to lose, unlike a pipe or a terminal.
pub fn holds_data(metadata: &Metadata) -> bool {
    metadata.is_file() || metadata.file_type().is_block_device()
}

pub fn is_pipe(metadata: &Metadata) -> bool {
    metadata.file_type().is_fifo()
}

pub fn with_mode(options: &mut OpenOptions, mode: u32) {
    options.mode(mode);
}

pub fn without_following(options: &mut OpenOptions) -> &mut OpenOptions {
    options.custom_flags(libc::O_NOFOLLOW)
}

/// Only Linux is known to keep `poll` waiting on a pipe that has not had a writer yet. Elsewhere
/// such a pipe might pass for an empty one.
pub fn without_waiting(options: &mut OpenOptions) -> &mut OpenOptions {
    options.custom_flags(if cfg!(target_os = "linux") {
        libc::O_NONBLOCK
    } else {
        0
    })
}

/// Opening a pipe to write, without waiting, fails in this way until it has a reader.
pub fn would_block_if_unread(error: io::Error) -> io::Error {
    match error.raw_os_error() {
        Some(libc::ENXIO) => ErrorKind::WouldBlock.into(),
        _ => error,
    }
}

/// Whether a transfer would now go ahead or fail, rather than wait.
pub fn is_ready(file: &File, to_write: bool, patience: Duration) -> io::Result<bool> {
    let (event, wrong_way) = match to_write {
        true => (PollFlags::POLLOUT, OFlag::O_RDONLY),
        false => (PollFlags::POLLIN, OFlag::O_WRONLY),
    };
    match poll(
        &mut [PollFd::new(file.as_fd(), event)],
        patience.as_millis() as u16,
    ) {
        // The wrong end of a pipe never becomes ready.
        Ok(0) => Ok(
            OFlag::from_bits_truncate(fcntl(file, FcntlArg::F_GETFL)?) & OFlag::O_ACCMODE
                == wrong_way,
        ),
        Err(Errno::EINTR) => Ok(false),
        polled => polled.map(|_| true).map_err(Into::into),
    }
}

pub fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        // There the standard library asks for a full flush, which network volumes lack.
        Err(error) if cfg!(target_vendor = "apple") && is_unsupported(&error) => {
            Ok(nix::unistd::fsync(file)?)
        }
        synced => synced,
    }
}

/// It is only advice, so a failure does not matter.
pub fn drop_cached(_file: &File) {
    #[cfg(target_os = "linux")]
    let _ = nix::fcntl::posix_fadvise(
        _file,
        0,
        0,
        nix::fcntl::PosixFadviseAdvice::POSIX_FADV_DONTNEED,
    );
}

pub fn to_sync_folder(options: &mut OpenOptions) -> &mut OpenOptions {
    options.read(true)
}

/// Whether a lock was refused because the file is open only for reading, as on NFS.
pub fn needs_write_access(error: &io::Error) -> bool {
    error.raw_os_error() == Some(libc::EBADF)
}

pub fn close(file: File) -> io::Result<()> {
    Ok(nix::unistd::close(file)?)
}

pub fn descriptor_limit() -> usize {
    let limit = getrlimit(Resource::RLIMIT_NOFILE).ok();
    limit.map_or(usize::MAX, |(soft, _)| {
        soft.try_into().unwrap_or(usize::MAX)
    })
}

pub fn is_unsupported(error: &io::Error) -> bool {
    use libc::{EINVAL, ENOLCK, ENOSYS, ENOTSUP, ENOTTY, EOPNOTSUPP};
    let codes = [EINVAL, ENOLCK, ENOSYS, ENOTSUP, ENOTTY, EOPNOTSUPP];
    error.kind() == ErrorKind::Unsupported
        || error
            .raw_os_error()
            .is_some_and(|code| codes.contains(&code))
}

pub fn is_bad_encoding(error: &io::Error) -> bool {
    error.raw_os_error() == Some(libc::EILSEQ)
}

pub fn access_of_path(path: &Path) -> io::Result<Option<Access>> {
    #[cfg(target_os = "linux")]
    let acl = xattr::get_deref(path, ACL);
    #[cfg(not(target_os = "linux"))]
    let acl = Ok(None);
    access(&path.metadata()?, acl)
}

pub fn access_of_file(file: &File) -> io::Result<Option<Access>> {
    #[cfg(target_os = "linux")]
    let acl = xattr::FileExt::get_xattr(file, ACL);
    #[cfg(not(target_os = "linux"))]
    let acl = Ok(None);
    access(&file.metadata()?, acl)
}

fn access(
    metadata: &Metadata,
    acl: io::Result<Option<alloc::vec::Vec<u8>>>,
) -> io::Result<Option<Access>> {
    Ok(Some(Access {
        owner: metadata.uid(),
        group: metadata.gid(),
        mode: metadata.mode() & 0o777,
        acl: match acl {
            Err(error) if is_unsupported(&error) => None,
            acl => acl?,
        },
    }))
}

pub fn set_owner(file: &File, owner: Option<u32>, group: u32) -> io::Result<()> {
    fchown(file, owner, Some(group))
}

#[cfg(target_os = "linux")]
pub fn set_acl(file: &File, acl: Option<&[u8]>) -> io::Result<()> {
    match acl {
        Some(acl) => xattr::FileExt::set_xattr(file, ACL, acl),
        None => xattr::FileExt::remove_xattr(file, ACL),
    }
}

#[cfg(not(target_os = "linux"))]
pub fn set_acl(_: &File, _: Option<&[u8]>) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

pub fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    file.set_permissions(Permissions::from_mode(mode))
}
