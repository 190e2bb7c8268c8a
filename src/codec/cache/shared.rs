//! The shared cache, which holds every plan of a codec within a limit in bytes.
//!
//! Most losses recur, because a disk stays down for many stripes. Others, such as lost packets,
//! never do. So a plan must be asked for twice before it may displace a plan that is in use.
//!
//! ```text
//! offer(plan):
//!     is_repeat = its hash is among the recent misses; if not, add it to them
//!     while the plan does not fit:
//!         if the previous first-time plan is still unused: evict that one
//!         else look at the next plan in hash order, as the CLOCK algorithm does:
//!             unused: evict it
//!             used:   pass over it, and if is_repeat, mark it unused
//!         give up after passing over 16 plans
//!     insert the plan, marked used if is_repeat
//! ```
//!
//! For example, a full cache meets the losses A, X, A, Y, A, Z. The plan for A is inserted, and X
//! evicts it. The second A is a repeat, so it evicts X and is marked used. Y and Z are new, so they
//! cannot evict A, and the third A is a hit. None of this depends on the sizes of the plans.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::Relaxed;

use super::key::PlanKey;
use crate::codec::plan::Plan;

/// The most plans in a cache. This keeps an insertion short.
const MOST_PLANS: usize = 4096;
/// The index has one entry for this many bytes of the limit.
const BYTES_PER_PLAN: usize = 1024;
/// The most plans that one insertion passes over before it gives up.
const MOST_PASSED: usize = 16;

/// A plan, and the key that it was made for.
pub(in crate::codec) struct CachedPlan {
    pub plan: Plan,
    key: Box<[u64]>,
    pub(super) bytes: usize,
    /// Whether it has been asked for again since it was first made, or last marked unused.
    is_used: AtomicBool,
}

impl CachedPlan {
    pub(super) fn new(key: &PlanKey, plan: Plan) -> Self {
        let arc_counts = size_of::<[usize; 2]>();
        Self {
            bytes: arc_counts + size_of::<Self>() + size_of_val(key.words()) + plan.heap_bytes(),
            plan,
            key: key.words().into(),
            is_used: AtomicBool::new(false),
        }
    }

    /// Whether this is the plan for `key`. If so, it is marked used.
    #[inline]
    pub(super) fn serves(&self, key: &PlanKey) -> bool {
        let is_match = self.key.iter().eq(key.words());
        // A needless store would invalidate the cache line on every other core.
        if is_match && !self.is_used.load(Relaxed) {
            self.is_used.store(true, Relaxed);
        }
        is_match
    }
}

struct Entry {
    hash: u64,
    cached: Arc<CachedPlan>,
}

pub(super) struct SharedCache {
    /// Sorted by hash. No two hashes are equal.
    entries: Vec<Entry>,
    most_plans: usize,
    /// The bytes that the limit still leaves for plans.
    free_bytes: usize,
    /// The bytes that the limit leaves for plans in an empty cache.
    room: usize,
    /// The index of the entry that eviction looks at next.
    clock_hand: usize,
    /// The hash of the latest plan that was inserted on its first miss. Evicting that plan first
    /// lets a stream of new losses reuse the same warm memory.
    first_timer: Option<u64>,
    recent_misses: RecentMisses,
}

impl SharedCache {
    pub fn new(limit: usize) -> Self {
        let most_plans = limit.div_ceil(BYTES_PER_PLAN).min(MOST_PLANS);
        let room = limit.saturating_sub(most_plans * (size_of::<Entry>() + size_of::<u32>()));
        Self {
            entries: Vec::new(),
            most_plans,
            free_bytes: room,
            room,
            clock_hand: 0,
            first_timer: None,
            recent_misses: RecentMisses::default(),
        }
    }

    pub fn find(&self, key: &PlanKey) -> Option<Arc<CachedPlan>> {
        let cached = &self.entries[self.search(hash(key.words())).ok()?].cached;
        cached.serves(key).then(|| cached.clone())
    }

    /// Keeps `cached` if room can be made. `release` asks the per-thread caches to drop a plan.
    pub fn offer(&mut self, cached: &Arc<CachedPlan>, release: impl Fn(&Arc<CachedPlan>)) {
        let hash = hash(&cached.key);
        if cached.bytes > self.room || self.search(hash).is_ok() {
            return;
        }
        let is_repeat = self.recent_misses.record(hash, self.most_plans);
        if !self.make_room(cached.bytes, is_repeat, release) {
            return;
        }
        if is_repeat {
            cached.is_used.store(true, Relaxed);
        } else {
            self.first_timer = Some(hash);
        }
        self.free_bytes -= cached.bytes;
        self.entries
            .reserve_exact(self.most_plans - self.entries.len());
        let (Ok(index) | Err(index)) = self.search(hash);
        let cached = cached.clone();
        self.entries.insert(index, Entry { hash, cached });
        self.clock_hand += usize::from(index < self.clock_hand);
    }

    /// Evicts plans until one of `bytes` fits. Returns `false` if it gave up.
    fn make_room(
        &mut self,
        bytes: usize,
        is_repeat: bool,
        release: impl Fn(&Arc<CachedPlan>),
    ) -> bool {
        let mut passed = 0;
        while self.entries.len() == self.most_plans || bytes > self.free_bytes {
            if let Some(Ok(index)) = self.first_timer.take().map(|hash| self.search(hash))
                && self.evict(index, &release)
            {
                continue;
            }
            self.clock_hand %= self.entries.len();
            if self.evict(self.clock_hand, &release) {
                continue;
            }
            if is_repeat {
                let cached = &self.entries[self.clock_hand].cached;
                cached.is_used.store(false, Relaxed);
            }
            self.clock_hand += 1;
            passed += 1;
            if passed > MOST_PASSED {
                return false;
            }
        }
        true
    }

    /// Evicts an entry, unless it is marked used or somebody still holds its plan. Evicting a plan
    /// that is held would free no memory.
    fn evict(&mut self, index: usize, release: impl Fn(&Arc<CachedPlan>)) -> bool {
        let cached = &self.entries[index].cached;
        if cached.is_used.load(Relaxed) {
            return false;
        }
        if Arc::strong_count(cached) > 1 {
            release(cached);
        }
        if Arc::strong_count(cached) > 1 {
            return false;
        }
        self.free_bytes += self.entries.remove(index).cached.bytes;
        self.clock_hand -= usize::from(index < self.clock_hand);
        true
    }

    fn search(&self, hash: u64) -> Result<usize, usize> {
        self.entries.binary_search_by_key(&hash, |entry| entry.hash)
    }
}

/// A ring of the shortened hashes of the keys that missed most recently.
#[derive(Default)]
struct RecentMisses {
    hashes: Vec<u32>,
    oldest: usize,
}

impl RecentMisses {
    /// Returns whether the ring has `hash`, and adds it if not. The ring holds `capacity` hashes.
    fn record(&mut self, hash: u64, capacity: usize) -> bool {
        let hash = hash as u32;
        if self.hashes.contains(&hash) {
            return true;
        }
        if self.hashes.len() < capacity {
            self.hashes.reserve_exact(capacity - self.hashes.len());
            self.hashes.push(hash);
        } else {
            self.hashes[self.oldest] = hash;
            self.oldest = (self.oldest + 1) % capacity;
        }
        false
    }
}

/// If two keys have one hash, only one of them is cached. A lookup always compares the whole key.
fn hash(words: &[u64]) -> u64 {
    let mut hash = 0_u64;
    for word in words {
        hash = (hash ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        hash ^= hash >> 29;
    }
    hash
}
