//! The loop of a [`Pass`]: a few sums in registers, to which the sources are added in turn.

use core::marker::PhantomData;
use core::mem::MaybeUninit;

use super::checksum::{Checksums, fold};
use super::span::{
    Block, CROWDED, FactorOf, Holding, Pace, Reading, SHARED, Span, TableOf, Target, VectorOf, add,
    operands,
};
use super::step::{MAX_SOURCES, MAX_STREAMS, MAX_SUMS, Pass, Terms};
use super::tile::Tile;
use crate::isa::vector::{Factor, Features, Isa, LINE, Vector};

/// How far ahead a crowded pass prefetches from the core's own second-level cache.
const SOURCES_AHEAD: usize = 4;

/// Runs a pass from `start` for as many whole spans as the tile has, and says where they end.
///
/// The pass keeps `ROWS` sums in registers, of which one is plain if `PLAIN`. Each way of reading is
/// a function of its own, since an unoptimised build gives every temporary its own stack.
pub(super) unsafe fn run<
    I: Isa,
    C: Checksums,
    const ROWS: usize,
    const PLAIN: bool,
    const SPARSE: bool,
    const READING: Reading,
>(
    pass: &Pass,
    tile: &Tile<'_>,
    start: usize,
) -> usize {
    // SAFETY: the requirements are this function's own.
    unsafe {
        // Inlining the closure is what compiles its body for the instruction set.
        C::Features::enter(
            #[inline(always)]
            move || {
                Sums::<Holding<I, ROWS, READING>, C, ROWS, PLAIN>::run::<SPARSE>(pass, *tile, start)
            },
        )
    }
}

/// Room for the addresses of a pass's sources, and of those that it prefetches in the next span.
type SourceList = [MaybeUninit<*mut u8>; MAX_SOURCES + MAX_STREAMS];

/// The registers of a pass, and its place among its sources and their coefficients.
struct Sums<P: Pace, C: Checksums, const ROWS: usize, const PLAIN: bool> {
    weighted: [Block<P>; MAX_SUMS],
    plain: Block<P>,
    sources: *const *mut u8,
    /// How many places further on the source to prefetch is.
    ahead: usize,
    terms: *const Terms,
    tables: *const TableOf<P>,
    /// The checksum of the next source, if `folds_sources`.
    checksums: *mut C::State,
    folds_sources: bool,
    marker: PhantomData<C>,
}

impl<P: Pace, C: Checksums, const ROWS: usize, const PLAIN: bool> Sums<P, C, ROWS, PLAIN> {
    const SUMS: usize = ROWS - PLAIN as usize;
    const FOLD: usize = P::Isa::FOLD;

    #[inline(always)]
    unsafe fn run<const SPARSE: bool>(pass: &Pass, tile: Tile<'_>, start: usize) -> usize {
        // Copies, since any store might change the originals for all that the compiler knows.
        let only_run = [pass.runs.first().copied().unwrap_or_default()];
        let runs = if PLAIN { &pass.runs[..] } else { &only_run };
        let (terms, is_continued) = (pass.terms.as_ptr(), pass.is_continued);
        let folds_sources = C::ARE_TAKEN && pass.folds_sources;
        let tables = tile.script.tables.as_ptr().cast::<TableOf<P>>();
        let tables = tables.wrapping_add(pass.first_table);
        let mut targets = [tile.target(0); MAX_SUMS];
        let mut starts = [core::ptr::null_mut(); MAX_SUMS];
        unrolled!(sums below Self::SUMS, |SUM| targets[SUM] = tile.target(pass.sums[SUM].to));
        if is_continued {
            unrolled!(sums below Self::SUMS, |SUM| if let Some(from) = pass.sums[SUM].from {
                starts[SUM] = tile.row(from);
            });
        }
        let starts_at = pass.sums.map(|sum| sum.from.is_some());

        let mut list: SourceList = [MaybeUninit::uninit(); _];
        let mut states = [MaybeUninit::<C::State>::uninit(); 2 * MAX_STREAMS + MAX_SUMS];
        let of_sources = states.as_mut_ptr().cast::<C::State>();
        // SAFETY: the requirements are this function's own, and the runs add up to the sources. A
        // pass that takes checksums has at most `MAX_STREAMS` sources, and so at most as many runs.
        unsafe {
            let (of_runs, of_sums) = (of_sources.add(MAX_STREAMS), of_sources.add(2 * MAX_STREAMS));
            let (sources, ahead) = Self::sources(pass, &tile, &mut list);
            if const { C::ARE_TAKEN } {
                Self::for_each_checksum(
                    pass,
                    &tile,
                    of_sources,
                    #[inline(always)]
                    |state, residue| *state = C::open(*residue),
                );
            }
            let end = tile.for_each_span::<P>(
                start,
                #[inline(always)]
                |span| {
                    let zero = Span::<P>::ZERO;
                    let mut sums = Self {
                        weighted: [zero; MAX_SUMS],
                        plain: zero,
                        sources,
                        ahead,
                        terms,
                        tables,
                        checksums: of_sources,
                        folds_sources,
                        marker: PhantomData,
                    };
                    if is_continued {
                        unrolled!(sums below Self::SUMS, |SUM| if starts_at[SUM] {
                            sums.weighted[SUM] = span.load(starts[SUM]);
                        });
                    }
                    for (index, run) in runs.iter().enumerate() {
                        // Where it is never stored, the compiler drops the plain sum and frees its registers.
                        let plain = if const { PLAIN } { run.plain } else { None };
                        sums.plain = match plain {
                            Some(plain) if is_continued && plain.from.is_some() => span.load(tile.row(plain.from.unwrap_or_default())),
                            _ => zero,
                        };
                        for _ in 0..run.dense_folds {
                            sums.add_dense(span);
                        }
                        if const { SPARSE } {
                            for _ in 0..run.sparse {
                                sums.add_sparse(span);
                            }
                        }
                        if let Some(plain) = plain {
                            Self::finish(span, sums.plain, tile.target(plain.to), of_runs.wrapping_add(index), &tile);
                        }
                    }
                    unrolled!(sums below Self::SUMS, |SUM| Self::finish(span, sums.weighted[SUM], targets[SUM], of_sums.add(SUM), &tile));
                },
            );
            if const { C::ARE_TAKEN } {
                Self::for_each_checksum(
                    pass,
                    &tile,
                    of_sources,
                    #[inline(always)]
                    |state, residue| *residue = C::close(*state),
                );
            }
            end
        }
    }

    /// The addresses of the sources, and how many places past each is the one to prefetch.
    #[inline(always)]
    fn sources(pass: &Pass, tile: &Tile<'_>, list: &mut SourceList) -> (*const *mut u8, usize) {
        let slots = &pass.sources[..];
        let (ahead, span_bytes) = match P::READING {
            CROWDED => (slots.len().min(SOURCES_AHEAD), P::BYTES),
            SHARED => (slots.len().min(MAX_STREAMS) / 2, 2 * LINE),
            _ => (0, 0),
        };
        if let (0, Some(first)) = (ahead, pass.first_of_consecutive) {
            return (tile.buffers.as_ptr().wrapping_add(first.into()), 0);
        }
        let (this_span, next_span) = list.split_at_mut(slots.len().min(MAX_SOURCES));
        for (address, &slot) in this_span.iter_mut().zip(slots) {
            address.write(tile.row(slot));
        }
        for (address, &slot) in next_span.iter_mut().zip(&slots[..ahead]) {
            address.write(tile.row(slot).wrapping_add(span_bytes));
        }
        (list.as_ptr().cast(), ahead)
    }

    /// Pairs the state of each checksum that the pass takes with its buffer's residue.
    #[inline(always)]
    unsafe fn for_each_checksum(
        pass: &Pass,
        tile: &Tile<'_>,
        states: *mut C::State,
        mut work: impl FnMut(*mut C::State, *mut u64),
    ) {
        let mut pair = |state: usize, slot: u16| {
            if usize::from(slot) < tile.buffers.len() {
                work(
                    states.wrapping_add(state),
                    tile.residues.wrapping_add(slot.into()),
                );
            }
        };
        if pass.folds_sources {
            for (index, &slot) in pass.sources.iter().enumerate() {
                pair(index, slot);
            }
        }
        for (index, run) in pass.runs.iter().enumerate() {
            if let Some(plain) = run.plain {
                pair(MAX_STREAMS + index, plain.to);
            }
        }
        for (index, sum) in pass.sums[..Self::SUMS].iter().enumerate() {
            pair(2 * MAX_STREAMS + index, sum.to);
        }
    }

    /// Stores a sum, and adds it to its checksum if it is an output.
    #[inline(always)]
    unsafe fn finish(
        span: Span<P>,
        sum: Block<P>,
        target: Target,
        state: *mut C::State,
        tile: &Tile<'_>,
    ) {
        // SAFETY: the requirements are this function's own, and an output's state is open.
        unsafe {
            span.store(sum, target);
            if const { C::ARE_TAKEN } && usize::from(target.slot) < tile.buffers.len() {
                *state = fold::<P, C::State>(*state, sum);
            }
        }
    }

    /// Loads the next source, of which there must be one more.
    #[inline(always)]
    unsafe fn next_source(&mut self, span: Span<P>) -> Block<P> {
        // SAFETY: the list goes on for `ahead` places past its last source.
        unsafe {
            let block = span.read(*self.sources, *self.sources.add(self.ahead));
            self.sources = self.sources.add(1);
            if const { C::ARE_TAKEN } && self.folds_sources {
                *self.checksums = fold::<P, C::State>(*self.checksums, block);
                self.checksums = self.checksums.add(1);
            }
            block
        }
    }

    /// The body of the inner loop: adds a fold of sources that every sum multiplies.
    #[inline(always)]
    unsafe fn add_dense(&mut self, span: Span<P>) {
        // SAFETY: each source has a table for each sum.
        unsafe {
            let first = self.next_source(span);
            if const { Self::FOLD == 1 } {
                add::<P>(&mut self.plain, first);
                let first = operands::<P>(first);
                unrolled!(sums below Self::SUMS, |SUM| {
                    let factor = FactorOf::<P>::load(&*self.tables.add(SUM));
                    let sum = &mut self.weighted[SUM];
                    unrolled!(vectors of P, |AT| sum[AT] = sum[AT].xor(factor.times(first[AT])));
                });
            } else {
                let second = self.next_source(span);
                unrolled!(vectors of P, |AT| self.plain[AT] = self.plain[AT].xor3(first[AT], second[AT]));
                let (first, second) = (operands::<P>(first), operands::<P>(second));
                unrolled!(sums below Self::SUMS, |SUM| {
                    let a = FactorOf::<P>::load(&*self.tables.add(SUM));
                    let b = FactorOf::<P>::load(&*self.tables.add(Self::SUMS + SUM));
                    let sum: &mut [VectorOf<P>; _] = &mut self.weighted[SUM];
                    unrolled!(vectors of P, |AT| sum[AT] = sum[AT].xor3(a.times(first[AT]), b.times(second[AT])));
                });
            }
            self.tables = self.tables.add(Self::FOLD * Self::SUMS);
        }
    }

    /// Adds one source, with a branch on each coefficient. The branches repeat in every span, so
    /// they predict well.
    #[inline(always)]
    unsafe fn add_sparse(&mut self, span: Span<P>) {
        // SAFETY: each sparse source has its terms, and a table for each sum.
        unsafe {
            let (added, multiplied) = (
                u32::from((*self.terms).added),
                u32::from((*self.terms).multiplied),
            );
            let input = self.next_source(span);
            add::<P>(&mut self.plain, input);
            unrolled!(sums below Self::SUMS, |SUM| if added >> SUM & 1 == 1 {
                add::<P>(&mut self.weighted[SUM], input);
            });
            let input = operands::<P>(input);
            unrolled!(sums below Self::SUMS, |SUM| if multiplied >> SUM & 1 == 1 {
                let factor = FactorOf::<P>::load(&*self.tables.add(SUM));
                let sum = &mut self.weighted[SUM];
                unrolled!(vectors of P, |AT| sum[AT] = sum[AT].xor(factor.times(input[AT])));
            });
            (self.terms, self.tables) = (self.terms.add(1), self.tables.add(Self::SUMS));
        }
    }
}
