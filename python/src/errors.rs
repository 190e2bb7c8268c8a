//! Turns the library's errors into the exceptions that `maxrec/_errors.py` defines.

use std::io;
use std::path::Path;

use maxrec::files;
use maxrec::reliability::ReliabilityError;
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use pyo3::{IntoPyObjectExt, import_exception};

import_exception!(maxrec._errors, Error);
import_exception!(maxrec._errors, ArgumentError);
import_exception!(maxrec._errors, BufferTypeError);
import_exception!(maxrec._errors, CorruptionError);
import_exception!(maxrec._errors, ExistingFileError);
import_exception!(maxrec._errors, FileError);
import_exception!(maxrec._errors, FilePermissionError);
import_exception!(maxrec._errors, MissingFileError);
import_exception!(maxrec._errors, UnrecoverableError);

/// An error of the library that has a Python exception.
pub(crate) trait IntoException {
    fn into_exception(self, py: Python<'_>) -> PyErr;
}

/// `?` for the library's results, whose errors this crate cannot give a `From`.
pub(crate) trait OrRaise<T> {
    fn or_raise(self, py: Python<'_>) -> PyResult<T>;
}

impl<T, E: IntoException> OrRaise<T> for Result<T, E> {
    fn or_raise(self, py: Python<'_>) -> PyResult<T> {
        self.map_err(|error| error.into_exception(py))
    }
}

impl IntoException for maxrec::CodeError {
    fn into_exception(self, _: Python<'_>) -> PyErr {
        ArgumentError::new_err(self.to_string())
    }
}

impl IntoException for ReliabilityError {
    fn into_exception(self, _: Python<'_>) -> PyErr {
        ArgumentError::new_err(self.to_string())
    }
}

impl IntoException for maxrec::Error {
    fn into_exception(self, py: Python<'_>) -> PyErr {
        let message = self.to_string();
        match self {
            Self::Unrecoverable { shards, .. } | Self::Unconfirmable { shards } => {
                with_attribute(py, UnrecoverableError::new_err(message), "shards", shards)
            }
            Self::TooFewShards { .. } => UnrecoverableError::new_err(message),
            Self::Inconsistent | Self::Ambiguous { .. } | Self::WorkLimit { .. } => {
                CorruptionError::new_err(message)
            }
            Self::OutOfMemory { .. } => PyMemoryError::new_err(message),
            _ => ArgumentError::new_err(message),
        }
    }
}

impl IntoException for files::Error {
    fn into_exception(self, py: Python<'_>) -> PyErr {
        let message = self.to_string();
        match self {
            Self::Codec(error) => error.into_exception(py),
            Self::Lost { ranges, .. } => {
                let ranges: Vec<_> = ranges.iter().map(|it| (it.start, it.end)).collect();
                with_attribute(py, UnrecoverableError::new_err(message), "ranges", ranges)
            }
            Self::DigestMismatch => CorruptionError::new_err(message),
            Self::SeveralSets { .. } | Self::BadPath { .. } | Self::DescriptorTooLong { .. } => {
                ArgumentError::new_err(message)
            }
            Self::NoShards | Self::NoSuchSet { .. } => MissingFileError::new_err(message),
            Self::Exists { .. } => {
                ExistingFileError::new_err(format!("{message}; pass force=True to replace it"))
            }
            Self::OutOfMemory => PyMemoryError::new_err(message),
            Self::Busy { .. } => FileError::new_err(message),
            Self::File { path, source, .. } => file_error(py, &source, Some(&path), message),
            Self::Read(source) | Self::Write { source, .. } | Self::Source { source, .. } => {
                file_error(py, &source, None, message)
            }
            _ => Error::new_err(message),
        }
    }
}

/// An `OSError` of the class that Python's own file functions would raise for `cause`.
fn file_error(py: Python<'_>, cause: &io::Error, path: Option<&Path>, message: String) -> PyErr {
    let class = match cause.kind() {
        io::ErrorKind::NotFound => py.get_type::<MissingFileError>(),
        io::ErrorKind::AlreadyExists => py.get_type::<ExistingFileError>(),
        io::ErrorKind::PermissionDenied => py.get_type::<FilePermissionError>(),
        _ => py.get_type::<FileError>(),
    };
    // On Windows the system's codes are not `errno` values.
    let Some(errno) = cause.raw_os_error().filter(|_| cfg!(unix)) else {
        return PyErr::from_type(class, message);
    };
    match path {
        Some(path) => PyErr::from_type(class, (errno, message, path.as_os_str().to_owned())),
        None => PyErr::from_type(class, (errno, message)),
    }
}

fn with_attribute<'py>(
    py: Python<'py>,
    error: PyErr,
    name: &str,
    value: impl IntoPyObjectExt<'py>,
) -> PyErr {
    error.value(py).setattr(name, value).err().unwrap_or(error)
}
