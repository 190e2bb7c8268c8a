//! What tells one encoding from every other.

use core::fmt;
use core::hash::BuildHasher;
use std::hash::RandomState;
use std::time::SystemTime;

/// Names one run of an encoder. It is random, so two encodings of the same bytes differ in it.
///
/// It prints as 32 hexadecimal digits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EncodingId(pub(super) [u8; 16]);

impl EncodingId {
    /// `RandomState` is keyed by the system. The time and the process tell apart those forked with
    /// one key. Bare WebAssembly has none of the three, and relies on the content's `beginning`.
    pub(crate) fn random(beginning: &[u8]) -> Self {
        let has_system = !cfg!(target_family = "wasm");
        let moment = has_system.then(|| (SystemTime::now(), std::process::id()));
        let content = (!has_system).then_some(beginning);
        let half = || RandomState::new().hash_one((moment, content));
        Self((u128::from(half()) << 64 | u128::from(half())).to_le_bytes())
    }
}

impl fmt::Display for EncodingId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", u128::from_be_bytes(self.0))
    }
}

impl fmt::Debug for EncodingId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "EncodingId({self})")
    }
}

/// What every label of one encoding has in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Identity {
    pub id: EncodingId,
    pub data_shards: usize,
    pub descriptor_bytes: usize,
    pub descriptor_hash: u64,
}

/// The length and the digest, which are known only once the content has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Summary {
    pub length: u64,
    pub digest: u128,
}
