//! The one algorithm, written over [`Isa`]: runs a schedule's steps on one tile.
//!
//! Every `unsafe fn` here requires what [`run`] does.

use core::mem::MaybeUninit;

use crate::row_set::RowSet;
use crate::span::{Block, MAX_UNROLL, SourceList, Sources, Span, Target, Tile, for_each_vector};
use crate::step::{Join, Limits, MAX_SOURCES, MAX_STREAMS, MAX_SUMS, Pass, Slot, Step, Terms};
use crate::vector::{Factor, Isa, Vector};

pub(crate) type Table<I> = <<I as Isa>::Factor as Factor<<I as Isa>::Vector>>::Table;
type Operand<I> = <<I as Isa>::Factor as Factor<<I as Isa>::Vector>>::Operand;

/// How many vectors of each source fit the registers beside `sums` sums of as many.
const fn unroll<I: Isa>(sums: usize) -> usize {
    let per_operand = size_of::<Operand<I>>() / I::Vector::BYTES;
    let spare = I::REGISTERS - I::FOLD * I::Factor::REGISTERS;
    let mut unroll = MAX_UNROLL;
    while unroll * (sums + I::FOLD * per_operand) > spare {
        unroll /= 2;
    }
    unroll
}

/// A pass takes as many sums as still let two vectors share each load of a table.
pub(crate) const fn limits<I: Isa>() -> Limits {
    let mut sums = MAX_SUMS;
    while unroll::<I>(sums) < 2 {
        sums -= 1;
    }
    Limits {
        sums,
        sources: if I::Vector::IS_LINE {
            MAX_SOURCES
        } else {
            MAX_STREAMS
        },
        fold: I::FOLD,
    }
}

/// Repeats `body` with `index` as each constant below `count`. Sums stay in registers only if
/// their loops are unrolled, which the compiler would not always choose to do.
macro_rules! for_each_below {
    ($count:expr, |$index:ident| $body:expr) => {
        for_each_below!($count, |$index| $body, 0 1 2 3 4 5)
    };
    ($count:expr, |$index:ident| $body:expr, $($value:literal)+) => {{
        const { assert!([$($value),+].len() == MAX_SUMS) };
        $(if const { $value < $count } {
            const $index: usize = $value;
            $body;
        })+
    }};
}

/// Runs `steps` on `tile`, and adds the rows that fail a test to `failed`.
///
/// # Safety
///
/// The CPU has `I`. The steps were scheduled within `limits::<I>()`, and `tables` are `I`'s for
/// their constants. Each slot that they name has an address that is valid for the tile's bytes, and
/// nothing else uses those that they write. If the tile streams any slot, `end_streams` comes
/// before those bytes are next used.
pub(crate) unsafe fn run<I: Isa>(
    steps: &[Step],
    tables: &[u8],
    tile: &Tile<'_>,
    failed: &mut RowSet,
) {
    let tables: &[Table<I>] = bytemuck::cast_slice(tables);
    // Inlining the closure is what compiles its body for the instruction set.
    macro_rules! enter {
        ($work:expr) => {
            // SAFETY: the requirements are this function's own.
            unsafe {
                I::enter(
                    #[inline(always)]
                    || $work,
                )
            }
        };
    }
    for step in steps {
        match step {
            Step::Pass(step) => {
                let tables = tables.as_ptr().wrapping_add(step.first_constant);
                for_each_below!(
                    limits::<I>().sums,
                    |N| match (step.has_plain, step.sums.len()) {
                        (true, N) => enter!(pass::<I, N, true, true>(step, tables, *tile)),
                        // Nibble tables leave so few registers that the mere presence of the
                        // sparse loop makes the compiler spill sums in the dense one.
                        (false, sums)
                            if const { I::FOLD == 1 } && sums == N + 1 && step.terms.is_empty() =>
                            enter!(pass::<I, { N + 1 }, false, false>(step, tables, *tile)),
                        (false, sums) if sums == N + 1 =>
                            enter!(pass::<I, { N + 1 }, false, true>(step, tables, *tile)),
                        _ => {}
                    }
                );
            }
            Step::Join(step) => enter!(join::<I>(*step, &tables[0], *tile)),
            &Step::Test { slot, row } => enter!(if !is_zero::<I::Vector>(slot, tile.near()) {
                failed.insert(row);
            }),
        }
    }
}

/// The registers of a pass, and its place among its sources and their coefficients.
struct Sums<I: Isa, const SUMS: usize> {
    weighted: [Block<I::Vector>; SUMS],
    plain: Block<I::Vector>,
    sources: Sources,
    terms: *const Terms,
    tables: *const Table<I>,
}

#[inline(always)]
unsafe fn pass<I: Isa, const SUMS: usize, const PLAIN: bool, const SPARSE: bool>(
    pass: &Pass,
    tables: *const Table<I>,
    tile: Tile<'_>,
) {
    let tile = if pass.reads_scratch {
        tile.near()
    } else {
        tile
    };
    let (runs, terms, is_continued) = (&pass.runs[..], pass.terms.as_ptr(), pass.is_continued);
    // Copies, since any store might change the originals for all that the compiler knows.
    let only_run = [runs.first().copied().unwrap_or_default()];
    let runs = if PLAIN { runs } else { &only_run };
    let ends = &pass.sums[..SUMS];
    let unroll = const { unroll::<I>(SUMS + PLAIN as usize) };
    let mut list: SourceList = [MaybeUninit::uninit(); _];
    // SAFETY: the requirements are this function's own, and the runs add up to the sources.
    unsafe {
        let sources = tile.sources(pass, unroll * I::Vector::BYTES, &mut list);
        let targets: [Target; SUMS] = core::array::from_fn(|sum| tile.target(ends[sum].to));
        tile.for_each_span::<I::Vector>(
            unroll,
            pass.is_crowded,
            #[inline(always)]
            |span| {
                let zero = [I::Vector::ZERO; MAX_UNROLL];
                let mut sums = Sums::<I, SUMS> {
                    weighted: [zero; SUMS],
                    plain: zero,
                    sources,
                    terms,
                    tables,
                };
                if is_continued {
                    for_each_below!(SUMS, |SUM| if let Some(from) = ends[SUM].from {
                        sums.weighted[SUM] = span.load(tile.row(from));
                    });
                }
                for run in runs {
                    // Where it is never stored, the compiler drops the plain sum and frees its registers.
                    let plain = run.plain.as_ref().filter(|_| PLAIN);
                    sums.plain = match plain.filter(|_| is_continued).and_then(|plain| plain.from) {
                        Some(from) => span.load(tile.row(from)),
                        None => zero,
                    };
                    for _ in 0..run.dense_folds {
                        sums.add_dense(span);
                    }
                    for _ in 0..if SPARSE { run.sparse } else { 0 } {
                        sums.add_sparse(span);
                    }
                    if let Some(plain) = plain {
                        span.store(sums.plain, tile.target(plain.to));
                    }
                }
                for_each_below!(SUMS, |SUM| span.store(sums.weighted[SUM], targets[SUM]));
            },
        );
    }
}

impl<I: Isa, const SUMS: usize> Sums<I, SUMS> {
    /// The body of the inner loop: adds a fold of sources that every sum multiplies.
    #[inline(always)]
    unsafe fn add_dense(&mut self, span: Span) {
        // SAFETY: each source has a table for each sum.
        unsafe {
            // Where a fold is one source, `second` is dead code.
            let first = span.load_next::<I::Vector>(&mut self.sources);
            let second = if I::FOLD == 2 {
                span.load_next(&mut self.sources)
            } else {
                first
            };
            for_each_vector!(span, |AT| {
                self.plain[AT] = Self::add_fold(self.plain[AT], first[AT], second[AT]);
            });
            let (first, second) = (operands::<I>(span, first), operands::<I>(span, second));
            for_each_below!(SUMS, |SUM| {
                let a = I::Factor::load(&*self.tables.add(SUM));
                let b = I::Factor::load(&*self.tables.add((I::FOLD - 1) * SUMS + SUM));
                let block = &mut self.weighted[SUM];
                for_each_vector!(span, |AT| {
                    block[AT] = Self::add_fold(block[AT], a.times(first[AT]), b.times(second[AT]));
                });
            });
            self.tables = self.tables.add(I::FOLD * SUMS);
        }
    }

    #[inline(always)]
    unsafe fn add_fold(sum: I::Vector, first: I::Vector, second: I::Vector) -> I::Vector {
        // SAFETY: the CPU has `I`.
        unsafe {
            if I::FOLD == 2 {
                sum.xor3(first, second)
            } else {
                sum.xor(first)
            }
        }
    }

    /// Adds one source, with a branch on each coefficient. The branches repeat in every span, so
    /// they predict well.
    #[inline(always)]
    unsafe fn add_sparse(&mut self, span: Span) {
        // SAFETY: each sparse source has its terms, and a table for each sum.
        unsafe {
            let (added, multiplied) = (
                u32::from((*self.terms).added),
                u32::from((*self.terms).multiplied),
            );
            let input = span.load_next::<I::Vector>(&mut self.sources);
            for_each_vector!(span, |AT| {
                self.plain[AT] = self.plain[AT].xor(input[AT]);
            });
            for_each_below!(SUMS, |SUM| if added >> SUM & 1 == 1 {
                for_each_vector!(span, |AT| {
                    self.weighted[SUM][AT] = self.weighted[SUM][AT].xor(input[AT]);
                });
            });
            let input = operands::<I>(span, input);
            for_each_below!(SUMS, |SUM| if multiplied >> SUM & 1 == 1 {
                let factor = I::Factor::load(&*self.tables.add(SUM));
                for_each_vector!(span, |AT| {
                    self.weighted[SUM][AT] = self.weighted[SUM][AT].xor(factor.times(input[AT]));
                });
            });
            (self.terms, self.tables) = (self.terms.add(1), self.tables.add(SUMS));
        }
    }
}

#[inline(always)]
unsafe fn operands<I: Isa>(span: Span, input: Block<I::Vector>) -> Block<Operand<I>> {
    let mut operands = const { bytemuck::zeroed::<Block<Operand<I>>>() };
    for_each_vector!(span, |AT| {
        // SAFETY: the CPU has `I`.
        operands[AT] = unsafe { I::Factor::operand(input[AT]) };
    });
    operands
}

/// For halves of `half_bytes`: the shuffle that swaps the halves of each symbol, and the one that
/// clears its low half.
const fn half_shuffles(half_bytes: u8) -> [[u8; 16]; 2] {
    let (mut swap, mut high) = ([0; 16], [0x80; 16]);
    let mut index = 0;
    while index < 16 {
        swap[index as usize] = index ^ half_bytes;
        if index & half_bytes != 0 {
            high[index as usize] = index;
        }
        index += 1;
    }
    [swap, high]
}

/// Where w² = trace·w + 1, w·(l + h·w) is (h + l·w) + trace·(h·w). The trace of z is y.
#[inline(always)]
unsafe fn join<I: Isa>(join: Join, &y_trace: &Table<I>, tile: Tile<'_>) {
    let ([y_swap, y_high], [z_swap, z_high]) = const { (&half_shuffles(1), &half_shuffles(2)) };
    // SAFETY: the requirements are this function's own.
    unsafe {
        let (low, high) = (tile.row(join.low), tile.row(join.high));
        let to = tile.target(join.to);
        tile.for_each_span::<I::Vector>(
            MAX_UNROLL,
            false,
            #[inline(always)]
            |span| {
                let (mut sum, high) = (span.load::<I::Vector>(low), span.load::<I::Vector>(high));
                for_each_vector!(span, |AT| {
                    let mut term = high[AT];
                    if join.half_bytes == 2 {
                        sum[AT] = sum[AT].xor(term.shuffle(I::Vector::repeat(z_swap)));
                        term = term.shuffle(I::Vector::repeat(z_high));
                    }
                    let top = I::Factor::operand(term.shuffle(I::Vector::repeat(y_high)));
                    sum[AT] = sum[AT].xor3(
                        term.shuffle(I::Vector::repeat(y_swap)),
                        I::Factor::load(&y_trace).times(top),
                    );
                });
                span.store(sum, to);
            },
        );
    }
}

#[inline(always)]
unsafe fn is_zero<V: Vector>(slot: Slot, tile: Tile<'_>) -> bool {
    let mut any = V::ZERO;
    // SAFETY: the requirements are this function's own.
    unsafe {
        tile.for_each_span::<V>(
            MAX_UNROLL,
            false,
            #[inline(always)]
            |span| {
                let block = span.load::<V>(tile.row(slot));
                for_each_vector!(span, |AT| any = any.or(block[AT]));
            },
        );
        any.is_zero()
    }
}
