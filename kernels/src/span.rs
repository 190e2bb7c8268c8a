//! A few vectors of each row at a time: how the kernel's loops cover a tile, load and store.
//!
//! Every `unsafe fn` here requires what [`crate::kernel::run`] does.

use core::mem::MaybeUninit;

use crate::cache::{Distance, LINE};
use crate::step::{MAX_SOURCES, MAX_STREAMS, Pass, Slot};
use crate::vector::Vector;

/// The most vectors of a source that share one load of a table.
pub(crate) const MAX_UNROLL: usize = 4;

/// How far ahead rows are prefetched from beyond the core's caches. Twice this is much slower.
const BYTES_AHEAD: usize = 6 * LINE;
/// How far ahead a crowded pass prefetches from the core's own second-level cache.
const SOURCES_AHEAD: usize = 4;

/// A span of one row, in registers. Only its first `vectors` are used.
pub(crate) type Block<V> = [V; MAX_UNROLL];

/// The same range of bytes in every row.
#[derive(Clone, Copy)]
pub(crate) struct Tile<'a> {
    /// For each slot, the address to which an offset is added.
    pub(crate) addresses: &'a [*mut u8],
    pub(crate) start: usize,
    pub(crate) end: usize,
    pub(crate) distance: Distance,
    /// At [`Distance::Memory`], the slots below this are written past the caches.
    pub(crate) streamed_slots: Slot,
}

/// What a loop prefetches.
#[derive(Clone, Copy, PartialEq)]
enum Prefetch {
    Nothing,
    /// The same span of a later source.
    Source,
    /// Later lines of each source.
    Lines,
}

/// The bytes that one iteration of a loop handles in each row.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    offset: usize,
    pub(crate) vectors: usize,
    /// At the end of a tile, the vectors hold only this many bytes.
    part: Option<usize>,
    prefetch: Prefetch,
    streamed_slots: Slot,
}

/// Room for the addresses of a pass's sources, and of those that it prefetches in the next span.
pub(crate) type SourceList = [MaybeUninit<*mut u8>; MAX_SOURCES + MAX_STREAMS];

/// A place in a [`SourceList`].
#[derive(Clone, Copy)]
pub(crate) struct Sources {
    next: *const *mut u8,
    /// How many places further on the source to prefetch is, or 0 for none.
    ahead: usize,
}

/// A row that a loop stores to.
#[derive(Clone, Copy)]
pub(crate) struct Target {
    row: *mut u8,
    slot: Slot,
}

impl Tile<'_> {
    /// The same tile, for a step that reads only scratch rows.
    #[inline(always)]
    pub(crate) fn near(self) -> Self {
        Self {
            distance: Distance::Near,
            ..self
        }
    }

    #[inline(always)]
    pub(crate) unsafe fn row(self, slot: Slot) -> *mut u8 {
        // SAFETY: there is an address for each slot.
        unsafe { *self.addresses.get_unchecked(usize::from(slot)) }
    }

    #[inline(always)]
    pub(crate) unsafe fn target(self, slot: Slot) -> Target {
        // SAFETY: the requirements are this function's own.
        let row = unsafe { self.row(slot) };
        Target { row, slot }
    }

    /// The addresses of a pass's sources, for a loop whose longest span has `span_bytes`.
    #[inline(always)]
    pub(crate) unsafe fn sources(
        &self,
        pass: &Pass,
        span_bytes: usize,
        list: &mut SourceList,
    ) -> Sources {
        let slots = &pass.sources[..];
        let (ahead, span_bytes) = match self.distance {
            Distance::Near if pass.is_crowded => (slots.len().min(SOURCES_AHEAD), span_bytes),
            Distance::Near => (0, 0),
            _ => (slots.len().min(MAX_STREAMS) / 2, 2 * LINE),
        };
        if let (0, Some(first)) = (ahead, pass.first_of_consecutive) {
            return Sources {
                next: self.addresses.as_ptr().wrapping_add(first.into()),
                ahead,
            };
        }
        let (this_span, next_span) = list.split_at_mut(slots.len());
        // SAFETY: the requirements are this function's own.
        unsafe {
            for (address, &slot) in this_span.iter_mut().zip(slots) {
                address.write(self.row(slot));
            }
            for (address, &slot) in next_span.iter_mut().zip(&slots[..ahead]) {
                address.write(self.row(slot).wrapping_add(span_bytes));
            }
        }
        Sources {
            next: list.as_ptr().cast(),
            ahead,
        }
    }

    /// Covers the tile with spans of at most `unroll` vectors. Each loop inlines its own copy of
    /// `work`, in which the shape of the span is constant.
    #[inline(always)]
    pub(crate) fn for_each_span<V: Vector>(
        self,
        unroll: usize,
        is_crowded: bool,
        mut work: impl FnMut(Span),
    ) {
        let mut span = Span {
            offset: self.start,
            vectors: 1,
            part: None,
            prefetch: Prefetch::Nothing,
            streamed_slots: 0,
        };
        macro_rules! spans {
            ($lines:expr, $prefetch:ident, $streamed_slots:expr) => {{
                let vectors = unroll.min($lines * LINE / V::BYTES);
                while self.end - span.offset >= vectors * V::BYTES {
                    work(Span {
                        vectors,
                        prefetch: Prefetch::$prefetch,
                        streamed_slots: $streamed_slots,
                        ..span
                    });
                    span.offset += vectors * V::BYTES;
                }
            }};
        }
        // Memory delivers twice as much when the rows take turns line by line. The last-level cache
        // is fast enough to want some unrolling too, where a line is only one vector.
        if const { V::IS_LINE } && self.distance == Distance::Shared {
            spans!(2, Lines, 0);
        } else if const { V::PREFETCHES } && self.distance != Distance::Near {
            spans!(1, Lines, self.streamed_slots);
        } else if const { V::IS_LINE } && is_crowded {
            spans!(MAX_UNROLL, Source, 0);
        } else {
            spans!(MAX_UNROLL, Nothing, 0);
        }
        span.vectors = if V::IS_LINE { 2 } else { 1 };
        while span.offset < self.end {
            let len = (span.vectors * V::BYTES).min(self.end - span.offset);
            work(Span {
                part: Some(len),
                ..span
            });
            span.offset += len;
        }
    }
}

/// Repeats `body` with `index` at each vector of a span. It is written out, since the compiler
/// takes several times as long to unroll the many copies of a loop.
macro_rules! for_each_vector {
    ($span:expr, |$index:ident| $body:expr) => {
        for_each_vector!($span, |$index| $body, 0 1 2 3)
    };
    ($span:expr, |$index:ident| $body:expr, $($value:literal)+) => {{
        const { assert!([$($value),+].len() == $crate::span::MAX_UNROLL) };
        $(if $span.vectors > $value {
            const $index: usize = $value;
            $body;
        })+
    }};
}
pub(crate) use for_each_vector;

/// How many of a span's `len` bytes are in the vector at `index`.
#[inline(always)]
fn bytes_in<V: Vector>(index: usize, len: usize) -> usize {
    len.saturating_sub(index * V::BYTES).min(V::BYTES)
}

impl Span {
    #[inline(always)]
    pub(crate) unsafe fn load<V: Vector>(self, row: *mut u8) -> Block<V> {
        let mut block = [V::ZERO; MAX_UNROLL];
        let from = row.wrapping_add(self.offset);
        // SAFETY: the span lies within the tile.
        unsafe {
            match self.part {
                Some(len) => for_each_vector!(self, |AT| block[AT] =
                    V::load_part(from.wrapping_add(AT * V::BYTES), bytes_in::<V>(AT, len))),
                None => for_each_vector!(self, |AT| block[AT] = V::load(from.add(AT * V::BYTES))),
            }
        }
        block
    }

    /// Prefetches what lies `bytes` past the span in `row`.
    #[inline(always)]
    unsafe fn prefetch<V: Vector>(self, row: *mut u8, bytes: usize) {
        for_each_vector!(
            self,
            |AT| if const { (AT * V::BYTES).is_multiple_of(LINE) } {
                // SAFETY: the CPU has `V`.
                unsafe {
                    V::prefetch(
                        row.wrapping_add(self.offset)
                            .wrapping_add(bytes + AT * V::BYTES),
                    )
                }
            }
        );
    }

    /// Loads the next of `sources`, of which there must be one more.
    #[inline(always)]
    pub(crate) unsafe fn load_next<V: Vector>(self, sources: &mut Sources) -> Block<V> {
        // SAFETY: the list goes on for `ahead` places past its last source.
        unsafe {
            let (row, later) = (*sources.next, *sources.next.add(sources.ahead));
            sources.next = sources.next.add(1);
            let block = self.load(row);
            if self.prefetch == Prefetch::Lines {
                let line = Self { vectors: 1, ..self };
                line.prefetch::<V>(row, BYTES_AHEAD);
                if self.vectors * V::BYTES > LINE {
                    // The second line waits for half a turn, so that the rows still alternate.
                    line.prefetch::<V>(later, BYTES_AHEAD - LINE);
                }
            } else if self.prefetch == Prefetch::Source {
                self.prefetch::<V>(later, 0);
            }
            block
        }
    }

    #[inline(always)]
    pub(crate) unsafe fn store<V: Vector>(self, block: Block<V>, Target { row, slot }: Target) {
        // SAFETY: the span lies within the tile, and only aligned vectors are streamed.
        unsafe {
            let to = row.wrapping_add(self.offset);
            if let Some(len) = self.part {
                for_each_vector!(self, |AT| block[AT]
                    .store_part(to.wrapping_add(AT * V::BYTES), bytes_in::<V>(AT, len)));
            } else if slot < self.streamed_slots
                && to.addr().is_multiple_of(self.vectors * V::BYTES)
            {
                for_each_vector!(self, |AT| block[AT].stream(to.add(AT * V::BYTES)));
            } else {
                for_each_vector!(self, |AT| block[AT].store(to.add(AT * V::BYTES)));
            }
        }
    }
}
