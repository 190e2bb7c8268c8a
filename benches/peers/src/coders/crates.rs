//! The Rust crates.

use std::hint::black_box;

use reed_solomon_simd::{ReedSolomonDecoder, ReedSolomonEncoder};

use super::{Coder, ParityMatrix, Sorted};
use crate::losses::{Loss, Losses};
use crate::turn::{BufferRoles, Turn};

pub type Erasure = reed_solomon_erasure::galois_8::ReedSolomon;
pub type Tape = tape_reed_solomon::ReedSolomon;
pub type Tape16 = tape_reed_solomon::ReedSolomon16;

/// These crates have the same calls but no trait in common.
macro_rules! coder_like_erasure {
    ($coder:ty, $name:literal, symbol_bytes: $symbol_bytes:literal, longest: $longest:expr) => {
        impl Coder for $coder {
            fn name(&self) -> &'static str {
                $name
            }

            fn matrix(&self) -> Option<ParityMatrix> {
                let (data, parities) = (self.data_shard_count(), self.parity_shard_count());
                ($symbol_bytes == 1)
                    .then(|| ParityMatrix::of_construction(data, parities, "backblaze"))
            }

            fn takes_length(&self, len: usize) -> bool {
                len.is_multiple_of($symbol_bytes) && (..=$longest).contains(&len)
            }

            fn encode(&mut self, turn: Turn<'_, '_>) -> f64 {
                let roles = BufferRoles::split_at(self.data_shard_count());
                turn.time(&roles, |data, parity| {
                    self.encode_sep(data, parity).unwrap()
                })
            }

            fn rebuild(&mut self, stripe: &mut [&mut [u8]], losses: Losses<'_>) -> f64 {
                let mut shards: Vec<_> = stripe
                    .iter_mut()
                    .map(|shard| (&mut **shard, true))
                    .collect();
                losses.time(|loss| {
                    loss.missing
                        .iter()
                        .for_each(|&shard| shards[shard].1 = false);
                    self.reconstruct_data(&mut shards).unwrap();
                    loss.missing
                        .iter()
                        .for_each(|&shard| shards[shard].1 = true);
                })
            }

            fn reconstruct(
                &mut self,
                shards: &mut [Option<Vec<u8>>],
                losses: Losses<'_>,
            ) -> Option<f64> {
                Some(losses.time_filling(shards, |shards| self.reconstruct_data(shards).unwrap()))
            }
        }
    };
}

coder_like_erasure!(Erasure, "erasure", symbol_bytes: 1, longest: usize::MAX);
coder_like_erasure!(Tape, "tape", symbol_bytes: 1, longest: usize::MAX);
// On longer shards, its `reconstruct` does not undo the FFT route of its `encode`.
coder_like_erasure!(Tape16, "tape", symbol_bytes: 2, longest: 16 << 10);

pub struct Rusty(rusty_erasure::Coder);

impl Rusty {
    pub fn new(data: usize, parities: usize) -> Self {
        Self(rusty_erasure::coder(rusty_erasure::Matrix::cauchy(data, parities).unwrap()).unwrap())
    }
}

impl Coder for Rusty {
    fn name(&self) -> &'static str {
        "rusty"
    }

    fn matrix(&self) -> Option<ParityMatrix> {
        Some(ParityMatrix::of_construction(
            self.0.k(),
            self.0.p(),
            "cauchy",
        ))
    }

    fn encode(&mut self, turn: Turn<'_, '_>) -> f64 {
        turn.time(&BufferRoles::split_at(self.0.k()), |data, parity| {
            self.0.encode(data, parity).unwrap()
        })
    }

    fn rebuild(&mut self, stripe: &mut [&mut [u8]], losses: Losses<'_>) -> f64 {
        losses.time(|loss| {
            let Sorted {
                survivors,
                mut outputs,
            } = Sorted::new(stripe, loss);
            self.0
                .recover(&survivors, &loss.wanted, &mut outputs)
                .unwrap();
        })
    }
}

/// `reed-solomon-simd`. It keeps its results in its own memory, and copying them out is not timed.
pub struct Simd {
    data: usize,
    parities: usize,
    encoder: ReedSolomonEncoder,
    decoder: ReedSolomonDecoder,
}

impl Simd {
    pub fn new(data: usize, parities: usize) -> Self {
        Self {
            data,
            parities,
            encoder: ReedSolomonEncoder::new(data, parities, 2).unwrap(),
            decoder: ReedSolomonDecoder::new(data, parities, 2).unwrap(),
        }
    }

    /// It copies each shard that it is given, so it gets no more than it needs.
    fn add_survivors(&mut self, stripe: &[&mut [u8]], loss: &Loss) {
        for (shard, bytes) in stripe
            .iter()
            .enumerate()
            .filter(|&(shard, _)| loss.present[shard])
            .take(self.data)
        {
            match shard.checked_sub(self.data) {
                Some(parity) => self.decoder.add_recovery_shard(parity, bytes).unwrap(),
                None => self.decoder.add_original_shard(shard, bytes).unwrap(),
            }
        }
    }
}

impl Coder for Simd {
    fn name(&self) -> &'static str {
        "simd"
    }

    fn matrix(&self) -> Option<ParityMatrix> {
        None
    }

    fn takes_length(&self, len: usize) -> bool {
        len.is_multiple_of(2)
    }

    fn encode(&mut self, turn: Turn<'_, '_>) -> f64 {
        let encoder = &mut self.encoder;
        encoder
            .reset(self.data, self.parities, turn.buffers[0].len())
            .unwrap();
        let roles = BufferRoles::split_at(self.data);
        let is_checked = turn.is_checked;
        turn.time(&roles, |data, parity| {
            data.iter()
                .for_each(|shard| encoder.add_original_shard(shard).unwrap());
            let result = black_box(encoder.encode().unwrap());
            if is_checked {
                for (output, bytes) in parity.iter_mut().zip(result.recovery_iter()) {
                    output.copy_from_slice(bytes);
                }
            }
        })
    }

    fn rebuild(&mut self, stripe: &mut [&mut [u8]], losses: Losses<'_>) -> f64 {
        self.decoder
            .reset(self.data, self.parities, stripe[0].len())
            .unwrap();
        let is_checked = losses.is_checked;
        losses.time(|loss| {
            self.add_survivors(stripe, loss);
            let result = black_box(self.decoder.decode().unwrap());
            if is_checked {
                for (shard, bytes) in result.restored_original_iter() {
                    stripe[shard].copy_from_slice(bytes);
                }
            }
        })
    }
}
