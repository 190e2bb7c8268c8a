//! A codec's recent plans, bounded in bytes, for any number of threads.
//!
//! ```text
//! with(key):
//!     if this thread's cache has the plan: run it
//!     else if the shared cache has it:     add it to this thread's cache, and run it
//!     else:                                make the plan, offer it to the shared cache, and run it
//! ```
//!
//! For example, shard 3 is missing from a million stripes. The first call makes the plan, and the
//! second finds it in the shared cache. Later calls find it in their thread's cache, so they write
//! no memory that another core uses.
//!
//! Locks are only ever tried. A thread that finds one taken skips that step, and at worst plans
//! again. So no call waits, and a lock that was held during a `fork` costs the child only speed.
//!
//! | file | job |
//! |---|---|
//! | `key` | Says which plan is wanted, in two bits for each shard. |
//! | `shared` | Holds every plan, and decides which to evict. |
//! | `per_thread` | Holds references to the plans that one thread uses most. |
//! | `recent_codecs` | A separate cache, of whole codecs, for the stand-in crates. |

mod key;
mod per_thread;
mod recent_codecs;
mod shared;
#[cfg(test)]
mod tests;

use alloc::sync::Arc;
use core::panic::AssertUnwindSafe;

use spin::RwLock;

pub(super) use self::key::{PlanKey, ShardState};
use self::per_thread::ThreadCaches;
pub use self::recent_codecs::RecentCodecs;
pub(super) use self::shared::CachedPlan;
use self::shared::SharedCache;
use super::error::Error;
use super::plan::Plan;

/// Clones share the plans.
#[derive(Clone)]
pub(super) struct PlanCache {
    limit: usize,
    /// `None` if the limit is 0. Unwind safe because a caller's code runs only while a plan is
    /// being used, and using a plan does not change the caches.
    caches: Option<Arc<AssertUnwindSafe<Caches>>>,
}

struct Caches {
    per_thread: ThreadCaches,
    shared: RwLock<SharedCache>,
}

impl PlanCache {
    pub fn new(limit: usize) -> Self {
        let caches = || Caches {
            per_thread: ThreadCaches::new(),
            shared: RwLock::new(SharedCache::new(limit)),
        };
        Self {
            limit,
            caches: (limit > 0).then(|| Arc::new(AssertUnwindSafe(caches()))),
        }
    }

    pub fn limit(&self) -> usize {
        self.limit
    }

    /// Calls `work` with the plan for `key`, which comes from `make` unless it is cached.
    #[inline]
    pub fn with<T>(
        &self,
        key: &PlanKey,
        make: impl FnOnce() -> Result<Plan, Error>,
        work: impl FnOnce(&Plan) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut local = self
            .caches
            .as_ref()
            .and_then(|caches| caches.per_thread.try_lock());
        if let Some(cached) = local.as_ref().and_then(|local| local.find(key)) {
            return work(&cached.plan);
        }
        let found = self.find(key);
        if let (Some(local), Some(cached)) = (&mut local, &found) {
            local.keep(cached.clone());
        }
        drop(local);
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
        self.caches.as_ref()?.shared.try_read()?.find(key)
    }

    fn insert(&self, key: &PlanKey, plan: Plan) -> Arc<CachedPlan> {
        let cached = Arc::new(CachedPlan::new(key, plan));
        if let Some(caches) = &self.caches
            && let Some(mut shared) = caches.shared.try_write()
        {
            shared.offer(&cached, |victim| caches.per_thread.release(victim));
        }
        cached
    }
}
