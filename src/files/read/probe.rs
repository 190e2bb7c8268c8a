//! Finds out what a file is, from whatever is left of it.

use alloc::vec;
use alloc::vec::Vec;
use std::ffi::OsString;
use std::io::{Read, Seek};

use super::source::Source;
use crate::files::encoding::Encoding;
use crate::files::format::{
    Condition, EncodingId, FRAME_BYTES, Geometry, Identity, LABEL_BYTES, Label, MAGIC, Parsed,
    Place, Summary, hash, split_frame,
};

/// How far from its end a file is searched for a label. Every stray file costs this much reading.
const TAIL_SEARCH_BYTES: u64 = 64 << 10;

/// The blocks tried, evenly spread, to recognise a file that has lost all its labels.
const PROBES: u64 = 16;

fn label_at(source: &mut Source<impl Read + Seek>, offset: u64) -> Parsed {
    let mut bytes = [0; LABEL_BYTES];
    if source.read_at(offset, &mut bytes) {
        Label::parse(&bytes)
    } else {
        Parsed::Nothing
    }
}

/// What the labels of one file say.
#[derive(Clone, Debug, Default)]
pub struct Probe {
    pub size: u64,
    /// A sealed label if one was found, or else the head.
    pub label: Option<Label>,
    /// How far the end of the file has moved, because bytes were inserted or removed before it.
    pub shift: i64,
    /// The format version, if it is one that we cannot read.
    pub newer: Option<u16>,
    /// Whether it begins with the magic, for as far as it goes.
    pub has_magic: bool,
    /// Whether it begins with zeros instead.
    pub is_blank: bool,
    pub name: Option<NameHint>,
}

/// The set and the shard that a file's name suggests.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NameHint {
    pub set: OsString,
    pub shard: usize,
}

impl Probe {
    pub fn of(source: &mut Source<impl Read + Seek>) -> Self {
        let Some(size) = source.size() else {
            return Self::default();
        };
        let start = &mut [0; MAGIC.len()][..size.min(MAGIC.len() as u64) as usize];
        let has_start = source.read_at(0, start);
        let mut found = Self {
            size,
            has_magic: has_start && MAGIC.starts_with(start),
            is_blank: has_start && start.iter().all(|&byte| byte == 0),
            ..Self::default()
        };
        match label_at(source, 0) {
            Parsed::Label(head) if head.place == Place::Head => found.label = Some(head),
            Parsed::Newer(version) => {
                return Self {
                    newer: Some(version),
                    ..found
                };
            }
            _ => {}
        }
        let last = size.saturating_sub(LABEL_BYTES as u64);
        let sealed = match label_at(source, last) {
            Parsed::Label(
                tail @ Label {
                    place: Place::Tail(_),
                    ..
                },
            ) => {
                // The bound keeps a forged length from making a small file look vast.
                let shift = last as i64 - tail.offset() as i64;
                (shift.unsigned_abs() <= size).then_some((tail, shift))
            }
            Parsed::Newer(version) if found.label.is_none() => {
                return Self {
                    newer: Some(version),
                    ..found
                };
            }
            _ => None,
        };
        if let Some((label, shift)) = sealed.or_else(|| Some((search_tail(source, size)?, 0))) {
            let agrees = |head: Label| (head.identity, head.shard) == (label.identity, label.shard);
            if found.label.is_none_or(agrees) || owns_middle_block(source, label) {
                (found.label, found.shift) = (Some(label), shift);
            }
        }
        found
    }

    pub fn identity(&self) -> Option<Identity> {
        self.label.map(|label| label.identity)
    }

    pub fn id(&self) -> Option<EncodingId> {
        Some(self.identity()?.id)
    }

    pub fn summary(&self) -> Option<Summary> {
        self.label?.summary()
    }

    pub fn shard(&self) -> Option<usize> {
        Some(self.label?.shard)
    }

    /// Tries every place that the inner label can have, however much was appended after it.
    pub fn search_summary(
        &self,
        source: &mut Source<impl Read + Seek>,
        identity: Identity,
    ) -> Option<Summary> {
        let first = Geometry::of(identity, None).frame(0);
        let frames = self.size.checked_sub(first)? / FRAME_BYTES as u64;
        (0..=frames)
            .rev()
            .map(|frame| first + frame * FRAME_BYTES as u64)
            .find_map(|offset| match label_at(source, offset) {
                Parsed::Label(label) if label.identity == identity && label.offset() == offset => {
                    label.summary()
                }
                _ => None,
            })
    }

    /// Whichever of the file's two copies of the descriptor is intact.
    pub fn descriptor(
        &self,
        source: &mut Source<impl Read + Seek>,
        identity: Identity,
        summary: Option<Summary>,
    ) -> Option<Vec<u8>> {
        if identity.descriptor_bytes as u64 > self.size {
            return None;
        }
        let mut bytes = vec![0; identity.descriptor_bytes];
        let tail = summary.and_then(|summary| {
            Geometry::new(identity, summary.length)
                .tail_descriptor()
                .checked_add_signed(self.shift)
        });
        let intact =
            |at| source.read_at(at, &mut bytes) && hash(&bytes) == identity.descriptor_hash;
        [LABEL_BYTES as u64]
            .into_iter()
            .chain(tail)
            .any(intact)
            .then_some(bytes)
    }

    /// Which shard of `encoding` a file without labels is, judging by its checksums.
    pub fn recognise(
        &self,
        source: &mut Source<impl Read + Seek>,
        encoding: &Encoding,
    ) -> Option<usize> {
        let geometry = encoding.geometry();
        let last = geometry.last_stripe().min(self.size / FRAME_BYTES as u64);
        let mut stripes: Vec<u64> = (0..=PROBES).map(|probe| last * probe / PROBES).collect();
        stripes.dedup();
        stripes.into_iter().find_map(|stripe| {
            let frame = read_frame(source, geometry, stripe)?;
            let (block, checksum) = split_frame(&frame);
            let hash = hash(block);
            (0..encoding.code().total_shards())
                .find(|&shard| encoding.id().checksum(shard, stripe, hash) == checksum)
        })
    }

    /// Whether a file that cannot be recognised may be the wreck of a shard: it has a shard's
    /// exact size, or it begins as one does for as far as it goes.
    pub fn may_be_shard(&self, encoding: &Encoding) -> bool {
        encoding.file_bytes() == Some(self.size) || self.has_magic
    }
}

/// The last sealed label near the end that lies where it belongs. One that lies elsewhere is
/// content: a shard file may itself have been encoded, or archived.
fn search_tail(source: &mut Source<impl Read + Seek>, size: u64) -> Option<Label> {
    let start = size.saturating_sub(TAIL_SEARCH_BYTES);
    let mut tail = vec![0; (size - start) as usize];
    if !source.read_at(start, &mut tail) {
        return None;
    }
    let starts = (0..tail.len()).rev().filter(|&at| tail[at] == MAGIC[0]);
    starts
        .filter_map(|at| Some((at, Label::parse(tail[at..].first_chunk()?))))
        .find_map(|(at, parsed)| match parsed {
            Parsed::Label(label) if label.offset() == start + at as u64 => {
                label.summary().and(Some(label))
            }
            _ => None,
        })
}

/// Settles which end of a file is the misdirected write, when its labels disagree.
fn owns_middle_block(source: &mut Source<impl Read + Seek>, label: Label) -> bool {
    let Some(summary) = label.summary() else {
        return false;
    };
    let geometry = Geometry::new(label.identity, summary.length);
    let stripe = geometry.last_stripe().div_ceil(2);
    read_frame(source, geometry, stripe).is_some_and(|frame| {
        label.identity.id.inspect(label.shard, stripe, &frame) == Condition::Intact
    })
}

fn read_frame(
    source: &mut Source<impl Read + Seek>,
    geometry: Geometry,
    stripe: u64,
) -> Option<Vec<u8>> {
    let mut frame = vec![0; geometry.run(stripe, 1).frame_bytes()];
    source
        .read_at(geometry.frame(stripe), &mut frame)
        .then_some(frame)
}
