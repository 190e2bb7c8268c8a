//! The shard files of one encoding: opening, verifying and rebuilding them.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;
use std::io::{Read, Seek, Write};

use super::decoder::StripeDecoder;
use super::member::Member;
use super::pass::{Pass, Scope};
use super::probe::{Effort, Probe};
use super::report::Report;
use super::select::{candidates, commonest, select};
use super::source::Source;
use crate::files::candidate::Candidate;
use crate::files::encoding::Encoding;
use crate::files::error::{Error, repeat};
use crate::files::format::{Batch, Label, Place};
use crate::files::options::Options;
use crate::files::write::write_shards;

/// The surviving shard files of one encoding, on any readers that can seek.
///
/// Files are known by their content, so they may come in any order, with copies and unrelated files
/// among them. See the [module](crate::files) for an example.
///
/// A failed read is either damage, or puts the file *out of reach* for that operation. If the
/// result depends on a file that is out of reach, the operation ends with [`Error::Source`].
///
/// | error | counts as |
/// |---|---|
/// | a system error for bad media or a failed checksum, such as `EIO` | damage |
/// | any other system error, such as `ETIMEDOUT` or `EACCES` | out of reach |
/// | no system code, and the kind `PermissionDenied`, `OutOfMemory`, `WouldBlock`, `ResourceBusy` or `StaleNetworkFileHandle` | out of reach |
/// | no system code, and any other kind | damage |
pub struct ShardSet<R> {
    pub(super) encoding: Encoding,
    pub(super) decoder: StripeDecoder<R>,
    pub(super) options: Options,
    /// Kept between reads of a range, which are small and many.
    pub(super) batch: Batch,
    /// The first source that went out of reach before it could be identified.
    unknown: Option<(usize, std::io::Error)>,
}

impl<R: Read + Seek> ShardSet<R> {
    /// Reads the labels of `sources`, and keeps those that belong to the set.
    ///
    /// # Errors
    /// If there is no set that this version can read, or it is unclear which one is meant.
    pub fn open(sources: impl IntoIterator<Item = R>, options: &Options) -> Result<Self, Error> {
        let mut sources: Vec<_> = sources.into_iter().map(Source::new).collect();
        let mut found: Vec<Probe> = sources.iter_mut().map(Probe::of).collect();
        if found
            .iter()
            .all(|it| it.label.is_none() && it.newer.is_none())
        {
            for (file, source) in found.iter_mut().zip(&mut sources) {
                file.search_everywhere(source, options)?;
            }
        }
        let found: Vec<&Probe> = found.iter().collect();
        let chosen = select(candidates(&found), &found, options.set.as_deref());
        let chosen = chosen.map_err(|error| first_fault(&sources).unwrap_or(error))?;
        let shard_of = |position: usize, source: &mut Source<R>, encoding: &Encoding| {
            let (file, shards) = (found[position], encoding.code().total_shards());
            let facts = (encoding.identity, encoding.summary);
            match file.label {
                Some(label) => (label.identity.id == chosen.id).then_some(label.shard),
                None if file.newer.is_some() => None,
                None => file.recognise(source, facts, shards, Effort::Sample),
            }
        };
        Self::assemble(&chosen, sources, &found, shard_of, options)
    }

    /// `shard_of` says which shard of the set the source at a position is, if any.
    pub(crate) fn assemble(
        chosen: &Candidate,
        mut sources: Vec<Source<R>>,
        found: &[&Probe],
        shard_of: impl Fn(usize, &mut Source<R>, &Encoding) -> Option<usize>,
        options: &Options,
    ) -> Result<Self, Error> {
        let encoding = read_encoding(chosen, &mut sources, found)?;
        let (mut members, mut unknown) = (Vec::new(), None);
        for (position, (mut source, file)) in sources.into_iter().zip(found).enumerate() {
            options.check_cancelled()?;
            let shard = shard_of(position, &mut source, &encoding);
            if let Some(shard) = shard.filter(|&shard| shard < encoding.code().total_shards()) {
                let head = Label {
                    identity: encoding.identity,
                    shard,
                    place: Place::Head,
                };
                members.push(Member::new(source, position, file, head, encoding.summary));
            } else if let Some(fault) = source.fault() {
                unknown.get_or_insert((position, repeat(fault)));
            }
        }
        Ok(Self {
            decoder: StripeDecoder::new(options.codec(encoding.code()), members),
            encoding,
            options: options.clone(),
            batch: Batch::default(),
            unknown,
        })
    }

    /// The code, the length and the digest.
    pub fn encoding(&self) -> &Encoding {
        &self.encoding
    }

    /// The damage that the latest operation met, whether or not it succeeded. Before any, this is
    /// what the labels and the sizes of the files show.
    pub fn report(&self) -> Report {
        let mut has_file = vec![false; self.encoding.code().total_shards()];
        let mut report = Report::default();
        for member in self.members().iter().filter(|member| !member.is_container) {
            has_file[member.shard()] = true;
            if member.damage.is_any() {
                report.damaged.push(member.damage.clone());
            }
            if member.source.fault().is_some() {
                report.unread.push(member.shard());
            }
        }
        let absent = (0..has_file.len()).filter(|&shard| !has_file[shard]);
        match self.unknown {
            Some(_) => report.unread.extend(absent),
            None => report.missing.extend(absent),
        }
        report.unread.sort_unstable();
        report.unread.dedup();
        report
    }

    /// Checks every byte of every file, the digest, and that the parity is that of the data.
    ///
    /// # Errors
    /// [`Error::Lost`] or [`Error::DigestMismatch`] if the content is beyond recovery. Damage that
    /// can be repaired is no error: it is in the report.
    pub fn verify(&mut self) -> Result<Report, Error> {
        let report = self.audit()?;
        match self.fault().filter(|_| !report.unread.is_empty()) {
            Some(fault) => Err(fault),
            None => Ok(report),
        }
    }

    /// As [`Self::verify`], but shards that stay unread are no error.
    pub(crate) fn audit(&mut self) -> Result<Report, Error> {
        let outcome = self.audit_stripes();
        self.conclude(outcome)
    }

    fn audit_stripes(&mut self) -> Result<(), Error> {
        let data = self.encoding.code().data_shards();
        let mut pass = self.pass(Scope::Shards((0..data).collect()));
        // The pass reads all of the first copy of each data shard. The others are read here.
        let mut others: Vec<(usize, u64)> = Vec::new();
        let mut previous = None;
        for (position, member) in pass.decoder.members.iter_mut().enumerate() {
            member.check_labels();
            if previous.replace(member.shard()) == Some(member.shard()) || member.shard() >= data {
                others.push((position, 0));
            }
        }
        let (mut batch, mut frames, mut holds) = (Batch::default(), Vec::new(), true);
        while pass.next(&mut batch)? {
            holds &= !pass.is_whole() || pass.check_digest(&batch);
            if pass.gaps.iter().any(Vec::is_empty) {
                batch.encode(&pass.decoder.codec)?;
            }
            for (position, bad_blocks) in &mut others {
                let member = &mut pass.decoder.members[*position];
                let (shard, gaps) = (member.shard(), &pass.gaps);
                let truth = |at: usize| gaps[at].is_empty().then(|| batch.block(shard, at));
                *bad_blocks += member.audit(batch.run, truth, &mut frames);
                member.damage.bad_blocks = *bad_blocks;
            }
        }
        pass.finish()?;
        holds.then_some(()).ok_or(Error::DigestMismatch)
    }

    /// Writes the files of `shards` to `outputs`, identical to those first written.
    ///
    /// It reads only what it must: for one shard of a local code, the files of its group.
    ///
    /// # Errors
    /// [`Error::Lost`] if some stripe of these shards is beyond recovery, [`Error::Write`], or a
    /// mistake in the arguments.
    pub fn rebuild(
        &mut self,
        shards: &[usize],
        outputs: &mut [impl Write + Send],
    ) -> Result<Report, Error> {
        self.check_range(shards)?;
        let mut wanted = shards.to_vec();
        wanted.sort_unstable();
        wanted.dedup();
        self.write(shards, outputs, wanted, |_, _| Ok(()))
    }

    /// As [`Self::rebuild`], but by way of the whole content, so that the digest is checked too.
    pub(crate) fn encode_again(
        &mut self,
        shards: &[usize],
        outputs: &mut [impl Write + Send],
    ) -> Result<Report, Error> {
        let data = self.encoding.code().data_shards();
        let has_parity = shards.iter().any(|&shard| shard >= data);
        self.write(shards, outputs, (0..data).collect(), |pass, batch| {
            if !pass.check_digest(batch) {
                return Err(Error::DigestMismatch);
            }
            if has_parity {
                batch.encode(&pass.decoder.codec)?;
            }
            Ok(())
        })
    }

    /// Recovers `wanted`, lets `complete` finish each batch, and writes `shards` from it.
    fn write(
        &mut self,
        shards: &[usize],
        outputs: &mut [impl Write + Send],
        wanted: Vec<usize>,
        mut complete: impl FnMut(&mut Pass<'_, R>, &mut Batch) -> Result<(), Error>,
    ) -> Result<Report, Error> {
        let (encoding, options) = (&self.encoding, &self.options);
        let mut pass = Pass::new(encoding, &mut self.decoder, options, Scope::Shards(wanted));
        let outcome = write_shards(encoding, shards, outputs, options, |emit| {
            let mut batch = Batch::default();
            while pass.next(&mut batch)? {
                if pass.is_whole() {
                    complete(&mut pass, &mut batch)?;
                    batch.stamp(encoding.id(), shards.iter().copied());
                    emit(&mut batch)?;
                }
            }
            pass.finish()
        });
        self.conclude(outcome)
    }

    /// Checks the files of `shards` against their checksums, and reads no others.
    pub(crate) fn inspect(&mut self, shards: &[usize]) -> Result<(), Error> {
        self.check_range(shards)?;
        let (options, data) = (&self.options, self.encoding.code().data_shards() as u64);
        let length = self.encoding.length().unwrap_or(u64::MAX);
        for member in &mut self.decoder.members {
            member.reset();
            if shards.contains(&member.shard()) {
                member.check_labels();
                member.scrub(options, |done| {
                    options.advance(length.min(done.saturating_mul(data)))
                })?;
            }
        }
        Ok(())
    }

    pub(crate) fn members(&self) -> &[Member<R>] {
        &self.decoder.members
    }

    pub(crate) fn members_mut(&mut self) -> &mut [Member<R>] {
        &mut self.decoder.members
    }

    pub(crate) fn codec(&self) -> &crate::Codec {
        &self.decoder.codec
    }

    /// The first fault that keeps a file from being read.
    pub(crate) fn fault(&self) -> Option<Error> {
        let mut members = self.members().iter();
        let known = members.find_map(|it| Some((it.damage.source, it.source.fault()?)));
        let (input, fault) = known.or(self.unknown.as_ref().map(|(at, fault)| (*at, fault)))?;
        Some(Error::Source {
            input,
            source: repeat(fault),
        })
    }

    pub(super) fn pass(&mut self, scope: Scope) -> Pass<'_, R> {
        Pass::new(&self.encoding, &mut self.decoder, &self.options, scope)
    }

    /// Nothing is called lost while a file that might hold it has gone unread.
    pub(super) fn conclude(&self, outcome: Result<(), Error>) -> Result<Report, Error> {
        match outcome {
            Ok(()) => Ok(self.report()),
            Err(lost @ Error::Lost { .. }) => Err(self.fault().unwrap_or(lost)),
            Err(error) => Err(error),
        }
    }

    fn check_range(&self, shards: &[usize]) -> Result<(), Error> {
        let total = self.encoding.code().total_shards();
        match shards.iter().find(|&&shard| shard >= total) {
            Some(&shard) => Err(crate::Error::NoSuchShard { shard, total }.into()),
            None => Ok(()),
        }
    }
}

/// Takes the summary and the descriptor from whichever files still have them.
fn read_encoding<R: Read + Seek>(
    chosen: &Candidate,
    sources: &mut [Source<R>],
    found: &[&Probe],
) -> Result<Encoding, Error> {
    let identity = chosen.identity;
    let ours = || (0..found.len()).filter(|&at| found[at].identity() == Some(identity));
    let summary = commonest(ours().filter_map(|at| found[at].summary()))
        .or_else(|| ours().find_map(|at| found[at].search_summary(&mut sources[at], identity)));
    // A file that has lost its labels may still have a descriptor, and the hash shows if it is ours.
    let unlabelled = (0..found.len()).filter(|&at| found[at].label.is_none());
    let descriptor = (ours().chain(unlabelled))
        .find_map(|at| found[at].descriptor(&mut sources[at], identity, summary));
    if let Some(fault) = first_fault(sources).filter(|_| summary.is_none() || descriptor.is_none())
    {
        return Err(fault);
    }
    let descriptor = descriptor.ok_or(Error::BadDescriptor {
        id: identity.id,
        source: None,
    })?;
    Encoding::stored(identity, summary, descriptor)
}

fn first_fault<R>(sources: &[Source<R>]) -> Option<Error> {
    sources.iter().enumerate().find_map(|(input, source)| {
        let source = repeat(source.fault()?);
        Some(Error::Source { input, source })
    })
}

impl<R> fmt::Debug for ShardSet<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ShardSet")
            .field("encoding", &self.encoding)
            .field("files", &self.decoder.members.len())
            .finish_non_exhaustive()
    }
}
