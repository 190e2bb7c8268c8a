//! Where buffers of a given size are likely to be, going by the CPU's caches.

use core::sync::atomic::{AtomicUsize, Ordering};

use crate::loops::Residence;
use crate::tuning::{L3_SHARERS, SLOW_L3_RATIO};

/// The bytes that a call can expect to find in the second-level cache, and in the last.
#[derive(Clone, Copy)]
pub(crate) struct Caches {
    second: usize,
    last: usize,
}

impl Caches {
    /// This CPU's. The answer is kept, since asking takes microseconds in a virtual machine.
    #[inline]
    pub(crate) fn detect() -> Self {
        if cfg!(fuzzing) {
            // So that cases of a few kilobytes meet every prefetch policy.
            return Self::new(Some(1 << 10), Some(6 << 10));
        }
        static SECOND: AtomicUsize = AtomicUsize::new(0);
        static LAST: AtomicUsize = AtomicUsize::new(0);
        let [second, last] = [&SECOND, &LAST].map(|known| known.load(Ordering::Relaxed));
        if second != 0 && last != 0 {
            return Self { second, last };
        }
        let caches = Self::new(largest_cache(2), largest_cache(u32::MAX));
        SECOND.store(caches.second, Ordering::Relaxed);
        LAST.store(caches.last, Ordering::Relaxed);
        caches
    }

    /// Where the CPU does not say, every call counts as cached.
    fn new(second: Option<usize>, last: Option<usize>) -> Self {
        let [second, mut last] = [second, last].map(|bytes| bytes.unwrap_or(usize::MAX));
        if last / SLOW_L3_RATIO >= second {
            // Up to here, the outputs of a usual code still fit the second level for their reader.
            last = L3_SHARERS * second;
        }
        Self { second, last }
    }

    /// Where a call of this many bytes is likely to find them.
    ///
    /// Prefetching costs most programs little if the bytes are cached after all, and gains much if
    /// they are not. A program with many streams prefetches anyway, and would need more passes to
    /// read from memory, so it counts its share of the last level as the core's own.
    #[inline]
    pub(crate) fn residence(self, bytes: usize, has_many_streams: bool) -> Residence {
        if bytes <= self.second || (has_many_streams && bytes <= self.last / L3_SHARERS) {
            Residence::Core
        } else if bytes <= self.last {
            Residence::LastLevel
        } else {
            Residence::Memory
        }
    }
}

/// Bytes in the largest cache of at most this level, if the CPU says.
#[cfg(all(target_arch = "x86_64", not(any(target_env = "sgx", miri))))]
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

#[cfg(not(all(target_arch = "x86_64", not(any(target_env = "sgx", miri)))))]
fn largest_cache(_level: u32) -> Option<usize> {
    None
}

#[cfg(test)]
mod tests {
    use super::Caches;
    use super::Residence::{Core, LastLevel, Memory};

    const MIB: usize = 1 << 20;

    #[test]
    fn only_a_very_large_last_level_is_bypassed_early() {
        let residences = |second, last, has_many_streams| {
            let caches = Caches::new(second, last);
            [1, 8, 16, 64].map(|mib| caches.residence(mib * MIB, has_many_streams))
        };
        let (zen_4, emerald_rapids) = ((MIB, 32 * MIB), (2 * MIB, 300 * MIB));
        for ((second, last), has_many_streams, expected) in [
            (zen_4, false, [Core, LastLevel, LastLevel, Memory]),
            (zen_4, true, [Core, Core, LastLevel, Memory]),
            (emerald_rapids, false, [Core, LastLevel, Memory, Memory]),
            (emerald_rapids, true, [Core, LastLevel, Memory, Memory]),
        ] {
            assert_eq!(
                residences(Some(second), Some(last), has_many_streams),
                expected
            );
        }
        assert_eq!(residences(None, None, false), [Core; 4]);
    }
}
