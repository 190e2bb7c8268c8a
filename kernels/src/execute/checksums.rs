//! The list of checksums that the jobs of one call fill together.

use core::fmt;
use core::sync::atomic::AtomicU32;

/// The CRC-32C of each `block` bytes of some buffers: those of the first buffer, then those of the
/// second, and so on. A block's CRC is right once jobs have covered each of its bytes exactly once.
/// Jobs may leave out bytes that are zero in every buffer, except for the first byte of a block.
#[derive(Clone, Copy)]
pub struct Checksums<'a> {
    pub(super) block: usize,
    /// The bytes in each buffer.
    pub(super) length: usize,
    pub(super) crcs: &'a [AtomicU32],
}

impl<'a> Checksums<'a> {
    /// Clears `crcs` for `buffers` buffers of `length` bytes.
    ///
    /// # Errors
    ///
    /// If `crcs` has the wrong length. It is then left as it was.
    ///
    /// # Panics
    ///
    /// If `block` is 0.
    #[cfg(target_has_atomic = "32")]
    pub fn new(
        buffers: usize,
        length: usize,
        block: usize,
        crcs: &'a mut [u32],
    ) -> Result<Self, crate::error::CutError> {
        let (expected, found) = (length.div_ceil(block).saturating_mul(buffers), crcs.len());
        if found != expected {
            return Err(crate::error::CutError::ChecksumCount { expected, found });
        }
        crcs.fill(0);
        const { assert!(align_of::<u32>() == align_of::<AtomicU32>()) };
        // SAFETY: the layouts are the same, and nothing else can use the borrowed checksums.
        let crcs = unsafe { core::slice::from_raw_parts(crcs.as_mut_ptr().cast(), found) };
        Ok(Self {
            block,
            length,
            crcs,
        })
    }
}

impl fmt::Debug for Checksums<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Checksums")
            .field("block", &self.block)
            .field("length", &self.length)
            .finish_non_exhaustive()
    }
}
