//! Reads numbers and lists from Python, with errors that name the argument.

use std::fmt::Display;

use maxrec::Threads;
use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyBytes};
use pyo3::{IntoPyObjectExt, PyTypeInfo};

use crate::errors::{ArgumentError, BufferTypeError};

/// A count, a length or an index. One that is negative or too large raises `ArgumentError`, where a
/// plain `usize` would raise `OverflowError`.
#[derive(Clone, Copy)]
pub(crate) struct Unsigned<T = usize>(pub T);

impl<'py, T: FromPyObjectOwned<'py>> FromPyObject<'_, 'py> for Unsigned<T> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        object.extract().map(Self).map_err(|error: T::Error| {
            let error: PyErr = error.into();
            match error.is_instance_of::<PyOverflowError>(object.py()) {
                true => ArgumentError::new_err(format!("{} is negative or too large", *object)),
                false => error,
            }
        })
    }
}

pub(crate) fn threads(parallel: bool) -> Threads {
    match parallel {
        true => Threads::Pool,
        false => Threads::Caller,
    }
}

/// The items of the iterable `list`, of which there may be at most `most`.
pub(crate) fn items<'py>(
    name: &str,
    list: &Bound<'py, PyAny>,
    most: usize,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let iterator =
        list.try_iter().map_err(
            |error| match error.is_instance_of::<PyTypeError>(list.py()) {
                true => wrong_type(name, "a list", list),
                false => error,
            },
        )?;
    let mut items = Vec::with_capacity(most);
    for item in iterator {
        let item = item?;
        if items.len() == most {
            let message = format!("{name} has more than the {most} items that it can have");
            return Err(ArgumentError::new_err(message));
        }
        items.push(item);
    }
    Ok(items)
}

/// The items of `list`, which must hold one buffer for each of `count` shards.
pub(crate) fn shards<'py>(
    name: &str,
    list: &Bound<'py, PyAny>,
    count: usize,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    if list.is_instance_of::<PyBytes>() {
        return Err(wrong_type(name, "a list of buffers", list));
    }
    let items = items(name, list, count)?;
    match items.len() {
        found if found == count => Ok(items),
        found => Err(ArgumentError::new_err(format!(
            "{name} has {found} items, and must have {count}"
        ))),
    }
}

/// The numbers in `list`, of which there may be at most `most`.
pub(crate) fn numbers<'py, T: FromPyObjectOwned<'py>>(
    name: &str,
    list: &Bound<'py, PyAny>,
    most: usize,
) -> PyResult<Vec<T>> {
    let number = |item: &Bound<'py, PyAny>| Ok(item.extract::<Unsigned<T>>()?.0);
    items(name, list, most)?.iter().map(number).collect()
}

pub(crate) fn wrong_type(name: impl Display, expected: &str, found: &Bound<'_, PyAny>) -> PyErr {
    match found.get_type().name() {
        Ok(found) => BufferTypeError::new_err(format!("{name} must be {expected}, not {found}")),
        Err(error) => error,
    }
}

/// The result of `__reduce__` for a codec that is made by `class(*arguments, parallel=parallel)`.
pub(crate) fn pickled<'py, T: PyTypeInfo>(
    py: Python<'py>,
    arguments: impl IntoPyObject<'py>,
    parallel: bool,
) -> PyResult<Bound<'py, PyAny>> {
    let construct = py.import("copyreg")?.getattr("__newobj_ex__")?;
    let keywords = [("parallel", parallel)].into_py_dict(py)?;
    (construct, (py.get_type::<T>(), arguments, keywords)).into_bound_py_any(py)
}
