//! A codec's recent plans, bounded in bytes, for any number of threads.
//!
//! The *shelf* holds every plan, and decides which to drop. A thread that finds a plan there a
//! second time keeps a reference in its own *lane*, so later hits write no memory but that lane.
//!
//! Locks are only ever tried. A thread that finds one taken goes on without it, and at worst plans
//! afresh. So nothing waits, and a lock that a `fork` copied while it was held costs only speed.

mod key;
mod lanes;
mod shelf;
#[cfg(test)]
mod tests;

use alloc::sync::Arc;
use core::panic::AssertUnwindSafe;

use spin::RwLock;

pub(super) use self::key::{PlanKey, Standing};
use self::lanes::Lanes;
pub(super) use self::shelf::CachedPlan;
use self::shelf::Shelf;
use super::error::Error;
use super::plan::Plan;

/// Clones share the plans.
#[derive(Clone)]
pub(super) struct PlanCache {
    limit: usize,
    /// A panic in a caller's code can interrupt only the use of a plan, which changes nothing.
    kept: Option<Arc<AssertUnwindSafe<Kept>>>,
}

struct Kept {
    lanes: Lanes,
    shelf: RwLock<Shelf>,
}

impl PlanCache {
    pub fn new(limit: usize) -> Self {
        let kept = || Kept {
            lanes: Lanes::new(),
            shelf: RwLock::new(Shelf::new(limit)),
        };
        Self {
            limit,
            kept: (limit > 0).then(|| Arc::new(AssertUnwindSafe(kept()))),
        }
    }

    pub fn limit(&self) -> usize {
        self.limit
    }

    /// Calls `work` with the plan for `key`, which comes from `make` unless it is at hand.
    #[inline]
    pub fn with<T>(
        &self,
        key: &PlanKey,
        make: impl FnOnce() -> Result<Plan, Error>,
        work: impl FnOnce(&Plan) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut lane = self.kept.as_ref().and_then(|kept| kept.lanes.enter());
        if let Some(cached) = lane.as_ref().and_then(|lane| lane.find(key)) {
            return work(&cached.plan);
        }
        let found = self.find(key);
        if let (Some(lane), Some(cached)) = (&mut lane, &found) {
            lane.keep(cached.clone());
        }
        drop(lane);
        let cached = match found {
            Some(cached) => cached,
            None => self.insert(key, make()?),
        };
        work(&cached.plan)
    }

    /// The plan for `key`, to keep beyond one call.
    pub fn get(
        &self,
        key: &PlanKey,
        make: impl FnOnce() -> Result<Plan, Error>,
    ) -> Result<Arc<CachedPlan>, Error> {
        match self.find(key) {
            Some(cached) => Ok(cached),
            None => Ok(self.insert(key, make()?)),
        }
    }

    fn find(&self, key: &PlanKey) -> Option<Arc<CachedPlan>> {
        self.kept.as_ref()?.shelf.try_read()?.find(key)
    }

    fn insert(&self, key: &PlanKey, plan: Plan) -> Arc<CachedPlan> {
        let cached = Arc::new(CachedPlan::new(key, plan));
        if let Some(kept) = &self.kept
            && let Some(mut shelf) = kept.shelf.try_write()
        {
            shelf.offer(&cached, |victim| kept.lanes.recall(victim));
        }
        cached
    }
}
