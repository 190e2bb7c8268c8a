//! Where buffers of a given size are likely to be, going by the CPU's last-level cache.

use core::sync::atomic::{AtomicUsize, Ordering};

/// Bytes in a cache line.
pub(crate) const LINE: usize = 64;

/// How far from the core a call's bytes are expected to be.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Distance {
    /// In the core's own caches, or in its share of the last level.
    Near,
    /// In the last level if the other cores leave room, and else in memory.
    Shared,
    Memory,
}

impl Distance {
    /// Other cores use the last-level cache too, so a call can count on about one part in this many.
    const SHARERS: usize = 4;

    #[inline]
    pub(crate) fn of(bytes: usize) -> Self {
        match last_level_bytes() {
            cache if bytes <= cache / Self::SHARERS => Self::Near,
            cache if bytes <= cache => Self::Shared,
            _ => Self::Memory,
        }
    }
}

/// Bytes in the largest cache, or `usize::MAX` where the CPU does not say.
#[inline]
fn last_level_bytes() -> usize {
    // Asking the CPU takes microseconds in a virtual machine.
    static BYTES: AtomicUsize = AtomicUsize::new(0);
    let mut bytes = BYTES.load(Ordering::Relaxed);
    if bytes == 0 {
        bytes = largest_cache().unwrap_or(usize::MAX);
        BYTES.store(bytes, Ordering::Relaxed);
    }
    bytes
}

#[cfg(all(target_arch = "x86_64", not(target_env = "sgx")))]
#[cold]
fn largest_cache() -> Option<usize> {
    #[allow(unused_unsafe, reason = "newer compilers count CPUID as safe")]
    // SAFETY: every x86-64 CPU has CPUID.
    let cpuid = |leaf, index| unsafe { core::arch::x86_64::__cpuid_count(leaf, index) };
    // Intel and AMD list their caches in the same form, under different leaves.
    // Loops, since an optimised `flat_map` branches on unset bytes, which valgrind reports.
    let mut largest = None;
    for leaf in [4, 0x8000_001D] {
        if cpuid(leaf & 0x8000_0000, 0).eax < leaf {
            continue;
        }
        let caches = (0..8).map(|index| cpuid(leaf, index));
        for cache in caches.take_while(|cache| cache.eax & 0x1F != 0) {
            let (ways, partitions, line) =
                (cache.ebx >> 22, cache.ebx >> 12 & 0x3FF, cache.ebx & 0xFFF);
            let bytes = [ways, partitions, line, cache.ecx]
                .into_iter()
                .fold(1, |bytes: usize, field| {
                    bytes.saturating_mul(field as usize + 1)
                });
            largest = largest.max(Some(bytes));
        }
    }
    largest
}

#[cfg(not(all(target_arch = "x86_64", not(target_env = "sgx"))))]
fn largest_cache() -> Option<usize> {
    None
}
