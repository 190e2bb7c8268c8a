//! Where the shards of a wide code lie.
//!
//! Each symbol of a shard is the value of one polynomial at that shard's *point*. Point `x` is the
//! field's symbol `x`. The transforms work on aligned *blocks* of T points, where T is a power of
//! two. With K data shards and M parity shards, and with ⌈⌉ rounding up to a power of two:
//!
//! | rate | T | data at | zeros at | parity at | degree below |
//! |---|---|---|---|---|---|
//! | high | ⌈M⌉ | T .. T + K | T + K .. ⌈T + K⌉ | 0 .. M | ⌈T + K⌉ − T |
//! | low | ⌈K⌉ | 0 .. K | K .. T | T .. T + M | T |
//!
//! The zeros pad the data: the polynomial is 0 at those points, and nothing is stored for them. For
//! example, with `d` for data, `p` for parity and `.` for a point that is not used:
//!
//! ```text
//! point             0 1 2 3   4 5 6 7   8 9 10 11   12 13 14 15
//! 5+3, high rate    p p p .   d d d d   d 0  0  0    0  0  0  0
//! 3+5, low rate     d d d 0   p p p p   p .  .  .    .  .  .  .
//! ```

use core::ops::Range;

use super::format::WideFormat;

/// Which kind of shard lies in the first block of points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rate {
    /// The parity is in the first block, and the data follows it.
    High,
    /// The data is in the first block, and the parity follows it.
    Low,
}

/// A format with numbers of shards that it supports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shape {
    pub format: WideFormat,
    /// K.
    pub data_shards: usize,
    /// M.
    pub parity_shards: usize,
    pub rate: Rate,
    /// T, the points in a block.
    pub block: usize,
}

impl Shape {
    /// Returns `None` if a count is 0, or if some point would be outside the format's field.
    #[inline]
    pub fn new(format: WideFormat, data_shards: usize, parity_shards: usize) -> Option<Self> {
        let counts = 1..format.field_size();
        if !counts.contains(&data_shards) || !counts.contains(&parity_shards) {
            return None;
        }
        let rate = rate(format, data_shards, parity_shards);
        let in_first_block = match rate {
            Rate::High => parity_shards,
            Rate::Low => data_shards,
        };
        let shape = Self {
            format,
            data_shards,
            parity_shards,
            rate,
            block: in_first_block.next_power_of_two(),
        };
        (shape.block + shape.total_shards() - in_first_block <= format.field_size())
            .then_some(shape)
    }

    pub fn total_shards(self) -> usize {
        self.data_shards + self.parity_shards
    }

    /// The points of the data shards, in shard order.
    #[inline]
    pub fn data_points(self) -> Range<usize> {
        match self.rate {
            Rate::High => self.block..self.block + self.data_shards,
            Rate::Low => 0..self.data_shards,
        }
    }

    /// The points of the parity shards, in shard order.
    #[inline]
    pub fn parity_points(self) -> Range<usize> {
        match self.rate {
            Rate::High => 0..self.parity_shards,
            Rate::Low => self.block..self.block + self.parity_shards,
        }
    }

    /// The points at which the polynomial is always 0.
    pub fn zero_points(self) -> Range<usize> {
        match self.rate {
            Rate::High => self.data_points().end..self.points(),
            Rate::Low => self.data_points().end..self.block,
        }
    }

    /// The point of a shard. Data shards are numbered first, and then parity shards.
    pub fn point(self, shard: usize) -> usize {
        match shard.checked_sub(self.data_shards) {
            None => self.data_points().start + shard,
            Some(parity) => self.parity_points().start + parity,
        }
    }

    /// The smallest power of two that is above every point of the code.
    #[inline]
    pub fn points(self) -> usize {
        let end = self.data_points().end.max(self.parity_points().end);
        end.next_power_of_two()
    }
}

#[inline]
fn rate(format: WideFormat, data_shards: usize, parity_shards: usize) -> Rate {
    let is_high = match format {
        WideFormat::Leopard16 | WideFormat::Leopard8 => true,
        WideFormat::ReedSolomonSimd | WideFormat::Jam => {
            let data = data_shards.next_power_of_two();
            let parity = parity_shards.next_power_of_two();
            data > parity || (data == parity && data_shards <= parity_shards)
        }
    };
    if is_high { Rate::High } else { Rate::Low }
}
