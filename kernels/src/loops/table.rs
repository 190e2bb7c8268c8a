//! Every loop of one instruction set, with its types erased, and the choice among them.

use super::checksum::{self, Checksums, Folding};
use super::pass::{Kind, PLAIN, TWINS, WEIGHTED};
use super::span::{CROWDED, FAR, Holding, NEAR, Pace, SHARED, TAIL, unroll};
use super::step::{
    Butterflies, Direction, Join, Limits, MAX_LAYERS, MAX_SOURCES, MAX_STREAMS, MAX_SUMS, Pass,
    Scale, Script, Slot, Step, Tables,
};
use super::tile::{Reach, Tile};
use super::{butterflies, fan, pass, rowwise};
use crate::isa::vector::{Carryless, Factor, Features, Isa, LINE, Vector};
use crate::row_set::RowSet;

type PassLoop = unsafe fn(&Pass, &Tile<'_>, usize) -> usize;

/// The loops for one shape of pass.
#[derive(Clone, Copy)]
struct PassLoops {
    /// One for each way of reading.
    ways: [PassLoop; TAIL + 1],
    /// Below this many bytes, the near way would do nothing.
    near_bytes: usize,
    /// For a pass that is a fan, in place of all the ways but the tail.
    fan: PassLoop,
}

pub(crate) struct Loops {
    pub(crate) limits: Limits,
    pub(crate) tables: fn(&[u8]) -> Tables,
    pub(crate) end_streams: unsafe fn(),
    /// By shape. Those that cannot be hold a stand-in, which no script names.
    passes: [PassLoops; Pass::SHAPES],
    /// For passes of twins, by their sums, from two on.
    twins: [PassLoops; MAX_SUMS - 1],
    butterflies: [unsafe fn(&Butterflies, &Tile<'_>); Butterflies::SHAPES],
    scales: unsafe fn(&[Scale], &Tile<'_>),
    join: unsafe fn(&Join, &Tile<'_>),
    is_zero: unsafe fn(Slot, &Tile<'_>) -> bool,
}

/// One way to take checksums, for the scripts of one instruction set.
pub(crate) struct ChecksumLoops {
    pub(crate) are_available: fn() -> bool,
    /// Turns each residue into its CRC, with neither end inverted.
    pub(crate) reduce: unsafe fn(&mut [u64]),
    /// By shape, if the passes fold.
    passes: Option<[PassLoop; Pass::SHAPES]>,
    append: unsafe fn(&mut dyn Iterator<Item = Slot>, &Tile<'_>),
}

/// Sets `table[shape]` to `entry::<I, C, ROWS, KIND>()` for every shape of pass.
macro_rules! for_each_pass_shape {
    ($table:ident, $entry:ident::<$isa:ty, $checksums:ty>) => {
        unrolled!(sums below MAX_SUMS, |SUMS| {
            $table[Pass::shape_of(SUMS + 1, false)] = $entry::<$isa, $checksums, { SUMS + 1 }, WEIGHTED>();
            $table[Pass::shape_of(SUMS, true)] = $entry::<$isa, $checksums, { SUMS + 1 }, PLAIN>();
        })
    };
}

const fn limits<I: Isa>() -> Limits {
    let mut layers = MAX_LAYERS;
    while unroll::<I>(1 << layers) < 1 {
        layers -= 1;
    }
    let [operand_cost, product_cost] = I::Factor::COSTS;
    Limits {
        sources: if I::Vector::IS_LINE {
            MAX_SOURCES
        } else {
            MAX_STREAMS
        },
        layers,
        vector_bytes: I::Vector::BYTES,
        operand_cost,
        product_cost,
    }
}

const fn plain_loops<I: Isa, C: Checksums, const ROWS: usize, const KIND: Kind>() -> PassLoops {
    let mut ways: [PassLoop; _] = [pass::run::<I, C, ROWS, KIND, NEAR>; TAIL + 1];
    if I::Vector::PREFETCHES {
        ways[FAR] = pass::run::<I, C, ROWS, KIND, FAR>;
        ways[SHARED] = ways[FAR];
    }
    if I::Vector::IS_LINE {
        ways[CROWDED] = pass::run::<I, C, ROWS, KIND, CROWDED>;
        ways[SHARED] = pass::run::<I, C, ROWS, KIND, SHARED>;
    }
    ways[TAIL] = match KIND {
        PLAIN => pass::run::<I, C, ROWS, PLAIN, TAIL>,
        _ => pass::run::<I, C, ROWS, WEIGHTED, TAIL>,
    };
    PassLoops {
        ways,
        near_bytes: Holding::<I, ROWS, NEAR>::BYTES,
        fan: fan::run::<I, ROWS>,
    }
}

/// Checksums are for stripes on their way through memory, so one way of reading serves.
const fn folding_loop<I: Isa, C: Checksums, const ROWS: usize, const KIND: Kind>() -> PassLoop {
    pass::run::<I, C, ROWS, KIND, FAR>
}

fn tables<I: Isa>(constants: &[u8]) -> Tables {
    let tables = I::Factor::TABLES;
    let mut bytes = Tables::with_capacity(0, constants.len() * size_of_val(&tables[0]));
    for &constant in constants {
        bytes.extend_from_slice(bytemuck::bytes_of(&tables[usize::from(constant)]));
    }
    bytes
}

impl Loops {
    pub(crate) const fn of<I: Isa>() -> Self {
        type Unchecked<I> = Folding<I, u64, false>;
        let mut passes = [plain_loops::<I, Unchecked<I>, 1, WEIGHTED>(); _];
        for_each_pass_shape!(passes, plain_loops::<I, Unchecked<I>>);
        let mut table: [unsafe fn(&Butterflies, &Tile<'_>); _] =
            [butterflies::run::<I, 2, true, false>; _];
        unrolled!([0 1 2 3] limits::<I>().layers, |LAYER| {
            const ROWS: usize = 2 << LAYER;
            table[Butterflies::shape_of(LAYER + 1, Direction::Forward, false)] = butterflies::run::<I, ROWS, true, false>;
            table[Butterflies::shape_of(LAYER + 1, Direction::Forward, true)] = butterflies::run::<I, ROWS, true, true>;
            table[Butterflies::shape_of(LAYER + 1, Direction::Inverse, false)] = butterflies::run::<I, ROWS, false, false>;
            table[Butterflies::shape_of(LAYER + 1, Direction::Inverse, true)] = butterflies::run::<I, ROWS, false, true>;
        });
        Self {
            limits: limits::<I>(),
            tables: tables::<I>,
            end_streams: I::Vector::end_streams,
            passes,
            twins: [
                plain_loops::<I, Unchecked<I>, 2, TWINS>(),
                plain_loops::<I, Unchecked<I>, 3, TWINS>(),
                plain_loops::<I, Unchecked<I>, 4, TWINS>(),
                plain_loops::<I, Unchecked<I>, 5, TWINS>(),
                plain_loops::<I, Unchecked<I>, 6, TWINS>(),
            ],
            butterflies: table,
            scales: rowwise::scales::<I>,
            join: rowwise::join::<I>,
            is_zero: rowwise::is_zero::<I>,
        }
    }

    /// Runs the tile's script, and adds the rows that fail a test to `failed`. With `checksums`, it
    /// also brings the tile's residues up to its end.
    ///
    /// # Safety
    ///
    /// The CPU has these loops' features, and the script was prepared for them. Each slot that it
    /// names is valid for the tile's bytes, which are whole symbols, and nothing else uses those
    /// that it writes. If the tile streams any slot, `end_streams` comes before those bytes are
    /// next used. With `checksums`, they belong to the same instruction set, there is a residue for
    /// each buffer, and outputs are streamed only if [`ChecksumLoops::fold_all_from`] the first.
    pub(crate) unsafe fn run(
        &self,
        tile: &Tile<'_>,
        checksums: Option<&ChecksumLoops>,
        failed: &mut RowSet,
    ) {
        // SAFETY: the requirements are this function's own. Folding covers whole lines.
        unsafe {
            let Some(checksums) = checksums else {
                return self.run_steps(tile, None, failed);
            };
            let mut rest = *tile;
            if let Some(folding) = &checksums.passes {
                rest.start = tile.end - (tile.end - tile.start) % LINE;
                let lines = Tile {
                    end: rest.start,
                    ..*tile
                };
                if lines.start < lines.end {
                    self.run_steps(&lines, Some(folding), failed);
                    (checksums.append)(&mut tile.script.unfolded.iter().copied(), &lines);
                }
            }
            if rest.start < rest.end {
                rest.streamed_slots = 0;
                self.run_steps(&rest, None, failed);
                (checksums.append)(&mut (0..tile.buffers.len() as Slot), &rest);
            }
        }
    }

    #[inline(always)]
    unsafe fn run_steps(
        &self,
        tile: &Tile<'_>,
        folding: Option<&[PassLoop; Pass::SHAPES]>,
        failed: &mut RowSet,
    ) {
        for step in &tile.script.steps {
            // SAFETY: the requirements are this function's own.
            unsafe {
                match (step, folding) {
                    (Step::Pass(pass), Some(folding)) if pass.folds => {
                        folding[pass.shape](pass, tile, tile.start);
                    }
                    (Step::Pass(pass), _) => self.run_pass(pass, tile),
                    (Step::Butterflies(step), _) => {
                        let shape =
                            Butterflies::shape_of(step.layers.into(), step.direction, step.is_wide);
                        self.butterflies[shape](step, tile);
                    }
                    (Step::Scales(range), _) => {
                        let range = range.start as usize..range.end as usize;
                        (self.scales)(&tile.script.scales[range], tile);
                    }
                    (Step::Join(step), _) => (self.join)(step, tile),
                    (&Step::Test { slot, row }, _) => {
                        if !(self.is_zero)(slot, tile) {
                            failed.insert(row.into());
                        }
                    }
                }
            }
        }
    }

    /// Runs one pass of the tile's script, with the requirements of [`Self::run`].
    #[inline(always)]
    pub(crate) unsafe fn run_pass(&self, pass: &Pass, tile: &Tile<'_>) {
        let way = match tile.reach {
            _ if pass.reads_scratch => NEAR,
            Reach::Near if pass.is_crowded => CROWDED,
            Reach::Near => NEAR,
            Reach::Shared => SHARED,
            Reach::Memory => FAR,
        };
        let loops = match pass.first_twin_table {
            Some(_) => &self.twins[pass.weighted_sums() - 2],
            None => &self.passes[pass.shape],
        };
        let mut start = tile.start;
        // SAFETY: the requirements are this function's own.
        unsafe {
            if pass.is_fan {
                start = (loops.fan)(pass, tile, start);
            } else if way != NEAR || tile.end - start >= loops.near_bytes {
                start = loops.ways[way](pass, tile, start);
            }
            if start < tile.end {
                loops.ways[TAIL](pass, tile, start);
            }
        }
    }
}

impl ChecksumLoops {
    /// By tables, after each tile. This serves every instruction set.
    pub(crate) const fn portable<F: Features>() -> Self {
        Self::apart::<Folding<F, u64, true>>()
    }

    /// Folding in registers `S` inside the passes of `I`. `F` has the features of both.
    #[allow(dead_code, reason = "unused without carry-less multiplication")]
    pub(crate) const fn of<I: Isa, F: Features, S: Carryless>() -> Self {
        let mut passes = [folding_loop::<I, Folding<F, S, true>, 1, WEIGHTED>(); _];
        for_each_pass_shape!(passes, folding_loop::<I, Folding<F, S, true>>);
        Self {
            passes: Some(passes),
            ..Self::apart::<Folding<F, S, true>>()
        }
    }

    const fn apart<C: Checksums>() -> Self {
        Self {
            are_available: C::Features::are_available,
            reduce: checksum::reduce::<C>,
            passes: None,
            append: checksum::append::<C>,
        }
    }

    /// Whether the passes of `script` fold every buffer from the slot `first` on. The others are
    /// read back, and so must not be streamed.
    pub(crate) fn fold_all_from(&self, script: &Script, first: usize) -> bool {
        let last = script.unfolded.last();
        self.passes.is_some() && last.is_none_or(|&slot| usize::from(slot) < first)
    }
}
