//! One walk over the stripes that an operation needs, and the tally of what is lost in them.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;
use std::io::{Read, Seek};

use super::decoder::{Request, StripeDecoder};
use super::member::Member;
use crate::files::encoding::Encoding;
use crate::files::error::Error;
use crate::files::format::{Batch, Digest, Geometry, StripeRun};
use crate::files::options::Options;

/// The most ranges that [`Error::Lost`] lists. The last one then stretches over all the rest.
pub const MAX_LOST_RANGES: usize = 1024;

/// The most ranges that a [`Salvage`](crate::files::Salvage) lists. The last one then stretches
/// over all the rest.
pub const MAX_SALVAGE_RANGES: usize = 32_768;

/// Which blocks a pass needs.
pub enum Scope {
    /// Those of these shards, ascending, in every stripe.
    Shards(Vec<usize>),
    /// Those that hold a range of the content.
    Read(Range<u64>),
    /// The same, with zeros in place of any that are lost.
    Salvage(Range<u64>),
}

pub struct Pass<'a, R> {
    pub encoding: &'a Encoding,
    pub decoder: &'a mut StripeDecoder<R>,
    /// For each stripe of the current batch, the wanted blocks that are not there.
    pub gaps: Vec<Vec<usize>>,
    pub lost: Vec<Range<u64>>,
    options: &'a Options,
    geometry: Geometry,
    scope: Scope,
    /// The content to walk, and what is asked for past the files' ends if its length is unknown.
    range: Range<u64>,
    beyond: Range<u64>,
    next_stripe: Option<u64>,
    /// The part of the range in the current batch, counted from the start of that batch.
    piece: Range<usize>,
    digest: Box<Digest>,
}

impl<'a, R: Read + Seek> Pass<'a, R> {
    pub fn new(
        encoding: &'a Encoding,
        decoder: &'a mut StripeDecoder<R>,
        options: &'a Options,
        scope: Scope,
    ) -> Self {
        decoder.members.iter_mut().for_each(Member::reset);
        let geometry = encoding.geometry();
        let asked = match &scope {
            Scope::Shards(_) => 0..u64::MAX,
            Scope::Read(range) | Scope::Salvage(range) => range.clone(),
        };
        // A length is believed only from a file of about the size that it implies, so it bounds
        // the work. If the length is unknown, the sizes of the files do.
        let (end, beyond) = match encoding.length() {
            Some(length) => (length, 0..0),
            None => {
                let extent = decoder.members.iter().map(Member::extent).max();
                let stripes = geometry.frames_within(extent.unwrap_or(0));
                let end = geometry.content_offset(stripes.min(geometry.last_stripe()));
                (end, asked.start.max(end)..asked.end)
            }
        };
        let range = asked.start.min(end)..asked.end.min(end);
        // Empty content has no stripes, but its digest is still checked.
        let has_work = !range.is_empty() || encoding.length() == Some(0);
        Self {
            next_stripe: has_work.then_some(range.start / geometry.stripe_bytes()),
            encoding,
            decoder,
            gaps: Vec::new(),
            lost: Vec::new(),
            options,
            geometry,
            scope,
            range,
            beyond,
            piece: 0..0,
            digest: Box::new(Digest::new()),
        }
    }

    /// Whether every stripe so far was recovered.
    pub fn is_whole(&self) -> bool {
        self.lost.is_empty()
    }

    /// Fills the wanted shards of `batch` with the next stripes, as far as they can be recovered.
    /// Returns false at the end.
    pub fn next(&mut self, batch: &mut Batch) -> Result<bool, Error> {
        self.options.check_cancelled()?;
        let Some(first) = self.next_stripe else {
            let beyond = core::mem::take(&mut self.beyond);
            self.lose(beyond);
            return Ok(false);
        };
        let shards = self.encoding.code().total_shards();
        let start = self.geometry.content_offset(first);
        // A stripe that the range cuts goes alone, since it wants fewer blocks.
        let whole = match self.range.start > start {
            true => 0,
            false => (self.range.end - start) / self.geometry.stripe_bytes(),
        };
        let limit = whole.clamp(1, Batch::stripes(shards) as u64);
        let run = self.geometry.run(first, limit as usize);
        let after = first + run.stripes as u64;
        let end = self.geometry.content_offset(after).min(self.range.end);
        self.next_stripe = (end < self.range.end).then_some(after);
        self.piece = self.range.start.saturating_sub(start) as usize..(end - start) as usize;

        batch.reset(run, shards)?;
        batch.summary = self.encoding.summary.filter(|_| run.is_last);
        let gaps = self.decoder.fill(batch, &self.request(run))?;
        for (stripe, blocks) in gaps.iter().enumerate().filter(|(_, it)| !it.is_empty()) {
            self.give_up(batch, stripe, blocks);
        }
        self.gaps = gaps;
        self.options.advance(end - self.range.start);
        Ok(true)
    }

    /// The pieces of the range that `batch` holds, in order.
    pub fn content<'b>(&self, batch: &'b Batch) -> impl Iterator<Item = &'b [u8]> + use<'b, R> {
        batch.gather(self.encoding.code().data_shards(), self.piece.clone())
    }

    /// Takes the content of `batch` into the digest, if the range is the whole content. Returns
    /// false if this is the last batch and the digest does not hold.
    pub fn check_digest(&mut self, batch: &Batch) -> bool {
        if self.range.start > 0 || Some(self.range.end) != self.encoding.length() {
            return true;
        }
        let pieces = self.content(batch);
        let Some(summary) = batch.summary else {
            pieces.for_each(|piece| self.digest.write(piece));
            return true;
        };
        self.digest.write(&pieces.collect::<Vec<_>>().concat());
        self.digest.matches(summary.digest)
    }

    /// Ends the walk, with an error if anything was lost.
    pub fn finish(self) -> Result<(), Error> {
        match self.is_whole() {
            true => Ok(()),
            false => Err(Error::Lost { ranges: self.lost }),
        }
    }

    fn request(&self, run: StripeRun) -> Request {
        let data = self.encoding.code().data_shards();
        let (wanted, used) = match &self.scope {
            Scope::Shards(shards) => (shards.clone(), data),
            _ => {
                let start = self.geometry.content_offset(run.first);
                let length = self.geometry.content_offset(run.first + 1) - start;
                let blocks = run.blocks(&self.piece);
                let used = run.blocks(&(0..length as usize)).end;
                ((blocks.start..blocks.end.min(data)).collect(), used)
            }
        };
        Request {
            wanted,
            padding: used..data,
            takes_part: matches!(self.scope, Scope::Salvage(_)),
        }
    }

    /// Records the loss of `blocks` in one of the batch's stripes.
    fn give_up(&mut self, batch: &mut Batch, stripe: usize, blocks: &[usize]) {
        let size = batch.run.block_bytes as u64;
        let start = self
            .geometry
            .content_offset(batch.run.first + stripe as u64);
        let range = self.range.clone();
        let within = |start: u64, bytes| start.max(range.start)..range.end.min(start + bytes);
        if !matches!(self.scope, Scope::Salvage(_)) {
            return self.lose(within(start, self.geometry.stripe_bytes()));
        }
        for &shard in blocks {
            batch.block_mut(shard, stripe).fill(0);
            self.lose(within(start + shard as u64 * size, size));
        }
    }

    fn lose(&mut self, range: Range<u64>) {
        let most = match self.scope {
            Scope::Salvage(_) => MAX_SALVAGE_RANGES,
            _ => MAX_LOST_RANGES,
        };
        let is_full = self.lost.len() == most;
        match self.lost.last_mut() {
            _ if range.is_empty() => {}
            Some(last) if is_full || last.end >= range.start => last.end = range.end,
            _ => self.lost.push(range),
        }
    }
}
