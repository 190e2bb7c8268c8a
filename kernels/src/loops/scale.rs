//! The loop of a [`Scale`], which is also how a wide program reads and writes its callers' buffers.
//!
//! ```text
//! for each pair of vectors:
//!     x = load(source), made planes unless its layout is bytes
//!     x = weight * x
//!     store(x, in the result's layout) + load(addend)
//! ```

use super::symbols::{self, Multiplier, Pair, add};
use super::tile::Tile;
use crate::ir::{BASIS_CHANGE, Constant, Layout, Scale};
use crate::isa::vector::{Factor, Isa, Vector};
use crate::limits::LINE;
use crate::tuning::SCALES_AHEAD;

/// The bytes in a chunk of [`Layout::Chunks`], and in each half of it.
const CHUNK: usize = 64;
const HALF_CHUNK: usize = CHUNK / 2;

pub(super) unsafe fn run<I: Isa>(scales: &[Scale], tile: &Tile<'_>) {
    // SAFETY: the tile's CPU has the features, and the scales are steps of its script.
    unsafe {
        I::enter(
            #[inline(always)]
            move || {
                let tile = *tile;
                let changes_basis = tile.script.tables.len() > size_of_val(I::Factor::FIELD_TABLES);
                let basis_change = changes_basis.then(|| tile.table::<I>(BASIS_CHANGE));
                for (index, scale) in scales.iter().enumerate() {
                    let later = scales
                        .get(index + SCALES_AHEAD)
                        .filter(|_| tile.script.is_padded);
                    let mut buffers = later
                        .into_iter()
                        .flat_map(|later| [later.source, Some(later.to)])
                        .flatten();
                    let prefetched = buffers.rfind(|&slot| tile.is_buffer(slot));
                    let row = Row::<I> {
                        scale: *scale,
                        source: scale
                            .source
                            .map(|slot| tile.row(slot).wrapping_add(tile.start)),
                        addend: scale
                            .addend
                            .map(|slot| tile.row(slot).wrapping_add(tile.start)),
                        to: tile.row(scale.to).wrapping_add(tile.start),
                        prefetched: prefetched.map(|slot| tile.row(slot).wrapping_add(tile.start)),
                        len: tile.end - tile.start,
                        weight: Multiplier::new(tile.table::<I>(0), scale.weight),
                        basis_change,
                    };
                    row.run();
                }
            },
        );
    }
}

/// A scale, with the address of the tile in each of its rows.
struct Row<I: Isa> {
    scale: Scale,
    source: Option<*mut u8>,
    addend: Option<*mut u8>,
    to: *mut u8,
    /// The buffer of a later scale. No hardware follows as many buffers as a wide program has.
    prefetched: Option<*mut u8>,
    len: usize,
    weight: Multiplier<I>,
    basis_change: Option<*const super::tile::TableOf<I>>,
}

impl<I: Isa> Row<I> {
    const PAIR: usize = 2 * I::Vector::BYTES;
    /// Up to a multiple of this, every layout has whole pairs of vectors.
    const WHOLE: usize = if Self::PAIR > CHUNK {
        Self::PAIR
    } else {
        CHUNK
    };

    #[inline(always)]
    unsafe fn run(&self) {
        let (whole, weight) = (self.len - self.len % Self::WHOLE, self.scale.weight);
        let kind = if weight.is_wide() {
            WIDE
        } else if weight == Constant::ONE {
            ONE
        } else {
            NARROW
        };
        // SAFETY: every pair starts within the tile, and those before `whole` end within it.
        unsafe {
            macro_rules! whole_pairs {
                ($kind:expr) => {
                    for offset in (0..whole).step_by(Self::PAIR) {
                        self.run_pair::<true>(offset, $kind);
                    }
                };
            }
            match kind {
                ONE => whole_pairs!(ONE),
                NARROW => whole_pairs!(NARROW),
                _ => whole_pairs!(WIDE),
            }
            for offset in (whole..self.len).step_by(Self::PAIR) {
                self.run_pair::<false>(offset, kind);
            }
        }
    }

    /// Does the symbols that a row of words has in the pair of vectors at `offset`.
    #[inline(always)]
    unsafe fn run_pair<const IS_WHOLE: bool>(&self, offset: usize, kind: u8) {
        let Scale {
            source_layout,
            layout,
            ..
        } = self.scale;
        let mut pair = [I::Vector::ZERO; 2];
        // SAFETY: the validator has checked that the rows hold bytes, that the result is writable,
        // and that only padded rows have planes. Any address may be prefetched.
        unsafe {
            if IS_WHOLE && let Some(row) = self.prefetched {
                unrolled!([0 1] Self::PAIR.div_ceil(LINE), |AT| I::Vector::prefetch(row.wrapping_add(offset + AT * LINE)));
            }
            if let Some(source) = self.source {
                let mut source = self.load::<IS_WHOLE>(source, source_layout, offset);
                if source_layout == Layout::Words {
                    source = Vector::unzip(source);
                }
                self.change_basis(&mut source, source_layout);
                match kind {
                    ONE => pair = source,
                    NARROW => self.weight.add_narrow::<2>(&mut pair, source),
                    _ => self.weight.add_wide(&mut pair, source),
                }
                self.change_basis(&mut pair, layout);
                if layout == Layout::Words {
                    pair = Vector::zip(pair);
                }
            }
            if let Some(addend) = self.addend {
                add::<I, 2>(&mut pair, self.load::<IS_WHOLE>(addend, layout, offset));
            }
            self.store::<IS_WHOLE>(pair, offset);
        }
    }

    /// Goes between a buffer's basis and that of the scratch rows. The map is its own inverse.
    #[inline(always)]
    unsafe fn change_basis(&self, planes: &mut Pair<I>, layout: Layout) {
        if let (Some(table), Layout::Words | Layout::Chunks) = (self.basis_change, layout) {
            // SAFETY: the CPU has `I`, and the script has this table.
            planes[0] = unsafe {
                planes[0].xor(I::Factor::load(&*table).times(I::Factor::operand(planes[1])))
            };
        }
    }

    /// Where the two vectors of the pair at `offset` lie in a row, and how many bytes each has. For
    /// chunks, the pair must lie within one chunk.
    #[inline(always)]
    fn places<const IS_WHOLE: bool>(&self, layout: Layout, offset: usize) -> [(usize, usize); 2] {
        let bytes = I::Vector::BYTES;
        match layout {
            Layout::Chunks => {
                let (chunk, symbol) = (offset - offset % CHUNK, offset % CHUNK / 2);
                let half = if IS_WHOLE {
                    HALF_CHUNK
                } else {
                    HALF_CHUNK.min((self.len - chunk) / 2)
                };
                let len = if IS_WHOLE {
                    bytes
                } else {
                    bytes.min(half.saturating_sub(symbol))
                };
                [(chunk + symbol, len), (chunk + half + symbol, len)]
            }
            Layout::Bytes | Layout::Words if !IS_WHOLE => {
                let rest = self.len - offset;
                [
                    (offset, rest.min(bytes)),
                    (offset + bytes, rest.saturating_sub(bytes).min(bytes)),
                ]
            }
            _ => [(offset, bytes), (offset + bytes, bytes)],
        }
    }

    /// Loads the pair at `offset`. Chunks come as planes, and other layouts as they lie.
    #[inline(always)]
    unsafe fn load<const IS_WHOLE: bool>(
        &self,
        row: *mut u8,
        layout: Layout,
        offset: usize,
    ) -> Pair<I> {
        // SAFETY: `places` stays within the tile, or within the padding of a row of planes.
        unsafe {
            if const { !I::Vector::IS_LINE } || layout != Layout::Chunks {
                return load_places::<I, IS_WHOLE>(row, self.places::<IS_WHOLE>(layout, offset));
            }
            // A vector is a chunk, and a short chunk is first spread out like a whole one.
            if IS_WHOLE {
                return Vector::exchange_halves(symbols::load::<I, 2>(row.wrapping_add(offset)));
            }
            let mut chunks = [I::Vector::ZERO; 2];
            for (chunk, start) in chunks.iter_mut().zip((offset..self.len).step_by(CHUNK)) {
                *chunk = Vector::exchange_halves(load_places::<I, false>(
                    row,
                    self.places::<false>(layout, start),
                ))[0];
            }
            Vector::exchange_halves(chunks)
        }
    }

    /// The reverse of [`Self::load`], for the result.
    #[inline(always)]
    unsafe fn store<const IS_WHOLE: bool>(&self, pair: Pair<I>, offset: usize) {
        let (row, layout) = (self.to, self.scale.layout);
        // SAFETY: `places` stays within the tile, or within the padding of a row of planes.
        unsafe {
            if const { !I::Vector::IS_LINE } || layout != Layout::Chunks {
                return store_places::<I, IS_WHOLE>(
                    pair,
                    row,
                    self.places::<IS_WHOLE>(layout, offset),
                );
            }
            let chunks = Vector::exchange_halves(pair);
            if IS_WHOLE {
                return symbols::store::<I, 2>(chunks, row.wrapping_add(offset));
            }
            for (chunk, start) in chunks.into_iter().zip((offset..self.len).step_by(CHUNK)) {
                let halves = Vector::exchange_halves([chunk, I::Vector::ZERO]);
                store_places::<I, false>(halves, row, self.places::<false>(layout, start));
            }
        }
    }
}

/// What a weight is, which decides how many multiplications it takes.
const ONE: u8 = 0;
const NARROW: u8 = 1;
const WIDE: u8 = 2;

/// `row` must be readable at both places, which must be whole vectors if `IS_WHOLE`.
#[inline(always)]
unsafe fn load_places<I: Isa, const IS_WHOLE: bool>(
    row: *mut u8,
    places: [(usize, usize); 2],
) -> Pair<I> {
    let mut pair = [I::Vector::ZERO; 2];
    // SAFETY: the row is readable at each place, as required.
    unrolled!([0 1] 2, |AT| unsafe {
        match places[AT] {
            (offset, _) if IS_WHOLE => pair[AT] = Vector::load(row.wrapping_add(offset)),
            (_, 0) => {}
            (offset, len) => pair[AT] = Vector::load_part(row.wrapping_add(offset), len),
        }
    });
    pair
}

/// `row` must be writable at both places, which must be whole vectors if `IS_WHOLE`.
#[inline(always)]
unsafe fn store_places<I: Isa, const IS_WHOLE: bool>(
    pair: Pair<I>,
    row: *mut u8,
    places: [(usize, usize); 2],
) {
    // SAFETY: the row is writable at each place, as required.
    unrolled!([0 1] 2, |AT| unsafe {
        match places[AT] {
            (offset, _) if IS_WHOLE => pair[AT].store(row.wrapping_add(offset)),
            (_, 0) => {}
            (offset, len) => pair[AT].store_part(row.wrapping_add(offset), len),
        }
    });
}
