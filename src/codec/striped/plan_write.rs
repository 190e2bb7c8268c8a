//! Which bytes an overwrite fetches and writes, and how it computes the new parity.
//!
//! Stripes that the range covers in full are encoded from the new bytes. There is at most one
//! partial stripe before them and one after. Each of those uses the [`Method`] that fetches less.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use maxrec_kernels::{Gf, MAX_BUFFERS, Mode, Program, Stages, Value};

use super::options::WriteOptions;
use super::ranges::{ByteSet, Fetch, bands, intersection};
use super::striping::{Striping, widen};
use super::write::{Band, Source, StripedWrite};
use crate::codec::codec::Codec;
use crate::codec::error::Error;
use crate::matrix::Matrix;

impl Codec {
    /// Plans to overwrite a `range` of a striped object, which has `length` bytes in cells of
    /// `cell` bytes. See [`StripedWrite`] for an example.
    ///
    /// A stripe that the range covers in full needs no fetches. For a partial stripe the plan
    /// either fetches the old bytes and the old parity and applies the difference, or fetches the
    /// unchanged data and encodes again. It takes whichever fetches fewer bytes.
    ///
    /// - **An overwrite never extends the content.** The range must end at or before `length`.
    /// - **It assumes that no shard is missing.** Repair the object first.
    /// - **You must make the writes atomic,** for example with a journal. If only some of them
    ///   reach the disks, the parity no longer matches the data, and a later repair of that stripe
    ///   returns wrong bytes, even outside the range. For the same reason, do not let another
    ///   overwrite change the stripe between your fetches and your writes.
    ///
    /// # Errors
    /// If the range is not within the content, `cell` is not a positive multiple of the symbol
    /// size, or a size overflows.
    pub fn plan_write(
        &self,
        length: usize,
        cell: usize,
        range: Range<usize>,
    ) -> Result<StripedWrite, Error> {
        self.plan_write_with(length, cell, range, WriteOptions::new())
    }

    /// Like [`plan_write`](Self::plan_write), but it can fetch and write whole checksum blocks.
    ///
    /// ```
    /// use maxrec::{Codec, Fetch, WriteOptions};
    ///
    /// let codec = Codec::new("4+1".parse()?);
    /// let write = codec.plan_write_with(1 << 20, 65536, 5000..5003, WriteOptions::new().block(4096))?;
    /// let blocks = [0, 4].map(|shard| Fetch { shard, range: 4096..8192 });
    /// assert_eq!((write.fetches(), write.writes()), (&blocks[..], &blocks[..]));
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`plan_write`](Self::plan_write), or [`Error::Block`].
    pub fn plan_write_with(
        &self,
        length: usize,
        cell: usize,
        range: Range<usize>,
        options: WriteOptions,
    ) -> Result<StripedWrite, Error> {
        let striping = Striping::new(self.code(), length, cell)?;
        striping.check_range(&range)?;
        let block = striping.check_block(options.block)?;
        Ok(WritePlanner::new(self, striping, block, range).plan())
    }
}

/// How a partial stripe gets its new parity.
#[derive(Clone, Copy)]
enum Method {
    /// Encodes the new bytes together with the unchanged data.
    Encode,
    /// Encodes the difference between the old and the new bytes, and adds it to the old parity.
    Delta,
}

/// A band and the parity shards that are written in it, before its method is chosen.
struct ParityWrite {
    range: Range<usize>,
    parities: Vec<usize>,
}

struct WritePlanner<'a> {
    codec: &'a Codec,
    striping: Striping,
    block: usize,
    range: Range<usize>,
    /// For each data shard, the bytes that change.
    changed: Vec<Range<usize>>,
    /// For each data shard, the offsets at which its parities are written: the changed bytes,
    /// widened to whole symbols and blocks.
    widened: Vec<Range<usize>>,
}

impl<'a> WritePlanner<'a> {
    fn new(codec: &'a Codec, striping: Striping, block: usize, range: Range<usize>) -> Self {
        let part = |shard| striping.in_shard(shard, &range);
        let changed = Vec::from_iter((0..striping.data_shards).map(part));
        let unit = block.max(striping.symbol_bytes);
        let widened = changed
            .iter()
            .map(|part| widen(part, unit, striping.shard_length));
        Self {
            codec,
            striping,
            block,
            range,
            widened: widened.collect(),
            changed,
        }
    }

    fn plan(self) -> StripedWrite {
        let (striping, code) = (self.striping, self.codec.code());
        let first = self.range.start.div_ceil(striping.stripe_bytes());
        let stripes = first..first.max(self.range.end / striping.stripe_bytes());
        let whole = stripes.start * striping.cell..stripes.end * striping.cell;

        let changed = self.changed.iter().cloned().enumerate();
        let changed = ByteSet::from_iter(changed.map(|(shard, part)| Fetch::new(shard, part)));
        let data_writes = self.whole_blocks(&changed);
        let (_, copied) = data_writes.partition(&changed);

        let (mut fetches, mut writes) = (copied.to_vec(), data_writes.to_vec());
        let parities = code.data_shards()..code.total_shards();
        writes.extend(parities.map(|parity| Fetch::new(parity, whole.clone())));
        let mut bands = Vec::new();
        for offsets in [0..whole.start, whole.end..striping.shard_length] {
            let parity_writes = self.parity_writes(offsets);
            let (method, needed) = self.cheaper_method(&parity_writes, &copied);
            fetches.extend_from_slice(&needed);
            for write in parity_writes {
                let parities = write.parities.iter();
                writes.extend(parities.map(|&parity| Fetch::new(parity, write.range.clone())));
                bands.push(self.band(method, write));
            }
        }
        let encoder = &self.codec.encoder().program;
        StripedWrite {
            runner: self.codec.runner(),
            striping,
            fetches: self.whole_blocks(&fetches),
            writes: writes.into_iter().collect(),
            whole_stripes: (!stripes.is_empty()).then(|| (stripes, encoder.clone())),
            parity_shards: code.parity_shards(),
            bands,
            copied,
            range: self.range,
            changed: self.changed,
        }
    }

    fn whole_blocks(&self, ranges: &[Fetch]) -> ByteSet {
        let widen = |fetch| self.striping.widen(fetch, self.block);
        ranges.iter().map(widen).collect()
    }

    /// The bands within `offsets` in which some parity is written.
    fn parity_writes(&self, offsets: Range<usize>) -> Vec<ParityWrite> {
        let (code, data) = (self.codec.code(), 0..self.striping.data_shards);
        let ranges = self.changed.iter().chain(&self.widened);
        let edges = ranges
            .flat_map(|range| [range.start, range.end])
            .chain(data.clone().map(|shard| self.striping.stored(shard)))
            .map(|edge| edge.clamp(offsets.start, offsets.end));

        let mut writes = Vec::new();
        for range in bands(edges, self.striping.symbol_bytes) {
            let is_written = |&shard: &usize| self.widened[shard].contains(&range.start);
            let written = Vec::from_iter(data.clone().filter(is_written));
            // Whole stripes write even a parity that depends on nothing, so their blocks must too.
            let is_affected = |&parity: &usize| {
                written.len() == data.len()
                    || written.iter().any(|&shard| self.depends(parity, shard))
            };
            let parities = Vec::from_iter((data.end..code.total_shards()).filter(is_affected));
            if !parities.is_empty() {
                writes.push(ParityWrite { range, parities });
            }
        }
        writes
    }

    /// The method that fetches fewer bytes for these bands, and its fetches, with the `copied` ones.
    fn cheaper_method(&self, writes: &[ParityWrite], copied: &ByteSet) -> (Method, ByteSet) {
        let fetches = |method| {
            let mut fetches = copied.to_vec();
            for write in writes {
                let sources = self.sources(method, write);
                if sources.len() > MAX_BUFFERS {
                    return None;
                }
                for source in sources {
                    self.add_fetches(method, source, &write.range, &mut fetches);
                }
            }
            Some((method, self.whole_blocks(&fetches)))
        };
        // Encoding wins a tie, since it does not carry an error in the old parity into the new.
        [Method::Encode, Method::Delta]
            .into_iter()
            .filter_map(fetches)
            .min_by_key(|(_, fetches)| fetches.byte_count())
            .expect("encoding has at most one source for each data shard")
    }

    /// The inputs of a band's program. For a delta they are the old and the new bytes of each
    /// changed shard in turn, and then the old parities.
    fn sources(&self, method: Method, write: &ParityWrite) -> Vec<Source> {
        let data = 0..self.striping.data_shards;
        match method {
            Method::Encode => data
                .filter(|&shard| write.range.start < self.striping.stored(shard))
                .filter(|&shard| {
                    write
                        .parities
                        .iter()
                        .any(|&parity| self.depends(parity, shard))
                })
                .map(Source::New)
                .collect(),
            Method::Delta => data
                .filter(|&shard| !intersection(&self.changed[shard], &write.range).is_empty())
                .flat_map(|shard| [Source::Old(shard), Source::New(shard)])
                .chain(write.parities.iter().copied().map(Source::Old))
                .collect(),
        }
    }

    fn add_fetches(
        &self,
        method: Method,
        source: Source,
        band: &Range<usize>,
        fetches: &mut Vec<Fetch>,
    ) {
        let shard = source.shard();
        let mut fetch = |range| fetches.push(Fetch::new(shard, intersection(&range, band)));
        match (method, self.changed.get(shard)) {
            (_, None) => fetch(band.clone()),
            // The unchanged bytes of a symbol cancel in the difference, whether fetched or not.
            (Method::Delta, Some(changed)) => fetch(changed.clone()),
            (Method::Encode, Some(changed)) => {
                fetch(0..changed.start);
                fetch(changed.end..usize::MAX);
            }
        }
    }

    fn band(&self, method: Method, write: ParityWrite) -> Band {
        let sources = self.sources(method, &write);
        let is_new = |source: &&Source| matches!(source, Source::New(_));
        let shards = Vec::from_iter(sources.iter().filter(is_new).map(|source| source.shard()));
        Band {
            program: match method {
                Method::Encode => self.encoder(&write.parities, &shards),
                Method::Delta => self.delta(&write.parities, &shards),
            },
            range: write.range,
            parities: write.parities,
            sources,
        }
    }

    fn encoder(&self, parities: &[usize], shards: &[usize]) -> Program {
        let code = self.codec.code();
        if (parities.len(), shards.len()) == (code.parity_shards(), code.data_shards()) {
            return self.codec.encoder().program.clone();
        }
        let coefficients = self.coefficients(parities, shards);
        self.codec.runner().prepare(Mode::Overwrite, &coefficients)
    }

    fn delta(&self, parities: &[usize], shards: &[usize]) -> Program {
        let (runner, versions) = (self.codec.runner(), 2 * shards.len());
        let inputs = versions + parities.len();
        let mut stages = Stages::new(runner.backend, runner.field, inputs);
        let mut differences = vec![Value::ZERO; shards.len()];
        for (index, difference) in differences.chunks_mut(1).enumerate() {
            let old_and_new = [stages.input(2 * index), stages.input(2 * index + 1)];
            stages.add_products(difference, &[Gf::ONE; 2], &old_and_new);
        }
        let mut sums = Vec::from_iter((versions..inputs).map(|input| stages.input(input)));
        let coefficients = self.coefficients(parities, shards);
        stages.add_products(&mut sums, coefficients.entries(), &differences);
        runner.prepare_stages(&stages, Mode::Overwrite, &sums)
    }

    fn coefficients(&self, parities: &[usize], shards: &[usize]) -> Matrix {
        Matrix::from_fn(parities.len(), shards.len(), |row, column| {
            self.coefficient(parities[row], shards[column])
        })
    }

    fn coefficient(&self, parity: usize, shard: usize) -> Gf {
        self.codec.code().generator()[(parity - self.striping.data_shards, shard)]
    }

    fn depends(&self, parity: usize, shard: usize) -> bool {
        !self.coefficient(parity, shard).is_zero()
    }
}
