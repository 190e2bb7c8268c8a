//! Running a plan, and computing the checksums of its buffers in the same pass.

use maxrec_kernels::{AsOutput, Output};

use super::plan::Plan;
use crate::codec::error::Error;

impl Plan {
    /// Like [`run`](Self::run), but also computes the CRC-32C of each `block` bytes of every
    /// buffer.
    ///
    /// The bytes come from memory only once, so this is faster than a separate pass for the
    /// checksums. `crcs` has `length.div_ceil(block)` entries for each buffer, first for the inputs
    /// and then for the outputs. The last block of a buffer may be short.
    ///
    /// The CRC is that of iSCSI and HDFS. ext4 and Ceph leave out the final inversion, so from an
    /// initial value of `0xFFFF_FFFF` they get `!crc`.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("2+1".parse()?);
    /// let (data, mut parity) = ([b"123456789abc", b"twelve bytes"], [[0; 12]]);
    /// let mut crcs = [0; 6];
    /// codec.encoder().run_with_crc32c(&data, &mut parity, 9, &mut crcs)?;
    /// assert_eq!(crcs[0], 0xE306_9283); // Of "123456789". The parity's are the last two.
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`run`](Self::run). Also [`Error::Block`] unless `block` is a positive multiple of the
    /// symbol's size, and [`Error::ChecksumCount`]. The checksums are then untouched too.
    pub fn run_with_crc32c(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsOutput],
        block: usize,
        crcs: &mut [u32],
    ) -> Result<(), Error> {
        self.confirmed(inputs, outputs.len(), |inputs| {
            let outputs = &mut outputs.iter_mut().map(AsOutput::as_output);
            self.overwrite_with_crc32c(inputs, outputs, block, crcs)
        })
    }

    fn overwrite_with_crc32c<'a>(
        &self,
        inputs: &[&[u8]],
        outputs: &mut dyn Iterator<Item = Output<'a>>,
        block: usize,
        crcs: &mut [u32],
    ) -> Result<(), Error> {
        let inputs = inputs.iter().copied();
        let done = self
            .program
            .bind_with_crc32c(inputs, outputs, block, crcs, |job| self.runner.drive(job));
        done.map_err(|error| Error::from_cut(error, block, self.runner.field.symbol_bytes()))
    }
}
