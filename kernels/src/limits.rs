//! Limits that the interface promises, and that sizes of arrays rest on.

/// The most rows, and the most columns, that a [`Program`](crate::Program) may have.
pub const MAX_BUFFERS: usize = 1024;

/// The most scratch rows of a program that must be able to run on the stack. With this many, a row
/// still holds a symbol when the checksums have taken their part.
pub(crate) const MAX_SCRATCH_ROWS: usize = 2048;

/// The most inputs, and the most outputs, of a wide program.
pub(crate) const MAX_WIDE_BUFFERS: usize = 1 << 16;

/// The most scratch rows of a wide program: its largest transform, and another beside it.
pub(crate) const MAX_WIDE_SCRATCH_ROWS: usize = 2 * MAX_WIDE_BUFFERS;

/// Bytes in a cache line.
pub(crate) const LINE: usize = 64;
