//! Wide codes, through the public API alone. Their pinned vectors are in `tests/release/`.

mod arguments;
mod definition;
mod interop;
mod oracle;
mod resources;
mod support;
