//! Tells the files of a set from those that only hold one of its shards, such as archives.

use alloc::sync::Arc;
use std::io::{self, Read, Write};

use super::findings::Skipped;
use super::handle::ShardReader;
use super::set::FileSet;
use crate::files::disk::claim::is_shard_alone;
use crate::files::error::Error;

impl FileSet {
    /// Marks the files that hold more than their shard. A short file that begins as a shard is left
    /// for [`Self::check_short_files`], which has to read it.
    pub(super) fn set_containers_aside(&mut self) {
        self.skipped
            .retain(|it| !matches!(it, Skipped::Embedded(..)));
        for position in 0..self.set.members().len() {
            let member = &self.set.members()[position];
            let probe = &self.entry(position).probe;
            let is_cut = member.damage.extra_bytes < 0 && probe.has_magic && probe.label.is_some();
            if !self.is_alone(position) && !is_cut {
                self.make_container(position);
            }
        }
    }

    /// A short file under a name of its own is its shard and nothing more only if it is the
    /// beginning of that shard, to the byte.
    pub(crate) fn check_short_files(&mut self, only: Option<&[usize]>) -> Result<(), Error> {
        for position in 0..self.set.members().len() {
            let member = &self.set.members()[position];
            let shard = member.shard();
            if member.is_container
                || self.is_alone(position)
                || only.is_some_and(|it| !it.contains(&shard))
            {
                continue;
            }
            let entry = Arc::clone(self.entry(position));
            let mut comparison = [Comparison {
                unmatched: entry.probe.size,
                file: ShardReader::new(&self.system, entry, true),
            }];
            // The comparison ends the work early, with an error either way.
            let _ = self.set.rebuild(&[shard], &mut comparison);
            self.options.check_cancelled()?;
            if comparison[0].unmatched > 0 {
                self.make_container(position);
            }
        }
        Ok(())
    }

    fn is_alone(&self, member: usize) -> bool {
        let shard = self.set.members()[member].shard();
        is_shard_alone(self.entry(member), self.name(), self.encoding(), shard)
    }

    fn make_container(&mut self, position: usize) {
        let path = self.entry(position).path.clone();
        let member = &mut self.set.members_mut()[position];
        member.is_container = true;
        self.skipped.push(Skipped::Embedded(path, member.shard()));
    }
}

/// A writer that fails at the first byte that differs from `file`, or lies beyond it.
struct Comparison {
    file: ShardReader,
    unmatched: u64,
}

impl Write for Comparison {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut found = alloc::vec![0; self.unmatched.min(bytes.len() as u64) as usize];
        self.file.read_exact(&mut found)?;
        let matched = if bytes.starts_with(&found) {
            found.len()
        } else {
            0
        };
        self.unmatched -= matched as u64;
        Ok(matched)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
