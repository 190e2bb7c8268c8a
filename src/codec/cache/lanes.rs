//! A few plans for each thread, on cache lines that no other thread writes.

use alloc::sync::Arc;

use spin::mutex::{SpinMutex, SpinMutexGuard};

use super::key::PlanKey;
use super::shelf::CachedPlan;

const LANES: usize = 64;
/// The lanes that a thread tries before it does without.
const TRIES: usize = 4;
/// As many as fit a lane's 128 bytes.
const PLANS_IN_LANE: usize = 14;

#[derive(Default)]
pub(super) struct Lane {
    plans: [Option<Arc<CachedPlan>>; PLANS_IN_LANE],
    /// Where the next plan goes.
    next: usize,
}

impl Lane {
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
        self.next = (self.next + 1) % PLANS_IN_LANE;
    }
}

/// Two lines, since CPUs fetch them in pairs.
#[derive(Default)]
#[repr(align(128))]
struct Padded(SpinMutex<Lane>);

pub(super) struct Lanes([Padded; LANES]);

impl Lanes {
    pub fn new() -> Self {
        Self(core::array::from_fn(|_| Padded::default()))
    }

    /// This thread's usual lane, or if that is taken, another that becomes its usual one.
    #[inline]
    pub fn enter(&self) -> Option<SpinMutexGuard<'_, Lane>> {
        let mut choice = habit::get();
        for _ in 0..TRIES {
            if let Some(lane) = self.0[choice as usize % LANES].0.try_lock() {
                return Some(lane);
            }
            choice = scramble(choice);
            habit::set(choice);
        }
        None
    }

    /// Takes a plan out of every lane that nobody is in.
    pub fn recall(&self, cached: &Arc<CachedPlan>) {
        for mut lane in self.0.iter().filter_map(|lane| lane.0.try_lock()) {
            for place in &mut lane.plans {
                place.take_if(|held| Arc::ptr_eq(held, cached));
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

/// A number that differs from thread to thread, as their stacks do.
#[inline]
fn by_stack() -> u32 {
    let local = 0_u8;
    scramble((core::ptr::from_ref(&local).addr() >> 16) as u32)
}

/// The number that picks a thread's lane.
#[cfg(feature = "std")]
mod habit {
    use core::cell::Cell;

    std::thread_local! {
        static CHOICE: Cell<Option<u32>> = const { Cell::new(None) };
    }

    #[inline]
    pub fn get() -> u32 {
        CHOICE.get().unwrap_or_else(|| {
            let first = super::by_stack();
            set(first);
            first
        })
    }

    pub fn set(choice: u32) {
        CHOICE.set(Some(choice));
    }
}

/// With no thread-local storage, two threads that meet in a lane will meet there again.
#[cfg(not(feature = "std"))]
mod habit {
    pub(super) use super::by_stack as get;

    pub fn set(_: u32) {}
}
