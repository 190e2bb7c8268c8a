//! The instruction sets. Each knows its registers, and nothing of matrices.

/// Defines an [`Isa`](crate::vector::Isa) that needs the listed CPU features.
///
/// One list both detects the features and enables them, so the two cannot drift apart. Each set
/// has a module of its own, which lets the compiler work on several at once.
#[allow(unused_macros, reason = "unused where no backend needs detecting")]
macro_rules! isa {
    (mod $module:ident needs $($feature:tt),+ { $($item:item)* }) => {
        pub(crate) mod $module {
            use super::*;

            pub(crate) struct Set;

            impl $crate::vector::Isa for Set {
                $($item)*

                fn is_available() -> bool {
                    cpufeatures::new!(features, $($feature),+);
                    features::get()
                }

                #[inline(never)]
                $(#[target_feature(enable = $feature)])+
                unsafe fn enter(work: impl FnOnce()) {
                    work();
                }
            }
        }
    };
}

/// Implements trait methods as single expressions of intrinsics.
#[allow(unused_macros, reason = "unused where scalar is the only backend")]
macro_rules! intrinsics {
    ($(fn $name:ident($($arguments:tt)*) $(-> $output:ty)? $body:block)*) => {$(
        #[inline(always)]
        unsafe fn $name($($arguments)*) $(-> $output)? {
            // SAFETY: the caller vouches for the CPU and for any pointer.
            unsafe { $body }
        }
    )*};
}

#[cfg(all(
    target_arch = "aarch64",
    target_feature = "neon",
    target_endian = "little"
))]
pub(crate) mod neon;
pub(crate) mod scalar;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
pub(crate) mod x86;
