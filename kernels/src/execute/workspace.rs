//! Memory for the duration of a call: on the stack, or from a [`Workspace`].
//!
//! Either way it is uninitialised, and starts on a cache line.

use alloc::boxed::Box;
use core::fmt;
use core::mem::MaybeUninit;

use crate::limits::{LINE, MAX_BUFFERS};
use crate::tuning::{MANY_BUFFERS, REDUCED_STACK_SCRATCH_BYTES, STACK_SCRATCH_BYTES};

#[repr(align(64))]
struct Lines<const BYTES: usize>([MaybeUninit<u8>; BYTES]);

/// Lends `work` at least `bytes` of the stack, from a frame that is not much larger.
///
/// # Panics
///
/// If `bytes` is more than [`STACK_SCRATCH_BYTES`].
pub(crate) fn on_stack(bytes: usize, work: &mut dyn FnMut(*mut u8)) {
    // A function of its own, so that only the calls that need so large a frame pay to probe it.
    #[inline(never)]
    fn lend<const BYTES: usize>(work: &mut dyn FnMut(*mut u8)) {
        work(MaybeUninit::<Lines<BYTES>>::uninit().as_mut_ptr().cast());
    }
    /// The addresses of a whole stripe of the largest code, and of a few buffers more.
    const STRIPE: usize = 8 * MAX_BUFFERS + LINE;

    if bytes <= 8 * MANY_BUFFERS {
        lend::<{ 8 * MANY_BUFFERS }>(work);
    } else if bytes <= STRIPE {
        lend::<STRIPE>(work);
    } else if bytes <= 2 * STRIPE {
        lend::<{ 2 * STRIPE }>(work);
    } else if bytes <= REDUCED_STACK_SCRATCH_BYTES {
        lend::<REDUCED_STACK_SCRATCH_BYTES>(work);
    } else {
        assert!(bytes <= STACK_SCRATCH_BYTES);
        lend::<STACK_SCRATCH_BYTES>(work);
    }
}

/// Some heap memory that one call has to itself.
pub(super) struct Area(Box<[MaybeUninit<Lines<LINE>>]>);

impl Area {
    pub(super) fn new(bytes: usize) -> Box<Self> {
        Box::new(Self(Box::new_uninit_slice(bytes.div_ceil(LINE))))
    }

    pub(super) fn len(&self) -> usize {
        size_of_val(&*self.0)
    }

    pub(super) fn as_mut_ptr(&mut self) -> *mut u8 {
        self.0.as_mut_ptr().cast()
    }
}

/// Memory that is set aside for programs with many scratch rows. Its clones share it.
///
/// It holds a few areas. A call takes one and puts it back, and never waits. If all are in use, an
/// ordinary program runs in shorter tiles on the stack, and a wide one allocates another area.
#[derive(Clone, Default)]
pub struct Workspace(slots::Slots);

impl Workspace {
    /// Fills the workspace with areas of `bytes`, unless that has been done before.
    pub(super) fn reserve(&self, bytes: usize) {
        if self.0.is_first_to_reserve() {
            while self.0.put(Area::new(bytes)) {}
        }
    }

    /// An area of at least `bytes`, if one is free. A smaller one is dropped.
    pub(super) fn take(&self, bytes: usize) -> Option<Box<Area>> {
        self.0.take().filter(|area| area.len() >= bytes)
    }

    /// Keeps an area for a later call, if there is room.
    pub(super) fn put(&self, area: Box<Area>) {
        self.0.put(area);
    }
}

impl fmt::Debug for Workspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workspace").finish_non_exhaustive()
    }
}

#[cfg(target_has_atomic = "ptr")]
mod slots {
    use alloc::boxed::Box;
    use alloc::sync::Arc;
    use core::ptr::null_mut;
    use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
    use core::sync::atomic::{AtomicBool, AtomicPtr};

    use super::Area;
    use crate::tuning::WORKSPACE_USERS;

    #[derive(Clone, Default)]
    pub(super) struct Slots(Arc<Shared>);

    #[derive(Default)]
    struct Shared {
        /// Each is null, or owns a box.
        areas: [AtomicPtr<Area>; WORKSPACE_USERS],
        is_reserved: AtomicBool,
    }

    impl Shared {
        fn take(&self) -> Option<Box<Area>> {
            let mut areas = self.areas.iter().map(|slot| slot.swap(null_mut(), Acquire));
            // SAFETY: the pointer is from `Box::into_raw`, and the swap has made it ours alone.
            areas
                .find(|area| !area.is_null())
                .map(|area| unsafe { Box::from_raw(area) })
        }
    }

    impl Drop for Shared {
        fn drop(&mut self) {
            while self.take().is_some() {}
        }
    }

    impl Slots {
        pub(super) fn is_first_to_reserve(&self) -> bool {
            !self.0.is_reserved.swap(true, Relaxed)
        }

        pub(super) fn take(&self) -> Option<Box<Area>> {
            self.0.take()
        }

        /// Says whether there was room.
        pub(super) fn put(&self, area: Box<Area>) -> bool {
            let area = Box::into_raw(area);
            let fills = |slot: &AtomicPtr<Area>| {
                slot.compare_exchange(null_mut(), area, Release, Relaxed)
                    .is_ok()
            };
            let is_kept = self.0.areas.iter().any(fills);
            if !is_kept {
                // SAFETY: the pointer is from `Box::into_raw`, and no slot has taken it.
                drop(unsafe { Box::from_raw(area) });
            }
            is_kept
        }
    }
}

/// Without atomics nothing can be shared, so a workspace is always empty.
#[cfg(not(target_has_atomic = "ptr"))]
mod slots {
    use alloc::boxed::Box;

    use super::Area;

    #[derive(Clone, Default)]
    pub(super) struct Slots;

    impl Slots {
        pub(super) fn is_first_to_reserve(&self) -> bool {
            false
        }

        pub(super) fn take(&self) -> Option<Box<Area>> {
            None
        }

        pub(super) fn put(&self, _: Box<Area>) -> bool {
            false
        }
    }
}
