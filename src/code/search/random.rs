//! A seeded generator. Its stream decides which code a searched spec means, so it must never change.

use maxrec_kernels::{Field, Gf};

/// SplitMix64, by Steele, Lea and Flood.
pub(crate) struct Random(pub u64);

impl Random {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    pub fn element(&mut self, field: Field) -> Gf {
        Gf((self.next() >> (64 - field.bits())) as u32)
    }

    /// Moves a random choice of `count` items to the front, in random order, and returns it.
    pub fn choose<'a, T>(&mut self, items: &'a mut [T], count: usize) -> &'a [T] {
        for i in 0..count {
            let offset = ((self.next() >> 32) * (items.len() - i) as u64) >> 32;
            items.swap(i, i + offset as usize);
        }
        &items[..count]
    }
}
