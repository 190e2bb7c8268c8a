//! Every loop of one instruction set, as function pointers.
//!
//! Each kind of step has one general loop, which takes any shape and any length. The unrolled loops
//! only speed up whole spans, and an instruction set has those that pay for their size:
//!
//! | unrolled loop | compiled for |
//! |---|---|
//! | a pass that only XORs, and butterflies | every instruction set |
//! | a pass that multiplies, and a multiply-add | all but the scalar one, whose speed is limited by table look-ups |
//! | a pass that reads one line at a time | AVX2 and AVX-512 |
//! | the same with Karatsuba's method | those two without GFNI; with it, memory is the limit |
//! | butterflies that do nothing but their layers | the same two |
//! | a pass that reads two lines at a time | AVX-512 with GFNI |

use alloc::vec::Vec;

use super::checksum::{self, ByWords, Checksums, Folding};
use super::group::Group;
use super::pass::{self, KARATSUBA, Kind, MULTIPLIED, WITH_XOR};
use super::span::{CACHED, ONE_LINE, TWO_LINES, Unrolled, Unrolling, vectors_beside};
use super::tile::Tile;
use super::{butterflies, dense, general_butterflies, general_pass, multiply_add, rowwise, slices};
use crate::byte_map::ByteMap;
use crate::ir::{Dense, Derivative, Direction, Join, MultiplyAdd, Pass, Slot, Target, Tier};
use crate::isa::vector::{Carryless, Factor, Features, Isa, Vector};
use crate::tuning::{MAX_LAYERS, MAX_SOURCES, MAX_STREAMS, MAX_SUMS};

/// Runs a step on a tile's whole spans, and returns where they end.
pub(super) type UnrolledLoop<S> = unsafe fn(&S, &Tile<'_>) -> usize;
/// Runs a step from an offset to the end of a tile.
type GeneralLoop<S> = unsafe fn(&S, &Tile<'_>, usize);

type SliceLoop = unsafe fn(u8, &[u8], &mut [u8]);

/// Runs a group on its whole spans, and returns where they end.
type ButterflyLoop = unsafe fn(&Group) -> usize;

/// One entry for each kind of pass, and each number of multiplied sums.
pub(super) type ByShape<T> = [[T; MAX_SUMS + 1]; 3];

/// The unrolled loops for one shape of pass.
#[derive(Clone, Copy)]
pub(super) struct PassLoops {
    pub(super) cached: UnrolledLoop<Pass>,
    /// The span of `cached`.
    pub(super) cached_span: usize,
    pub(super) last_level: UnrolledLoop<Pass>,
    /// This has the shortest span.
    pub(super) memory: UnrolledLoop<Pass>,
}

pub(crate) struct Loops {
    pub(crate) target: Target,
    /// Appends the table of a map.
    pub(crate) push_table: fn(ByteMap, &mut Vec<u8>),
    pub(crate) end_streams: unsafe fn(),
    pub(super) passes: ByShape<PassLoops>,
    pub(super) general_pass: GeneralLoop<Pass>,
    /// By the number of rows.
    pub(super) multiply_adds: [UnrolledLoop<MultiplyAdd>; MAX_SUMS + 1],
    pub(super) general_multiply_add: GeneralLoop<MultiplyAdd>,
    butterflies: [[[ButterflyLoop; 2]; 2]; MAX_LAYERS + 1],
    pub(super) general_butterflies: unsafe fn(&Group, usize),
    pub(crate) dense: unsafe fn(&Dense, &Tile<'_>),
    /// The one that overwrites, and the one that adds.
    pub(crate) scale_slice: [SliceLoop; 2],
    pub(super) join: unsafe fn(&Join, &Tile<'_>),
    pub(super) derivative: unsafe fn(&Derivative, &Tile<'_>),
    pub(super) is_zero: unsafe fn(Slot, &Tile<'_>) -> bool,
}

/// One way to take checksums, for the scripts of one instruction set.
pub(crate) struct ChecksumLoops {
    pub(crate) are_available: fn() -> bool,
    /// Turns each residue into its CRC, with neither end inverted.
    pub(crate) reduce: unsafe fn(&mut [u64]),
    /// The passes that take checksums as they go, if the CPU can.
    pub(super) passes: Option<ByShape<UnrolledLoop<Pass>>>,
    pub(super) append: unsafe fn(&mut dyn Iterator<Item = Slot>, &Tile<'_>),
}

/// Stands in for an unrolled loop that was not compiled, and leaves all to the general one.
fn no_spans<S>(_: &S, tile: &Tile<'_>) -> usize {
    tile.start
}

const fn unrolls_products<I: Isa>() -> bool {
    I::Vector::BYTES > size_of::<u64>()
}

const fn target<I: Isa>() -> Target {
    let mut narrow_layers = if unrolls_products::<I>() {
        MAX_LAYERS
    } else {
        2
    };
    while vectors_beside::<I>(1 << narrow_layers) < 1 {
        narrow_layers -= 1;
    }
    Target {
        vector_bytes: I::Vector::BYTES,
        sources: if I::Vector::IS_LINE {
            MAX_SOURCES
        } else {
            MAX_STREAMS
        },
        narrow_layers,
        // A row of planes takes two registers.
        wide_layers: narrow_layers - 1,
        operand_cost: I::Factor::OPERAND_COST,
        product_cost: I::Factor::PRODUCT_COST,
        field_tables: bytemuck::must_cast_slice(I::Factor::FIELD_TABLES),
        unrolls_products: unrolls_products::<I>(),
    }
}

const fn pass_loops<I: Isa, const ROWS: usize, const KIND: Kind>() -> PassLoops {
    type Unchecked<I> = Folding<I, u64, false>;
    let cached = pass::run::<I, Unchecked<I>, ROWS, KIND, CACHED>;
    let mut loops = PassLoops {
        cached,
        cached_span: Unrolled::<I, ROWS, CACHED>::BYTES,
        last_level: cached,
        memory: cached,
    };
    let has_gfni = target::<I>().has_gfni();
    if KIND == KARATSUBA && has_gfni {
        let ordinary = pass_loops::<I, ROWS, MULTIPLIED>();
        (loops.last_level, loops.memory) = (ordinary.last_level, ordinary.memory);
    } else if I::Vector::PREFETCHES {
        loops.memory = pass::run::<I, Unchecked<I>, ROWS, KIND, ONE_LINE>;
        loops.last_level = match has_gfni && I::Vector::IS_LINE {
            true => pass::run::<I, Unchecked<I>, ROWS, KIND, TWO_LINES>,
            false => loops.memory,
        };
    }
    loops
}

/// The loops for `ROWS` rows, by direction and by width. A narrow one takes two vectors if they fit.
const fn butterfly_loops<I: Isa, const ROWS: usize>() -> [[ButterflyLoop; 2]; 2] {
    if ROWS > 1 << target::<I>().wide_layers {
        let (forward, inverse) = (
            butterflies::run::<I, ROWS, 1, true, false>,
            butterflies::run::<I, ROWS, 1, false, false>,
        );
        return [
            [forward, |group| group.start],
            [inverse, |group| group.start],
        ];
    }
    [
        [
            butterflies::run::<I, ROWS, 2, true, false>,
            butterflies::run::<I, ROWS, 2, true, true>,
        ],
        [
            butterflies::run::<I, ROWS, 2, false, false>,
            butterflies::run::<I, ROWS, 2, false, true>,
        ],
    ]
}

impl Loops {
    pub(crate) const fn of<I: Isa>() -> Self {
        let none = PassLoops {
            cached: no_spans,
            cached_span: 0,
            last_level: no_spans,
            memory: no_spans,
        };
        let mut loops = Self {
            target: target::<I>(),
            push_table: |map, tables| tables.extend(bytemuck::bytes_of(&I::Factor::table(map))),
            end_streams: I::Vector::end_streams,
            passes: [[none; _]; _],
            general_pass: general_pass::run::<I>,
            multiply_adds: [no_spans; _],
            general_multiply_add: multiply_add::run_general::<I>,
            butterflies: [[[|group| group.start; 2]; 2]; _],
            general_butterflies: general_butterflies::run::<I>,
            dense: dense::run::<I>,
            scale_slice: [slices::scale::<I, false>, slices::scale::<I, true>],
            join: rowwise::join::<I>,
            derivative: rowwise::derivative::<I>,
            is_zero: rowwise::is_zero::<I>,
        };
        loops.passes[WITH_XOR][0] = pass_loops::<I, 1, WITH_XOR>();
        unrolled!(sums below MAX_SUMS, |INDEX| if unrolls_products::<I>() {
            const ROWS: usize = INDEX + 1;
            loops.passes[MULTIPLIED][ROWS] = pass_loops::<I, ROWS, MULTIPLIED>();
            loops.passes[WITH_XOR][ROWS - 1] = pass_loops::<I, ROWS, WITH_XOR>();
            if ROWS > 1 {
                loops.passes[KARATSUBA][ROWS] = pass_loops::<I, ROWS, KARATSUBA>();
            }
            loops.multiply_adds[ROWS] = multiply_add::run::<I, ROWS>;
        });
        loops.butterflies[0] = butterfly_loops::<I, 1>();
        unrolled!([0 1 2 3] target::<I>().narrow_layers, |INDEX| {
            loops.butterflies[INDEX + 1] = butterfly_loops::<I, { 2 << INDEX }>();
        });
        loops
    }

    #[inline(always)]
    pub(super) fn butterflies(&self, tier: Tier) -> ButterflyLoop {
        let direction = usize::from(tier.direction == Direction::Inverse);
        self.butterflies[usize::from(tier.layers)][direction][usize::from(tier.is_wide)]
    }
}

impl ChecksumLoops {
    /// By tables, after each tile. This serves every instruction set.
    pub(crate) const fn portable<F: Features>() -> Self {
        Self::after_each_tile::<Folding<F, u64, true>>()
    }

    /// By folding in registers `S`, after each tile. `F` has the features of `S`.
    #[allow(dead_code, reason = "unused without carry-less multiplication")]
    pub(crate) const fn separate<F: Features, S: Carryless>() -> Self {
        Self::after_each_tile::<Folding<F, S, true>>()
    }

    /// By folding in registers `S` inside the passes of `I`. `F` has the features of both.
    #[allow(dead_code, reason = "unused without carry-less multiplication")]
    pub(crate) const fn fused<I: Isa, F: Features, S: Carryless>() -> Self {
        Self::separate::<F, S>().with_passes::<I, Folding<F, S, true>>()
    }

    /// The same, but sources go through the CRC instruction. Results are still folded.
    #[allow(dead_code, reason = "only x86-64 uses it")]
    pub(crate) const fn fused_by_words<I: Isa, F: Features, S: Carryless>() -> Self {
        Self::separate::<F, S>().with_passes::<I, ByWords<F, S>>()
    }

    /// Checksums are for stripes on their way through memory, so one prefetch policy serves.
    const fn with_passes<I: Isa, C: Checksums>(self) -> Self {
        let mut passes: ByShape<UnrolledLoop<Pass>> = [[no_spans; _]; _];
        unrolled!(sums below MAX_SUMS, |INDEX| {
            const ROWS: usize = INDEX + 1;
            passes[MULTIPLIED][ROWS] = pass::run::<I, C, ROWS, MULTIPLIED, ONE_LINE>;
            passes[WITH_XOR][ROWS - 1] = pass::run::<I, C, ROWS, WITH_XOR, ONE_LINE>;
            // The checksums are the limit, so Karatsuba's method would gain nothing.
            passes[KARATSUBA][ROWS] = passes[MULTIPLIED][ROWS];
        });
        Self {
            passes: Some(passes),
            ..self
        }
    }

    const fn after_each_tile<C: Checksums>() -> Self {
        Self {
            are_available: C::Features::are_available,
            reduce: checksum::reduce::<C>,
            passes: None,
            append: checksum::append::<C>,
        }
    }

    /// Whether passes take checksums as they go.
    pub(crate) fn are_fused(&self) -> bool {
        self.passes.is_some()
    }
}
