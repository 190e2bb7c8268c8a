//! The content of a set: all of it, a range, or what is left of it.

use alloc::vec::Vec;
use core::mem;
use core::ops::{Bound, Range, RangeBounds};
use std::io::{Read, Seek, Write};

use super::pass::Scope;
use super::report::{Report, Salvage};
use super::set::ShardSet;
use crate::files::error::Error;
use crate::files::format::Batch;
use crate::files::memory;
use crate::files::write::{Emit, overlap};

impl<R: Read + Seek> ShardSet<R> {
    /// Writes the content to `output`. Parity is read only where data is damaged.
    ///
    /// Each block is checked before it is written, and the digest before the last stripe is. So
    /// after an error `output` has less than the whole content.
    ///
    /// # Errors
    /// [`Error::Lost`] or [`Error::DigestMismatch`] if the content is beyond recovery, or
    /// [`Error::Write`].
    pub fn decode(&mut self, output: impl Write + Send) -> Result<Report, Error> {
        let data = (0..self.encoding.code().data_shards()).collect();
        self.write_exactly(Scope::Shards(data), output)
    }

    /// As [`Self::decode`] for a range of the content, which is cut at the content's end.
    ///
    /// It reads the blocks that hold the range and, for any that are damaged, what else their
    /// stripes need. Only the block checksums are checked, since the digest covers the whole.
    ///
    /// # Errors
    /// [`Error::Lost`] if part of this range is beyond recovery, or as [`Self::decode`].
    pub fn decode_range(
        &mut self,
        range: impl RangeBounds<u64>,
        output: impl Write + Send,
    ) -> Result<Report, Error> {
        self.write_exactly(Scope::Read(half_open(range)), output)
    }

    /// As [`Self::decode_range`], into `buffer`. Returns the bytes read, which are fewer than
    /// `buffer` holds only at the end of the content.
    ///
    /// Call it as often as you like, in any order: the set keeps its buffer and its latest plans.
    ///
    /// ```
    /// use maxrec::files::{self, Options, ShardSet};
    /// use std::io::Cursor;
    ///
    /// let content: Vec<u8> = (0..1_000_000).map(|at| (at % 251) as u8).collect();
    /// let mut shards = vec![Vec::new(); 6];
    /// files::encode(&"4+2".parse()?, &content[..], &mut shards, &Options::new())?;
    ///
    /// let mut set = ShardSet::open(shards[2..].iter().map(Cursor::new), &Options::new())?;
    /// let mut buffer = [0; 100];
    /// assert_eq!(set.read_at(500_000, &mut buffer)?, 100);
    /// assert_eq!(buffer, content[500_000..500_100]);
    /// assert_eq!(set.read_at(999_990, &mut buffer)?, 10);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Lost`] if part of this range is beyond recovery. Other ranges can still be read.
    pub fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> Result<usize, Error> {
        let mut batch = mem::take(&mut self.batch);
        let mut pass = self.pass(Scope::Read(
            offset..offset.saturating_add(buffer.len() as u64),
        ));
        let mut filled = 0;
        while pass.next(&mut batch)? {
            if !pass.is_whole() {
                continue;
            }
            if !pass.check_digest(&batch) {
                return Err(Error::DigestMismatch);
            }
            for piece in pass.content(&batch) {
                buffer[filled..][..piece.len()].copy_from_slice(piece);
                filled += piece.len();
            }
        }
        let outcome = pass.finish();
        self.batch = batch;
        self.conclude(outcome).map(|_| filled)
    }

    /// Writes all that is left of a range of the content, `..` for the whole, at its full length.
    ///
    /// Every block that survives or can be rebuilt is there, even in a stripe that is beyond
    /// recovery as a whole. The rest is zeros, and is listed in the result. If the content's length
    /// is lost too, the output ends where the files do.
    ///
    /// ```
    /// use maxrec::files::{self, Options, ShardSet};
    /// use std::io::Cursor;
    ///
    /// let mut shards = vec![Vec::new(); 4];
    /// files::encode(&"3+1".parse()?, &b"one two six!"[..], &mut shards, &Options::new())?;
    ///
    /// let left = [&shards[0], &shards[2]].map(Cursor::new);
    /// let mut output = Vec::new();
    /// let salvage = ShardSet::open(left, &Options::new())?.salvage(.., &mut output)?;
    /// assert_eq!(output, b"one \0\0\0\0six!");
    /// assert_eq!(salvage.lost, [4..8]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Write`]. Loss is no error here, unless a file that might hold it went unread.
    pub fn salvage(
        &mut self,
        range: impl RangeBounds<u64>,
        output: impl Write + Send,
    ) -> Result<Salvage, Error> {
        let salvage = self.write_content(Scope::Salvage(half_open(range)), output)?;
        match self.fault().filter(|_| !salvage.lost.is_empty()) {
            Some(fault) => Err(fault),
            None => Ok(salvage),
        }
    }

    fn write_exactly(&mut self, scope: Scope, output: impl Write + Send) -> Result<Report, Error> {
        let written = self.write_content(scope, output)?;
        self.conclude(match written.lost {
            _ if written.digest_mismatch => Err(Error::DigestMismatch),
            ranges if ranges.is_empty() => Ok(()),
            ranges => Err(Error::Lost { ranges }),
        })
    }

    /// Writes the content that `scope` names. Only a salvage goes on writing after a loss.
    fn write_content(
        &mut self,
        scope: Scope,
        mut output: impl Write + Send,
    ) -> Result<Salvage, Error> {
        let (threads, goes_on) = (self.options.threads, matches!(scope, Scope::Salvage(_)));
        let (mut pass, mut digest_mismatch) = (self.pass(scope), false);
        let produce = |emit: Emit<'_, Vec<u8>>| {
            let (mut batch, mut content) = (Batch::default(), Vec::new());
            while pass.next(&mut batch)? {
                digest_mismatch = pass.is_whole() && !pass.check_digest(&batch);
                if goes_on || pass.is_whole() && !digest_mismatch {
                    content.clear();
                    memory::reserve(&mut content, pass.content(&batch).map(<[u8]>::len).sum())?;
                    for piece in pass.content(&batch) {
                        content.extend_from_slice(piece);
                    }
                    emit(&mut content)?;
                }
            }
            Ok(pass.lost)
        };
        let failed = |source| Error::Write { output: 0, source };
        let lost = overlap(threads, produce, |it| output.write_all(it).map_err(failed))?;
        if goes_on || lost.is_empty() {
            output.flush().map_err(failed)?;
        }
        Ok(Salvage {
            lost,
            digest_mismatch,
            report: self.report(),
        })
    }
}

fn half_open(range: impl RangeBounds<u64>) -> Range<u64> {
    let start = match range.start_bound() {
        Bound::Included(&start) => start,
        Bound::Excluded(&before) => before.saturating_add(1),
        Bound::Unbounded => 0,
    };
    let end = match range.end_bound() {
        Bound::Included(&last) => last.saturating_add(1),
        Bound::Excluded(&end) => end,
        Bound::Unbounded => u64::MAX,
    };
    start..end.max(start)
}
