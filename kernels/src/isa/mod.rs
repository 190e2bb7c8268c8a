//! The instruction sets. Each knows its registers, and nothing of matrices.

/// Defines a module whose `Set` is the listed [`Features`](vector::Features).
///
/// One list both detects the features and enables them, so the two cannot drift apart. Each set
/// has a module of its own, which lets the compiler work on several at once.
#[allow(unused_macros, reason = "unused where no backend needs detecting")]
macro_rules! features {
    ($module:ident: $($feature:tt),+) => {
        pub(crate) mod $module {
            pub(crate) struct Set;

            impl $crate::isa::vector::Features for Set {
                fn are_available() -> bool {
                    cpufeatures::new!(features, $($feature),+);
                    features::get()
                }

                #[inline(never)]
                $(#[target_feature(enable = $feature)])+
                unsafe fn enter<T>(work: impl FnOnce() -> T) -> T {
                    $crate::isa::align_frame();
                    work()
                }
            }
        }
    };
}

/// Aligns the stack frame of its caller to a cache line. The compiler would otherwise spill wide
/// registers wherever they fall, and a spill that straddles two pages halves a loop's speed.
#[allow(dead_code, reason = "unused where no backend needs detecting")]
#[inline(always)]
fn align_frame() {
    #[repr(align(64))]
    struct Line(u8);
    let line = core::mem::MaybeUninit::<Line>::uninit();
    core::hint::black_box(&line);
}

/// Implements trait methods as single expressions of intrinsics.
macro_rules! intrinsics {
    ($(fn $name:ident($($arguments:tt)*) $(-> $output:ty)? $body:block)*) => {$(
        #[inline(always)]
        unsafe fn $name($($arguments)*) $(-> $output)? {
            // SAFETY: the caller vouches for the CPU and for any pointer.
            unsafe { $body }
        }
    )*};
}

mod affine;
#[cfg(test)]
pub(crate) mod model;
#[cfg(all(
    target_arch = "aarch64",
    target_feature = "neon",
    target_endian = "little"
))]
pub(crate) mod neon;
mod nibbles;
pub(crate) mod scalar;
pub(crate) mod vector;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
pub(crate) mod wasm;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2", not(test)))]
pub(crate) mod x86;
