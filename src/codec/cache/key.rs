//! What a plan is asked to do, in a form that is quick to build and compare.

use alloc::vec::Vec;

use arrayvec::ArrayVec;

use crate::code::MAX_SHARDS;

/// The part that one shard has in a repair.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::codec) enum ShardState {
    Present,
    /// Present, and costs nothing to read.
    Free,
    /// Missing, and not to be rebuilt.
    Absent,
    /// Missing, and to be rebuilt.
    Wanted,
}

const BITS: usize = 2;
const PER_WORD: usize = u64::BITS as usize / BITS;

/// The [`ShardState`] of every shard of a stripe, packed into words.
pub(in crate::codec) struct PlanKey {
    words: ArrayVec<u64, { MAX_SHARDS.div_ceil(PER_WORD) }>,
    shards: usize,
}

impl PlanKey {
    #[inline]
    pub fn new(shards: usize, mut state: impl FnMut(usize) -> ShardState) -> Self {
        let mut words = ArrayVec::new();
        for first in (0..shards).step_by(PER_WORD) {
            let mut word = 0;
            for shard in (first..shards.min(first + PER_WORD)).rev() {
                word = word << BITS | state(shard) as u64;
            }
            words.push(word);
        }
        Self { words, shards }
    }

    /// Changes a shard from [`ShardState::Absent`] to [`ShardState::Wanted`].
    #[inline]
    pub fn want(&mut self, shard: usize) {
        self.words[shard / PER_WORD] |= (ShardState::Wanted as u64) << (shard % PER_WORD * BITS);
    }

    #[inline]
    pub fn is(&self, shard: usize, state: ShardState) -> bool {
        self.words[shard / PER_WORD] >> (shard % PER_WORD * BITS) & 3 == state as u64
    }

    /// The shards that have one of these states, ascending.
    pub fn shards(&self, states: &[ShardState]) -> Vec<usize> {
        let mut shards = Vec::with_capacity(self.shards);
        for shard in 0..self.shards {
            if states.iter().any(|&state| self.is(shard, state)) {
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
