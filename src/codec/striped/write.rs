//! Computing the new data and parity of an overwrite.

use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use maxrec_kernels::{AsOutput, Program};

use super::buffers::{Inputs, Outputs, check_length, with_buffers};
use super::ranges::{ByteSet, Fetch, intersection};
use super::striping::Striping;
use crate::codec::buffers::with_list;
use crate::codec::error::Error;
use crate::codec::range::Symbol;
use crate::codec::runner::Runner;

/// A planned overwrite of a range of a striped object, from
/// [`Codec::plan_write`](crate::Codec::plan_write), which lists what a store must guarantee.
///
/// ```
/// let codec = maxrec::Codec::new("3+1".parse()?);
/// // "abcdefghijkl" in cells of two bytes.
/// let mut shards = [*b"abgh", *b"cdij", *b"efkl", [0; 4]];
/// codec.encoder().run_in_place(&mut shards)?;
///
/// let write = codec.plan_write(12, 2, 5..9)?;
/// let fetched: Vec<_> = write.fetches().iter().map(|f| &shards[f.shard][f.range.clone()]).collect();
/// let mut outputs: Vec<_> = write.writes().iter().map(|w| vec![0; w.range.len()]).collect();
/// write.run(b"FGHI", &fetched, &mut outputs)?;
///
/// for (w, bytes) in write.writes().iter().zip(&outputs) {
///     shards[w.shard][w.range.clone()].copy_from_slice(bytes);
/// }
/// assert_eq!(shards[..3], [*b"abGH", *b"cdIj", *b"eFkl"]);
/// assert!(codec.verify(&shards)?);
/// # Ok::<(), maxrec::Error>(())
/// ```
#[derive(Clone)]
pub struct StripedWrite {
    pub(super) runner: Runner,
    pub(super) striping: Striping,
    pub(super) parity_shards: usize,
    pub(super) range: Range<usize>,
    pub(super) fetches: ByteSet,
    pub(super) writes: ByteSet,
    /// For each data shard, the bytes that change.
    pub(super) changed: Vec<Range<usize>>,
    /// The bytes of data shards that do not change, but share a block with some that do.
    pub(super) copied: ByteSet,
    /// The stripes that the range covers in full, if there are any, and the encoder for them.
    pub(super) whole_stripes: Option<(Range<usize>, Program)>,
    pub(super) bands: Vec<Band>,
}

/// A band of a partial stripe, in which one program computes the new bytes of some parities.
#[derive(Clone)]
pub(super) struct Band {
    pub range: Range<usize>,
    pub sources: Vec<Source>,
    pub parities: Vec<usize>,
    pub program: Program,
}

/// An input of a band's program: a shard as it is before the overwrite, or after it.
#[derive(Clone, Copy)]
pub(super) enum Source {
    Old(usize),
    New(usize),
}

impl Source {
    pub fn shard(self) -> usize {
        let (Self::Old(shard) | Self::New(shard)) = self;
        shard
    }
}

impl StripedWrite {
    /// The ranges whose current bytes [`run`](Self::run) needs, sorted by shard and then by offset.
    /// No two touch.
    pub fn fetches(&self) -> &[Fetch] {
        &self.fetches
    }

    /// Where to store each output of [`run`](Self::run), sorted by shard and then by offset.
    ///
    /// The writes cover the changed bytes of the data shards, and the parity that depends on them.
    /// They include no padding of a data shard, and no two touch.
    pub fn writes(&self) -> &[Fetch] {
        &self.writes
    }

    /// Computes one output for each entry of [`writes`](Self::writes). `new_bytes` is the new
    /// content of the range, and `fetched` has the bytes of each entry of [`fetches`](Self::fetches).
    ///
    /// On one thread, and with up to 768 buffers, this allocates nothing.
    ///
    /// # Errors
    /// If the number or lengths of the buffers are wrong. Nothing is written then. In
    /// [`Error::BufferLength`], buffer 0 is `new_bytes`.
    pub fn run(
        &self,
        new_bytes: &[u8],
        fetched: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsOutput],
    ) -> Result<(), Error> {
        check_length(0, self.range.len(), new_bytes.len())?;
        with_buffers(
            1,
            (self.fetches(), fetched),
            (self.writes(), outputs),
            |old, mut outputs| {
                self.write_data(new_bytes, old, &mut outputs);
                self.encode_whole_stripes(new_bytes, &mut outputs);
                let mut bands = self.bands.iter();
                bands.try_for_each(|band| self.write_parity(band, new_bytes, old, &mut outputs))
            },
        )
    }

    fn write_data(&self, new_bytes: &[u8], old: Inputs<'_>, outputs: &mut Outputs<'_, '_>) {
        for Fetch { shard, range } in self.copied.iter() {
            outputs.copy(*shard, range.start, old.get(*shard, range));
        }
        let (cell, data_shards) = (self.striping.cell, self.striping.data_shards);
        let (mut position, mut rest) = (self.range.start, new_bytes);
        while !rest.is_empty() {
            let (index, within) = (position / cell, position % cell);
            let (bytes, later) = rest.split_at(rest.len().min(cell - within));
            outputs.copy(
                index % data_shards,
                index / data_shards * cell + within,
                bytes,
            );
            (position, rest) = (position + bytes.len(), later);
        }
    }

    fn encode_whole_stripes(&self, new_bytes: &[u8], outputs: &mut Outputs<'_, '_>) {
        let Some((stripes, encoder)) = &self.whole_stripes else {
            return;
        };
        let (cell, first_parity) = (self.striping.cell, self.striping.data_shards);
        let position = |stripe| stripe * self.striping.stripe_bytes() - self.range.start;
        let content = &new_bytes[position(stripes.start)..position(stripes.end)];
        let parities = first_parity..first_parity + self.parity_shards;
        let targets = outputs.parts(parities, stripes.start * cell..stripes.end * cell);
        encoder
            .bind_striped(content, cell, targets, |job| self.runner.drive(job))
            .expect("the content is whole stripes, and the parities fit them");
    }

    fn write_parity(
        &self,
        band: &Band,
        new_bytes: &[u8],
        old: Inputs<'_>,
        outputs: &mut Outputs<'_, '_>,
    ) -> Result<(), Error> {
        let (range, parities) = (&band.range, band.parities.iter().copied());
        if range.len() > self.striping.symbol_bytes {
            let sources = band.sources.iter().map(|&source| {
                match self.replacement(source, range, new_bytes) {
                    Some((_, bytes)) => bytes,
                    None => old.get(source.shard(), range),
                }
            });
            let targets = outputs.parts(parities, range.clone());
            return self.runner.overwrite(&band.program, sources, targets);
        }
        let symbols = band.sources.iter().map(|&source| {
            let mut symbol = old.symbol(source.shard(), range);
            if let Some((offset, bytes)) = self.replacement(source, range, new_bytes) {
                symbol[offset - range.start..][..bytes.len()].copy_from_slice(bytes);
            }
            symbol
        });
        with_list(symbols, |symbols: &mut [Symbol]| {
            let sources = symbols.iter().map(|symbol| &symbol[..range.len()]);
            let targets = outputs.parts(parities.clone(), range.clone());
            self.runner.overwrite(&band.program, sources, targets)
        })
    }

    /// The new bytes that a source has within a band, if any, and their offset in the shard.
    fn replacement<'a>(
        &self,
        source: Source,
        band: &Range<usize>,
        new_bytes: &'a [u8],
    ) -> Option<(usize, &'a [u8])> {
        let Source::New(shard) = source else {
            return None;
        };
        let part = intersection(&self.changed[shard], band);
        (!part.is_empty()).then(|| {
            let position = self.striping.in_content(shard, part.start) - self.range.start;
            (part.start, &new_bytes[position..position + part.len()])
        })
    }
}

impl fmt::Debug for StripedWrite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StripedWrite")
            .field("range", &self.range)
            .field("fetches", &self.fetches())
            .field("writes", &self.writes())
            .finish_non_exhaustive()
    }
}
