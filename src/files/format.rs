//! The bytes of a shard file, as `docs/format.md` specifies them.

use core::fmt;
use core::hash::BuildHasher;
use std::hash::RandomState;
use std::time::SystemTime;

use twox_hash::XxHash3_64;

/// The version of the format that this library writes, and the newest that it reads.
pub const FORMAT_VERSION: u16 = 1;

/// Bytes in a block, the unit of damage. Only a shard's last block may be shorter.
pub const BLOCK_BYTES: usize = 4096;

/// The longest code descriptor that a shard file may hold.
pub const MAX_DESCRIPTOR_BYTES: usize = 4 << 20;

/// The longest content that shard files may hold.
pub const MAX_CONTENT_BYTES: u64 = 1 << 62;

pub(super) const MAGIC: [u8; 8] = *b"\x89MAXREC\n";
pub(super) const LABEL_BYTES: usize = 80;
pub(super) const CHECKSUM_BYTES: usize = 8;

/// A block with the checksum that follows it.
pub(super) const FRAME_BYTES: usize = BLOCK_BYTES + CHECKSUM_BYTES;

/// Blocks are whole symbols of every field, so that a label alone gives the file's shape.
const WIDEST_SYMBOL: usize = 4;

/// Names one run of an encoder. It is random, so two encodings of the same bytes differ in it.
///
/// It prints as 32 hexadecimal digits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EncodingId([u8; 16]);

impl EncodingId {
    /// `RandomState` is keyed by the system. The rest tells apart processes forked with one key.
    pub(super) fn random() -> Self {
        let half = || RandomState::new().hash_one((SystemTime::now(), std::process::id()));
        Self((u128::from(half()) << 64 | u128::from(half())).to_le_bytes())
    }

    /// The checksum of a block whose own hash is `hash`, at one place in this encoding.
    pub(super) fn checksum(self, shard: usize, stripe: u64, hash: u64) -> u64 {
        let mut place = [0; 40];
        place[..16].copy_from_slice(&self.0);
        place[16..24].copy_from_slice(&(shard as u64).to_le_bytes());
        place[24..32].copy_from_slice(&stripe.to_le_bytes());
        place[32..].copy_from_slice(&hash.to_le_bytes());
        self::hash(&place)
    }

    /// Fills in the checksum at the end of `frame`.
    pub(super) fn stamp(self, shard: usize, stripe: u64, frame: &mut [u8]) {
        let (block, checksum) = frame.split_at_mut(frame.len() - CHECKSUM_BYTES);
        checksum.copy_from_slice(&self.checksum(shard, stripe, hash(block)).to_le_bytes());
    }

    /// Compares the block in `frame` with its checksum.
    pub(super) fn inspect(self, shard: usize, stripe: u64, frame: &[u8]) -> Condition {
        let (block, stored) = split_frame(frame);
        match (stored ^ self.checksum(shard, stripe, hash(block))).count_ones() {
            0 => Condition::Intact,
            1 => Condition::ChecksumFlipped,
            _ => Condition::Erased,
        }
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

/// What a checksum says of its block.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Condition {
    Intact,
    /// The checksum is off by one bit. Damage to the block would have changed about half of them.
    ChecksumFlipped,
    Erased,
}

pub(super) fn hash(bytes: &[u8]) -> u64 {
    XxHash3_64::oneshot(bytes)
}

/// A frame's block and its stored checksum.
pub(super) fn split_frame(frame: &[u8]) -> (&[u8], u64) {
    let block = frame.len() - CHECKSUM_BYTES;
    (&frame[..block], u64::from_le_bytes(field(frame, block)))
}

fn field<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    core::array::from_fn(|i| bytes[at + i])
}

/// What every label of one encoding has in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Identity {
    pub id: EncodingId,
    pub data_shards: usize,
    pub descriptor_bytes: usize,
    pub descriptor_hash: u64,
}

/// What is known only once the content has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Seal {
    pub length: u64,
    pub digest: u128,
}

/// Which of a file's three labels this is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Head,
    /// Ahead of the last block, so that no cut which spares that block takes the seal away.
    Inner(Seal),
    Tail(Seal),
}

/// The fixed-size record that says what a file is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Label {
    pub identity: Identity,
    pub shard: usize,
    pub place: Place,
}

/// What some bytes turn out to be.
pub(super) enum Parsed {
    Label(Label),
    Newer(u16),
    Nothing,
}

impl Label {
    const CHECKED_BYTES: usize = LABEL_BYTES - CHECKSUM_BYTES;

    pub fn seal(&self) -> Option<Seal> {
        match self.place {
            Place::Head => None,
            Place::Inner(seal) | Place::Tail(seal) => Some(seal),
        }
    }

    /// Where this label belongs in its file.
    pub fn offset(&self) -> u64 {
        match self.place {
            Place::Head => 0,
            Place::Inner(seal) => Geometry::new(self.identity, seal.length).inner_label(),
            Place::Tail(seal) => Geometry::new(self.identity, seal.length).tail_label(),
        }
    }

    pub fn to_bytes(self) -> [u8; LABEL_BYTES] {
        let (place, seal): (u16, _) = match self.place {
            Place::Head => (
                0,
                Seal {
                    length: 0,
                    digest: 0,
                },
            ),
            Place::Inner(seal) => (1, seal),
            Place::Tail(seal) => (2, seal),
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
        bytes[48..56].copy_from_slice(&seal.length.to_le_bytes());
        bytes[56..72].copy_from_slice(&seal.digest.to_le_bytes());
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
        let seal = Seal {
            length: long(48),
            digest: u128::from_le_bytes(field(bytes, 56)),
        };
        let place = match (short(8), short(10)) {
            (FORMAT_VERSION, 0) => Place::Head,
            (FORMAT_VERSION, 1) => Place::Inner(seal),
            (FORMAT_VERSION, 2) => Place::Tail(seal),
            _ => return Parsed::Nothing,
        };
        let (shard, data_shards) = (usize::from(short(12)), usize::from(short(14)));
        if shard >= crate::MAX_SHARDS
            || !(1..=crate::MAX_SHARDS).contains(&data_shards)
            || long(32) > MAX_DESCRIPTOR_BYTES as u64
            || seal.length > MAX_CONTENT_BYTES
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

/// Consecutive stripes whose blocks are all of one size, and adjacent in every file.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Span {
    pub first: u64,
    pub stripes: usize,
    pub block_bytes: usize,
    /// Whether this is the content's last stripe. For empty content that span has no stripes.
    pub is_last: bool,
}

impl Span {
    pub fn frame_bytes(&self) -> usize {
        self.block_bytes + CHECKSUM_BYTES
    }

    /// The bytes that this span takes in one file.
    pub fn lane_bytes(&self) -> usize {
        self.stripes * self.frame_bytes()
    }
}

/// Where everything lies in the files of content of one length.
#[derive(Clone, Copy, Debug)]
pub(super) struct Geometry {
    identity: Identity,
    length: u64,
}

impl Geometry {
    pub fn new(identity: Identity, length: u64) -> Self {
        Self { identity, length }
    }

    /// For content whose end is not known: every stripe that a file can hold is a full one.
    pub fn endless(identity: Identity) -> Self {
        Self::new(identity, MAX_CONTENT_BYTES)
    }

    fn stripe_bytes(&self) -> u64 {
        (self.identity.data_shards * BLOCK_BYTES) as u64
    }

    pub fn last_stripe(&self) -> u64 {
        self.length.saturating_sub(1) / self.stripe_bytes()
    }

    /// The offset in the content at which `stripe` begins, or its length past the last stripe.
    pub fn content_offset(&self, stripe: u64) -> u64 {
        (stripe * self.stripe_bytes()).min(self.length)
    }

    /// The longest span from stripe `first` that has at most `limit` stripes.
    pub fn span(&self, first: u64, limit: usize) -> Span {
        let last = self.last_stripe();
        if first < last {
            let stripes = (last - first).min(limit as u64) as usize;
            return Span {
                first,
                stripes,
                block_bytes: BLOCK_BYTES,
                is_last: false,
            };
        }
        let rest = (self.length - self.content_offset(last)) as usize;
        let block_bytes = rest
            .div_ceil(self.identity.data_shards)
            .next_multiple_of(WIDEST_SYMBOL);
        Span {
            first: last,
            stripes: usize::from(rest > 0),
            block_bytes,
            is_last: true,
        }
    }

    /// Where the frame of `stripe` begins in a file.
    pub fn frame(&self, stripe: u64) -> u64 {
        let labels = if stripe < self.last_stripe() { 1 } else { 2 };
        (labels * LABEL_BYTES + self.identity.descriptor_bytes) as u64 + stripe * FRAME_BYTES as u64
    }

    pub fn inner_label(&self) -> u64 {
        self.frame(self.last_stripe()) - LABEL_BYTES as u64
    }

    pub fn tail_descriptor(&self) -> u64 {
        let last = self.span(self.last_stripe(), 1);
        self.frame(last.first) + last.lane_bytes() as u64
    }

    pub fn tail_label(&self) -> u64 {
        self.tail_descriptor() + self.identity.descriptor_bytes as u64
    }

    pub fn file_bytes(&self) -> u64 {
        self.tail_label() + LABEL_BYTES as u64
    }
}
