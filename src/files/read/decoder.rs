//! Fills a batch from the files, and rebuilds the blocks that each stripe has lost.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use std::io::{Read, Seek};

use super::member::Member;
use crate::files::error::Error;
use crate::files::format::Batch;
use crate::{Codec, Guarantee, Plan};

/// Damage comes in runs, so few plans are in use at once, and a wide code's plans are large.
const CACHED_PLANS: usize = 2;

/// What is asked of each stripe in a batch.
pub struct Request {
    /// Ascending.
    pub wanted: Vec<usize>,
    /// Data shards whose blocks are known to be padding, and so are never missing.
    pub padding: core::ops::Range<usize>,
    /// Whether some of the wanted blocks are of use without the others.
    pub takes_part: bool,
}

/// What can be done about one pattern of loss.
struct CachedPlan {
    missing: Vec<usize>,
    wanted: Vec<usize>,
    /// The wanted shards that are beyond recovery. The plan is for the others.
    lost: Vec<usize>,
    plan: Option<Box<Plan>>,
}

pub struct StripeDecoder<R> {
    pub codec: Codec,
    /// In shard order. Of several copies of a shard, those that look intact come first.
    pub members: Vec<Member<R>>,
    /// For each shard that has been read in this batch, which of its blocks are usable.
    usable: Vec<Option<Vec<bool>>>,
    /// The most recently used is last.
    plans: Vec<CachedPlan>,
}

impl<R: Read + Seek> StripeDecoder<R> {
    pub fn new(codec: Codec, mut members: Vec<Member<R>>) -> Self {
        members.sort_by_key(|member| (member.shard(), member.damage.is_any()));
        Self {
            codec,
            members,
            usable: Vec::new(),
            plans: Vec::new(),
        }
    }

    /// Fills the wanted shards of `batch`. Returns, for each stripe, the blocks that it could not.
    pub fn fill(&mut self, batch: &mut Batch, request: &Request) -> Result<Vec<Vec<usize>>, Error> {
        let stripes = batch.run.stripes;
        // Shards without a file are known to be missing before anything is read.
        self.usable = vec![Some(Vec::new()); self.codec.code().total_shards()];
        for member in &self.members {
            self.usable[member.shard()] = None;
        }
        for shard in request.padding.clone() {
            batch.frames_mut(shard).fill(0);
            self.usable[shard] = Some(vec![true; stripes]);
        }
        self.load(&request.wanted, batch);
        (0..stripes)
            .map(|stripe| self.rebuild(stripe, batch, request))
            .collect()
    }

    /// Reads those of `shards` that are still unread, each from as few copies as will do.
    /// Returns whether there were any.
    fn load(&mut self, shards: &[usize], batch: &mut Batch) -> bool {
        let (run, mut any) = (batch.run, false);
        for &shard in shards {
            if self.usable[shard].is_some() {
                continue;
            }
            let usable = self.usable[shard].insert(vec![false; run.stripes]);
            let first = self.members.partition_point(|it| it.shard() < shard);
            for member in &mut self.members[first..] {
                if member.shard() != shard || !usable.contains(&false) {
                    break;
                }
                member.damage.bad_blocks += member.load(run, batch.frames_mut(shard), usable);
            }
            any = true;
        }
        any
    }

    /// Plans as if every unread shard were intact, reads what the plan needs, and plans again
    /// until nothing new is read. A local loss thus touches only its own group's files.
    fn rebuild(
        &mut self,
        stripe: usize,
        batch: &mut Batch,
        request: &Request,
    ) -> Result<Vec<usize>, Error> {
        loop {
            let is_missing = |shard: &usize| {
                let usable = self.usable[*shard].as_ref();
                usable.is_some_and(|usable| usable.get(stripe) != Some(&true))
            };
            let wanted: Vec<usize> = request.wanted.iter().copied().filter(is_missing).collect();
            if wanted.is_empty() {
                return Ok(wanted);
            }
            let missing: Vec<usize> = (0..self.usable.len()).filter(is_missing).collect();
            if self.is_hopeless(missing.len(), request) {
                return Ok(wanted);
            }
            let cached = self.take_plan(missing, wanted)?;
            let lost = match &cached.plan {
                Some(plan) if cached.lost.is_empty() || request.takes_part => {
                    if self.load(plan.reads(), batch) {
                        None
                    } else {
                        batch.rebuild(stripe, plan)?;
                        Some(cached.lost.clone())
                    }
                }
                _ => Some(cached.wanted.clone()),
            };
            self.plans.push(cached);
            if let Some(lost) = lost {
                return Ok(lost);
            }
        }
    }

    /// Planning a wide code is costly. With too few blocks left, no code gives all its data, and
    /// an MDS code gives nothing.
    fn is_hopeless(&self, missing: usize, request: &Request) -> bool {
        let code = self.codec.code();
        let last = code.data_shards() - 1;
        let needs_all_data = !request.takes_part && request.wanted.get(last) == Some(&last);
        missing > code.parity_shards() && (needs_all_data || code.guarantee() == Guarantee::Mds)
    }

    /// Not inlined, so that its plans are off the stack before one runs.
    #[inline(never)]
    fn take_plan(&mut self, missing: Vec<usize>, wanted: Vec<usize>) -> Result<CachedPlan, Error> {
        let is_known = |known: &CachedPlan| known.missing == missing && known.wanted == wanted;
        if let Some(cached) = self.plans.iter().position(is_known) {
            return Ok(self.plans.remove(cached));
        }
        if self.plans.len() == CACHED_PLANS {
            self.plans.remove(0);
        }
        let (lost, plan) = match self.codec.plan(&missing, &wanted) {
            Err(crate::Error::Unrecoverable { shards: lost, .. }) => {
                let mut rest = wanted.clone();
                rest.retain(|shard| !lost.contains(shard));
                let plan = (!rest.is_empty()).then(|| self.codec.plan(&missing, &rest));
                (lost, plan.transpose()?)
            }
            plan => (Vec::new(), Some(plan?)),
        };
        Ok(CachedPlan {
            missing,
            wanted,
            lost,
            plan: plan.map(Box::new),
        })
    }
}
