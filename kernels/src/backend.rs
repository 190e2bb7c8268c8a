//! The choice of instruction set, made at run time.

use core::fmt;

use crate::ir::Target;
use crate::isa;
use crate::isa::vector::Isa;
use crate::loops::{ChecksumLoops, Loops};

/// An [`Isa`] with its types erased.
struct Engine {
    name: &'static str,
    is_available: fn() -> bool,
    loops: Loops,
    /// The ways to take checksums that need more of the CPU, fastest first.
    checksums: &'static [ChecksumLoops],
}

/// The engine of an instruction set, and its ways to take checksums. Those that fold inside passes
/// may be given by their features and their register alone.
macro_rules! engine {
    ($isa:ty $(, $features:ty => $state:ty)*) => {
        engine!($isa; $(ChecksumLoops::fused::<$isa, $features, $state>()),*)
    };
    ($isa:ty; $($checksums:expr),*) => {
        Engine {
            name: <$isa>::NAME,
            is_available: <$isa as isa::vector::Features>::are_available,
            loops: Loops::of::<$isa>(),
            checksums: &[$($checksums),*],
        }
    };
}

static SCALAR: Engine = engine!(isa::scalar::Scalar);
static PORTABLE_CHECKSUMS: ChecksumLoops = ChecksumLoops::portable::<isa::scalar::Scalar>();

/// The engines with vectors, slowest first. Unit tests have models in their place.
static ENGINES: &[Engine] = 'target: {
    #[cfg(test)]
    {
        use isa::model::*;
        break 'target &[
            engine!(
                Avx512;
                ChecksumLoops::fused::<Avx512, Avx512, Register<16>>(),
                ChecksumLoops::fused_by_words::<Avx512, Avx512, Register<32>>()
            ),
            engine!(Avx2Gfni, Avx2Gfni => Register<32>),
            engine!(Avx512Gfni, Avx512Gfni => Register<64>),
        ];
    }
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2", not(test)))]
    {
        use isa::x86::*;
        break 'target &[
            engine!(ssse3::Set; ChecksumLoops::separate::<ssse3_pclmul::Set, __m128i>()),
            engine!(
                avx2::Set;
                ChecksumLoops::fused_by_words::<avx2::Set, avx2_vpclmul::Set, __m256i>(),
                ChecksumLoops::fused::<avx2::Set, avx2_pclmul::Set, __m128i>()
            ),
            engine!(avx512::Set, avx512_pclmul::Set => __m128i),
            engine!(avx2_gfni::Set, avx2_gfni_vpclmul::Set => __m256i),
            engine!(avx512_gfni::Set, avx512_gfni_vpclmul::Set => __m512i),
        ];
    }
    #[cfg(all(
        target_arch = "aarch64",
        target_feature = "neon",
        target_endian = "little"
    ))]
    {
        use isa::neon::*;
        break 'target &[engine!(Neon, pmull::Set => uint8x16_t)];
    }
    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
    {
        break 'target &[engine!(isa::wasm::Simd128)];
    }
    #[allow(unreachable_code, reason = "most targets have left by now")]
    {
        break 'target &[];
    }
};

/// An instruction set that this CPU runs. All backends give the same bytes.
///
/// A value exists only for instructions that the CPU has, so any backend is safe to use.
///
/// ```
/// # use maxrec_kernels::Backend;
/// let names: Vec<_> = Backend::available().map(Backend::name).collect();
/// assert_eq!(names.first(), Some(&"scalar"));
/// assert_eq!(names.last(), Some(&Backend::best().name()));
/// ```
#[derive(Clone, Copy)]
pub struct Backend(&'static Engine);

impl Backend {
    /// Every backend that this CPU runs, slowest first.
    pub fn available() -> impl DoubleEndedIterator<Item = Self> + Clone {
        // Miri can neither ask the CPU nor run all of its instructions.
        core::iter::once(&SCALAR)
            .chain(if cfg!(miri) { &[] } else { ENGINES })
            .filter(|engine| (engine.is_available)())
            .map(Self)
    }

    /// The fastest backend that this CPU runs.
    pub fn best() -> Self {
        Self::available().next_back().unwrap_or(Self(&SCALAR))
    }

    /// One of `scalar`, `ssse3`, `avx2`, `avx2-gfni`, `avx512`, `avx512-gfni`, `neon` and `simd128`.
    pub fn name(self) -> &'static str {
        self.0.name
    }

    /// Writes `factor` times `input` to `output` in GF(2^8), or `adds` it there.
    ///
    /// # Panics
    ///
    /// If the slices differ in length.
    #[doc(hidden)]
    #[inline]
    pub fn scale_slice(self, factor: u8, input: &[u8], output: &mut [u8], adds: bool) {
        assert_eq!(input.len(), output.len(), "the slices differ in length");
        // SAFETY: a backend exists only if the CPU has it, and the slices have one length.
        unsafe { self.loops().scale_slice[usize::from(adds)](factor, input, output) }
    }

    #[inline]
    pub(crate) fn loops(self) -> &'static Loops {
        &self.0.loops
    }

    #[inline]
    pub(crate) fn target(self) -> &'static Target {
        &self.0.loops.target
    }

    /// Every way to take checksums that this CPU has, fastest first.
    pub(crate) fn checksums(self) -> impl Iterator<Item = &'static ChecksumLoops> {
        let all = self.0.checksums.iter().chain([&PORTABLE_CHECKSUMS]);
        all.filter(|loops| (loops.are_available)())
    }

    pub(crate) fn best_checksums(self) -> &'static ChecksumLoops {
        self.checksums().next().unwrap_or(&PORTABLE_CHECKSUMS)
    }
}

impl PartialEq for Backend {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Backend {}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Backend").field(&self.name()).finish()
    }
}
