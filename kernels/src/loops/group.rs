//! What a loop of butterflies works on.

use core::mem::MaybeUninit;

use super::tile::Tile;
use crate::ir::{Constant, Direction, Tier};
use crate::tuning::MAX_LAYERS;

pub(super) const MAX_ROWS: usize = 1 << MAX_LAYERS;

/// The rows and constants of one group.
///
/// To be run, it must have a tier that is valid for the loops. The tier's sources, results and
/// addends must be listed, and be valid for the bytes `start..end` as a tile's rows are. `constants`
/// must be those of one group, and `tables` those of a valid script. If any row is in chunks, `start`
/// and `end` must be multiples of a chunk. `prefetched` must have as many addresses as
/// `prefetched_lists` says.
#[derive(Clone, Copy)]
pub(super) struct Group {
    pub(super) tier: Tier,
    /// As many sources as the tier has rows, then as many results, and then any addends.
    pub(super) rows: [MaybeUninit<*mut u8>; 3 * MAX_ROWS],
    pub(super) start: usize,
    pub(super) end: usize,
    pub(super) constants: *const Constant,
    pub(super) tables: *const [u8],
    /// Rows that will be needed soon, to be prefetched at the same offsets. No hardware follows as
    /// many rows as a transform has.
    pub(super) prefetched: [MaybeUninit<*mut u8>; 2 * MAX_ROWS],
    /// How many addresses that list has for each row of the tier: 0, 1 or 2.
    pub(super) prefetched_lists: usize,
}

impl Group {
    /// The first group of a step, with no rows listed yet.
    #[inline(always)]
    pub(super) fn first(tier: Tier, constants: u32, tile: &Tile<'_>) -> Self {
        Self {
            tier,
            rows: [MaybeUninit::uninit(); _],
            start: tile.start,
            end: tile.end,
            constants: (tile.script.constants.as_ptr()).wrapping_add(constants as usize),
            tables: &*tile.script.tables,
            prefetched: [MaybeUninit::uninit(); _],
            prefetched_lists: 0,
        }
    }

    /// Lists a row whose addend, if the tier has any, is its old result.
    #[inline(always)]
    pub(super) fn list(&mut self, row: usize, source: *mut u8, result: *mut u8) {
        let (row, rows) = (row % MAX_ROWS, self.tier.rows().min(MAX_ROWS));
        self.rows[row].write(source);
        self.rows[rows + row].write(result);
        self.rows[2 * rows + row].write(result);
    }

    /// The forward layers of a tier that has both kinds, in place on the results of the inverse ones.
    pub(super) fn forward_part(mut self) -> Self {
        let (rows, layers) = (self.tier.rows(), self.tier.layers);
        self.rows.copy_within(rows..2 * rows, 0);
        self.constants = self.constants.wrapping_add(rows - 1 + self.tier.weights());
        self.tier = Tier {
            direction: Direction::Forward,
            layers,
            ..Tier::COPY
        };
        self
    }

    /// The same as [`Self::address`], for the two vectors of a pair.
    #[inline(always)]
    pub(super) unsafe fn addresses(&self, index: usize, offsets: [usize; 2]) -> [*mut u8; 2] {
        // SAFETY: every row of the tier is listed, as a group requires.
        let row = unsafe { self.address(index, 0) };
        [row.wrapping_add(offsets[0]), row.wrapping_add(offsets[1])]
    }

    /// The address of the byte at `offset` in the row that is listed at `index`.
    #[inline(always)]
    pub(super) unsafe fn address(&self, index: usize, offset: usize) -> *mut u8 {
        debug_assert!(index < self.tier.slots_per_group());
        // SAFETY: every row of the tier is listed, as a group requires.
        unsafe {
            self.rows
                .get_unchecked(index)
                .assume_init()
                .wrapping_add(offset)
        }
    }
}
