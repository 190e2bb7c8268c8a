//! maxrec.

use std::sync::Arc;

use maxrec::{Code, WideCodec};

use super::{Coder, ParityMatrix};
use crate::builds::Build;
use crate::losses::Losses;
use crate::turn::{BufferRoles, Turn};

/// A build's `Codec`. The release must write the parity of this checkout's `code` too.
pub struct Ours {
    pub build: Arc<dyn Build>,
    pub code: Code,
}

impl Coder for Ours {
    fn name(&self) -> &'static str {
        self.build.name()
    }

    fn matrix(&self) -> Option<ParityMatrix> {
        Some(ParityMatrix::of(&self.code))
    }

    fn encode(&mut self, turn: Turn<'_, '_>) -> f64 {
        self.build.encode(turn)
    }

    fn rebuild(&mut self, stripe: &mut [&mut [u8]], losses: Losses<'_>) -> f64 {
        match losses.are_new {
            false => self.build.reconstruct_in_place(stripe, losses),
            true => self.build.plan_and_repair(stripe, losses),
        }
    }

    fn reconstruct(&mut self, shards: &mut [Option<Vec<u8>>], losses: Losses<'_>) -> Option<f64> {
        Some(self.build.reconstruct(shards, losses))
    }
}

/// This checkout's `WideCodec`. The release has none.
pub struct OursWide(pub WideCodec);

impl Coder for OursWide {
    fn name(&self) -> &'static str {
        "maxrec"
    }

    fn matrix(&self) -> Option<ParityMatrix> {
        None
    }

    fn encode(&mut self, turn: Turn<'_, '_>) -> f64 {
        let roles = BufferRoles::split_at(self.0.data_shards());
        turn.time(&roles, |data, parity| self.0.encode(data, parity).unwrap())
    }

    fn rebuild(&mut self, stripe: &mut [&mut [u8]], losses: Losses<'_>) -> f64 {
        losses.time(|loss| {
            let (present, wanted) = (&loss.present, &loss.wanted);
            self.0.reconstruct_some(stripe, present, wanted).unwrap()
        })
    }
}
