//! The codec on real bytes, through the public API alone.

mod arguments;
mod bad_blocks;
mod bytes;
mod checksums;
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
mod striped_reads;
mod striped_writes;
mod support;
