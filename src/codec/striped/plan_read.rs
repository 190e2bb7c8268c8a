//! Which bytes of which shards give a range of striped content.
//!
//! The range takes one run of bytes from each data shard. Those runs start at three offsets at
//! most and end at three, as do the data shards themselves. So a few *bands* of offsets cover the
//! read, and throughout a band each shard is wanted, fetched anyway, all zeros, or none of those.
//! A band that wants a missing shard gets one plan.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use maxrec_kernels::AsOutput;

use super::read::{Band, Fetch, StripedRead};
use super::striping::Striping;
use crate::codec::buffers;
use crate::codec::cache::{PlanKey, ShardState};
use crate::codec::codec::Codec;
use crate::codec::error::Error;

impl Codec {
    /// Prepares to read a `range` of striped content without the `missing` shards, and tells
    /// [what to fetch](StripedRead::fetches). The content is `length` bytes long, and its cell `i`
    /// of `cell` bytes is in data shard `i % K`. See [`StripedRead`] for an example.
    ///
    /// A missing shard matters only where the range needs it. Past the content's end a data shard
    /// is known to be zeros, so it is never fetched there, and helps a repair even if missing.
    ///
    /// # Errors
    /// [`Error::Unrecoverable`] if a part of the range is beyond repair. Others if the range is not
    /// within the content, `cell` is not a positive multiple of the symbol's size, a size
    /// overflows, or an index is out of range or given twice.
    pub fn plan_read(
        &self,
        length: usize,
        cell: usize,
        range: Range<usize>,
        missing: &[usize],
    ) -> Result<StripedRead, Error> {
        let striping = Striping::new(self.code(), length, cell)?;
        if range.start > range.end || range.end > length {
            return Err(Error::OutsideContent { range, length });
        }
        let is_missing = buffers::mask(missing, self.code().total_shards())?;
        let planner = ReadPlanner::new(self, striping, &range, &is_missing);
        let bands = planner.bands()?;
        Ok(StripedRead::new(
            self.code(),
            striping,
            range,
            planner.fetches(&bands),
            bands,
        ))
    }

    /// Fills `output` with the striped content that starts at `offset`, from whole shards. It is
    /// [`plan_read`](Self::plan_read) and [`StripedRead::run`] in one call.
    ///
    /// `shards` has `None` for each that is missing. The others are
    /// [padded to whole stripes](Self::striped_length), or a data shard may stop where its content
    /// does.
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
    /// As for [`plan_read`](Self::plan_read), or if the shards are wrong in number or length.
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
            let (expected, found) = (striping.shard_length, bytes.len());
            let is_unpadded = shard < striping.data_shards && found == striping.held(shard);
            if found != expected && !is_unpadded {
                return Err(Error::BufferLength {
                    buffer: shard,
                    expected,
                    found,
                });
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

struct ReadPlanner<'a> {
    codec: &'a Codec,
    is_missing: &'a [bool],
    /// For each data shard, its bytes that are in the range.
    in_range: Vec<Range<usize>>,
    /// For each data shard, where its content ends.
    ends: Vec<usize>,
}

impl<'a> ReadPlanner<'a> {
    fn new(
        codec: &'a Codec,
        striping: Striping,
        range: &Range<usize>,
        is_missing: &'a [bool],
    ) -> Self {
        let data = 0..striping.data_shards;
        Self {
            codec,
            is_missing,
            in_range: data
                .clone()
                .map(|shard| striping.in_shard(shard, range))
                .collect(),
            ends: data.map(|shard| striping.held(shard)).collect(),
        }
    }

    /// The bands in which something is rebuilt, ascending.
    fn bands(&self) -> Result<Vec<Band>, Error> {
        let mut bands = Vec::new();
        let is_lost = |shard: usize| self.is_missing[shard] && !self.in_range[shard].is_empty();
        if !(0..self.ends.len()).any(is_lost) {
            return Ok(bands);
        }
        for edges in self.edges().windows(2) {
            let range = edges[0]..edges[1];
            let key = PlanKey::new(self.is_missing.len(), |shard| self.standing(shard, &range));
            if key.wants_any() {
                let cached = self.codec.cache().get(&key, || self.codec.plan_for(&key))?;
                bands.push(Band::new(range, cached));
            }
        }
        Ok(bands)
    }

    /// The offsets at which some shard's standing may change, ascending. A symbol that one of
    /// them cuts is a band to itself.
    fn edges(&self) -> Vec<usize> {
        let width = self.codec.code().symbol_bytes();
        let mut edges = Vec::with_capacity(16);
        for (range, &end) in self.in_range.iter().zip(&self.ends) {
            for offset in [range.start, range.end, end] {
                for edge in [offset - offset % width, offset.next_multiple_of(width)] {
                    if let Err(place) = edges.binary_search(&edge) {
                        edges.insert(place, edge);
                    }
                }
            }
        }
        edges
    }

    fn standing(&self, shard: usize, band: &Range<usize>) -> ShardState {
        let is_zeros = self.ends.get(shard).is_some_and(|&end| end <= band.start);
        let is_in_range = (self.in_range.get(shard))
            .is_some_and(|own| own.start.max(band.start) < own.end.min(band.end));
        // Reed-Solomon reads every data shard that is there, so costs would only multiply its plans.
        let free = match self.codec.algebra().has_closed_form() {
            true => ShardState::Present,
            false => ShardState::Free,
        };
        match (self.is_missing[shard] && !is_zeros, is_in_range || is_zeros) {
            (true, true) => ShardState::Wanted,
            (true, false) => ShardState::Absent,
            (false, true) => free,
            (false, false) => ShardState::Present,
        }
    }

    /// What the range and its repairs read, by shard and then by offset, merged where they touch.
    fn fetches(&self, bands: &[Band]) -> Vec<Fetch> {
        let mut fetches = Vec::new();
        for (shard, range) in self.in_range.iter().cloned().enumerate() {
            if !self.is_missing[shard] && !range.is_empty() {
                fetches.push(Fetch { shard, range });
            }
        }
        for band in bands {
            for &shard in band.plan().reads() {
                let end = self
                    .ends
                    .get(shard)
                    .map_or(band.range.end, |&end| end.min(band.range.end));
                if band.range.start < end {
                    fetches.push(Fetch {
                        shard,
                        range: band.range.start..end,
                    });
                }
            }
        }
        fetches.sort_unstable_by_key(|fetch| (fetch.shard, fetch.range.start));
        fetches.dedup_by(|next, earlier| {
            let touches = next.shard == earlier.shard && next.range.start <= earlier.range.end;
            if touches {
                earlier.range.end = earlier.range.end.max(next.range.end);
            }
            touches
        });
        fetches
    }
}
