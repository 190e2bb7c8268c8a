//! One file of a set: reading its blocks, and counting what is wrong with it.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;
use std::io::{Read, Seek};

use super::Encoding;
use super::format::{Condition, Span};
use super::survey::{Survey, read_at};

/// What was found wrong with a set of shards.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The shards that have no file, ascending.
    pub missing: Vec<usize>,
    /// The files that differ from what was written, in shard order.
    pub damaged: Vec<Damage>,
}

impl Report {
    /// Whether nothing is missing and nothing is damaged.
    pub fn is_intact(&self) -> bool {
        self.missing.is_empty() && self.damaged.is_empty()
    }
}

/// What is wrong with one shard file. It prints as a phrase.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Damage {
    /// The file's position among the sources. [`FileSet::path`](super::FileSet::path) names it.
    pub source: usize,
    /// The shard that it holds.
    pub shard: usize,
    /// How many of the blocks that were looked at are wrong, unreadable or cut off.
    pub bad_blocks: u64,
    /// Whether a label or a copy of the descriptor is wrong or gone.
    pub bad_labels: bool,
    /// The bytes that it has beyond its proper size: negative if it is too short.
    pub extra_bytes: i64,
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = |count| if count == 1 { "" } else { "s" };
        let (bytes, blocks) = (self.extra_bytes.unsigned_abs(), self.bad_blocks);
        let mut separator = "";
        if bytes > 0 {
            let how = if self.extra_bytes < 0 {
                "short"
            } else {
                "long"
            };
            write!(f, "{bytes} byte{} too {how}", plural(bytes))?;
            separator = ", ";
        }
        if blocks > 0 {
            write!(f, "{separator}{blocks} bad block{}", plural(blocks))?;
            separator = ", ";
        }
        // A file that was cut short has lost its trailer as a matter of course.
        if self.bad_labels && self.extra_bytes >= 0 {
            write!(f, "{separator}damaged header or trailer")?;
        }
        Ok(())
    }
}

pub(super) struct Member<R> {
    file: R,
    size: u64,
    shift: i64,
    pub damage: Damage,
}

impl<R: Read + Seek> Member<R> {
    pub fn new(
        mut file: R,
        source: usize,
        shard: usize,
        survey: &Survey,
        encoding: &Encoding,
    ) -> Self {
        let bad_labels = encoding.places().any(|(place, offset)| {
            let expected = encoding.record(shard, place);
            let mut found = vec![0; expected.len()];
            !read_at(&mut file, offset, &mut found) || found != expected
        });
        let extra_bytes = encoding
            .file_bytes()
            .map_or(0, |bytes| survey.size as i64 - bytes as i64);
        let damage = Damage {
            source,
            shard,
            bad_blocks: 0,
            bad_labels,
            extra_bytes,
        };
        Self {
            file,
            size: survey.size,
            shift: survey.shift,
            damage,
        }
    }

    pub fn shard(&self) -> usize {
        self.damage.shard
    }

    pub fn is_damaged(&self) -> bool {
        self.damage.bad_blocks > 0 || self.damage.bad_labels || self.damage.extra_bytes != 0
    }

    /// The offset, in an intact file, past which this one holds nothing.
    pub fn extent(&self) -> u64 {
        self.size.saturating_add_signed(-self.shift.min(0))
    }

    /// Reads the frames of `span` that are not yet `usable` into `lane`, and marks those that are
    /// now. Returns how many of them are not as they should be.
    pub fn load(
        &mut self,
        encoding: &Encoding,
        span: Span,
        lane: &mut [u8],
        usable: &mut [bool],
    ) -> u64 {
        let (offset, shard) = (encoding.geometry().frame(span.first), self.shard());
        // One bad sector fails a large read, so its frames are then read one by one.
        let is_read = !usable.contains(&true) && self.read(Some(offset), lane);
        let mut bad = 0;
        let frames = lane.chunks_mut(span.frame_bytes()).zip(usable).enumerate();
        for (stripe, (frame, usable)) in frames.filter(|(_, (_, usable))| !**usable) {
            let offset = offset + (stripe * span.frame_bytes()) as u64;
            let inspect = |frame: &[u8]| {
                encoding
                    .id()
                    .inspect(shard, span.first + stripe as u64, frame)
            };
            let present = is_read || self.read(Some(offset), frame);
            let condition = if present {
                inspect(frame)
            } else {
                Condition::Erased
            };
            bad += u64::from(condition != Condition::Intact);
            *usable = condition != Condition::Erased
                || self.shift != 0
                    && self.read(offset.checked_add_signed(self.shift), frame)
                    && inspect(frame) != Condition::Erased;
        }
        bad
    }

    /// Counts the bad frames of `span`. One whose checksum holds is bad too if it differs from
    /// what `truth` knows of that stripe.
    pub fn audit<'a>(
        &mut self,
        encoding: &Encoding,
        span: Span,
        truth: impl Fn(usize) -> Option<&'a [u8]>,
        lane: &mut Vec<u8>,
    ) {
        lane.resize(span.lane_bytes(), 0);
        let mut usable = vec![false; span.stripes];
        let bad = self.load(encoding, span, lane, &mut usable);
        let wrong = lane
            .chunks(span.frame_bytes())
            .enumerate()
            .filter(|&(stripe, frame)| {
                usable[stripe] && truth(stripe).is_some_and(|block| !frame.starts_with(block))
            });
        self.damage.bad_blocks += bad + wrong.count() as u64;
    }

    fn read(&mut self, offset: Option<u64>, buffer: &mut [u8]) -> bool {
        offset.is_some_and(|offset| offset < self.size && read_at(&mut self.file, offset, buffer))
    }
}
