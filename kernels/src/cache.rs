//! Where buffers of a given size are likely to be, going by the CPU's caches.

use core::sync::atomic::{AtomicUsize, Ordering};

/// Bytes in a cache line.
pub(crate) const LINE: usize = 64;

/// How far from the core a call's bytes are expected to be.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Distance {
    /// In the core's own caches.
    Near,
    /// In the last level if they were used lately, and else in memory.
    Shared,
    Memory,
}

impl Distance {
    /// Other cores use the last-level cache too, so a call can count on about one part in this many.
    const SHARERS: usize = 4;

    /// Reading as if from afar costs most programs little when the bytes are cached after all, and
    /// gains much when they are not. A crowded one prefetches anyway and would need more passes,
    /// so it counts its share of the last level as near.
    #[inline]
    pub(crate) fn of(bytes: usize, is_crowded: bool) -> Self {
        static SECOND: AtomicUsize = AtomicUsize::new(0);
        static LAST: AtomicUsize = AtomicUsize::new(0);
        if bytes <= cache_bytes(&SECOND, 2) {
            return Self::Near;
        }
        match cache_bytes(&LAST, u32::MAX) {
            last if is_crowded && bytes <= last / Self::SHARERS => Self::Near,
            last if bytes <= last => Self::Shared,
            _ => Self::Memory,
        }
    }
}

/// As [`largest_cache`], or `usize::MAX` where the CPU does not say. The answer is kept in `known`,
/// since asking takes microseconds in a virtual machine.
#[inline]
fn cache_bytes(known: &AtomicUsize, level: u32) -> usize {
    let mut bytes = known.load(Ordering::Relaxed);
    if bytes == 0 {
        bytes = largest_cache(level).unwrap_or(usize::MAX);
        known.store(bytes, Ordering::Relaxed);
    }
    bytes
}

/// Bytes in the largest cache of at most this level, if the CPU says.
#[cfg(all(target_arch = "x86_64", not(target_env = "sgx")))]
#[cold]
fn largest_cache(level: u32) -> Option<usize> {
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
            if cache.eax >> 5 & 7 <= level {
                largest = largest.max(Some(bytes));
            }
        }
    }
    largest
}

#[cfg(not(all(target_arch = "x86_64", not(target_env = "sgx"))))]
fn largest_cache(_level: u32) -> Option<usize> {
    None
}
