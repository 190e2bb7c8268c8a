//! What a plan is asked to do, in a form that is quick to build and compare.

use alloc::vec::Vec;

use arrayvec::ArrayVec;

use crate::code::MAX_SHARDS;

/// What one shard is to a repair.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::codec) enum Standing {
    Present,
    /// Present, and costs nothing to read.
    Free,
    /// Missing, and not to be rebuilt.
    Absent,
    Wanted,
}

const BITS: usize = 2;
const PER_WORD: usize = u64::BITS as usize / BITS;

/// The [`Standing`] of every shard of a stripe, packed into words.
pub(in crate::codec) struct PlanKey {
    words: ArrayVec<u64, { MAX_SHARDS.div_ceil(PER_WORD) }>,
    shards: usize,
}

impl PlanKey {
    #[inline]
    pub fn new(shards: usize, mut standing: impl FnMut(usize) -> Standing) -> Self {
        let mut words = ArrayVec::new();
        for first in (0..shards).step_by(PER_WORD) {
            let mut word = 0;
            for shard in (first..shards.min(first + PER_WORD)).rev() {
                word = word << BITS | standing(shard) as u64;
            }
            words.push(word);
        }
        Self { words, shards }
    }

    pub fn is(&self, shard: usize, standing: Standing) -> bool {
        self.words[shard / PER_WORD] >> (shard % PER_WORD * BITS) & 3 == standing as u64
    }

    /// The shards that have one of these standings, ascending.
    pub fn shards(&self, standings: &[Standing]) -> Vec<usize> {
        let mut shards = Vec::with_capacity(self.shards);
        for shard in 0..self.shards {
            if standings.iter().any(|&standing| self.is(shard, standing)) {
                shards.push(shard);
            }
        }
        shards
    }

    #[inline]
    pub fn wants_any(&self) -> bool {
        const LOW_BITS: u64 = u64::MAX / 3;
        self.words
            .iter()
            .any(|word| word & word >> 1 & LOW_BITS != 0)
    }

    pub(super) fn words(&self) -> &[u64] {
        &self.words
    }
}
