//! One file of a set: reading its blocks, and counting what is wrong with it.

use alloc::vec;
use alloc::vec::Vec;
use std::io::{Read, Seek};

use super::probe::Probe;
use super::report::Damage;
use super::source::Source;
use crate::files::error::Error;
use crate::files::format::{
    Batch, Condition, Geometry, Identity, LABEL_BYTES, Label, Place, StripeRun, Summary, hash,
};
use crate::files::options::Options;

/// One file of a set. It needs no `Code`, because the labels say where everything should be.
pub struct Member<R> {
    pub source: Source<R>,
    pub damage: Damage,
    /// Whether it holds more than the shard, as an archive does. It then only supplies blocks.
    pub is_container: bool,
    identity: Identity,
    summary: Option<Summary>,
    size: u64,
    shift: i64,
}

impl<R: Read + Seek> Member<R> {
    /// `label` is any that the file should have, and `position` is among the sources.
    pub fn new(
        source: Source<R>,
        position: usize,
        found: &Probe,
        label: Label,
        summary: Option<Summary>,
    ) -> Self {
        let proper = summary.map_or(found.size, |_| {
            Geometry::of(label.identity, summary).file_bytes()
        });
        let mut member = Self {
            source,
            damage: Damage {
                source: position,
                shard: label.shard,
                bad_blocks: 0,
                bad_labels: false,
                extra_bytes: found.size as i64 - proper as i64,
            },
            is_container: false,
            identity: label.identity,
            summary,
            size: found.size,
            shift: found.shift,
        };
        member.check_labels();
        member
    }

    pub fn shard(&self) -> usize {
        self.damage.shard
    }

    /// The offset, in an intact file, past which this one holds nothing.
    pub fn extent(&self) -> u64 {
        self.size.saturating_add_signed(-self.shift.min(0))
    }

    /// Forgets what the last operation met.
    pub fn reset(&mut self) {
        self.damage.bad_blocks = 0;
        self.source.error = None;
    }

    pub fn check_labels(&mut self) {
        let mut is_sound = self.has_label(Place::Head) && self.has_descriptor(LABEL_BYTES as u64);
        if let Some(summary) = self.summary {
            is_sound = is_sound
                && self.has_label(Place::Inner(summary))
                && self.has_descriptor(self.geometry().tail_descriptor())
                && self.has_label(Place::Tail(summary));
        }
        self.damage.bad_labels = !is_sound && self.source.fault().is_none();
    }

    /// Reads the frames of `run` that are not yet `usable` into `frames`, and marks those that
    /// are now. Returns how many of them are not as they should be.
    pub fn load(&mut self, run: StripeRun, frames: &mut [u8], usable: &mut [bool]) -> u64 {
        let (id, shard) = (self.identity.id, self.shard());
        let start = self.geometry().frame(run.first);
        // One bad sector fails a large read, so its frames are then read one by one.
        let is_read = !usable.contains(&true) && self.read(start, frames);
        let mut bad = 0;
        for (stripe, frame) in frames.chunks_mut(run.frame_bytes()).enumerate() {
            if usable[stripe] {
                continue;
            }
            let offset = start + (stripe * run.frame_bytes()) as u64;
            let inspect = |frame: &[u8]| id.inspect(shard, run.first + stripe as u64, frame);
            let condition = match is_read || self.read(offset, frame) {
                true => inspect(frame),
                false if self.source.fault().is_some() => break,
                false => Condition::Erased,
            };
            bad += u64::from(condition != Condition::Intact);
            let moved = offset
                .checked_add_signed(self.shift)
                .filter(|_| self.shift != 0);
            usable[stripe] = condition != Condition::Erased
                || moved
                    .is_some_and(|at| self.read(at, frame) && inspect(frame) != Condition::Erased);
        }
        bad
    }

    /// The number of bad frames in `run`. One whose checksum holds is bad too if it differs
    /// from what `truth` knows of that stripe.
    pub fn audit<'a>(
        &mut self,
        run: StripeRun,
        truth: impl Fn(usize) -> Option<&'a [u8]>,
        frames: &mut Vec<u8>,
    ) -> u64 {
        frames.resize(run.shard_bytes(), 0);
        let mut usable = vec![false; run.stripes];
        let mut bad = self.load(run, frames, &mut usable);
        for (stripe, frame) in frames.chunks(run.frame_bytes()).enumerate() {
            let is_wrong = truth(stripe).is_some_and(|block| !frame.starts_with(block));
            bad += u64::from(usable[stripe] && is_wrong);
        }
        bad
    }

    /// Checks the file by its own checksums, and tells `advance` how many of its bytes are done.
    pub fn scrub(&mut self, options: &Options, advance: impl Fn(u64)) -> Result<(), Error> {
        // A file without a summary has lost its end.
        self.damage.bad_labels |= self.summary.is_none();
        let (geometry, mut frames, mut stripe) = (self.geometry(), Vec::new(), 0);
        let end = match self.summary {
            Some(_) => geometry.last_stripe() + 1,
            None => geometry.frames_within(self.extent()),
        };
        while stripe < end {
            options.check_cancelled()?;
            let limit = (end - stripe).min(Batch::stripes(1) as u64);
            let run = geometry.run(stripe, limit as usize);
            self.damage.bad_blocks += self.audit(run, |_| None, &mut frames);
            advance(self.size.min(geometry.frame(stripe) + frames.len() as u64));
            stripe += run.stripes.max(1) as u64;
        }
        Ok(())
    }

    fn geometry(&self) -> Geometry {
        Geometry::of(self.identity, self.summary)
    }

    fn has_label(&mut self, place: Place) -> bool {
        let label = Label {
            identity: self.identity,
            shard: self.shard(),
            place,
        };
        let mut found = [0; LABEL_BYTES];
        self.read(label.offset(), &mut found) && found == label.to_bytes()
    }

    fn has_descriptor(&mut self, offset: u64) -> bool {
        if self.identity.descriptor_bytes as u64 > self.size {
            return false;
        }
        let mut found = vec![0; self.identity.descriptor_bytes];
        self.read(offset, &mut found) && hash(&found) == self.identity.descriptor_hash
    }

    fn read(&mut self, offset: u64, buffer: &mut [u8]) -> bool {
        offset < self.size && self.source.read_at(offset, buffer)
    }
}
