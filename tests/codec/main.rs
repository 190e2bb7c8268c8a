//! The codec on real bytes, through the public API alone.

mod arguments;
mod bad_blocks;
mod bytes;
mod changing_buffers;
mod checksums;
mod example_store;
mod locating;
mod losses;
mod object;
mod operations;
mod oracle;
mod overwrites;
mod planning;
mod reconstructing;
mod stack;
mod stages;
#[path = "../../examples/store.rs"]
#[expect(dead_code, reason = "its `main` is not called")]
mod store;
mod striped_reads;
mod striped_writes;
mod support;
