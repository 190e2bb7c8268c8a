//! `maxrec._native`, the compiled part of the Python package. It translates arguments, results and
//! errors, and leaves all other work to the library.
//!
//! The doc comments of classes, methods and functions become Python's docstrings. Their types are
//! in `maxrec/_native.pyi`.

#![cfg(feature = "extension")]
#![deny(unsafe_code)]

/// Builds a `PyResult` of a Python `dict`: `dict!(py, { "key": value })`.
macro_rules! dict {
    ($py:expr, { $($key:literal: $value:expr),* $(,)? }) => {{
        let dict = pyo3::types::PyDict::new($py);
        $(dict.set_item($key, $value)?;)*
        pyo3::PyResult::Ok(dict)
    }};
}

mod arguments;
#[allow(unsafe_code)]
mod buffers;
mod codec;
mod errors;
mod files;
mod interrupt;
mod plan;
mod reliability;
mod stripe;
mod wide;

use pyo3::prelude::*;

#[pymodule(name = "_native", gil_used = true)]
mod native {
    use pyo3::prelude::*;

    use crate::errors::Error;

    #[pymodule_export]
    use crate::{
        codec::Codec,
        files::{decode_file, encode_file, repair_files, verify_files},
        plan::Plan,
        reliability::{choose, describe},
        wide::WideCodec,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Checks this CPU's SIMD code against known answers, and raises `Error` if any differs.
    ///
    /// Wrong parity goes unnoticed until it is needed, so call this once when a program starts.
    #[pyfunction]
    fn self_test(py: Python<'_>) -> PyResult<()> {
        py.detach(|| maxrec::Backend::best().self_test())
            .map_err(|error| Error::new_err(error.to_string()))
    }
}
