//! A set of shards that may be the one that is meant.

use alloc::string::ToString;
use core::fmt;
use std::ffi::OsString;

use super::format::{EncodingId, Identity};

/// One of several sets of shards that were found together.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Candidate {
    /// Its encoding.
    pub id: EncodingId,
    /// The name that its files begin with, if they have kept it.
    pub name: Option<OsString>,
    /// How many different shards of it were found.
    pub shards: usize,
    /// The length of its content, if that is known.
    pub length: Option<u64>,
    pub(super) identity: Identity,
}

impl Candidate {
    pub(super) fn could_decode(&self) -> bool {
        self.shards >= self.identity.data_shards
    }

    /// Whether these shards cannot be decoded, and are either few or an old version of `leader`.
    pub(super) fn is_leftover_beside(&self, leader: &Self) -> bool {
        let same_name = self.name.is_some() && self.name == leader.name;
        let few = self.shards <= (leader.shards / 3).max(1) && self.shards < leader.shards;
        !self.could_decode() && (few || same_name && leader.could_decode())
    }
}

impl fmt::Display for Candidate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.8}", self.id.to_string())?;
        if let Some(name) = &self.name {
            write!(f, " {name:?}")?;
        }
        write!(f, " ({} of its shards", self.shards)?;
        if let Some(length) = self.length {
            write!(f, ", {length} bytes")?;
        }
        f.write_str(")")
    }
}
