//! The choice of instruction set, made at run time.

use core::fmt;

use aligned_vec::{AVec, ConstAlign};

use crate::row_set::RowSet;
use crate::span::Tile;
use crate::step::{Limits, Step};
use crate::vector::{Factor, Isa, Vector};
use crate::{isa, kernel};

/// Multiplication tables, aligned so that none straddles a cache line.
pub(crate) type Tables = AVec<u8, ConstAlign<64>>;

/// An [`Isa`] with its types erased.
pub(crate) struct Engine {
    name: &'static str,
    is_available: fn() -> bool,
    pub(crate) limits: Limits,
    pub(crate) tables: fn(&[u8]) -> Tables,
    pub(crate) run: unsafe fn(&[Step], &[u8], &Tile<'_>, &mut RowSet),
    pub(crate) end_streams: unsafe fn(),
}

impl Engine {
    const fn of<I: Isa>() -> Self {
        Self {
            name: I::NAME,
            is_available: I::is_available,
            limits: kernel::limits::<I>(),
            tables: tables::<I>,
            run: kernel::run::<I>,
            end_streams: I::Vector::end_streams,
        }
    }
}

fn tables<I: Isa>(constants: &[u8]) -> Tables {
    let mut bytes = Tables::with_capacity(0, constants.len() * size_of::<kernel::Table<I>>());
    for &constant in constants {
        bytes.extend_from_slice(bytemuck::bytes_of(&I::Factor::table(constant)));
    }
    bytes
}

/// Slowest first.
static ENGINES: &[Engine] = &[
    Engine::of::<isa::scalar::Scalar>(),
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    Engine::of::<isa::x86::ssse3::Set>(),
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    Engine::of::<isa::x86::avx2::Set>(),
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    Engine::of::<isa::x86::avx512::Set>(),
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    Engine::of::<isa::x86::avx2_gfni::Set>(),
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    Engine::of::<isa::x86::avx512_gfni::Set>(),
    #[cfg(all(
        target_arch = "aarch64",
        target_feature = "neon",
        target_endian = "little"
    ))]
    Engine::of::<isa::neon::Neon>(),
];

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
        ENGINES
            .iter()
            .filter(|engine| (engine.is_available)())
            .map(Self)
    }

    /// The fastest backend that this CPU runs.
    pub fn best() -> Self {
        Self::available().next_back().unwrap_or(Self(&ENGINES[0]))
    }

    /// One of `scalar`, `ssse3`, `avx2`, `avx2-gfni`, `avx512`, `avx512-gfni` and `neon`.
    pub fn name(self) -> &'static str {
        self.0.name
    }

    pub(crate) fn engine(self) -> &'static Engine {
        self.0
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
