//! The label, which says what a file is. Each file has three.

use super::checksum::{field, hash, split_frame};
use super::constants::{
    CHECKSUM_BYTES, FORMAT_VERSION, LABEL_BYTES, MAGIC, MAX_CONTENT_BYTES, MAX_DESCRIPTOR_BYTES,
};
use super::geometry::Geometry;
use super::identity::{EncodingId, Identity, Summary};

/// Which of a file's three labels this is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Head,
    /// Ahead of the last block, so that a truncated file that has that block has the length too.
    Inner(Summary),
    Tail(Summary),
}

/// The fixed-size record that says what a file is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label {
    pub identity: Identity,
    pub shard: usize,
    pub place: Place,
}

/// What some bytes turn out to be.
pub enum Parsed {
    Label(Label),
    Newer(u16),
    Nothing,
}

impl Label {
    const CHECKED_BYTES: usize = LABEL_BYTES - CHECKSUM_BYTES;

    pub fn summary(&self) -> Option<Summary> {
        match self.place {
            Place::Head => None,
            Place::Inner(summary) | Place::Tail(summary) => Some(summary),
        }
    }

    /// Where this label belongs in its file.
    pub fn offset(&self) -> u64 {
        match self.place {
            Place::Head => 0,
            Place::Inner(summary) => Geometry::new(self.identity, summary.length).inner_label(),
            Place::Tail(summary) => Geometry::new(self.identity, summary.length).tail_label(),
        }
    }

    pub fn to_bytes(self) -> [u8; LABEL_BYTES] {
        let (place, summary): (u16, _) = match self.place {
            Place::Head => (
                0,
                Summary {
                    length: 0,
                    digest: 0,
                },
            ),
            Place::Inner(summary) => (1, summary),
            Place::Tail(summary) => (2, summary),
        };
        let mut bytes = [0; LABEL_BYTES];
        bytes[..8].copy_from_slice(&MAGIC);
        bytes[8..10].copy_from_slice(&FORMAT_VERSION.to_le_bytes());
        bytes[10..12].copy_from_slice(&place.to_le_bytes());
        bytes[12..14].copy_from_slice(&(self.shard as u16).to_le_bytes());
        bytes[14..16].copy_from_slice(&(self.identity.data_shards as u16).to_le_bytes());
        bytes[16..32].copy_from_slice(&self.identity.id.0);
        bytes[32..40].copy_from_slice(&(self.identity.descriptor_bytes as u64).to_le_bytes());
        bytes[40..48].copy_from_slice(&self.identity.descriptor_hash.to_le_bytes());
        bytes[48..56].copy_from_slice(&summary.length.to_le_bytes());
        bytes[56..72].copy_from_slice(&summary.digest.to_le_bytes());
        let checksum = hash(&bytes[..Self::CHECKED_BYTES]);
        bytes[Self::CHECKED_BYTES..].copy_from_slice(&checksum.to_le_bytes());
        bytes
    }

    /// A label that passes has every size within its limit.
    pub fn parse(bytes: &[u8; LABEL_BYTES]) -> Parsed {
        let short = |at| u16::from_le_bytes(field(bytes, at));
        let long = |at| u64::from_le_bytes(field(bytes, at));
        let (checked, checksum) = split_frame(bytes);
        if !bytes.starts_with(&MAGIC) || hash(checked) != checksum {
            return Parsed::Nothing;
        }
        if short(8) > FORMAT_VERSION {
            return Parsed::Newer(short(8));
        }
        let summary = Summary {
            length: long(48),
            digest: u128::from_le_bytes(field(bytes, 56)),
        };
        let place = match (short(8), short(10)) {
            (FORMAT_VERSION, 0) => Place::Head,
            (FORMAT_VERSION, 1) => Place::Inner(summary),
            (FORMAT_VERSION, 2) => Place::Tail(summary),
            _ => return Parsed::Nothing,
        };
        let (shard, data_shards) = (usize::from(short(12)), usize::from(short(14)));
        if shard >= crate::MAX_SHARDS
            || !(1..=crate::MAX_SHARDS).contains(&data_shards)
            || long(32) > MAX_DESCRIPTOR_BYTES as u64
            || summary.length > MAX_CONTENT_BYTES
        {
            return Parsed::Nothing;
        }
        let identity = Identity {
            id: EncodingId(field(bytes, 16)),
            data_shards,
            descriptor_bytes: long(32) as usize,
            descriptor_hash: long(40),
        };
        Parsed::Label(Self {
            identity,
            shard,
            place,
        })
    }
}
