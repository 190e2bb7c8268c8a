//! Running a plan on one input at a time.

use alloc::vec::Vec;
use core::fmt;

use maxrec_kernels::{MAX_BUFFERS, Mode, Program};

use super::plan::Plan;
use crate::codec::error::Error;
use crate::codec::runner::Runner;

/// A [`Plan`] prepared to take its inputs one at a time, in any order.
///
/// One feeder serves any number of stripes and threads. Call [`start`](Self::start) for each
/// stripe, to get a [`Feed`].
///
/// ```
/// let codec = maxrec::Codec::new("3+2".parse()?);
/// let feeder = codec.encoder().feeder()?;
///
/// let mut parity = [[0; 3]; 2];
/// let mut feed = feeder.start(&mut parity)?;
/// feed.add(2, b"ghi")?;
/// feed.add(0, b"abc")?;
/// assert!(feed.pending().eq([1]));
/// feed.add(1, b"def")?;
/// feed.finish()?;
///
/// assert!(codec.verify(&[b"abc", b"def", b"ghi", &parity[0], &parity[1]])?);
/// # Ok::<(), maxrec::Error>(())
/// ```
#[derive(Clone)]
pub struct Feeder {
    runner: Runner,
    reads: Vec<usize>,
    /// Sets the outputs to zero.
    clear: Program,
    /// For each shard that the plan reads, the program that adds its term to the outputs.
    columns: Vec<Program>,
}

impl Plan {
    /// Prepares to take the inputs one at a time. See [`Feeder`].
    ///
    /// # Errors
    /// [`Error::CheckedPlan`] if the plan is a checked one.
    pub fn feeder(&self) -> Result<Feeder, Error> {
        let runner = self.runner;
        let add = |column| Ok(runner.prepare(Mode::Accumulate, &self.columns(&[column])?));
        Ok(Feeder {
            runner,
            reads: self.reads().to_vec(),
            clear: runner.prepare(Mode::Overwrite, &self.columns(&[])?),
            columns: (0..self.reads().len())
                .map(add)
                .collect::<Result<_, Error>>()?,
        })
    }
}

impl Feeder {
    /// Starts a stripe, and sets `outputs` to zero. The results accumulate there, in the order of
    /// [`Plan::writes`].
    ///
    /// # Errors
    /// If the number of buffers is wrong, or their lengths differ or are not whole symbols.
    pub fn start<'a, B: AsMut<[u8]>>(&'a self, outputs: &'a mut [B]) -> Result<Feed<'a, B>, Error> {
        self.runner
            .run(&self.clear, [], outputs.iter_mut().map(AsMut::as_mut))?;
        Ok(Feed {
            feeder: self,
            outputs,
            is_fed: [false; MAX_BUFFERS],
        })
    }
}

impl fmt::Debug for Feeder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Feeder")
            .field("reads", &self.reads)
            .finish_non_exhaustive()
    }
}

/// One stripe that a [`Feeder`] is computing. After an error nothing has changed, and you can
/// continue.
#[must_use = "the outputs are incomplete until every shard is added and `finish` succeeds"]
pub struct Feed<'a, B> {
    feeder: &'a Feeder,
    outputs: &'a mut [B],
    /// For each shard that the plan reads, whether it has been added.
    is_fed: [bool; MAX_BUFFERS],
}

impl<B: AsMut<[u8]>> Feed<'_, B> {
    /// Adds one of the shards that the plan reads. Its bytes are not needed afterwards.
    ///
    /// # Errors
    /// If the plan does not read `shard`, it was added before, or its length is not the outputs'.
    pub fn add(&mut self, shard: usize, bytes: &[u8]) -> Result<(), Error> {
        let Feeder {
            runner,
            reads,
            columns,
            ..
        } = self.feeder;
        // An encoder reads the shards from 0 on, so it needs no search.
        let column = match reads.get(shard) == Some(&shard) {
            true => shard,
            false => reads
                .binary_search(&shard)
                .map_err(|_| Error::NotRead { shard })?,
        };
        if self.is_fed[column] {
            return Err(Error::Duplicate { shard });
        }
        runner.run(
            &columns[column],
            [bytes],
            self.outputs.iter_mut().map(AsMut::as_mut),
        )?;
        self.is_fed[column] = true;
        Ok(())
    }

    /// The shards still to be added, ascending.
    pub fn pending(&self) -> impl Iterator<Item = usize> {
        let reads = self.feeder.reads.iter().zip(&self.is_fed);
        reads
            .filter(|&(_, &is_fed)| !is_fed)
            .map(|(&shard, _)| shard)
    }

    /// Confirms that the outputs are complete.
    ///
    /// # Errors
    /// [`Error::Unfinished`] if shards are still to be added.
    pub fn finish(&self) -> Result<(), Error> {
        let pending: Vec<_> = self.pending().collect();
        if !pending.is_empty() {
            return Err(Error::Unfinished { pending });
        }
        Ok(())
    }
}

impl<B: AsMut<[u8]>> fmt::Debug for Feed<'_, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pending: Vec<_> = self.pending().collect();
        f.debug_struct("Feed")
            .field("pending", &pending)
            .finish_non_exhaustive()
    }
}
