//! All the plans of a cache, within its bytes.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::Relaxed;

use super::key::PlanKey;
use crate::codec::plan::Plan;

/// The most plans on a shelf, which keeps an insertion short.
const MOST_PLANS: usize = 4096;
/// The index has room for one plan in this many bytes of the limit.
const BYTES_PER_PLAN: usize = 1024;
/// One newcomer in this many is not the first to go when the next arrives.
const SPARE_EVERY: usize = 8;
/// The most plans in use that one insertion passes over.
const MOST_PASSED: usize = 16;

/// A plan, and what it was made for.
pub(in crate::codec) struct CachedPlan {
    pub plan: Plan,
    key: Box<[u64]>,
    bytes: usize,
    /// Whether it has been found since eviction last considered it.
    is_used: AtomicBool,
}

impl CachedPlan {
    pub(super) fn new(key: &PlanKey, plan: Plan) -> Self {
        let counts = size_of::<[usize; 2]>();
        Self {
            bytes: counts + size_of::<Self>() + size_of_val(key.words()) + plan.heap_bytes(),
            plan,
            key: key.words().into(),
            is_used: AtomicBool::new(false),
        }
    }

    /// Whether this is the plan for the key. If so, it counts as used.
    #[inline]
    pub(super) fn serves(&self, key: &PlanKey) -> bool {
        let is_match = self.key.iter().eq(key.words());
        // A store would take the line from every other core.
        if is_match && !self.is_used.load(Relaxed) {
            self.is_used.store(true, Relaxed);
        }
        is_match
    }
}

struct Indexed {
    hash: u64,
    cached: Arc<CachedPlan>,
}

/// Eviction goes round the plans like a clock hand, and gives each used one a second chance. It
/// mostly starts at the latest newcomer, so a stream of losses that never recur reuses the same
/// warm memory and displaces little.
pub(super) struct Shelf {
    /// In the order of their hashes, no two of which are equal.
    plans: Vec<Indexed>,
    most_plans: usize,
    /// What the limit leaves for plans, beside the index.
    room: usize,
    bytes: usize,
    hand: usize,
    insertions: usize,
}

impl Shelf {
    pub fn new(limit: usize) -> Self {
        let most_plans = limit.div_ceil(BYTES_PER_PLAN).min(MOST_PLANS);
        Self {
            plans: Vec::new(),
            most_plans,
            room: limit.saturating_sub(most_plans * size_of::<Indexed>()),
            bytes: 0,
            hand: 0,
            insertions: 0,
        }
    }

    pub fn find(&self, key: &PlanKey) -> Option<Arc<CachedPlan>> {
        let cached = &self.plans[self.place(hash(key.words())).ok()?].cached;
        cached.serves(key).then(|| cached.clone())
    }

    /// Keeps `cached` if room can be made. `recall` asks the holders of a plan to let go of it.
    pub fn offer(&mut self, cached: &Arc<CachedPlan>, recall: impl Fn(&Arc<CachedPlan>)) {
        let hash = hash(&cached.key);
        if cached.bytes > self.room || self.place(hash).is_ok() {
            return;
        }
        let mut passed = 0;
        while self.plans.len() == self.most_plans || cached.bytes > self.room - self.bytes {
            if !self.evict_at_hand(&recall) {
                passed += 1;
                if passed > MOST_PASSED {
                    return;
                }
            }
        }
        let (Ok(place) | Err(place)) = self.place(hash);
        self.plans.reserve_exact(self.most_plans - self.plans.len());
        self.plans.insert(
            place,
            Indexed {
                hash,
                cached: cached.clone(),
            },
        );
        self.bytes += cached.bytes;
        self.insertions = (self.insertions + 1) % SPARE_EVERY;
        self.hand = place + usize::from(self.insertions == 0);
    }

    /// A plan that somebody still holds stays, since dropping it here would free nothing.
    fn evict_at_hand(&mut self, recall: impl Fn(&Arc<CachedPlan>)) -> bool {
        self.hand %= self.plans.len();
        let cached = &self.plans[self.hand].cached;
        if !cached.is_used.swap(false, Relaxed) {
            if Arc::strong_count(cached) > 1 {
                recall(cached);
            }
            if Arc::strong_count(cached) == 1 {
                self.bytes -= self.plans.remove(self.hand).cached.bytes;
                return true;
            }
        }
        self.hand += 1;
        false
    }

    fn place(&self, hash: u64) -> Result<usize, usize> {
        self.plans
            .binary_search_by_key(&hash, |indexed| indexed.hash)
    }
}

/// Keys that collide only keep each other off the shelf.
fn hash(words: &[u64]) -> u64 {
    let mut hash = 0_u64;
    for word in words {
        hash = (hash ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        hash ^= hash >> 29;
    }
    hash
}
