//! Encoding a striped object directly from its content, with or without checksums.

use maxrec_kernels::internal::{Checksums, resize_crc32c};
use maxrec_kernels::{AsOutput, Job, Output};

use super::buffers::check_length;
use super::striping::{Striping, ZEROS, chunks};
use crate::codec::buffers::{self, with_list};
use crate::codec::codec::Codec;
use crate::codec::error::Error;
use crate::codec::range::Symbol;

impl Codec {
    /// Computes the parity of a striped object, whose `content` is cut into cells of `cell` bytes.
    ///
    /// Cell `i` belongs to data shard `i % K`, where K is the number of data shards, and the last
    /// stripe counts as padded with zeros. Each parity has [`striped_length`](Self::striped_length)
    /// bytes. The content is not copied, and a large object is shared among threads even if its
    /// cells are small. To read the object back, use [`plan_read`](Self::plan_read).
    ///
    /// ```
    /// let codec = maxrec::Codec::new("2+1".parse()?);
    /// let mut parity = [[0; 4]];
    /// codec.encode_striped(b"aabbccd", 2, &mut parity)?;
    /// assert!(codec.verify(&[b"aacc", b"bbd\0", &parity[0]])?);
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `cell` is not a positive multiple of the symbol's size, a size overflows, or the parities
    /// are wrong in number or length.
    pub fn encode_striped(
        &self,
        content: &[u8],
        cell: usize,
        parity: &mut [impl AsOutput],
    ) -> Result<(), Error> {
        let striping = Striping::new(self.code(), content.len(), cell)?;
        self.with_parity(striping, parity, |parity| {
            self.encode_stripes(content, striping, parity, None)
        })
    }

    /// Like [`encode_striped`](Self::encode_striped), but in the same pass it computes the CRC-32C
    /// of each `block` bytes of every shard, data and parity.
    ///
    /// `crcs` has `striped_length.div_ceil(block)` entries for each shard, in shard order. They cover
    /// a shard's [stored bytes](Self::stored_length) and no padding, and so are the checksums of the
    /// blocks that [`ReadOptions::block`](crate::ReadOptions::block) fetches. A shard's last block may
    /// be short, and a data shard's entries after that block are 0. `block` need not divide `cell`.
    /// The CRC is that of [`Plan::run_with_crc32c`](crate::Plan::run_with_crc32c).
    ///
    /// ```
    /// let codec = maxrec::Codec::new("2+1".parse()?);
    /// let (mut parity, mut crcs) = ([[0; 20]], [0; 3 * 2]);
    /// codec.encode_striped_with_crc32c(b"first cellsecond one123456789", 10, &mut parity, 10, &mut crcs)?;
    /// assert_eq!(crcs[1], 0xE306_9283); // The second block of shard 0 is "123456789".
    /// assert_eq!(crcs[3], 0); // Shard 1 has only one block.
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`encode_striped`](Self::encode_striped). Also [`Error::Block`] unless `block` is a
    /// positive multiple of the symbol size, and [`Error::ChecksumCount`]. Neither the parity nor
    /// the checksums are written then.
    pub fn encode_striped_with_crc32c(
        &self,
        content: &[u8],
        cell: usize,
        parity: &mut [impl AsOutput],
        block: usize,
        crcs: &mut [u32],
    ) -> Result<(), Error> {
        let striping = Striping::new(self.code(), content.len(), cell)?;
        striping.check_block(Some(block))?;
        let (shards, length) = (self.code().total_shards(), striping.shard_length);
        self.with_parity(striping, parity, |parity| {
            let checksums = Checksums::new(shards, length, block, crcs);
            let checksums =
                checksums.map_err(|error| Error::from_cut(error, block, striping.symbol_bytes))?;
            self.encode_stripes(content, striping, parity, Some(checksums))?;
            finish_checksums(striping, block, crcs);
            Ok(())
        })
    }

    /// Checks the number and the lengths of the parities, and passes them to `work`.
    fn with_parity(
        &self,
        striping: Striping,
        parity: &mut [impl AsOutput],
        mut work: impl FnMut(&mut [Output<'_>]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        buffers::output_count(self.code().parity_shards(), parity.len())?;
        with_list(parity.iter_mut().map(AsOutput::as_output), |parity| {
            for (buffer, output) in (1..).zip(&*parity) {
                check_length(buffer, striping.shard_length, output.len())?;
            }
            work(parity)
        })
    }

    fn encode_stripes(
        &self,
        content: &[u8],
        striping: Striping,
        parity: &mut [Output<'_>],
        checksums: Option<Checksums<'_>>,
    ) -> Result<(), Error> {
        let (encoder, cell) = (self.encoder(), striping.cell);
        let run_at = |offset, job: Job<'_>| {
            encoder.runner.drive(match checksums {
                Some(checksums) => job.with_checksums(checksums, offset),
                None => job,
            });
        };
        let (whole, last) =
            content.split_at(content.len() - content.len() % striping.stripe_bytes());
        let start = whole.len() / striping.data_shards;
        let outputs = parity.iter_mut().map(|output| output.part(0..start));
        (encoder.program)
            .bind_striped(whole, cell, outputs, |job| run_at(0, job))
            .expect("the content is whole stripes, and the parities fit them");
        if last.is_empty() {
            return Ok(());
        }

        // The cell in which the content ends has whole symbols, perhaps a partial one, and padding.
        let (end, width) = (last.len() % cell, striping.symbol_bytes);
        let partial = end - end % width..end.next_multiple_of(width);
        let mut symbol = Symbol::default();
        symbol[..end % width].copy_from_slice(&last[last.len() - end % width..]);
        // If the stripe has less than one cell, the rest of it is zeros in every shard.
        let encoded = encoded_length(striping) - start;
        let parts = [0..partial.start, partial.clone(), partial.end..encoded];
        for part in parts.into_iter().flat_map(|part| chunks(part, ZEROS.len())) {
            let inputs = (0..striping.data_shards).map(|shard| {
                let from = shard * cell + part.start;
                let padding = if from < last.len() {
                    &symbol[..]
                } else {
                    &ZEROS
                };
                last.get(from..from + part.len())
                    .unwrap_or_else(|| &padding[..part.len()])
            });
            let offset = start + part.start;
            let outputs = parity
                .iter_mut()
                .map(|output| output.part(offset..start + part.end));
            (encoder.program)
                .bind_outputs(inputs, outputs, |job| run_at(offset, job))
                .map_err(Error::from_shape)?;
        }
        for output in parity {
            output.part(start + encoded..start + cell).fill(0);
        }
        Ok(())
    }
}

/// The offset after which every shard is zeros. Shard 0 is the longest data shard.
fn encoded_length(striping: Striping) -> usize {
    striping.stored(0).next_multiple_of(striping.symbol_bytes)
}

/// Turns the checksums that encoding left into those of the stored bytes. It removes the padding from
/// each data shard's, and adds those of the parity blocks that were only filled with zeros.
fn finish_checksums(striping: Striping, block: usize, crcs: &mut [u32]) {
    if striping.length.is_multiple_of(striping.stripe_bytes()) {
        return;
    }
    let blocks = striping.shard_length.div_ceil(block);
    let size = |index: usize| block.min(striping.shard_length - index * block);
    let (data, parity) = crcs.split_at_mut(striping.data_shards * blocks);
    for (shard, crcs) in data.chunks_mut(blocks).enumerate() {
        let stored = striping.stored(shard);
        if let (index, kept @ 1..) = (stored / block, stored % block) {
            crcs[index] = resize_crc32c(crcs[index], size(index), kept);
        }
        crcs[stored.div_ceil(block)..].fill(0);
    }
    let first_zeros = encoded_length(striping).div_ceil(block);
    if first_zeros < blocks {
        let [full, last] = [block, size(blocks - 1)].map(|size| resize_crc32c(0, 0, size));
        for crcs in parity.chunks_mut(blocks) {
            crcs[first_zeros..].fill(full);
            crcs[blocks - 1] = last;
        }
    }
}
