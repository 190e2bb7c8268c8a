//! The builds of maxrec that race: this checkout, and the last release if the script `run` adds it.
//!
//! The two have different types with the same API, so `calls.rs` is compiled once for each.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use maxrec::Backend;

use crate::losses::Losses;
use crate::turn::{Calls, Turn};

#[path = "."]
mod checkout {
    use maxrec as library;
    const NAME: &str = "maxrec";
    pub mod calls;
}

#[cfg(feature = "release")]
#[path = "."]
mod release {
    use maxrec_release as library;
    const NAME: &str = "the release";
    pub mod calls;
}

/// How to make a codec.
#[derive(Clone, Copy)]
pub struct Setup<'a> {
    pub spec: &'a str,
    pub backend: Backend,
    pub uses_pool: bool,
    pub caches_plans: bool,
}

impl<'a> Setup<'a> {
    /// A codec on the caller's thread, with the default cache of plans.
    pub fn new(spec: &'a str, backend: Backend) -> Self {
        Self {
            spec,
            backend,
            uses_pool: false,
            caches_plans: true,
        }
    }

    /// The codec of this checkout.
    pub fn checkout(self) -> Arc<dyn Build> {
        checkout::calls::build(self).expect("the spec has been parsed before")
    }

    /// The codec of the release, if it is linked in and knows the spec.
    pub fn release(self) -> Option<Arc<dyn Build>> {
        #[cfg(feature = "release")]
        return release::calls::build(self);
        #[cfg(not(feature = "release"))]
        None
    }

    /// This checkout's codec, and then the release's.
    pub fn builds(self) -> Vec<Arc<dyn Build>> {
        [self.checkout()]
            .into_iter()
            .chain(self.release())
            .collect()
    }
}

/// One build's codec. A method either makes its calls and returns their seconds, or prepares
/// [`Calls`] to make later.
pub trait Build: Send + Sync {
    fn name(&self) -> &'static str;

    /// Parses the spec and makes a codec, `count` times.
    fn prepare(&self, count: usize) -> f64;

    /// Plans a repair of the `lost` shards, `count` times.
    fn plan(&self, lost: &[usize], count: usize) -> f64;

    fn encode(&self, turn: Turn<'_, '_>) -> f64;

    /// The buffers start with a whole stripe, whose parity is right.
    fn verify(&self, turn: Turn<'_, '_>) -> f64;

    /// The buffers are the content and then the parity.
    fn encode_striped(&self, turn: Turn<'_, '_>, cell: usize) -> f64;

    fn reconstruct_in_place(&self, stripe: &mut [&mut [u8]], losses: Losses<'_>) -> f64;

    /// Makes a plan for each loss, and runs it in place.
    fn plan_and_repair(&self, stripe: &mut [&mut [u8]], losses: Losses<'_>) -> f64;

    /// Rebuilds the lost data shards in new `Vec`s.
    fn reconstruct(&self, shards: &mut [Option<Vec<u8>>], losses: Losses<'_>) -> f64;

    /// A prepared plan for the `lost` shards, which writes the buffers from `first_output` on.
    fn repair(&self, lost: &[usize], first_output: usize) -> Calls<'static>;

    /// Parity, and a CRC-32C for each `block` of each shard.
    fn checksums(&self, block: usize, crcs: Rc<RefCell<Vec<u32>>>) -> Calls<'static>;

    fn feed(&self) -> Calls<'static>;

    /// The buffers are the old and new bytes of shard 0, one that is not used, and the parity.
    fn update(&self) -> Calls<'static>;
}
