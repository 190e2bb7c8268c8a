//! The shard files of one encoding, and what can be done with them.

use alloc::vec::Vec;
use core::fmt;
use std::io::{Read, Seek, Write};

use super::batch::Batch;
use super::member::Member;
use super::pipeline::{Emit, overlap};
use super::recover::Pass;
use super::select::{commonest, select};
use super::survey::Survey;
use super::write::write_shards;
use super::{Candidate, Encoding, Error, Options, Report};
use crate::Codec;

/// The surviving shard files of one encoding, on any readers that can seek.
///
/// Files are known by their content, so they may come in any order, with copies and strays among
/// them. What cannot be read counts as damage. See the [module](super) for an example.
pub struct ShardSet<R> {
    encoding: Encoding,
    codec: Codec,
    /// In shard order. Of several copies of a shard, those that look intact come first.
    members: Vec<Member<R>>,
    options: Options,
}

impl<R: Read + Seek> ShardSet<R> {
    /// Reads the labels of `sources`, and keeps those that belong to the set.
    ///
    /// # Errors
    /// If there is no set that this version can read, or it is unclear which one is meant.
    pub fn open(sources: impl IntoIterator<Item = R>, options: &Options) -> Result<Self, Error> {
        let mut sources: Vec<R> = sources.into_iter().collect();
        let surveys: Vec<Survey> = sources.iter_mut().map(Survey::of).collect();
        let chosen = select(&surveys, options.set.as_deref())?;
        Self::assemble(&chosen, sources, &surveys, options)
    }

    pub(super) fn assemble(
        chosen: &Candidate,
        mut sources: Vec<R>,
        surveys: &[Survey],
        options: &Options,
    ) -> Result<Self, Error> {
        let identity = chosen.identity;
        let ours = || {
            surveys
                .iter()
                .enumerate()
                .filter(|(_, it)| it.identity() == Some(identity))
        };
        let seal = commonest(ours().filter_map(|(_, survey)| survey.seal())).or_else(|| {
            ours().find_map(|(at, survey)| survey.search_seal(&mut sources[at], identity))
        });
        let descriptor = ours()
            .find_map(|(at, survey)| survey.descriptor(&mut sources[at], identity, seal))
            .ok_or(Error::BadDescriptor {
                id: identity.id,
                source: None,
            })?;
        let encoding = Encoding::stored(identity, seal, descriptor)?;

        let mut members = Vec::new();
        for (source, (mut file, survey)) in sources.into_iter().zip(surveys).enumerate() {
            let shard = match survey.label {
                Some(label) => (label.identity.id == identity.id).then_some(label.shard),
                None if survey.newer.is_some() => None,
                None => survey.recognise(&mut file, &encoding).or_else(|| {
                    let (name, shard) = survey.name.as_ref()?;
                    let is_ours = Some(name) == chosen.name.as_ref();
                    (is_ours && survey.is_wreck(&mut file, &encoding)).then_some(*shard)
                }),
            };
            if let Some(shard) = shard.filter(|&shard| shard < encoding.code().total_shards()) {
                members.push(Member::new(file, source, shard, survey, &encoding));
            }
        }
        members.sort_by_key(|member| (member.shard(), member.is_damaged()));
        let codec = options.codec(encoding.code());
        Ok(Self {
            encoding,
            codec,
            members,
            options: options.clone(),
        })
    }

    /// The code, the length and the digest.
    pub fn encoding(&self) -> &Encoding {
        &self.encoding
    }

    /// The damage that the latest operation met, whether or not it succeeded. Before any, this is
    /// what the labels and the sizes of the files show.
    pub fn report(&self) -> Report {
        let is_missing = |shard: &usize| {
            self.members
                .binary_search_by_key(shard, Member::shard)
                .is_err()
        };
        let damaged = self.members.iter().filter(|member| member.is_damaged());
        Report {
            missing: (0..self.encoding.code().total_shards())
                .filter(is_missing)
                .collect(),
            damaged: damaged.map(|member| member.damage.clone()).collect(),
        }
    }

    /// Writes the content to `output`. Parity is read only where data is damaged.
    ///
    /// Each block is checked before it is written, and the digest before the last stripe is. So
    /// after an error `output` has less than the whole content.
    ///
    /// # Errors
    /// [`Error::Lost`] or [`Error::DigestMismatch`] if the content is beyond recovery, or
    /// [`Error::Write`].
    pub fn decode(&mut self, mut output: impl Write + Send) -> Result<Report, Error> {
        let threads = self.options.threads;
        let mut pass = self.pass(self.data_shards());
        let produce = |emit: Emit<'_, Vec<u8>>| {
            let (mut batch, mut content) = (Batch::default(), Vec::new());
            while pass.next(&mut batch)? {
                if pass.is_whole() {
                    pass.content(&batch, &mut content)?;
                    emit(&mut content)?;
                }
            }
            Ok(())
        };
        let failed = |source| Error::Write { output: 0, source };
        let outcome = overlap(threads, produce, |it| output.write_all(it).map_err(failed));
        pass.record_damage();
        outcome?;
        output.flush().map_err(failed)?;
        Ok(self.report())
    }

    /// Checks every byte of every file, the digest, and that the parity is that of the data.
    ///
    /// # Errors
    /// [`Error::Lost`] or [`Error::DigestMismatch`] if the content is beyond recovery. Damage that
    /// can be mended is no error: it is in the report.
    pub fn verify(&mut self) -> Result<Report, Error> {
        self.members
            .iter_mut()
            .for_each(|member| member.damage.bad_blocks = 0);
        let mut pass = self.pass(self.data_shards());
        let (mut batch, mut scratch) = (Batch::default(), Vec::new());
        while pass.next(&mut batch)? {
            if pass.is_whole() {
                pass.content(&batch, &mut scratch)?;
            }
            if pass.recovered.contains(&true) {
                batch.encode(pass.codec)?;
            }
            for member in pass.members.iter_mut() {
                let shard = member.shard();
                let truth =
                    |stripe: usize| pass.recovered[stripe].then(|| batch.block(shard, stripe));
                member.audit(pass.encoding, batch.span, truth, &mut scratch);
            }
        }
        Ok(self.report())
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

    /// As [`Self::rebuild`], but by way of the whole content, so that the digest vouches for it.
    pub(super) fn encode_again(
        &mut self,
        shards: &[usize],
        outputs: &mut [impl Write + Send],
    ) -> Result<Report, Error> {
        let mut content = Vec::new();
        self.write(shards, outputs, self.data_shards(), |pass, batch| {
            pass.content(batch, &mut content)?;
            Ok(batch.encode(pass.codec)?)
        })
    }

    /// Recovers `wanted`, lets `finish` complete each batch, and writes `shards` from it.
    fn write(
        &mut self,
        shards: &[usize],
        outputs: &mut [impl Write + Send],
        wanted: Vec<usize>,
        mut finish: impl FnMut(&mut Pass<'_, R>, &mut Batch) -> Result<(), Error>,
    ) -> Result<Report, Error> {
        let mut pass = self.pass(wanted);
        let encoding = pass.encoding;
        let outcome = write_shards(encoding, shards, outputs, pass.options, |emit| {
            let mut batch = Batch::default();
            while pass.next(&mut batch)? {
                if pass.is_whole() {
                    finish(&mut pass, &mut batch)?;
                    batch.stamp(encoding.id(), shards.iter().copied());
                    emit(&mut batch)?;
                }
            }
            Ok(())
        });
        pass.record_damage();
        outcome.map(|()| self.report())
    }

    /// Checks the files of `shards` against their checksums, and reads no others.
    pub(super) fn inspect(&mut self, shards: &[usize]) -> Result<Report, Error> {
        self.check_range(shards)?;
        let (geometry, mut scratch) = (self.encoding.geometry(), Vec::new());
        for member in self
            .members
            .iter_mut()
            .filter(|member| shards.contains(&member.shard()))
        {
            // Without a seal, every file has lost its end.
            member.damage.bad_labels |= self.encoding.seal.is_none();
            member.damage.bad_blocks = 0;
            let mut stripe = 0;
            while stripe <= geometry.last_stripe() && geometry.frame(stripe) < member.extent() {
                let span = geometry.span(stripe, Batch::stripes(1));
                member.audit(&self.encoding, span, |_| None, &mut scratch);
                stripe += span.stripes.max(1) as u64;
            }
        }
        let mut report = self.report();
        report.missing.retain(|shard| shards.contains(shard));
        report
            .damaged
            .retain(|damage| shards.contains(&damage.shard));
        Ok(report)
    }

    /// Each file of the set: its position among the sources, and its shard.
    pub(super) fn files(&self) -> impl Iterator<Item = (usize, usize)> {
        self.members
            .iter()
            .map(|member| (member.damage.source, member.shard()))
    }

    fn pass(&mut self, wanted: Vec<usize>) -> Pass<'_, R> {
        Pass::new(
            &self.encoding,
            &mut self.members,
            &self.codec,
            &self.options,
            wanted,
        )
    }

    fn data_shards(&self) -> Vec<usize> {
        (0..self.encoding.code().data_shards()).collect()
    }

    fn check_range(&self, shards: &[usize]) -> Result<(), Error> {
        let total = self.encoding.code().total_shards();
        match shards.iter().find(|&&shard| shard >= total) {
            Some(&shard) => Err(crate::Error::NoSuchShard { shard, total }.into()),
            None => Ok(()),
        }
    }
}

impl<R> fmt::Debug for ShardSet<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ShardSet")
            .field("encoding", &self.encoding)
            .field("files", &self.members.len())
            .finish_non_exhaustive()
    }
}
