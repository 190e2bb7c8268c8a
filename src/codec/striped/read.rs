//! Reading a range of a striped object.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use maxrec_kernels::{AsOutput, Output};

use super::buffers::{Inputs, check_length, with_buffers};
use super::options::ReadOptions;
use super::plan_recovery::RecoveryPlanner;
use super::ranges::{Fetch, intersection, position};
use super::recovery::{Band, Recovery};
use super::striping::Striping;
use crate::codec::buffers;
use crate::codec::codec::Codec;
use crate::codec::error::Error;

/// A planned read of a range of a striped object, from [`Codec::plan_read`] or
/// [`Codec::plan_read_with`].
///
/// ```
/// use maxrec::{Codec, Fetch};
///
/// let codec = Codec::new("2+1".parse()?);
/// // "abcdefgh" in cells of two bytes.
/// let mut shards = [*b"abef", *b"cdgh", [0; 4]];
/// codec.encoder().run_in_place(&mut shards)?;
///
/// let read = codec.plan_read(8, 2, 3..5, &[0])?;
/// assert_eq!(read.fetches(), [Fetch { shard: 1, range: 1..3 }, Fetch { shard: 2, range: 2..3 }]);
///
/// let mut output = [0; 2];
/// read.run(&[&shards[1][1..3], &shards[2][2..3]], &mut output)?;
/// assert_eq!(&output, b"de");
/// # Ok::<(), maxrec::Error>(())
/// ```
#[derive(Clone)]
pub struct StripedRead {
    range: Range<usize>,
    recovery: Recovery,
    /// The fetches of data shard `i` are those from `first_fetch[i]` to `first_fetch[i + 1]`.
    first_fetch: Vec<usize>,
}

impl Codec {
    /// Plans to read a `range` of a striped object without the `missing` shards. The object has
    /// `length` bytes in cells of `cell` bytes, and cell `i` is in data shard `i % K`, where K is
    /// the number of data shards. See [`StripedRead`] for an example.
    ///
    /// A missing shard matters only where the range needs it. The padding of a data shard is known
    /// to be zeros, so it is never fetched, and it helps a repair even if its shard is missing.
    ///
    /// # Errors
    /// [`Error::Unrecoverable`] if a part of the range cannot be rebuilt. Other errors if the range
    /// is not within the content, `cell` is not a positive multiple of the symbol size, a size
    /// overflows, or an index is out of range or given twice.
    pub fn plan_read(
        &self,
        length: usize,
        cell: usize,
        range: Range<usize>,
        missing: &[usize],
    ) -> Result<StripedRead, Error> {
        let read = self.plan_read_with(length, cell, range, ReadOptions::new().missing(missing));
        read.map_err(|error| match error {
            Error::UnrecoverableStripe {
                shards,
                missing_count,
                ..
            } => Error::Unrecoverable {
                shards,
                missing_count,
            },
            other => other,
        })
    }

    /// Like [`plan_read`](Self::plan_read), but it can also avoid bad blocks, fetch whole checksum
    /// blocks, and reuse what you have already fetched. See [`ReadOptions`].
    ///
    /// Each offset is planned from the shards that are lost at that offset. A read therefore
    /// succeeds with bad blocks on every shard, if no stripe has more than the code can rebuild.
    ///
    /// ```
    /// use maxrec::{Codec, Fetch, ReadOptions};
    ///
    /// let codec = Codec::new("2+1".parse()?);
    /// let mut shards = [*b"abef", *b"cdgh", [0; 4]];
    /// codec.encoder().run_in_place(&mut shards)?;
    ///
    /// // Both data shards have a bad block, and there is only one parity.
    /// let bad = [Fetch { shard: 0, range: 0..2 }, Fetch { shard: 1, range: 2..4 }];
    /// let read = codec.plan_read_with(8, 2, 0..8, ReadOptions::new().unreadable(&bad).block(2))?;
    ///
    /// let inputs: Vec<_> = read.fetches().iter().map(|f| &shards[f.shard][f.range.clone()]).collect();
    /// let mut output = [0; 8];
    /// read.run(&inputs, &mut output)?;
    /// assert_eq!(&output, b"abcdefgh");
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::UnrecoverableStripe`] names the first stripe in which a part of the range cannot be
    /// rebuilt. [`Error::Block`] and [`Error::BackwardsRange`] report bad options. The other errors
    /// are those of [`plan_read`](Self::plan_read).
    pub fn plan_read_with(
        &self,
        length: usize,
        cell: usize,
        range: Range<usize>,
        options: ReadOptions<'_>,
    ) -> Result<StripedRead, Error> {
        let striping = Striping::new(self.code(), length, cell)?;
        striping.check_range(&range)?;
        let part = |shard| Fetch::new(shard, striping.in_shard(shard, &range));
        let wanted = (0..striping.data_shards).map(part).collect();
        let recovery = RecoveryPlanner::new(self, striping, options)?.read(&wanted)?;
        let first_fetch = (0..=striping.data_shards)
            .map(|shard| position(&recovery.fetches, shard, 0))
            .collect();
        Ok(StripedRead {
            range,
            recovery,
            first_fetch,
        })
    }

    /// Fills `output` with the content that starts at `offset`, from whole shards in memory. This
    /// is [`plan_read`](Self::plan_read) and [`StripedRead::run`] in one call.
    ///
    /// `shards` has `None` for each missing shard. A data shard may have its
    /// [stored length](Self::stored_length), or be padded to the [length](Self::striped_length) of
    /// a parity shard.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("2+1".parse()?);
    /// let mut parity = [[0; 4]];
    /// codec.encode_striped(b"abcdefg", 2, &mut parity)?;
    ///
    /// let shards = [None, Some(&b"cdg"[..]), Some(&parity[0][..])];
    /// let mut output = [0; 5];
    /// codec.read_striped(&shards, 7, 2, 1, &mut output)?;
    /// assert_eq!(&output, b"bcdef");
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`plan_read`](Self::plan_read), or if the number or lengths of the shards are wrong.
    pub fn read_striped(
        &self,
        shards: &[Option<impl AsRef<[u8]>>],
        length: usize,
        cell: usize,
        offset: usize,
        output: &mut (impl AsOutput + ?Sized),
    ) -> Result<(), Error> {
        buffers::shard_count(self.code().total_shards(), shards.len())?;
        let striping = Striping::new(self.code(), length, cell)?;
        let (mut whole, mut missing) = (vec![&[][..]; shards.len()], Vec::new());
        for (shard, bytes) in shards.iter().enumerate() {
            let Some(bytes) = bytes.as_ref().map(AsRef::as_ref) else {
                missing.push(shard);
                continue;
            };
            if bytes.len() != striping.stored(shard) {
                check_length(shard, striping.shard_length, bytes.len())?;
            }
            whole[shard] = bytes;
        }
        let output = &mut output.as_output();
        let Some(end) = offset.checked_add(output.len()) else {
            return Err(Error::OutsideContent {
                range: offset..usize::MAX,
                length,
            });
        };
        let read = self.plan_read(length, cell, offset..end, &missing)?;
        let mut inputs = Vec::with_capacity(read.fetches().len());
        for Fetch { shard, range } in read.fetches() {
            inputs.push(&whole[*shard][range.clone()]);
        }
        read.run(&inputs, output)
    }
}

impl StripedRead {
    /// The ranges whose bytes [`run`](Self::run) needs, sorted by shard and then by offset.
    ///
    /// Bytes of the range come from their own shard wherever that is readable. To rebuild the
    /// others, the plan adds the same offsets of [few](crate::PlanOptions::costs) other shards, and
    /// prefers bytes that are held or fetched anyway. The ranges never overlap, and two touch only
    /// where a [held](Self::held) range begins or ends.
    pub fn fetches(&self) -> &[Fetch] {
        &self.recovery.fetches
    }

    /// Marks the [fetches](Self::fetches) that you already hold. There is one entry for each fetch.
    ///
    /// `Some(i)` means that the fetch lies within range `i` of [`ReadOptions::held`], so you can
    /// pass a part of that buffer to [`run`](Self::run). `None` means that you must fetch it.
    ///
    /// ```
    /// use maxrec::{Codec, Fetch, ReadOptions};
    ///
    /// // The first attempt got shard 0, and then found that shard 1 is missing.
    /// let held = [Fetch { shard: 0, range: 0..4 }];
    /// let options = ReadOptions::new().missing(&[1]).held(&held);
    /// let read = Codec::new("2+1".parse()?).plan_read_with(8, 2, 0..8, options)?;
    /// assert_eq!(read.fetches(), [Fetch { shard: 0, range: 0..4 }, Fetch { shard: 2, range: 0..4 }]);
    /// assert_eq!(read.held(), [Some(0), None]);
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    pub fn held(&self) -> &[Option<usize>] {
        &self.recovery.held
    }

    /// Writes the range to `output`, which must have the range's length. `inputs` has the bytes of
    /// each entry of [`fetches`](Self::fetches), held or not, in that order.
    ///
    /// On one thread, and with up to 768 fetches, this allocates nothing.
    ///
    /// # Errors
    /// If the number or lengths of the buffers are wrong. Nothing is written then.
    pub fn run(
        &self,
        inputs: &[impl AsRef<[u8]>],
        output: &mut (impl AsOutput + ?Sized),
    ) -> Result<(), Error> {
        let (content, output) = (
            [Fetch::new(0, self.range.clone())],
            &mut [output.as_output()],
        );
        with_buffers(
            0,
            (self.fetches(), inputs),
            (&content, output),
            |inputs, mut outputs| self.assemble(inputs, &mut outputs.buffer(0)),
        )
    }

    /// Works stripe by stripe, so that a rebuild finds the cells just copied in the CPU's cache.
    fn assemble(&self, inputs: Inputs<'_>, output: &mut Output<'_>) -> Result<(), Error> {
        let (striping, mut bands) = (&self.recovery.striping, &self.recovery.bands[..]);
        let stripe_bytes = striping.stripe_bytes();
        for stripe in self.range.start / stripe_bytes..self.range.end.div_ceil(stripe_bytes) {
            self.copy(stripe, inputs, output);
            let cell = striping.cell_of(stripe);
            bands = &bands[bands.partition_point(|band| band.range.end <= cell.start)..];
            for band in bands.iter().take_while(|band| band.range.start < cell.end) {
                if band.range.len() == striping.symbol_bytes {
                    self.rebuild_symbol(band, inputs, output)?;
                } else {
                    self.rebuild(band, intersection(&band.range, &cell), inputs, output)?;
                }
            }
        }
        Ok(())
    }

    /// Copies the fetched bytes of one stripe that are in the range.
    fn copy(&self, stripe: usize, inputs: Inputs<'_>, output: &mut Output<'_>) {
        let (cell, stripe_bytes) = (
            self.recovery.striping.cell,
            self.recovery.striping.stripe_bytes(),
        );
        let (in_content, in_shard) = (stripe * stripe_bytes, stripe * cell);
        let in_stripe = self.range.start.saturating_sub(in_content)
            ..(self.range.end - in_content).min(stripe_bytes);
        for shard in in_stripe.start / cell..in_stripe.end.div_ceil(cell) {
            let start = in_stripe.start.saturating_sub(shard * cell);
            let end = cell.min(in_stripe.end - shard * cell);
            let own = inputs.only(self.first_fetch[shard]..self.first_fetch[shard + 1]);
            for (offset, bytes) in own.parts(shard, in_shard + start..in_shard + end) {
                let target = in_content + shard * cell + (offset - in_shard) - self.range.start;
                output
                    .part(target..target + bytes.len())
                    .copy_from_slice(bytes);
            }
        }
    }

    /// Rebuilds the offsets of a band that are in one stripe, directly into the output.
    fn rebuild(
        &self,
        band: &Band,
        offsets: Range<usize>,
        inputs: Inputs<'_>,
        output: &mut Output<'_>,
    ) -> Result<(), Error> {
        let striping = &self.recovery.striping;
        for part in band.parts(offsets) {
            let in_first_cell = striping.in_content(0, part.start);
            let (mut rest, mut passed) = (output.as_output(), self.range.start);
            let targets = band.plan().writes().iter().map(|&shard| {
                let start = in_first_cell + shard * striping.cell;
                let (_, from_start) = core::mem::take(&mut rest).split_at(start - passed);
                let (target, later) = from_start.split_at(part.len());
                (rest, passed) = (later, start + part.len());
                target
            });
            band.rebuild(&part, inputs, targets)?;
        }
        Ok(())
    }

    /// Rebuilds a band of one symbol, and keeps those of its bytes that are in the range.
    fn rebuild_symbol(
        &self,
        band: &Band,
        inputs: Inputs<'_>,
        output: &mut Output<'_>,
    ) -> Result<(), Error> {
        band.rebuild_symbol(inputs, |shard, symbol| {
            let start = self.recovery.striping.in_content(shard, band.range.start);
            let kept = intersection(&(start..start.saturating_add(symbol.len())), &self.range);
            output
                .part(kept.start - self.range.start..kept.end - self.range.start)
                .copy_from_slice(&symbol[kept.start - start..kept.end - start]);
        })
    }
}

impl fmt::Debug for StripedRead {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StripedRead")
            .field("range", &self.range)
            .field("fetches", &self.fetches())
            .finish_non_exhaustive()
    }
}
