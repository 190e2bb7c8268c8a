//! A few plans for each thread, in memory that no other thread normally writes.
//!
//! A codec has 64 of these small caches. A thread remembers which one it used last, and moves to
//! another only if it finds that one locked. So busy threads soon settle on different caches.

use alloc::sync::Arc;

use spin::mutex::{SpinMutex, SpinMutexGuard};

use super::key::PlanKey;
use super::shared::CachedPlan;

const CACHES: usize = 64;
/// How many caches a thread tries to lock before it uses the shared cache alone.
const TRIES: usize = 4;
/// As many plans as fit in 128 bytes.
const PLANS: usize = 14;

#[derive(Default)]
pub(super) struct ThreadCache {
    plans: [Option<Arc<CachedPlan>>; PLANS],
    /// Where the next plan goes.
    next: usize,
}

impl ThreadCache {
    #[inline]
    pub fn find(&self, key: &PlanKey) -> Option<&CachedPlan> {
        self.plans
            .iter()
            .flatten()
            .map(Arc::as_ref)
            .find(|cached| cached.serves(key))
    }

    pub fn keep(&mut self, cached: Arc<CachedPlan>) {
        self.plans[self.next] = Some(cached);
        self.next = (self.next + 1) % PLANS;
    }
}

/// Aligned to two cache lines, since CPUs fetch lines in pairs.
#[derive(Default)]
#[repr(align(128))]
struct Padded(SpinMutex<ThreadCache>);

pub(super) struct ThreadCaches([Padded; CACHES]);

impl ThreadCaches {
    pub fn new() -> Self {
        Self(core::array::from_fn(|_| Padded::default()))
    }

    /// Locks this thread's usual cache. If that is locked already, another becomes its usual one.
    #[inline]
    pub fn try_lock(&self) -> Option<SpinMutexGuard<'_, ThreadCache>> {
        let mut choice = usual_choice::get();
        for _ in 0..TRIES {
            if let Some(cache) = self.0[choice as usize % CACHES].0.try_lock() {
                return Some(cache);
            }
            choice = scramble(choice);
            usual_choice::set(choice);
        }
        None
    }

    /// Drops a plan from every cache that is not locked.
    pub fn release(&self, cached: &Arc<CachedPlan>) {
        for mut cache in self.0.iter().filter_map(|cache| cache.0.try_lock()) {
            for slot in &mut cache.plans {
                slot.take_if(|held| Arc::ptr_eq(held, cached));
            }
        }
    }
}

fn scramble(choice: u32) -> u32 {
    choice
        .wrapping_add(1)
        .wrapping_mul(0x9E37_79B9)
        .rotate_left(11)
}

/// A number that differs from thread to thread, because the addresses of their stacks do.
#[inline]
fn from_stack_address() -> u32 {
    let local = 0_u8;
    scramble((core::ptr::from_ref(&local).addr() >> 16) as u32)
}

/// The number that picks a thread's cache.
#[cfg(feature = "std")]
mod usual_choice {
    use core::cell::Cell;

    std::thread_local! {
        static CHOICE: Cell<Option<u32>> = const { Cell::new(None) };
    }

    #[inline]
    pub fn get() -> u32 {
        CHOICE.get().unwrap_or_else(|| {
            let first = super::from_stack_address();
            set(first);
            first
        })
    }

    pub fn set(choice: u32) {
        CHOICE.set(Some(choice));
    }
}

/// Without thread-local storage a thread cannot remember a move, so two threads that collide on a
/// cache will collide again.
#[cfg(not(feature = "std"))]
mod usual_choice {
    pub(super) use super::from_stack_address as get;

    pub fn set(_: u32) {}
}
