//! One encoding: its code, its content, and the labels that say so in each file.

use alloc::string::{String, ToString};
use alloc::vec::Vec;

use super::error::Error;
use super::format::{
    EncodingId, Geometry, Identity, Label, MAX_DESCRIPTOR_BYTES, Place, Summary, hash,
};
use crate::Code;

/// What the shard files of one set have in common.
#[derive(Clone, Debug)]
pub struct Encoding {
    pub(super) identity: Identity,
    pub(super) summary: Option<Summary>,
    code: Code,
    /// As stored, so that a rebuilt file is identical even if `code` would now print otherwise.
    descriptor: String,
}

impl Encoding {
    /// A new encoding of content that has this `beginning`.
    pub(super) fn begin(code: &Code, beginning: &[u8]) -> Result<Self, Error> {
        let descriptor = code.to_string();
        if descriptor.len() > MAX_DESCRIPTOR_BYTES {
            return Err(Error::DescriptorTooLong {
                bytes: descriptor.len(),
            });
        }
        let identity = Identity {
            id: EncodingId::random(beginning),
            data_shards: code.data_shards(),
            descriptor_bytes: descriptor.len(),
            descriptor_hash: hash(descriptor.as_bytes()),
        };
        Ok(Self {
            identity,
            summary: None,
            code: code.clone(),
            descriptor,
        })
    }

    pub(super) fn stored(
        identity: Identity,
        summary: Option<Summary>,
        descriptor: Vec<u8>,
    ) -> Result<Self, Error> {
        let mismatch = Error::BadDescriptor {
            id: identity.id,
            source: None,
        };
        let Ok(descriptor) = String::from_utf8(descriptor) else {
            return Err(mismatch);
        };
        let code = Code::from_descriptor(&descriptor).map_err(|error| Error::BadDescriptor {
            id: identity.id,
            source: Some(error),
        })?;
        if code.data_shards() != identity.data_shards {
            return Err(mismatch);
        }
        Ok(Self {
            identity,
            summary,
            code,
            descriptor,
        })
    }

    /// The name that tells this encoding from every other.
    pub fn id(&self) -> EncodingId {
        self.identity.id
    }

    /// The code of the shards.
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The length of the content. It is unknown only if every shard has lost its end.
    pub fn length(&self) -> Option<u64> {
        self.summary.map(|summary| summary.length)
    }

    /// The XXH3-128 hash of the content, known whenever its length is.
    pub fn digest(&self) -> Option<u128> {
        self.summary.map(|summary| summary.digest)
    }

    /// The size of each intact shard file, known whenever the length of the content is.
    pub fn file_bytes(&self) -> Option<u64> {
        self.summary.map(|_| self.geometry().file_bytes())
    }

    pub(super) fn geometry(&self) -> Geometry {
        Geometry::of(self.identity, self.summary)
    }

    /// The label of `shard` at `place`, with the copy of the descriptor that adjoins it.
    pub(super) fn record(&self, shard: usize, place: Place) -> Vec<u8> {
        let label = Label {
            identity: self.identity,
            shard,
            place,
        }
        .to_bytes();
        match place {
            Place::Head => [&label, self.descriptor.as_bytes()].concat(),
            Place::Inner(_) => label.to_vec(),
            Place::Tail(_) => [self.descriptor.as_bytes(), &label].concat(),
        }
    }
}
