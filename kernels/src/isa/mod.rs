//! The instruction sets. Each knows its registers, and nothing of matrices.
//!
//! | file | job |
//! |---|---|
//! | `vector` | The traits that the loops are written against. |
//! | `nibbles`, `affine` | The two ways to multiply a vector: table look-ups, and GFNI. |
//! | `x86`, `neon`, `wasm`, `scalar` | One implementation of the traits each. |
//! | `model` | GFNI and AVX-512 in plain Rust, for tests on any machine. |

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
    let line = core::mem::MaybeUninit::<LineAligned<u8>>::uninit();
    core::hint::black_box(&line);
}

/// Implements trait methods as single expressions of intrinsics.
macro_rules! intrinsics {
    ($(fn $name:ident($($arguments:tt)*) $(-> $output:ty)? $body:block)*) => {$(
        #[inline(always)]
        unsafe fn $name($($arguments)*) $(-> $output)? {
            // SAFETY: an intrinsic needs its CPU feature, and a valid pointer if it takes one. The
            // traits require both of their callers.
            unsafe { $body }
        }
    )*};
}

/// The tables of all 256 constants of our GF(2^8), from a `const fn` that makes one from a map.
macro_rules! field_tables {
    ($table:path) => {{
        let mut tables = [$table($crate::byte_map::ByteMap::times(0)); 256];
        let mut constant = 0;
        while constant < 256 {
            tables[constant] = $table($crate::byte_map::ByteMap::times(constant));
            constant += 1;
        }
        $crate::isa::LineAligned(tables)
    }};
}

/// Keeps tables from straddling cache lines.
#[repr(align(64))]
struct LineAligned<T>(T);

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
