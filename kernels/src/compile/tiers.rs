//! Cuts a transform into *tiers*: groups of layers whose rows fit the registers together.
//!
//! Layer k joins rows that are 2^k apart. A *twiddle* is the constant that a butterfly multiplies by.
//! One of 16 bits is called wide, and needs twice the registers. In the transforms that we use, only
//! the lowest layers have wide twiddles. For example, with AVX2 a transform of 256
//! rows with wide twiddles in layer 0 has the tiers 0..2 (wide), 2..5 and 5..8.

use core::ops::Range;

use arrayvec::ArrayVec;

use crate::field::{Field, Gf};
use crate::ir::{Direction, Layout, Target, Tier};
use crate::tuning::CACHED_ROWS;

/// One tier, and its place in its transform.
#[derive(Clone, Copy)]
pub(super) struct Part {
    /// This has no weights or addends yet. The transform as a whole reads and writes words.
    pub(super) tier: Tier,
    /// How far apart the rows of a group are.
    pub(super) stride: usize,
    /// Whether it is the first that the transform does, and whether it is the last.
    pub(super) is_first: bool,
    pub(super) is_last: bool,
}

impl Part {
    /// The rows of one block: `stride` groups that share their twiddles.
    pub(super) fn block(self) -> usize {
        self.stride * self.tier.rows()
    }

    /// The twiddles of the block that starts at row `start`, from those of the whole transform.
    pub(super) fn twiddles(self, all: &[Gf], start: usize) -> impl Iterator<Item = Gf> + Clone {
        (1..self.tier.rows()).map(move |row| all[start + row * self.stride - 1])
    }
}

/// The tiers of a transform, from the lowest layers up.
pub(super) struct Tiers {
    parts: ArrayVec<Part, { usize::BITS as usize }>,
    direction: Direction,
    rows: usize,
}

impl Tiers {
    /// For one twiddle between each two neighbouring rows, which are a power of two. If the
    /// transform `has_ports`, its lowest tier converts their layout, and so counts as wide.
    pub(super) fn new(
        target: &Target,
        direction: Direction,
        twiddles: &[Gf],
        weights: &[Gf],
        has_ports: bool,
    ) -> Self {
        let (rows, is_wide) = (twiddles.len() + 1, |&constant: &Gf| {
            !Field::Gf8.contains(constant)
        });
        let layers = rows.ilog2() as usize;
        let has_wide = |layer: usize| {
            twiddles[(1 << layer) - 1..]
                .iter()
                .step_by(2 << layer)
                .any(is_wide)
                || (layer == 0 && weights.iter().any(is_wide))
        };
        // A narrow layer costs less in a wide tier that has room for it than in a tier of its own.
        let wide = (0..layers)
            .rev()
            .find(|&layer| has_wide(layer))
            .map_or(usize::from(has_ports), |layer| layer + 1);
        let wide = wide.next_multiple_of(target.wide_layers).min(layers);

        let mut parts = ArrayVec::new();
        for (range, is_wide) in [(0..wide, true), (wide..layers, false)] {
            // A transform of one row has a tier of no layers, for its weight.
            let count = range.len().div_ceil(target.layers(is_wide));
            let count = count.max(usize::from(is_wide && layers == 0));
            for index in 0..count {
                let [low, high] = [index, index + 1]
                    .map(|index| range.start + (index * range.len()).div_ceil(count));
                let in_order = |lowest, highest| match direction {
                    Direction::Inverse => (lowest, highest),
                    Direction::Forward => (highest, lowest),
                };
                let layout = |is_edge| {
                    if is_wide && is_edge {
                        Layout::Words
                    } else {
                        Layout::Planes
                    }
                };
                let (is_wide_first, is_wide_last) = in_order(low == 0, high == wide);
                let (source, result) = (layout(is_wide_first), layout(is_wide_last));
                let (is_first, is_last) = in_order(low == 0, high == layers);
                let tier = Tier {
                    direction,
                    layers: (high - low) as u8,
                    is_wide,
                    source,
                    result,
                    ..Tier::COPY
                };
                parts.push(Part {
                    tier,
                    stride: 1 << low,
                    is_first,
                    is_last,
                });
            }
        }
        Self {
            parts,
            direction,
            rows,
        }
    }

    /// Each tier with a range of rows, in the order to do them.
    ///
    /// This is depth first: an inverse transform does every tier that it can on the rows so far
    /// before it touches new rows, and a forward one is the mirror image.
    pub(super) fn schedule(&self) -> impl Iterator<Item = (Part, Range<usize>)> {
        let (chunk, count) = (self.rows.min(CACHED_ROWS), self.parts.len());
        (0..self.rows).step_by(chunk).flat_map(move |start| {
            (0..count).filter_map(move |turn| {
                let (part, edge) = match self.direction {
                    Direction::Inverse => (self.parts[turn], start + chunk),
                    Direction::Forward => (self.parts[count - 1 - turn], start),
                };
                let len = part.block().max(chunk);
                let first = start & !(len - 1);
                (edge & (len - 1) == 0).then_some((part, first..first + len))
            })
        })
    }
}
