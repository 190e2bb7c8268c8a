//! Fills a batch from the files, mending each stripe by its own pattern of loss.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;
use std::io::{Read, Seek};

use twox_hash::XxHash3_128;

use super::batch::Batch;
use super::member::Member;
use super::{Encoding, Error, Options};
use crate::{Codec, Plan};

/// The most ranges that [`Error::Lost`] lists. The last one then stretches over all the rest.
pub const MAX_LOST_RANGES: usize = 1024;

/// Damage comes in runs, so few plans are in use at once, and a wide code's plans are large.
const CACHED_PLANS: usize = 2;

/// One pass over a set, from its first stripe to its last.
pub(super) struct Pass<'a, R> {
    pub encoding: &'a Encoding,
    pub codec: &'a Codec,
    pub options: &'a Options,
    pub members: &'a mut [Member<R>],
    /// For each stripe of the current batch, whether the wanted blocks are there.
    pub recovered: Vec<bool>,
    /// The bad blocks that this pass has met in each member.
    bad_blocks: Vec<u64>,
    /// Ascending.
    wanted: Vec<usize>,
    next_stripe: Option<u64>,
    /// For each shard that has been read in this batch, which of its blocks are usable.
    usable: Vec<Option<Vec<bool>>>,
    /// By the shards that were missing, the latest last.
    plans: Vec<(Vec<usize>, Option<Plan>)>,
    lost: Vec<Range<u64>>,
    digest: XxHash3_128,
}

impl<'a, R: Read + Seek> Pass<'a, R> {
    /// `members` are in shard order.
    pub fn new(
        encoding: &'a Encoding,
        members: &'a mut [Member<R>],
        codec: &'a Codec,
        options: &'a Options,
        wanted: Vec<usize>,
    ) -> Self {
        Self {
            bad_blocks: vec![0; members.len()],
            encoding,
            members,
            recovered: Vec::new(),
            codec,
            options,
            wanted,
            next_stripe: Some(0),
            usable: Vec::new(),
            plans: Vec::new(),
            lost: Vec::new(),
            digest: XxHash3_128::new(),
        }
    }

    /// Whether every stripe so far was recovered.
    pub fn is_whole(&self) -> bool {
        self.lost.is_empty()
    }

    /// Fills the wanted lanes of `batch` with the next span, as far as they can be recovered.
    /// Returns false at the end, or [`Error::Lost`] if any stripe could not be.
    pub fn next(&mut self, batch: &mut Batch) -> Result<bool, Error> {
        let (geometry, shards) = (
            self.encoding.geometry(),
            self.encoding.code().total_shards(),
        );
        // The files bound the work, whatever length their labels claim.
        let extent = self.members.iter().map(Member::extent).max().unwrap_or(0);
        let is_beyond = |stripe: &mut u64| {
            geometry.span(*stripe, 1).stripes > 0 && geometry.frame(*stripe) >= extent
        };
        if let Some(stripe) = self.next_stripe.take_if(is_beyond) {
            self.lose(geometry.content_offset(stripe)..self.encoding.length().unwrap_or(u64::MAX));
        }
        let Some(first) = self.next_stripe else {
            return if self.is_whole() {
                Ok(false)
            } else {
                Err(Error::Lost {
                    ranges: self.lost.clone(),
                })
            };
        };
        let span = geometry.span(first, Batch::stripes(shards));
        let end = first + span.stripes as u64;
        self.next_stripe = (!span.is_last).then_some(end);
        batch.reset(span, shards);
        batch.seal = self.encoding.seal.filter(|_| span.is_last);

        // Shards without a file are known to be missing before anything is read.
        self.usable = vec![Some(vec![false; span.stripes]); shards];
        self.members
            .iter()
            .for_each(|member| self.usable[member.shard()] = None);
        self.load(&self.wanted.clone(), batch);
        self.recovered.clear();
        for stripe in first..end {
            let recovered = self.mend((stripe - first) as usize, batch)?;
            self.recovered.push(recovered);
            if !recovered {
                self.lose(geometry.content_offset(stripe)..geometry.content_offset(stripe + 1));
            }
        }
        self.options.advance(geometry.content_offset(end));
        Ok(true)
    }

    /// Puts the content of `batch` in `content`. The last batch is refused unless the digest holds.
    pub fn content(&mut self, batch: &Batch, content: &mut Vec<u8>) -> Result<(), Error> {
        let (geometry, span) = (self.encoding.geometry(), batch.span);
        let end = geometry.content_offset(span.first + span.stripes as u64);
        let length = (end - geometry.content_offset(span.first)) as usize;
        batch.gather(self.encoding.code().data_shards(), length, content);
        self.digest.write(content);
        match batch.seal {
            Some(seal) if seal.digest != self.digest.finish_128() => Err(Error::DigestMismatch),
            _ => Ok(()),
        }
    }

    /// Ends the pass, and leaves with each member the count of bad blocks met in it.
    pub fn record_damage(self) {
        for (member, bad) in self.members.iter_mut().zip(self.bad_blocks) {
            member.damage.bad_blocks = bad;
        }
    }

    /// Reads those of `shards` that are still unread, each from as few copies as will do.
    fn load(&mut self, shards: &[usize], batch: &mut Batch) -> bool {
        let (span, mut any) = (batch.span, false);
        for &shard in shards {
            if self.usable[shard].is_some() {
                continue;
            }
            let usable = self.usable[shard].insert(vec![false; span.stripes]);
            let first = self
                .members
                .partition_point(|member| member.shard() < shard);
            for (member, bad) in self
                .members
                .iter_mut()
                .zip(&mut self.bad_blocks)
                .skip(first)
            {
                if member.shard() != shard || !usable.contains(&false) {
                    break;
                }
                *bad += member.load(self.encoding, span, batch.lane_mut(shard), usable);
            }
            any = true;
        }
        any
    }

    /// Plans as if every unread shard were intact, reads what the plan needs, and plans again
    /// until nothing new is read. A local loss thus touches only its own group's files.
    fn mend(&mut self, stripe: usize, batch: &mut Batch) -> Result<bool, Error> {
        loop {
            let is_missing = |shard: &usize| {
                self.usable[*shard]
                    .as_ref()
                    .is_some_and(|usable| !usable[stripe])
            };
            let wanted: Vec<usize> = self.wanted.iter().copied().filter(is_missing).collect();
            if wanted.is_empty() {
                return Ok(true);
            }
            let missing: Vec<usize> = (0..self.usable.len()).filter(is_missing).collect();
            // Planning a wide code is costly, and the data cannot come from fewer blocks than it has.
            let code = self.encoding.code();
            let wants_all_data =
                self.wanted.get(code.data_shards() - 1) == Some(&(code.data_shards() - 1));
            if wants_all_data && missing.len() > code.parity_shards() {
                return Ok(false);
            }
            let plan = match self.plans.iter().position(|(known, _)| *known == missing) {
                Some(cached) => self.plans.remove(cached).1,
                None => {
                    self.plans
                        .drain(..self.plans.len().saturating_sub(CACHED_PLANS - 1));
                    self.codec.plan(&missing, &wanted).ok()
                }
            };
            let outcome = match &plan {
                None => Some(false),
                Some(plan) if self.load(plan.reads(), batch) => None,
                Some(plan) => batch.mend(stripe, plan).map(|()| Some(true))?,
            };
            self.plans.push((missing, plan));
            if let Some(recovered) = outcome {
                return Ok(recovered);
            }
        }
    }

    fn lose(&mut self, range: Range<u64>) {
        let is_full = self.lost.len() == MAX_LOST_RANGES;
        match self.lost.last_mut() {
            Some(last) if is_full || last.end >= range.start => last.end = range.end,
            _ => self.lost.push(range),
        }
    }
}
