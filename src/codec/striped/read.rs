//! Putting a range of striped content together from what was fetched.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use arrayvec::ArrayVec;
use maxrec_kernels::{AsOutput, Output};

use super::striping::{Striping, ZEROS};
use crate::code::{Code, MAX_SHARDS};
use crate::codec::cache::CachedPlan;
use crate::codec::error::Error;
use crate::codec::plan::Plan;
use crate::codec::range::Symbol;

/// The most inputs that are listed on the stack. With a symbol for each shard, they take 16 KiB.
const STACK_INPUTS: usize = 768;

/// Some bytes of one shard that a [`StripedRead`] needs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fetch {
    /// The shard.
    pub shard: usize,
    /// The bytes, counted from the shard's start. Never empty.
    pub range: Range<usize>,
}

/// A prepared read of a range of striped content, from [`Codec::plan_read`](crate::Codec::plan_read).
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
    striping: Striping,
    symbol_bytes: usize,
    range: Range<usize>,
    fetches: Vec<Fetch>,
    /// For each data shard, the fetch that holds its part of the range, unless that is rebuilt.
    copied_from: Vec<Option<usize>>,
    bands: Vec<Band>,
}

/// Whole symbols, at the same offsets of every shard, that one plan rebuilds. Unless it is a single
/// symbol, each shard read has all of it or none, and each shard written is wanted in all of it.
#[derive(Clone)]
pub(super) struct Band {
    pub range: Range<usize>,
    cached: Arc<CachedPlan>,
    /// For each shard that the plan reads, the fetch that holds it, unless it is zeros.
    sources: Vec<Option<usize>>,
}

impl Band {
    pub fn new(range: Range<usize>, cached: Arc<CachedPlan>) -> Self {
        Self {
            range,
            cached,
            sources: Vec::new(),
        }
    }

    pub fn plan(&self) -> &Plan {
        &self.cached.plan
    }
}

impl StripedRead {
    pub(super) fn new(
        code: &Code,
        striping: Striping,
        range: Range<usize>,
        fetches: Vec<Fetch>,
        mut bands: Vec<Band>,
    ) -> Self {
        let holding = |shard: usize, offset: usize| {
            let place =
                fetches.partition_point(|fetch| (fetch.shard, fetch.range.end) <= (shard, offset));
            let fetch = fetches.get(place)?;
            (fetch.shard == shard && fetch.range.contains(&offset)).then_some(place)
        };
        for band in &mut bands {
            band.sources = band
                .plan()
                .reads()
                .iter()
                .map(|&shard| holding(shard, band.range.start))
                .collect();
        }
        let copied_from = (0..striping.data_shards)
            .map(|shard| holding(shard, striping.in_shard(shard, &range).start))
            .collect();
        Self {
            striping,
            symbol_bytes: code.symbol_bytes(),
            range,
            fetches,
            copied_from,
            bands,
        }
    }

    /// What to fetch, by shard and then by offset. No two touch, so a shard has few, and mostly one.
    ///
    /// They are the range's own bytes in the shards that are there, and for each symbol that has to
    /// be rebuilt, that symbol of the shards that its plan reads. Plans prefer what is fetched
    /// anyway, and are [as cheap](crate::PlanOptions::costs) as the planner's always are.
    pub fn fetches(&self) -> &[Fetch] {
        &self.fetches
    }

    /// Writes the range to `output`, which is as long as it. `inputs` hold the bytes of
    /// [`fetches`](Self::fetches), in that order. On one thread, and with up to 768 of them, this
    /// allocates nothing.
    ///
    /// # Errors
    /// If the buffers are wrong in number or length. Nothing is written then.
    pub fn run(
        &self,
        inputs: &[impl AsRef<[u8]>],
        output: &mut (impl AsOutput + ?Sized),
    ) -> Result<(), Error> {
        let (expected, found) = (self.fetches.len(), inputs.len());
        if found != expected {
            return Err(Error::FetchCount { expected, found });
        }
        let (inputs, output) = (inputs.iter().map(AsRef::as_ref), &mut output.as_output());
        if found > STACK_INPUTS {
            return self.run_slices(&Vec::from_iter(inputs), output);
        }
        let mut list = ArrayVec::<_, STACK_INPUTS>::new();
        list.extend(inputs);
        self.run_slices(&list, output)
    }

    fn run_slices(&self, inputs: &[&[u8]], output: &mut Output<'_>) -> Result<(), Error> {
        let ranges = self
            .fetches
            .iter()
            .map(|fetch| &fetch.range)
            .chain([&self.range]);
        let lengths = inputs.iter().map(|input| input.len()).chain([output.len()]);
        for (buffer, (range, found)) in ranges.zip(lengths).enumerate() {
            if found != range.len() {
                return Err(Error::BufferLength {
                    buffer,
                    expected: range.len(),
                    found,
                });
            }
        }

        // Stripe by stripe, so that a repair finds in the cache what was just copied.
        let (cell, stripe_bytes) = (self.striping.cell, self.striping.stripe_bytes());
        for stripe in self.range.start / stripe_bytes..self.range.end.div_ceil(stripe_bytes) {
            self.copy(stripe, inputs, output);
            for band in &self.bands {
                let part =
                    band.range.start.max(stripe * cell)..band.range.end.min((stripe + 1) * cell);
                if part.is_empty() {
                    continue;
                } else if band.range.len() == self.symbol_bytes {
                    self.rebuild_symbol(band, stripe, inputs, output)?;
                } else {
                    self.rebuild(band, stripe, part, inputs, output)?;
                }
            }
        }
        Ok(())
    }

    /// Copies the cells of a stripe that were fetched.
    fn copy(&self, stripe: usize, inputs: &[&[u8]], output: &mut Output<'_>) {
        let (cell, start) = (self.striping.cell, stripe * self.striping.stripe_bytes());
        let within = self.range.start.saturating_sub(start)
            ..(self.range.end - start).min(self.striping.stripe_bytes());
        for shard in within.start / cell..within.end.div_ceil(cell) {
            let part = within.start.max(shard * cell)..within.end.min((shard + 1) * cell);
            if let Some(fetch) = self.copied_from[shard].filter(|_| !part.is_empty()) {
                let bytes =
                    self.fetched(inputs, fetch, stripe * cell + (part.start - shard * cell));
                self.part_of(output, start + part.start..start + part.end)
                    .copy_from_slice(&bytes[..part.len()]);
            }
        }
    }

    /// Rebuilds the `part` of a band that is in one stripe, straight into the output.
    fn rebuild(
        &self,
        band: &Band,
        stripe: usize,
        part: Range<usize>,
        inputs: &[&[u8]],
        output: &mut Output<'_>,
    ) -> Result<(), Error> {
        let most = if band.sources.contains(&None) {
            ZEROS.len()
        } else {
            part.len()
        };
        for offset in part.clone().step_by(most) {
            let length = most.min(part.end - offset);
            let sources = band.sources.iter().map(|source| match *source {
                Some(fetch) => &self.fetched(inputs, fetch, offset)[..length],
                None => &ZEROS[..length],
            });
            let (mut rest, mut passed) = (output.as_output(), self.range.start);
            let targets = band.plan().writes().iter().map(|&shard| {
                let start = self.place_in_content(shard, stripe, offset);
                let (_, from_start) = core::mem::take(&mut rest).split_at(start - passed);
                let (target, later) = from_start.split_at(length);
                (rest, passed) = (later, start + length);
                target
            });
            band.plan().overwrite(sources, targets)?;
        }
        Ok(())
    }

    /// Rebuilds a band of one symbol, which the content's end or the range's may cut.
    // Out of line, so that only this call has the symbols on its stack.
    #[inline(never)]
    fn rebuild_symbol(
        &self,
        band: &Band,
        stripe: usize,
        inputs: &[&[u8]],
        output: &mut Output<'_>,
    ) -> Result<(), Error> {
        let (plan, width) = (band.plan(), self.symbol_bytes);
        let mut symbols = [Symbol::default(); MAX_SHARDS];
        let (sources, targets) = symbols.split_at_mut(plan.reads().len());
        let targets = &mut targets[..plan.writes().len()];
        for (symbol, source) in sources.iter_mut().zip(&band.sources) {
            if let Some(fetch) = *source {
                let bytes = self.fetched(inputs, fetch, band.range.start);
                let held = width.min(bytes.len());
                symbol[..held].copy_from_slice(&bytes[..held]);
            }
        }
        plan.overwrite(
            sources.iter().map(|symbol| &symbol[..width]),
            targets
                .iter_mut()
                .map(|symbol| Output::from(&mut symbol[..width])),
        )?;
        for (&shard, symbol) in plan.writes().iter().zip(targets) {
            let start = self.place_in_content(shard, stripe, band.range.start);
            let kept = start.max(self.range.start)..start.saturating_add(width).min(self.range.end);
            let bytes = &symbol[kept.start - start..kept.end - start];
            self.part_of(output, kept).copy_from_slice(bytes);
        }
        Ok(())
    }

    /// Where some bytes of the content go.
    fn part_of<'a>(&self, output: &'a mut Output<'_>, content: Range<usize>) -> Output<'a> {
        output.part(content.start - self.range.start..content.end - self.range.start)
    }

    /// Where a data shard's byte at `offset`, which is in `stripe`, lies in the content.
    fn place_in_content(&self, shard: usize, stripe: usize, offset: usize) -> usize {
        let cell = self.striping.cell;
        stripe * self.striping.stripe_bytes() + shard * cell + (offset - stripe * cell)
    }

    /// The bytes of a fetch from `offset` in its shard.
    fn fetched<'a>(&self, inputs: &[&'a [u8]], fetch: usize, offset: usize) -> &'a [u8] {
        &inputs[fetch][offset - self.fetches[fetch].range.start..]
    }
}

impl fmt::Debug for StripedRead {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StripedRead")
            .field("range", &self.range)
            .field("fetches", &self.fetches)
            .finish_non_exhaustive()
    }
}
