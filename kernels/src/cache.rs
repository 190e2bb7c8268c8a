//! The size of the CPU's last-level cache.

use core::sync::atomic::{AtomicUsize, Ordering};

/// Bytes in the largest cache, or `usize::MAX` where the CPU does not say.
pub(crate) fn last_level_bytes() -> usize {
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
fn largest_cache() -> Option<usize> {
    #[allow(unused_unsafe, reason = "newer compilers count CPUID as safe")]
    // SAFETY: every x86-64 CPU has CPUID.
    let cpuid = |leaf, index| unsafe { core::arch::x86_64::__cpuid_count(leaf, index) };
    // Intel and AMD list their caches in the same form, under different leaves.
    [4, 0x8000_001D]
        .into_iter()
        .filter(|&leaf| cpuid(leaf & 0x8000_0000, 0).eax >= leaf)
        .flat_map(|leaf| {
            (0..8)
                .map(move |index| cpuid(leaf, index))
                .take_while(|cache| cache.eax & 0x1F != 0)
        })
        .map(|cache| {
            let (ways, partitions, line) =
                (cache.ebx >> 22, cache.ebx >> 12 & 0x3FF, cache.ebx & 0xFFF);
            [ways, partitions, line, cache.ecx]
                .into_iter()
                .fold(1, |bytes: usize, field| {
                    bytes.saturating_mul(field as usize + 1)
                })
        })
        .max()
}

#[cfg(not(all(target_arch = "x86_64", not(target_env = "sgx"))))]
fn largest_cache() -> Option<usize> {
    None
}
