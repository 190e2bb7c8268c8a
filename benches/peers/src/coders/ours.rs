//! maxrec.

use maxrec::Codec;

use super::{Coder, ParityMatrix};
use crate::losses::Losses;
use crate::turn::{Turn, Wiring};

pub struct Ours(pub Codec);

impl Coder for Ours {
    fn name(&self) -> &'static str {
        "maxrec"
    }

    fn matrix(&self) -> Option<ParityMatrix> {
        Some(ParityMatrix::of(self.0.code()))
    }

    fn encode(&mut self, turn: Turn<'_, '_>) -> f64 {
        let wiring = Wiring::split_at(self.0.code().data_shards());
        turn.time(&wiring, |data, parity| self.0.encode(data, parity).unwrap())
    }

    fn rebuild(&mut self, stripe: &mut [&mut [u8]], losses: Losses<'_>) -> f64 {
        match losses.are_new {
            false => {
                losses.time(|loss| self.0.reconstruct_in_place(stripe, &loss.present).unwrap())
            }
            true => losses.time(|loss| {
                let plan = self.0.plan(&loss.missing, &loss.wanted).unwrap();
                plan.run_in_place(stripe).unwrap();
            }),
        }
    }

    fn reconstruct(&mut self, shards: &mut [Option<Vec<u8>>], losses: Losses<'_>) -> Option<f64> {
        Some(match losses.are_new {
            false => losses.time_filling(shards, |shards| self.0.reconstruct(shards).unwrap()),
            true => losses.time_filling(shards, |shards| self.0.reconstruct_data(shards).unwrap()),
        })
    }
}
