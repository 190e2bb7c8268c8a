//! CRC-32C by folding. A register holds a few bytes that have the same CRC as all the bytes so far.
//! To fold in one more vector, it is multiplied by a power of x, and the vector is added by XOR.
//!
//! A pass folds each vector while it has it in a register. What no pass folds is read once more,
//! from the cache, at the end of the tile.

use core::marker::PhantomData;

use super::span::{Registers, Unrolling, VectorOf};
use super::tile::Tile;
use crate::ir::Slot;
use crate::isa::vector::{Carryless, Features, Vector};

/// How many buffers are folded side by side, to hide the latency of the multiplications.
const INTERLEAVED: usize = 4;

/// Whether a loop takes checksums, with what, and the features that it then needs.
pub(super) trait Checksums {
    const ARE_TAKEN: bool;
    type Features: Features;
    type State: Carryless;

    /// The state that has the CRC of a [residue](crate::crc): leading zeros change nothing.
    #[inline(always)]
    fn open(residue: u64) -> Self::State {
        let mut state = Self::State::ZERO;
        let bytes = bytemuck::bytes_of_mut(&mut state);
        bytes[Self::State::BYTES - 8..].copy_from_slice(&residue.to_le_bytes());
        state
    }

    #[inline(always)]
    unsafe fn close(state: Self::State) -> u64 {
        let (words, _) = bytemuck::bytes_of(&state).as_chunks();
        let mut residue = u64::from_le_bytes(words[0]);
        for &word in &words[1..] {
            // SAFETY: the CPU has the state.
            residue = unsafe { u64::from(Self::State::reduce(residue)) } ^ u64::from_le_bytes(word);
        }
        residue
    }

    /// [`fold`] for a source. Its span must also be readable at `_address`.
    #[inline(always)]
    unsafe fn fold_source<U: Unrolling>(
        state: &mut Self::State,
        span: Registers<U>,
        _address: *const u8,
    ) {
        // SAFETY: the CPU has the state.
        *state = unsafe { fold::<U, _>(*state, span) };
    }

    /// [`Self::close`] for a state that [`Self::fold_source`] has worked on.
    #[inline(always)]
    unsafe fn close_source(state: Self::State) -> u64 {
        // SAFETY: the CPU has the state.
        unsafe { Self::close(state) }
    }
}

/// A loop with the features `F`, which folds in registers `S` if `FOLDS`.
pub(super) struct Folding<F, S, const FOLDS: bool>(PhantomData<(F, S)>);

impl<F: Features, S: Carryless, const FOLDS: bool> Checksums for Folding<F, S, FOLDS> {
    const ARE_TAKEN: bool = FOLDS;
    type Features = F;
    type State = S;
}

/// A loop that folds its results, but gives its sources to the CRC instruction, a word at a time.
///
/// On AMD Zen 3, carry-less multiplication takes much of the vector units, which a pass needs. The CRC
/// instruction runs beside them, in an integer unit.
pub(super) struct ByWords<F, S>(PhantomData<(F, S)>);

#[repr(C, packed)]
struct Word(u64);

impl<F: Features, S: Carryless> Checksums for ByWords<F, S> {
    const ARE_TAKEN: bool = true;
    type Features = F;
    type State = S;

    /// The state stays as it was opened: zeros, and then a residue.
    #[inline(always)]
    unsafe fn fold_source<U: Unrolling>(state: &mut S, _: Registers<U>, address: *const u8) {
        let (words, _) = bytemuck::bytes_of_mut(state).as_chunks_mut();
        let (residue, last) = (&mut words[S::BYTES / 8 - 1], U::BYTES / 8 - 1);
        // SAFETY: the CPU has `S`, the span is readable at `address`, and a `Word` needs no alignment.
        unsafe {
            // A volatile read keeps the compiler from taking the word out of a vector, which is slow.
            let word = |at: usize| u64::from_le(address.cast::<Word>().add(at).read_volatile().0);
            let mut crc = S::reduce(u64::from_le_bytes(*residue));
            for at in 0..last {
                crc = S::extend(crc, word(at));
            }
            *residue = (u64::from(crc) ^ word(last)).to_le_bytes();
        }
    }

    #[inline(always)]
    unsafe fn close_source(state: S) -> u64 {
        let (words, _) = bytemuck::bytes_of(&state).as_chunks();
        u64::from_le_bytes(words[S::BYTES / 8 - 1])
    }
}

/// Folds a span into a state, which may be narrower than the span's vectors.
#[inline(always)]
pub(super) unsafe fn fold<U: Unrolling, S: Carryless>(mut state: S, span: Registers<U>) -> S {
    unrolled!(vectors of U, |AT| {
        let vector = (&raw const span[AT]).cast::<u8>();
        for part in 0..VectorOf::<U>::BYTES / S::BYTES {
            // SAFETY: the CPU has `S`, and the part is within the vector.
            state = unsafe { state.advance().xor(S::load(vector.add(part * S::BYTES))) };
        }
    });
    state
}

/// Adds the tile's bytes of some buffers to their residues.
pub(super) unsafe fn append<C: Checksums>(slots: &mut dyn Iterator<Item = Slot>, tile: &Tile<'_>) {
    while let Some(first) = slots.next() {
        // A short group repeats a buffer, which costs no more than waiting would.
        let mut group = [first; INTERLEAVED];
        group[1..].fill_with(|| slots.next().unwrap_or(first));
        // SAFETY: the tile's CPU has the features, and the slots are its buffers.
        unsafe {
            C::Features::enter(
                #[inline(always)]
                || append_interleaved::<C>(group, *tile),
            );
        }
    }
}

#[inline(always)]
unsafe fn append_interleaved<C: Checksums>(slots: [Slot; INTERLEAVED], tile: Tile<'_>) {
    let (mut rows, mut states) = (
        [core::ptr::null_mut(); INTERLEAVED],
        [C::State::ZERO; INTERLEAVED],
    );
    let (bytes, mut offset) = (C::State::BYTES, tile.start);
    // SAFETY: each buffer has a residue, and by now holds bytes in the tile, where every load is.
    unsafe {
        let residue = |at: usize| tile.residues.add(slots[at] as usize);
        for at in 0..INTERLEAVED {
            (rows[at], states[at]) = (tile.row(slots[at]), C::open(*residue(at)));
        }
        while tile.end - offset >= bytes {
            for (state, row) in states.iter_mut().zip(rows) {
                *state = state.advance().xor(Vector::load(row.wrapping_add(offset)));
            }
            offset += bytes;
        }
        for at in 0..INTERLEAVED {
            let mut last = C::close(states[at]);
            let rest = rows[at].wrapping_add(offset);
            let (words, bytes) = core::slice::from_raw_parts(rest, tile.end - offset).as_chunks();
            for &word in words {
                last = u64::from(C::State::reduce(last)) ^ u64::from_le_bytes(word);
            }
            for &byte in bytes {
                last =
                    u64::from(C::State::reduce(last << 56)) ^ (last >> 8 | u64::from(byte) << 56);
            }
            *residue(at) = last;
        }
    }
}

/// Turns each residue into its CRC, with neither end inverted.
pub(super) unsafe fn reduce<C: Checksums>(residues: &mut [u64]) {
    // SAFETY: the CPU has the features.
    unsafe {
        C::Features::enter(
            #[inline(always)]
            || {
                for residue in residues {
                    *residue = C::State::reduce(*residue).into();
                }
            },
        );
    }
}
