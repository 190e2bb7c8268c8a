//! The unrolled loops of a [`Pass`], where nearly all the time of an ordinary code goes.
//!
//! ```text
//! for each span of the tile:
//!     sums = zero, or the rows that they continue
//!     for each source:
//!         x = load(source)
//!         xor_sum ^= x
//!         for each sum: sum ^= coefficient(sum, source) * x
//!         at the end of a run: store(xor_sum), and start the next run's
//!     store(sums)
//! ```
//!
//! For example, `12+2+2` is encoded by one pass with 12 sources and two multiplied sums, the global
//! parities. Its two runs of six sources give the local parities.
//!
//! No loop branches on a coefficient: a stray 0 or 1 in a multiplied row is multiplied like the rest.

use core::mem::MaybeUninit;

use super::addresses::{LocatedRun, SourceList, list_sources, locate};
use super::checksum::{Checksums, fold};
use super::span::{
    CACHED, Destination, FactorOf, ONE_LINE, OperandOf, Policy, Registers, Span, TWO_LINES,
    Unrolled, Unrolling, VectorOf, add, add_product, operands,
};
use super::tile::{Residence, TableOf, Tile, items};
use crate::ir::Pass;
use crate::isa::vector::{Factor, Features, Isa, Vector};
use crate::limits::LINE;
use crate::tuning::{MAX_STREAMS, MAX_SUMS, MAX_UNROLL, SOURCES_AHEAD};

/// What a pass's sums are. These are numbers, since a generic parameter cannot be an enum.
pub(super) type Kind = usize;
/// Each takes a product of every source.
pub(super) const MULTIPLIED: Kind = 0;
/// One of them is the XOR sum of each run in turn.
pub(super) const WITH_XOR: Kind = 1;
/// Each two of them take three products of each two sources: see `compile::karatsuba`.
pub(super) const KARATSUBA: Kind = 2;

#[inline(always)]
pub(super) fn kind_of(pass: &Pass) -> Kind {
    match pass.karatsuba {
        Some(_) => KARATSUBA,
        None if pass.runs.len == 0 => MULTIPLIED,
        None => WITH_XOR,
    }
}

/// A pass that takes checksums has a state for each source, then for each run, then for each
/// multiplied sum. Such a pass has at most [`MAX_STREAMS`] sources, as any has runs.
const RUN_STATES: usize = MAX_STREAMS;
const SUM_STATES: usize = 2 * MAX_STREAMS;

/// Runs a pass that keeps `ROWS` sums in registers on the tile's whole spans, and returns where they
/// end. The pass must have that shape, and must fold if `C` takes checksums.
pub(super) unsafe fn run<
    I: Isa,
    C: Checksums,
    const ROWS: usize,
    const KIND: Kind,
    const POLICY: Policy,
>(
    pass: &Pass,
    tile: &Tile<'_>,
) -> usize {
    // SAFETY: the tile's CPU has the features, and the pass has this loop's shape.
    unsafe {
        // Inlining the closure is what compiles its body for the instruction set.
        C::Features::enter(
            #[inline(always)]
            move || Sums::<Unrolled<I, ROWS, POLICY>, C, ROWS, KIND>::run(pass, tile),
        )
    }
}

/// The registers of a pass in one span, and its place among its sources and their tables.
struct Sums<U: Unrolling, C: Checksums, const ROWS: usize, const KIND: Kind> {
    span: Span<U>,
    multiplied: [Registers<U>; MAX_SUMS],
    /// Where this is never stored, the compiler drops it and frees its registers.
    xor: Registers<U>,
    sources: *const *mut u8,
    /// How many places further on in `sources` the one to prefetch is.
    sources_ahead: usize,
    bytes_ahead: usize,
    tables: *const TableOf<U::Isa>,
    /// The checksum of the next source, if `folds_sources`.
    states: *mut C::State,
    folds_sources: bool,
    streams: bool,
}

impl<U: Unrolling, C: Checksums, const ROWS: usize, const KIND: Kind> Sums<U, C, ROWS, KIND> {
    const SUMS: usize = ROWS - (KIND == WITH_XOR) as usize;

    #[inline(always)]
    unsafe fn run(pass: &Pass, tile: &Tile<'_>) -> usize {
        // The loop reads copies, since for all the compiler knows any store might change the originals.
        let (continued, count) = (pass.continued, pass.sources.len);
        let folds_sources = C::ARE_TAKEN && pass.hints.folds_sources;
        let (bytes_ahead, streams) = (tile.ahead, U::POLICY == ONE_LINE && tile.streams);
        let first_table = match pass.karatsuba {
            Some(first) if KIND == KARATSUBA => first,
            _ => pass.coefficients,
        };
        let tables = tile
            .script
            .coefficient_tables()
            .as_ptr()
            .cast::<TableOf<U::Isa>>();
        let tables = tables.wrapping_add(first_table as usize);
        let (mut starts, mut results) = (
            [core::ptr::null_mut(); MAX_SUMS],
            [Destination::NONE; MAX_SUMS],
        );
        unrolled!(sums below Self::SUMS, |SUM| results[SUM] = tile.destination(pass.to[SUM]));
        if continued != 0 {
            unrolled!(sums below Self::SUMS, |SUM| starts[SUM] = tile.row(pass.from[SUM]));
        }
        let mut states = MaybeUninit::<[C::State; SUM_STATES + MAX_SUMS]>::uninit();
        let states = states.as_mut_ptr().cast::<C::State>();
        // A checksum must see each byte once, and a streamed byte must not be stored again.
        let may_overlap = !C::ARE_TAKEN && !streams && pass.hints.is_repeatable;

        // SAFETY: the validator has checked that the pass's rows hold bytes, that its runs add up to
        // its sources, and that each multiplied source has its tables. Each state that is folded into
        // is opened first.
        unsafe {
            let runs = items(&tile.script.runs, pass.runs);
            let mut list: SourceList = [MaybeUninit::uninit(); _];
            let (sources, sources_ahead) = Self::sources(pass, tile, &mut list);
            let mut run_list = [MaybeUninit::uninit(); MAX_STREAMS];
            let runs = if const { KIND == WITH_XOR } {
                locate(runs, tile, &mut run_list)
            } else {
                &[]
            };
            Self::for_each_checksum(
                pass,
                tile,
                #[inline(always)]
                |state, residue| {
                    states.add(state).write(C::open(*residue));
                },
            );
            let end = tile.for_each_span::<U>(may_overlap, #[inline(always)] |span| {
                let (multiplied, xor) = (Self::begin(span, continued, &starts), Span::<U>::ZERO);
                let mut sums = Self {
                    span, multiplied, xor, sources, sources_ahead, bytes_ahead, tables, states, folds_sources, streams,
                };
                if const { KIND == WITH_XOR } {
                    for (index, run) in runs.iter().enumerate() {
                        sums.add_run(run, states.wrapping_add(RUN_STATES + index));
                    }
                } else if const { KIND == KARATSUBA } {
                    if continued != 0 {
                        sums.mix_pairs();
                    }
                    for _ in 0..count / 2 {
                        sums.add_karatsuba_pair();
                    }
                    sums.mix_pairs();
                } else {
                    sums.add_multiplied(count);
                }
                unrolled!(sums below Self::SUMS, |SUM| {
                    sums.finish(sums.multiplied[SUM], results[SUM], states.add(SUM_STATES + SUM));
                });
            });
            Self::for_each_checksum(
                pass,
                tile,
                #[inline(always)]
                |state, residue| {
                    *residue = match state {
                        ..RUN_STATES => C::close_source(*states.add(state)),
                        _ => C::close(*states.add(state)),
                    };
                },
            );
            end
        }
    }

    /// The addresses of the sources, and how many places past each is the one to prefetch.
    #[inline(always)]
    unsafe fn sources(
        pass: &Pass,
        tile: &Tile<'_>,
        list: &mut SourceList,
    ) -> (*const *mut u8, usize) {
        // SAFETY: the pass is a step of the tile's script.
        let slots = unsafe { items(&tile.script.slots, pass.sources) };
        let is_overloaded = pass.hints.has_many_streams && !pass.hints.reads_scratch;
        let (ahead, span_bytes) = match U::POLICY {
            CACHED if VectorOf::<U>::IS_LINE && is_overloaded => {
                (slots.len().min(SOURCES_AHEAD), U::BYTES)
            }
            TWO_LINES if tile.residence != Residence::Core => {
                (slots.len().min(MAX_STREAMS) / 2, 2 * LINE)
            }
            _ => (0, 0),
        };
        if let (0, true, [first, ..]) = (ahead, pass.hints.has_consecutive_inputs, slots) {
            return (tile.buffers.as_ptr().wrapping_add(*first as usize), 0);
        }
        list_sources(slots, ahead, span_bytes, tile, list);
        (list.as_ptr().cast(), ahead)
    }

    /// Pairs the number of each state that the pass folds into with its buffer's residue.
    #[inline(always)]
    unsafe fn for_each_checksum(
        pass: &Pass,
        tile: &Tile<'_>,
        mut work: impl FnMut(usize, *mut u64),
    ) {
        if const { C::ARE_TAKEN } {
            let residue = |slot| tile.residues.wrapping_add(slot as usize);
            // SAFETY: the pass is a step of the tile's script.
            let (sources, runs) = unsafe {
                (
                    items(&tile.script.slots, pass.sources),
                    items(&tile.script.runs, pass.runs),
                )
            };
            if pass.hints.folds_sources {
                for (state, &slot) in sources.iter().enumerate() {
                    work(state, residue(slot));
                }
            }
            if const { KIND == WITH_XOR } {
                for (index, run) in runs.iter().enumerate() {
                    if let Some(slot) = run.to.filter(|&slot| tile.is_buffer(slot)) {
                        work(RUN_STATES + index, residue(slot));
                    }
                }
            }
            unrolled!(sums below Self::SUMS, |SUM| if tile.is_buffer(pass.to[SUM]) {
                work(SUM_STATES + SUM, residue(pass.to[SUM]));
            });
        }
    }

    /// What the multiplied sums start from.
    #[inline(always)]
    unsafe fn begin(
        span: Span<U>,
        continued: u8,
        starts: &[*mut u8; MAX_SUMS],
    ) -> [Registers<U>; MAX_SUMS] {
        let mut sums = [Span::<U>::ZERO; MAX_SUMS];
        // SAFETY: the row that a continued sum starts from holds bytes.
        unsafe {
            if const { Self::SUMS > 1 } && continued == const { !(u8::MAX << Self::SUMS) } {
                unrolled!(sums below Self::SUMS, |SUM| sums[SUM] = span.load(starts[SUM]));
            } else if continued != 0 {
                // Unless this is hidden, the compiler prepares every bit for every pass, at some cost.
                let continued = core::hint::black_box(continued);
                unrolled!(sums below Self::SUMS, |SUM| if continued >> SUM & 1 == 1 {
                    sums[SUM] = span.load(starts[SUM]);
                });
            }
        }
        sums
    }

    /// Stores a sum, and folds it into `state` if it is an output.
    #[inline(always)]
    unsafe fn finish(&self, sum: Registers<U>, result: Destination, state: *mut C::State) {
        // SAFETY: a result's row is writable, and an output's state is open.
        unsafe {
            self.span
                .store_or_stream(sum, result.row, self.streams && result.is_buffer);
            if const { C::ARE_TAKEN } && result.is_buffer {
                *state = fold::<U, C::State>(*state, sum);
            }
        }
    }

    #[inline(always)]
    unsafe fn add_run(&mut self, run: &LocatedRun, state: *mut C::State) {
        // SAFETY: the run's rows are the tile's, and the pass has as many more sources as it counts.
        unsafe {
            self.xor = match run.from {
                Some(from) => self.span.load(from),
                None => Span::<U>::ZERO,
            };
            self.add_multiplied(run.multiplied);
            for _ in 0..run.only_added {
                let source = self.next_source();
                add::<U>(&mut self.xor, source);
            }
            if let Some(result) = run.result {
                self.finish(self.xor, result, state);
            }
        }
    }

    /// Adds the next `count` sources to every sum.
    #[inline(always)]
    unsafe fn add_multiplied(&mut self, count: u32) {
        // SAFETY: the pass has `count` more multiplied sources.
        unsafe {
            if const { Self::SUMS > 0 && U::Isa::SOURCES_AT_ONCE == 2 } {
                for _ in 0..count / 2 {
                    self.add_two();
                }
                if count % 2 == 1 {
                    self.add_one();
                }
            } else if const { Self::SUMS > 0 } {
                for _ in 0..count {
                    self.add_one();
                }
            }
        }
    }

    /// Loads the next source, of which there must be one more, and prefetches by the policy.
    #[inline(always)]
    unsafe fn next_source(&mut self) -> Registers<U> {
        // SAFETY: the list goes on for `sources_ahead` places past its last source, and any address
        // may be prefetched. If the sources are folded, each has an open state.
        unsafe {
            let (span, row) = (self.span, *self.sources);
            let source = span.load(row);
            // With one prefetch for each source, testing for a distance of zero saves nothing. With two, it pays.
            if const { U::POLICY == ONE_LINE }
                || const { U::POLICY == TWO_LINES } && self.bytes_ahead != 0
            {
                VectorOf::<U>::prefetch(span.address(row, 0).wrapping_add(self.bytes_ahead));
                if const { U::POLICY == TWO_LINES && U::BYTES > LINE } {
                    // The second line waits for half a turn, so that the rows still alternate.
                    let later = span.address(*self.sources.add(self.sources_ahead), 0);
                    VectorOf::<U>::prefetch(later.wrapping_add(self.bytes_ahead - LINE));
                }
            } else if const { U::POLICY == CACHED && VectorOf::<U>::IS_LINE }
                && self.sources_ahead != 0
            {
                let later = *self.sources.add(self.sources_ahead);
                unrolled!(vectors of U, |AT| VectorOf::<U>::prefetch(span.address(later, AT)));
            }
            self.sources = self.sources.add(1);
            if const { C::ARE_TAKEN } && self.folds_sources {
                C::fold_source::<U>(&mut *self.states, source, span.address(row, 0));
                self.states = self.states.add(1);
            }
            source
        }
    }

    /// The body of the inner loop.
    #[inline(always)]
    unsafe fn add_one(&mut self) {
        // SAFETY: there is one more multiplied source, with a table for each sum.
        unsafe {
            let source = self.next_source();
            add::<U>(&mut self.xor, source);
            let source = operands::<U>(source);
            unrolled!(sums below Self::SUMS, |SUM| self.add_next_product(SUM, source));
        }
    }

    /// The same for two sources, where one instruction can add two products to a sum.
    #[inline(always)]
    unsafe fn add_two(&mut self) {
        // SAFETY: there are two more multiplied sources, each with a table for each sum.
        unsafe {
            let (first, second) = (self.next_source(), self.next_source());
            unrolled!(vectors of U, |AT| self.xor[AT] = self.xor[AT].xor3(first[AT], second[AT]));
            let (first, second) = (operands::<U>(first), operands::<U>(second));
            unrolled!(sums below Self::SUMS, |SUM| {
                let a = FactorOf::<U>::load(&*self.tables.add(SUM));
                let b = FactorOf::<U>::load(&*self.tables.add(Self::SUMS + SUM));
                let sum = &mut self.multiplied[SUM];
                unrolled!(vectors of U, |AT| sum[AT] = sum[AT].xor3(a.times(first[AT]), b.times(second[AT])));
            });
            self.tables = self.tables.add(2 * Self::SUMS);
        }
    }

    /// Turns the second of each two sums into their XOR, or back.
    #[inline(always)]
    unsafe fn mix_pairs(&mut self) {
        unrolled!([0 1 2] Self::SUMS / 2, |PAIR| {
            let first = self.multiplied[2 * PAIR];
            // SAFETY: the tile's CPU has the vector.
            unsafe { add::<U>(&mut self.multiplied[2 * PAIR + 1], first) };
        });
    }

    /// Adds the second of two sources to the first of each two mixed sums, and their XOR to all.
    #[inline(always)]
    unsafe fn add_karatsuba_pair(&mut self) {
        // SAFETY: there are two more sources. They have a table for each sum, and one more for the
        // first of each two sums.
        unsafe {
            let (mut both, second) = (self.next_source(), self.next_source());
            add::<U>(&mut both, second);
            let second = operands::<U>(second);
            unrolled!([0 1 2] Self::SUMS.div_ceil(2), |PAIR| self.add_next_product(2 * PAIR, second));
            let both = operands::<U>(both);
            unrolled!(sums below Self::SUMS, |SUM| self.add_next_product(SUM, both));
        }
    }

    /// Multiplies by the next table, of which there must be one more.
    #[inline(always)]
    unsafe fn add_next_product(&mut self, sum: usize, source: [OperandOf<U>; MAX_UNROLL]) {
        // SAFETY: there is one more table, as required.
        unsafe {
            add_product::<U>(
                &mut self.multiplied[sum],
                FactorOf::<U>::load(&*self.tables),
                source,
            );
            self.tables = self.tables.add(1);
        }
    }
}
