//! Finds out what a file is, from whatever is left of it.

use alloc::vec;
use alloc::vec::Vec;
use std::ffi::OsString;
use std::io::{Read, Seek};

use super::source::Source;
use crate::files::error::Error;
use crate::files::format::{
    Condition, EncodingId, FRAME_BYTES, Geometry, Identity, LABEL_BYTES, Label, MAGIC, Parsed,
    Place, Summary, hash, split_frame,
};
use crate::files::options::Options;

/// A search for labels reads this much at a time. Every file that does not end in a label has its
/// last piece searched, so each foreign file costs this much reading.
const SEARCH_BYTES: u64 = 64 << 10;

/// The gaps between the blocks that [`Effort::Sample`] tries.
const SAMPLE_GAPS: u64 = 16;

/// Which blocks are tried, to recognise a file that has lost all its labels.
#[derive(Clone, Copy)]
pub enum Effort {
    /// Up to 17, evenly spread.
    Sample,
    EveryBlock,
}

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
    /// An inner or tail label if one was found, or else the head label.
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
        let tail = match label_at(source, last) {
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
        let near_end = || {
            labels_before(source, size)
                .into_iter()
                .rfind(|it| it.1 == 0)
        };
        if let Some((label, shift)) = tail.or_else(near_end) {
            let agrees = |head: Label| (head.identity, head.shard) == (label.identity, label.shard);
            // If the two ends disagree, one of them is a misdirected write. The middle decides.
            let middle = |last: u64| last.div_ceil(2);
            if found.label.is_none_or(agrees) || has_block(source, label, 0, middle) {
                (found.label, found.shift) = (Some(label), shift);
            }
        }
        found
    }

    /// Reads the whole of a file in which [`Self::of`] found no label, and takes any that it has.
    ///
    /// A label counts if it lies where its own fields say. One that lies elsewhere is usually
    /// content, since a shard file can itself be archived or encoded. It counts only in a file
    /// that is named as a shard, and only if the last block has moved by the same distance.
    pub fn search_everywhere(
        &mut self,
        source: &mut Source<impl Read + Seek>,
        options: &Options,
    ) -> Result<(), Error> {
        let (mut end, mut moved) = (self.size, None);
        while end >= LABEL_BYTES as u64 && self.label.is_none() && source.fault().is_none() {
            options.check_cancelled()?;
            let labels = labels_before(source, end);
            self.label = labels.iter().rfind(|it| it.1 == 0).map(|it| it.0);
            moved = moved.or(labels.last().copied());
            // The pieces overlap, so that each label lies whole in one of them.
            end = end.saturating_sub(SEARCH_BYTES - LABEL_BYTES as u64);
        }
        if let (None, Some(_), Some((label, shift))) = (self.label, &self.name, moved)
            && shift.unsigned_abs() <= self.size
            && has_block(source, label, shift, |last| last)
        {
            (self.label, self.shift) = (Some(label), shift);
        }
        Ok(())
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

    /// Which of the `shards` of an encoding a file without labels is, by its blocks' checksums.
    pub fn recognise(
        &self,
        source: &mut Source<impl Read + Seek>,
        (identity, summary): (Identity, Option<Summary>),
        shards: usize,
        effort: Effort,
    ) -> Option<usize> {
        let geometry = Geometry::of(identity, summary);
        let last = geometry.last_stripe().min(self.size / FRAME_BYTES as u64);
        let gaps = match effort {
            Effort::Sample => last.min(SAMPLE_GAPS),
            Effort::EveryBlock => last,
        };
        (0..=gaps).find_map(|step| {
            let stripe = if gaps == last {
                step
            } else {
                last * step / gaps
            };
            let frame = read_frame(source, geometry, stripe, 0)?;
            let (block, checksum) = split_frame(&frame);
            let hash = hash(block);
            (0..shards).find(|&shard| identity.id.checksum(shard, stripe, hash) == checksum)
        })
    }
}

/// The inner and tail labels in the piece of a file that ends at `end`, in order. Each comes with
/// its distance from the place where it belongs.
fn labels_before(source: &mut Source<impl Read + Seek>, end: u64) -> Vec<(Label, i64)> {
    let start = end.saturating_sub(SEARCH_BYTES);
    let mut piece = vec![0; (end - start) as usize];
    if !source.read_at(start, &mut piece) {
        return Vec::new();
    }
    let starts = (0..piece.len()).filter(|&at| piece[at] == MAGIC[0]);
    let label_at = |at: usize| match Label::parse(piece[at..].first_chunk()?) {
        Parsed::Label(label) if label.place != Place::Head => {
            Some((label, (start + at as u64) as i64 - label.offset() as i64))
        }
        _ => None,
    };
    starts.filter_map(label_at).collect()
}

/// Whether the file has an intact block of the shard that `label` names, moved by `shift`. `pick`
/// chooses the stripe, given the number of the last.
fn has_block(
    source: &mut Source<impl Read + Seek>,
    label: Label,
    shift: i64,
    pick: impl Fn(u64) -> u64,
) -> bool {
    let geometry = Geometry::of(label.identity, label.summary());
    let stripe = pick(geometry.last_stripe());
    read_frame(source, geometry, stripe, shift).is_some_and(|frame| {
        label.identity.id.inspect(label.shard, stripe, &frame) == Condition::Intact
    })
}

fn read_frame(
    source: &mut Source<impl Read + Seek>,
    geometry: Geometry,
    stripe: u64,
    shift: i64,
) -> Option<Vec<u8>> {
    let offset = geometry.frame(stripe).checked_add_signed(shift)?;
    let mut frame = vec![0; geometry.run(stripe, 1).frame_bytes()];
    source.read_at(offset, &mut frame).then_some(frame)
}
