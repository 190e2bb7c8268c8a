//! The calls that are timed on a build. They may use only the API that the release has.

use std::cell::RefCell;
use std::hint::black_box;
use std::rc::Rc;
use std::sync::Arc;

use super::NAME;
use super::library::{Backend, Codec, Threads};
use crate::builds::{Build, Setup};
use crate::losses::Losses;
use crate::race::time;
use crate::turn::{BufferRoles, Calls, Turn};

struct Prepared {
    spec: String,
    codec: Codec,
}

/// Returns `None` if this build lacks the spec or the backend.
pub fn build(setup: Setup<'_>) -> Option<Arc<dyn Build>> {
    let backend = Backend::available().find(|own| own.name() == setup.backend.name())?;
    let mut codec = Codec::with_backend(setup.spec.parse().ok()?, backend);
    if !setup.uses_pool {
        codec = codec.with_threads(Threads::Caller);
    }
    if !setup.caches_plans {
        codec = codec.with_plan_cache(0);
    }
    let spec = setup.spec.into();
    Some(Arc::new(Prepared { spec, codec }))
}

impl Prepared {
    fn encoding(&self) -> BufferRoles {
        BufferRoles::split_at(self.codec.code().data_shards())
    }
}

impl Build for Prepared {
    fn name(&self) -> &'static str {
        NAME
    }

    fn prepare(&self, count: usize) -> f64 {
        time(count, || {
            let code = self.spec.parse().unwrap();
            black_box(Codec::with_backend(code, self.codec.backend()));
        })
    }

    fn plan(&self, lost: &[usize], count: usize) -> f64 {
        time(count, || {
            black_box(self.codec.plan(lost, lost).unwrap());
        })
    }

    fn encode(&self, turn: Turn<'_, '_>) -> f64 {
        turn.time(&self.encoding(), |data, parity| {
            self.codec.encode(data, parity).unwrap()
        })
    }

    fn verify(&self, turn: Turn<'_, '_>) -> f64 {
        let roles = BufferRoles::split_at(self.codec.code().total_shards());
        turn.time(&roles, |shards, _| {
            assert!(self.codec.verify(shards).unwrap())
        })
    }

    fn encode_striped(&self, turn: Turn<'_, '_>, cell: usize) -> f64 {
        turn.time(&BufferRoles::split_at(1), |content, parity| {
            self.codec.encode_striped(content[0], cell, parity).unwrap()
        })
    }

    fn reconstruct_in_place(&self, stripe: &mut [&mut [u8]], losses: Losses<'_>) -> f64 {
        let codec = &self.codec;
        losses.time(|loss| codec.reconstruct_in_place(stripe, &loss.present).unwrap())
    }

    fn plan_and_repair(&self, stripe: &mut [&mut [u8]], losses: Losses<'_>) -> f64 {
        losses.time(|loss| {
            let plan = self.codec.plan(&loss.missing, &loss.wanted).unwrap();
            plan.run_in_place(stripe).unwrap();
        })
    }

    fn reconstruct(&self, shards: &mut [Option<Vec<u8>>], losses: Losses<'_>) -> f64 {
        let codec = &self.codec;
        match losses.are_new {
            false => losses.time_filling(shards, |shards| codec.reconstruct(shards).unwrap()),
            true => losses.time_filling(shards, |shards| codec.reconstruct_data(shards).unwrap()),
        }
    }

    fn repair(&self, lost: &[usize], first_output: usize) -> Calls<'static> {
        let plan = self.codec.plan(lost, lost).unwrap();
        let roles = BufferRoles {
            reads: plan.reads().to_vec(),
            first_output,
        };
        Box::new(move |turn| {
            turn.time(&roles, |inputs, outputs| plan.run(inputs, outputs).unwrap())
        })
    }

    fn checksums(&self, block: usize, crcs: Rc<RefCell<Vec<u32>>>) -> Calls<'static> {
        let (encoder, roles) = (self.codec.encoder().clone(), self.encoding());
        Box::new(move |turn| {
            let crcs = &mut crcs.borrow_mut()[..];
            turn.time(&roles, |data, parity| {
                encoder.run_with_crc32c(data, parity, block, crcs).unwrap()
            })
        })
    }

    fn feed(&self) -> Calls<'static> {
        let (feeder, roles) = (self.codec.encoder().feeder().unwrap(), self.encoding());
        Box::new(move |turn| {
            turn.time(&roles, |data, parity| {
                let mut feed = feeder.start(parity).unwrap();
                for (shard, bytes) in data.iter().enumerate() {
                    feed.add(shard, bytes).unwrap();
                }
                feed.finish().unwrap();
            })
        })
    }

    fn update(&self) -> Calls<'static> {
        let update = self.codec.update(0).unwrap();
        let count = update.writes().len();
        Box::new(move |turn| {
            turn.time(&BufferRoles::split_at(2), |versions, rest| {
                let parity = &mut rest[1..=count];
                update.run_at(0, versions[0], versions[1], parity).unwrap()
            })
        })
    }
}
