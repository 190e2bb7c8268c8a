//! The public calls of a wide code. Each checks its arguments, and hands them to the engine.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

use maxrec_kernels::{AsOutput, Backend, Output};

use super::engine::Engine;
use super::format::WideFormat;
use super::shape::Shape;
use crate::codec::buffers;
use crate::codec::error::Error;
use crate::driver::Threads;

/// A Reed-Solomon code of up to 65,536 shards, with the bytes of another library.
///
/// Use it to share shards with `reed-solomon-simd`, klauspost's Leopard codes or JAM, or when a
/// [`Codec`](crate::Codec) has too few shards for you. Shards are numbered from 0, data first. With
/// K data shards, any K of the shards rebuild all the others.
///
/// One codec can serve every thread of a program, and cloning it is cheap. Unlike those of a
/// `Codec`, its calls allocate working memory. How much depends on the number of shards, and it
/// does not keep growing with their length. If the allocator refuses it, the process aborts, as it
/// does for a `Vec`.
///
/// ```
/// use maxrec::{WideCodec, WideFormat};
///
/// let codec = WideCodec::new(WideFormat::ReedSolomonSimd, 334, 666)?;
/// let mut shards: Vec<Vec<u8>> = (0..1000).map(|shard| vec![shard as u8; 64]).collect();
/// let (data, parity) = shards.split_at_mut(334);
/// codec.encode(data, parity)?;
///
/// // Lose two shards in every three.
/// let present: Vec<bool> = (0..1000).map(|shard| shard % 3 == 0).collect();
/// for shard in (0..1000).filter(|&shard| !present[shard]) {
///     shards[shard].fill(0);
/// }
/// codec.reconstruct_in_place(&mut shards, &present)?;
/// assert_eq!(shards[7], [7; 64]);
/// assert!(codec.verify(&shards)?);
/// # Ok::<(), maxrec::Error>(())
/// ```
#[derive(Clone)]
pub struct WideCodec {
    shape: Shape,
    backend: Backend,
    threads: Threads,
    engine: Arc<Engine>,
}

impl WideCodec {
    /// A codec on the best backend of this CPU.
    ///
    /// # Errors
    /// [`Error::WideShape`] if the format does not [support](WideFormat::supports) these counts.
    pub fn new(
        format: WideFormat,
        data_shards: usize,
        parity_shards: usize,
    ) -> Result<Self, Error> {
        Self::with_backend(format, data_shards, parity_shards, Backend::best())
    }

    /// A codec on a chosen backend. Every backend gives the same bytes.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_backend(
        format: WideFormat,
        data_shards: usize,
        parity_shards: usize,
        backend: Backend,
    ) -> Result<Self, Error> {
        let shape = Shape::new(format, data_shards, parity_shards).ok_or(Error::WideShape {
            format,
            data_shards,
            parity_shards,
        })?;
        Ok(Self {
            shape,
            backend,
            threads: Threads::default(),
            engine: Arc::new(Engine::new(shape, backend)),
        })
    }

    /// Sets where large calls run.
    #[must_use]
    pub fn with_threads(mut self, threads: Threads) -> Self {
        self.threads = threads;
        self
    }

    /// Whose bytes this codec reads and writes.
    pub fn format(&self) -> WideFormat {
        self.shape.format
    }

    /// The number of data shards. This many shards of any kind are enough to rebuild the others.
    pub fn data_shards(&self) -> usize {
        self.shape.data_shards
    }

    /// The number of parity shards. This many shards of any kind can be lost.
    pub fn parity_shards(&self) -> usize {
        self.shape.parity_shards
    }

    /// The number of data and parity shards together.
    pub fn total_shards(&self) -> usize {
        self.shape.total_shards()
    }

    /// The backend that runs the kernels.
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// Computes every parity shard from the data shards. Whatever `parity` held is overwritten.
    ///
    /// # Errors
    /// If the buffers are wrong in number, differ in length or end inside a
    /// [symbol](WideFormat::symbol_bytes). Nothing is written then.
    pub fn encode(
        &self,
        data: &[impl AsRef<[u8]>],
        parity: &mut [impl AsOutput],
    ) -> Result<(), Error> {
        buffers::input_count(self.data_shards(), data.len())?;
        buffers::output_count(self.parity_shards(), parity.len())?;
        // Each buffer is asked for its slice once, since a second call may return another slice.
        let data: Vec<_> = data.iter().map(AsRef::as_ref).collect();
        let mut parity: Vec<_> = parity.iter_mut().map(AsOutput::as_output).collect();
        self.encode_slices(&data, &mut parity)
    }

    /// [`encode`](Self::encode) for a front end that has its buffers in no slice. It saves making
    /// two lists, which is most of the time of a very short call. `length` is that of a shard.
    #[doc(hidden)]
    #[inline]
    pub fn encode_iter<'a, 'b>(
        &self,
        data: impl Iterator<Item = &'a [u8]>,
        parity: impl Iterator<Item = &'b mut [u8]>,
        length: usize,
    ) -> Result<(), Error> {
        (self.engine).encode(data, parity.map(Output::from), length, self.threads)
    }

    fn encode_slices(&self, data: &[&[u8]], parity: &mut [Output<'_>]) -> Result<(), Error> {
        let lengths = data.iter().map(|shard| shard.len());
        let lengths = lengths.chain(parity.iter().map(Output::len));
        match self.shard_length(lengths.enumerate(), |_| true)? {
            0 => Ok(()),
            length => {
                let parity = parity.iter_mut().map(AsOutput::as_output);
                (self.engine).encode(data.iter().copied(), parity, length, self.threads)
            }
        }
    }

    /// Whether the parity shards of a whole stripe match its data shards.
    ///
    /// # Errors
    /// As for [`encode`](Self::encode).
    pub fn verify(&self, shards: &[impl AsRef<[u8]>]) -> Result<bool, Error> {
        buffers::shard_count(self.total_shards(), shards.len())?;
        let shards: Vec<_> = shards.iter().map(AsRef::as_ref).collect();
        let lengths = shards.iter().map(|shard| shard.len());
        match self.shard_length(lengths.enumerate(), |_| true)? {
            0 => Ok(true),
            _ => self.engine.verify(&shards, self.threads),
        }
    }

    /// Overwrites every shard of a whole stripe that is not `present`. All the buffers have one
    /// length. See [`WideCodec`] for an example.
    ///
    /// The shards that are present are trusted: a wrong byte in one of them gives wrong bytes in
    /// the rebuilt shards, and no error.
    ///
    /// # Errors
    /// [`Error::TooFewShards`] if fewer shards are present than the code has data shards. Others if
    /// the shards or flags are wrong in number, or the shards in length. Nothing is written then.
    pub fn reconstruct_in_place(
        &self,
        shards: &mut [impl AsMut<[u8]>],
        present: &[bool],
    ) -> Result<(), Error> {
        buffers::shard_count(self.total_shards(), shards.len())?;
        self.flag_count(present.len())?;
        let is_wanted: Vec<_> = present.iter().map(|is_present| !is_present).collect();
        let mut shards = shards.iter_mut().map(AsMut::as_mut);
        self.rebuild_in_place(&mut shards, present, &is_wanted)
    }

    /// Like [`reconstruct_in_place`](Self::reconstruct_in_place), but overwrites only the `wanted`
    /// shards, which may be listed in any order.
    ///
    /// The buffer of a shard that is neither present nor wanted is ignored, so it may be empty.
    ///
    /// ```
    /// use maxrec::{WideCodec, WideFormat};
    ///
    /// let codec = WideCodec::new(WideFormat::Leopard8, 2, 3)?;
    /// let mut parity = vec![vec![0; 4]; 3];
    /// codec.encode(&[b"wide", b"code"], &mut parity)?;
    ///
    /// // Only the last two parity shards are left, and only data shard 1 is needed.
    /// let mut shards = [vec![], vec![0; 4], vec![], parity[1].clone(), parity[2].clone()];
    /// codec.reconstruct_some(&mut shards, &[false, false, false, true, true], &[1])?;
    /// assert_eq!(shards[1], b"code");
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`reconstruct_in_place`](Self::reconstruct_in_place), or if a wanted shard does not
    /// exist, is listed twice or is present. If nothing is wanted, any number of shards may be
    /// missing.
    pub fn reconstruct_some(
        &self,
        shards: &mut [impl AsMut<[u8]>],
        present: &[bool],
        wanted: &[usize],
    ) -> Result<(), Error> {
        buffers::shard_count(self.total_shards(), shards.len())?;
        let is_wanted = self.wanted_flags(present, wanted)?;
        let mut shards = shards.iter_mut().map(AsMut::as_mut);
        self.rebuild_in_place(&mut shards, present, &is_wanted)
    }

    /// [`reconstruct_some`](Self::reconstruct_some) for shards that you can only read.
    ///
    /// `inputs` are the shards that are `present`, in shard order. `outputs` get the `wanted`
    /// shards, in the order of that list, and may be uninitialised.
    ///
    /// ```
    /// use maxrec::{WideCodec, WideFormat};
    ///
    /// let codec = WideCodec::new(WideFormat::Jam, 2, 2)?;
    /// let mut parity = [[0; 4]; 2];
    /// codec.encode(&[b"read", b"only"], &mut parity)?;
    ///
    /// let mut outputs = [[0; 4]; 2];
    /// codec.reconstruct_some_into(&[false, false, true, true], &parity, &[1, 0], &mut outputs)?;
    /// assert_eq!(outputs, [*b"only", *b"read"]);
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`reconstruct_some`](Self::reconstruct_some).
    pub fn reconstruct_some_into(
        &self,
        present: &[bool],
        inputs: &[impl AsRef<[u8]>],
        wanted: &[usize],
        outputs: &mut [impl AsOutput],
    ) -> Result<(), Error> {
        self.wanted_flags(present, wanted)?;
        let present = marked(present);
        buffers::input_count(present.len(), inputs.len())?;
        buffers::output_count(wanted.len(), outputs.len())?;
        let inputs: Vec<_> = inputs.iter().map(AsRef::as_ref).collect();
        let outputs = outputs.iter_mut().map(AsOutput::as_output);
        self.rebuild_into(
            &present,
            &inputs,
            wanted.iter().copied().zip(outputs).collect(),
        )
    }

    /// Takes each output with its shard.
    fn rebuild_into(
        &self,
        present: &[usize],
        inputs: &[&[u8]],
        mut outputs: Vec<(usize, Output<'_>)>,
    ) -> Result<(), Error> {
        outputs.sort_unstable_by_key(|&(shard, _)| shard);
        let (wanted, mut outputs): (Vec<_>, Vec<_>) = outputs.into_iter().unzip();
        self.rebuild(present, inputs, &wanted, &mut outputs)
    }

    /// Takes one buffer and two flags for each shard. No shard is both present and wanted.
    fn rebuild_in_place(
        &self,
        shards: &mut dyn Iterator<Item = &mut [u8]>,
        is_present: &[bool],
        is_wanted: &[bool],
    ) -> Result<(), Error> {
        let (present, wanted) = (marked(is_present), marked(is_wanted));
        let mut inputs = Vec::with_capacity(present.len());
        let mut outputs = Vec::with_capacity(wanted.len());
        for (shard, bytes) in shards.enumerate() {
            if is_present[shard] {
                inputs.push(&*bytes);
            } else if is_wanted[shard] {
                outputs.push(Output::from(bytes));
            }
        }
        self.rebuild(&present, &inputs, &wanted, &mut outputs)
    }

    /// Takes ascending lists of shards, and a buffer for each.
    fn rebuild(
        &self,
        present: &[usize],
        inputs: &[&[u8]],
        wanted: &[usize],
        outputs: &mut [Output<'_>],
    ) -> Result<(), Error> {
        let lengths = inputs.iter().map(|input| input.len());
        let lengths = lengths.chain(outputs.iter().map(Output::len));
        let by_shard = present.iter().chain(wanted).copied().zip(lengths);
        let length = self.shard_length(by_shard, |shard| present.binary_search(&shard).is_ok())?;
        if wanted.is_empty() {
            return Ok(());
        }
        let needed = self.data_shards();
        if present.len() < needed {
            let present = present.len();
            return Err(Error::TooFewShards { needed, present });
        }
        match length {
            0 => Ok(()),
            _ => (self.engine).rebuild(present, inputs, wanted, outputs, self.threads),
        }
    }

    fn flag_count(&self, found: usize) -> Result<(), Error> {
        let expected = self.total_shards();
        if found != expected {
            return Err(Error::FlagCount { expected, found });
        }
        Ok(())
    }

    /// For each shard, whether `wanted` lists it. Fails unless it lists missing shards, once each.
    fn wanted_flags(&self, present: &[bool], wanted: &[usize]) -> Result<Vec<bool>, Error> {
        self.flag_count(present.len())?;
        let is_wanted = buffers::mask(wanted, self.total_shards())?;
        match wanted.iter().find(|&&shard| present[shard]) {
            Some(&shard) => Err(Error::NotMissing { shard }),
            None => Ok(is_wanted),
        }
    }

    /// The length that numbered buffers share, if it is whole symbols. If they differ, the `trusted`
    /// ones decide which buffer the error names.
    fn shard_length(
        &self,
        lengths: impl Iterator<Item = (usize, usize)> + Clone,
        trusted: impl Fn(usize) -> bool,
    ) -> Result<usize, Error> {
        let length = buffers::common_length_trusting(lengths, trusted)?;
        let symbol_bytes = self.format().symbol_bytes();
        if !length.is_multiple_of(symbol_bytes) {
            return Err(Error::PartialSymbol {
                length,
                symbol_bytes,
            });
        }
        Ok(length)
    }
}

/// The shards whose flag is set, ascending.
fn marked(flags: &[bool]) -> Vec<usize> {
    let mut shards = Vec::with_capacity(flags.len());
    shards.extend((0..flags.len()).filter(|&shard| flags[shard]));
    shards
}

impl fmt::Debug for WideCodec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WideCodec")
            .field("format", &self.format())
            .field("data_shards", &self.data_shards())
            .field("parity_shards", &self.parity_shards())
            .field("backend", &self.backend.name())
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}
