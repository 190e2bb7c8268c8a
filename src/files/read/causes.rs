//! What an I/O error says about the data behind it.
//!
//! Calling a good file damaged is the costly mistake: a salvage then writes zeros in its place. So
//! only the errors listed here mean damage, and every other error of the system means *out of
//! reach*: another process, or this one at another time, might read the file.

use std::io::{self, ErrorKind};

use codes::{ABSENT, DAMAGE, EXHAUSTED};

/// Whether a failed read says nothing about the data.
pub fn is_out_of_reach(error: &io::Error) -> bool {
    use ErrorKind::*;
    match error.raw_os_error() {
        // A caller may pass every entry of a folder as a shard, subfolders too.
        Some(code) => !DAMAGE.contains(&code) && error.kind() != IsADirectory,
        // A caller's own reader reports a bad sector in any way that it likes.
        None => matches!(
            error.kind(),
            PermissionDenied | OutOfMemory | WouldBlock | ResourceBusy | StaleNetworkFileHandle
        ),
    }
}

/// Whether a failure to open or examine a path means that no file is there.
pub fn is_absent(error: &io::Error) -> bool {
    match error.raw_os_error() {
        Some(code) => ABSENT.contains(&code),
        None => error.kind() == ErrorKind::NotFound,
    }
}

/// Whether the process has run out of memory or descriptors, so that any other file may fail too.
pub fn is_exhaustion(error: &io::Error) -> bool {
    let code = error.raw_os_error();
    error.kind() == ErrorKind::OutOfMemory || code.is_some_and(|code| EXHAUSTED.contains(&code))
}

#[cfg(unix)]
mod codes {
    use nix::libc::*;

    pub const DAMAGE: &[i32] = &[
        EIO,
        // A checksum of the file system has failed.
        EBADMSG,
        // The file system's own structures are corrupt.
        #[cfg(any(target_os = "linux", target_os = "android"))]
        EUCLEAN,
        #[cfg(target_os = "freebsd")]
        EINTEGRITY,
        // Linux's block layer reports a bad sector and a failed integrity check with these two.
        #[cfg(any(target_os = "linux", target_os = "android"))]
        ENODATA,
        #[cfg(any(target_os = "linux", target_os = "android"))]
        EILSEQ,
    ];
    pub const ABSENT: &[i32] = &[ENOENT, ENOTDIR, ELOOP, ENAMETOOLONG];
    pub const EXHAUSTED: &[i32] = &[EMFILE, ENFILE, ENOBUFS];
}

#[cfg(windows)]
mod codes {
    pub const DAMAGE: &[i32] = &[
        23,   // ERROR_CRC
        27,   // ERROR_SECTOR_NOT_FOUND
        30,   // ERROR_READ_FAULT
        323,  // ERROR_DATA_CHECKSUM_ERROR
        483,  // ERROR_DEVICE_HARDWARE_ERROR
        1117, // ERROR_IO_DEVICE
        1392, // ERROR_FILE_CORRUPT
        1393, // ERROR_DISK_CORRUPT
    ];
    /// `ErrorKind::NotFound` would not do, since it includes a server that does not answer.
    pub const ABSENT: &[i32] = &[
        2,   // ERROR_FILE_NOT_FOUND
        3,   // ERROR_PATH_NOT_FOUND
        123, // ERROR_INVALID_NAME
        267, // ERROR_DIRECTORY
    ];
    pub const EXHAUSTED: &[i32] = &[
        4,    // ERROR_TOO_MANY_OPEN_FILES
        1450, // ERROR_NO_SYSTEM_RESOURCES
    ];
}

/// The numbers of WASI, the only other system with files.
#[cfg(not(any(unix, windows)))]
mod codes {
    /// `EBADMSG` and `EIO`.
    pub const DAMAGE: &[i32] = &[9, 29];
    /// `ELOOP`, `ENAMETOOLONG`, `ENOENT` and `ENOTDIR`.
    pub const ABSENT: &[i32] = &[32, 37, 44, 54];
    /// `EMFILE` and `ENFILE`.
    pub const EXHAUSTED: &[i32] = &[33, 41];
}
