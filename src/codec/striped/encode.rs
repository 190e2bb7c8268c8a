//! The parity of striped content, from the content as it lies.

use maxrec_kernels::{AsOutput, Output};

use super::striping::{Striping, ZEROS, chunks};
use crate::codec::buffers::{self, with_list};
use crate::codec::codec::Codec;
use crate::codec::error::Error;
use crate::codec::range::Symbol;

impl Codec {
    /// Computes the parity of `content` in which each `cell` bytes go to the next data shard in turn.
    ///
    /// Cell `i` belongs to data shard `i % K`, and the last stripe counts as padded with zeros. Each
    /// parity has [`striped_length`](Self::striped_length) bytes. Nothing is copied, and however
    /// small the cells, the call prefetches, streams and shares threads as one long call does.
    /// [`plan_read`](Self::plan_read) is the way back.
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
        buffers::output_count(self.code().parity_shards(), parity.len())?;
        let parity = parity.iter_mut().map(AsOutput::as_output);
        with_list(parity, |parity| {
            self.encode_stripes(content, striping, parity)
        })
    }

    fn encode_stripes(
        &self,
        content: &[u8],
        striping: Striping,
        parity: &mut [Output<'_>],
    ) -> Result<(), Error> {
        let (cell, expected) = (striping.cell, striping.shard_length);
        if let Some((buffer, output)) = (1..)
            .zip(&*parity)
            .find(|(_, output)| output.len() != expected)
        {
            let found = output.len();
            return Err(Error::BufferLength {
                buffer,
                expected,
                found,
            });
        }
        let (whole, last) =
            content.split_at(content.len() - content.len() % striping.stripe_bytes());
        let (encoder, start) = (self.encoder(), whole.len() / striping.data_shards);
        let outputs = parity.iter_mut().map(|output| output.part(0..start));
        (encoder
            .program
            .bind_striped(whole, cell, outputs, |job| encoder.runner.drive(job)))
        .expect("the content is whole stripes, and the parities fit them");
        if last.is_empty() {
            return Ok(());
        }

        // In the cell where the content ends: its whole symbols, a cut one, and then padding.
        let (end, width) = (last.len() % cell, self.code().symbol_bytes());
        let cut = end - end % width..end.next_multiple_of(width);
        let mut symbol = Symbol::default();
        symbol[..end % width].copy_from_slice(&last[last.len() - end % width..]);
        let parts = [0..cut.start, cut.clone(), cut.end..cell];
        for part in parts.into_iter().flat_map(|part| chunks(part, ZEROS.len())) {
            let outputs = parity
                .iter_mut()
                .map(|output| output.part(start + part.start..start + part.end));
            if part.start >= last.len() {
                outputs.for_each(|mut output| output.fill(0));
                continue;
            }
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
            encoder.overwrite(inputs, outputs)?;
        }
        Ok(())
    }
}
