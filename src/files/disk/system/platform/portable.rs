//! What `unix.rs` offers, with the standard library alone. Files get their folder's access rights.

use core::time::Duration;
use std::fs::{File, Metadata, OpenOptions};
use std::io::{self, ErrorKind};
use std::path::Path;

use crate::files::disk::system::attributes::Access;

pub fn numbers(_: &Metadata) -> Option<(u64, u64)> {
    None
}

pub fn is_same_file(_: &Metadata, _: &Metadata) -> Option<bool> {
    None
}

pub fn changed_at(_: &Metadata) -> (i64, i64) {
    (0, 0)
}

pub fn holds_data(metadata: &Metadata) -> bool {
    metadata.is_file()
}

pub fn is_pipe(_: &Metadata) -> bool {
    false
}

pub fn with_mode(_: &mut OpenOptions, _: u32) {}

pub fn without_following(options: &mut OpenOptions) -> &mut OpenOptions {
    options
}

pub fn without_waiting(options: &mut OpenOptions) -> &mut OpenOptions {
    options
}

pub fn would_block_if_unread(error: io::Error) -> io::Error {
    error
}

pub fn is_ready(_: &File, _: bool, _: Duration) -> io::Result<bool> {
    Ok(true)
}

pub fn sync(file: &File) -> io::Result<()> {
    file.sync_all()
}

pub fn drop_cached(_: &File) {}

/// Windows opens a folder only with this flag, and flushes only what is open for writing.
#[cfg(windows)]
pub fn to_sync_folder(options: &mut OpenOptions) -> &mut OpenOptions {
    use std::os::windows::fs::OpenOptionsExt;

    const FILE_FLAG_BACKUP_SEMANTICS: u32 = 0x0200_0000;
    options.write(true).custom_flags(FILE_FLAG_BACKUP_SEMANTICS)
}

#[cfg(not(windows))]
pub fn to_sync_folder(options: &mut OpenOptions) -> &mut OpenOptions {
    options.read(true)
}

pub fn needs_write_access(_: &io::Error) -> bool {
    false
}

pub fn close(_: File) -> io::Result<()> {
    Ok(())
}

pub fn descriptor_limit() -> usize {
    usize::MAX
}

pub fn is_unsupported(error: &io::Error) -> bool {
    // ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED.
    matches!(
        error.kind(),
        ErrorKind::Unsupported | ErrorKind::InvalidInput
    ) || cfg!(windows) && matches!(error.raw_os_error(), Some(1 | 50))
}

pub fn is_bad_encoding(_: &io::Error) -> bool {
    false
}

pub fn access_of_path(_: &Path) -> io::Result<Option<Access>> {
    Ok(None)
}

pub fn access_of_file(_: &File) -> io::Result<Option<Access>> {
    Ok(None)
}

pub fn set_owner(_: &File, _: Option<u32>, _: u32) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

pub fn set_acl(_: &File, _: Option<&[u8]>) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

pub fn set_mode(_: &File, _: u32) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}
