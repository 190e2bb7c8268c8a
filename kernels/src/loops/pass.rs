//! The loop of a [`Pass`]: a few sums in registers, to which the sources are added in turn.

use core::mem::MaybeUninit;

use super::checksum::{Checksums, fold};
use super::span::{
    Block, CROWDED, FactorOf, Holding, OperandOf, Pace, Reading, SHARED, Span, TableOf, Target,
    add, operands,
};
use super::step::{MAX_SOURCES, MAX_STREAMS, MAX_SUMS, Pass, Run, Slot};
use super::tile::{MAX_UNROLL, Tile};
use crate::isa::vector::{Factor, Features, Isa, LINE, Vector};

/// What a pass's sums are. These are numbers, since a generic parameter cannot be an enum.
pub(super) type Kind = usize;
/// Each takes a product of every source.
pub(super) const WEIGHTED: Kind = 0;
/// One of them only adds its sources.
pub(super) const PLAIN: Kind = 1;
/// Each two of them take three products of each two sources.
pub(super) const TWINS: Kind = 2;

/// How far ahead a crowded pass prefetches from the core's own second-level cache.
const SOURCES_AHEAD: usize = 4;
/// Where the checksums of a pass's plain sums are among its states, and those of its other sums. Its
/// sources' come first. A pass that takes any has at most [`MAX_STREAMS`] sources, and so runs.
const PLAIN_STATES: usize = MAX_STREAMS;
const SUM_STATES: usize = 2 * MAX_STREAMS;

/// Runs a pass from `start` for as many whole spans as the tile has, and says where they end.
///
/// The pass keeps `ROWS` sums in registers. Each way of reading is a function of its own, since an
/// unoptimised build gives every temporary its own stack.
pub(super) unsafe fn run<
    I: Isa,
    C: Checksums,
    const ROWS: usize,
    const KIND: Kind,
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
            move || Sums::<Holding<I, ROWS, READING>, C, ROWS, KIND>::run(pass, *tile, start),
        )
    }
}

/// Room for the addresses of a pass's sources, and of those that it prefetches in the next span.
type SourceList = [MaybeUninit<*mut u8>; MAX_SOURCES + MAX_STREAMS];

/// The registers of a pass in one span, and its place among its sources and their coefficients.
struct Sums<P: Pace, C: Checksums, const ROWS: usize, const KIND: Kind> {
    span: Span<P>,
    weighted: [Block<P>; MAX_SUMS],
    /// Where this is never stored, the compiler drops it and frees its registers.
    plain: Block<P>,
    sources: *const *mut u8,
    /// How many places further on the source to prefetch is.
    ahead: usize,
    tables: *const TableOf<P>,
    /// The checksum of the next source, if `folds_sources`.
    states: *mut C::State,
    folds_sources: bool,
}

impl<P: Pace, C: Checksums, const ROWS: usize, const KIND: Kind> Sums<P, C, ROWS, KIND> {
    const SUMS: usize = ROWS - (KIND == PLAIN) as usize;
    const FOLD: usize = P::Isa::FOLD;

    #[inline(always)]
    unsafe fn run(pass: &Pass, tile: Tile<'_>, start: usize) -> usize {
        // Copies, since any store might change the originals for all that the compiler knows.
        let (first_run, runs) = (pass.first_run, &pass.later_runs[..]);
        let (continued, folds_sources) = (pass.continued, C::ARE_TAKEN && pass.folds_sources);
        let first_table = match pass.first_twin_table {
            Some(first) if KIND == TWINS => first,
            _ => pass.first_table,
        };
        let tables = tile
            .script
            .tables
            .as_ptr()
            .cast::<TableOf<P>>()
            .wrapping_add(first_table);
        let (mut starts, mut targets) = (
            [core::ptr::null_mut(); MAX_SUMS],
            [tile.target(0); MAX_SUMS],
        );
        unrolled!(sums below Self::SUMS, |SUM| targets[SUM] = tile.target(pass.to[SUM]));
        if continued != 0 {
            unrolled!(sums below Self::SUMS, |SUM| starts[SUM] = tile.row(pass.from[SUM]));
        }
        let mut list: SourceList = [MaybeUninit::uninit(); _];
        let (sources, ahead) = Self::sources(pass, &tile, &mut list);
        let mut states = MaybeUninit::<[C::State; SUM_STATES + MAX_SUMS]>::uninit();
        let states = states.as_mut_ptr().cast::<C::State>();

        // SAFETY: the requirements are this function's own, and the runs add up to the sources.
        unsafe {
            Self::for_each_checksum(
                pass,
                &tile,
                #[inline(always)]
                |state, residue| {
                    states.add(state).write(C::open(*residue));
                },
            );
            let end = tile.for_each_span::<P>(start, #[inline(always)] |span| {
                let (weighted, plain) = (Self::begin(span, continued, &starts), Span::<P>::ZERO);
                let mut sums = Self { span, weighted, plain, sources, ahead, tables, states, folds_sources };
                if const { KIND == PLAIN } {
                    let (mut run, mut index) = (first_run, 0);
                    loop {
                        sums.add_plain_run(run, &tile, states.wrapping_add(PLAIN_STATES + index));
                        let Some(&next) = runs.get(index) else { break };
                        (run, index) = (next, index + 1);
                    }
                } else if const { KIND == TWINS } {
                    if continued != 0 {
                        sums.mix_twins();
                    }
                    for _ in 0..first_run.weighted / 2 {
                        sums.add_twins();
                    }
                    sums.mix_twins();
                } else {
                    sums.add_run(first_run);
                }
                unrolled!(sums below Self::SUMS, |SUM| {
                    sums.finish(sums.weighted[SUM], targets[SUM], &tile, states.add(SUM_STATES + SUM));
                });
            });
            Self::for_each_checksum(
                pass,
                &tile,
                #[inline(always)]
                |state, residue| {
                    *residue = C::close(*states.add(state));
                },
            );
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

    /// Pairs the number of each state that the pass folds into with its buffer's residue.
    #[inline(always)]
    fn for_each_checksum(pass: &Pass, tile: &Tile<'_>, mut work: impl FnMut(usize, *mut u64)) {
        if const { C::ARE_TAKEN } {
            let (residues, buffers) = (tile.residues, tile.buffers.len() as Slot);
            if pass.folds_sources {
                for (state, &slot) in pass.sources.iter().enumerate() {
                    work(state, residues.wrapping_add(slot.into()));
                }
            }
            for state in PLAIN_STATES
                ..PLAIN_STATES + usize::from(KIND == PLAIN) * (1 + pass.later_runs.len())
            {
                let later = (state - PLAIN_STATES)
                    .checked_sub(1)
                    .map(|index| pass.later_runs[index]);
                if let Some(plain) = later.unwrap_or(pass.first_run).plain
                    && plain.to < buffers
                {
                    work(state, residues.wrapping_add(plain.to.into()));
                }
            }
            unrolled!(sums below Self::SUMS, |SUM| if pass.to[SUM] < buffers {
                work(SUM_STATES + SUM, residues.wrapping_add(pass.to[SUM].into()));
            });
        }
    }

    /// What the weighted sums start from. `continued` has a bit for each that does not start from zero.
    #[inline(always)]
    unsafe fn begin(
        span: Span<P>,
        continued: u8,
        starts: &[*mut u8; MAX_SUMS],
    ) -> [Block<P>; MAX_SUMS] {
        let mut sums = [Span::<P>::ZERO; MAX_SUMS];
        // SAFETY: the requirements are this function's own.
        unsafe {
            if const { Self::SUMS > 1 } && continued == const { !(u8::MAX << Self::SUMS) } {
                unrolled!(sums below Self::SUMS, |SUM| sums[SUM] = span.load(starts[SUM]));
            } else if continued != 0 {
                unrolled!(sums below Self::SUMS, |SUM| if continued >> SUM & 1 == 1 {
                    sums[SUM] = span.load(starts[SUM]);
                });
            }
        }
        sums
    }

    /// Stores a sum, and folds it into `state` if it is an output.
    #[inline(always)]
    unsafe fn finish(&self, sum: Block<P>, target: Target, tile: &Tile<'_>, state: *mut C::State) {
        // SAFETY: the requirements are this function's own, and an output's state is open.
        unsafe {
            self.span.store(sum, target);
            if const { C::ARE_TAKEN } && usize::from(target.slot) < tile.buffers.len() {
                *state = fold::<P, C::State>(*state, sum);
            }
        }
    }

    #[inline(always)]
    unsafe fn add_plain_run(&mut self, run: Run, tile: &Tile<'_>, state: *mut C::State) {
        // SAFETY: the requirements are this function's own.
        unsafe {
            self.plain = match run.plain.and_then(|plain| plain.from) {
                Some(from) => self.span.load(tile.row(from)),
                None => Span::<P>::ZERO,
            };
            self.add_run(run);
            for _ in 0..run.unweighted {
                let source = self.next_source();
                add::<P>(&mut self.plain, source);
            }
            if let Some(plain) = run.plain {
                self.finish(self.plain, tile.target(plain.to), tile, state);
            }
        }
    }

    /// Adds the sources of a run that every sum multiplies.
    #[inline(always)]
    unsafe fn add_run(&mut self, run: Run) {
        // SAFETY: the requirements are this function's own.
        unsafe {
            if const { Self::SUMS > 0 && Self::FOLD == 2 } {
                for _ in 0..run.weighted / 2 {
                    self.add_two();
                }
                if run.weighted % 2 == 1 {
                    self.add_one();
                }
            } else if const { Self::SUMS > 0 } {
                for _ in 0..run.weighted {
                    self.add_one();
                }
            }
        }
    }

    /// Loads the next source, of which there must be one more.
    #[inline(always)]
    unsafe fn next_source(&mut self) -> Block<P> {
        // SAFETY: the list goes on for `ahead` places past its last source.
        unsafe {
            let block = self.span.read(*self.sources, *self.sources.add(self.ahead));
            self.sources = self.sources.add(1);
            if const { C::ARE_TAKEN } && self.folds_sources {
                *self.states = fold::<P, C::State>(*self.states, block);
                self.states = self.states.add(1);
            }
            block
        }
    }

    /// The body of the inner loop.
    #[inline(always)]
    unsafe fn add_one(&mut self) {
        // SAFETY: each weighted source has a table for each sum.
        unsafe {
            let source = self.next_source();
            add::<P>(&mut self.plain, source);
            let source = operands::<P>(source);
            unrolled!(sums below Self::SUMS, |SUM| {
                let (factor, sum) = (FactorOf::<P>::load(&*self.tables.add(SUM)), &mut self.weighted[SUM]);
                unrolled!(vectors of P, |AT| sum[AT] = sum[AT].xor(factor.times(source[AT])));
            });
            self.tables = self.tables.add(Self::SUMS);
        }
    }

    /// The same, where one instruction can add two products to a sum.
    #[inline(always)]
    unsafe fn add_two(&mut self) {
        // SAFETY: each weighted source has a table for each sum.
        unsafe {
            let (first, second) = (self.next_source(), self.next_source());
            unrolled!(vectors of P, |AT| self.plain[AT] = self.plain[AT].xor3(first[AT], second[AT]));
            let (first, second) = (operands::<P>(first), operands::<P>(second));
            unrolled!(sums below Self::SUMS, |SUM| {
                let a = FactorOf::<P>::load(&*self.tables.add(SUM));
                let b = FactorOf::<P>::load(&*self.tables.add(Self::SUMS + SUM));
                let sum = &mut self.weighted[SUM];
                unrolled!(vectors of P, |AT| sum[AT] = sum[AT].xor3(a.times(first[AT]), b.times(second[AT])));
            });
            self.tables = self.tables.add(2 * Self::SUMS);
        }
    }

    /// Turns the second of each two sums into their difference, or back.
    #[inline(always)]
    unsafe fn mix_twins(&mut self) {
        unrolled!([0 1 2] Self::SUMS / 2, |PAIR| {
            let first = self.weighted[2 * PAIR];
            // SAFETY: the CPU has the vector.
            unsafe { add::<P>(&mut self.weighted[2 * PAIR + 1], first) };
        });
    }

    /// Adds the second of two sources to the first of each two mixed sums, and their XOR to all.
    #[inline(always)]
    unsafe fn add_twins(&mut self) {
        // SAFETY: each two sources have a table for each sum, and one more for each first sum.
        unsafe {
            let (mut both, second) = (self.next_source(), self.next_source());
            add::<P>(&mut both, second);
            let second = operands::<P>(second);
            unrolled!([0 1 2] Self::SUMS.div_ceil(2), |PAIR| self.add_product(2 * PAIR, second));
            let both = operands::<P>(both);
            unrolled!(sums below Self::SUMS, |SUM| self.add_product(SUM, both));
        }
    }

    /// Multiplies by the next table, of which there must be one more.
    #[inline(always)]
    unsafe fn add_product(&mut self, sum: usize, source: [OperandOf<P>; MAX_UNROLL]) {
        // SAFETY: the requirements are this function's own.
        unsafe {
            let (factor, sum) = (FactorOf::<P>::load(&*self.tables), &mut self.weighted[sum]);
            unrolled!(vectors of P, |AT| sum[AT] = sum[AT].xor(factor.times(source[AT])));
            self.tables = self.tables.add(1);
        }
    }
}
