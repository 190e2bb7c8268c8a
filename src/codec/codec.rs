//! The codec, and the operations that it prepares up front: encoding, verifying and XOR.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use maxrec_kernels::{AsOutput, Backend, Field, Gf, Mode, Program, RowSet};

use super::buffers;
use super::cache::PlanCache;
use super::error::Error;
use super::factor::Algebra;
use super::plan::Plan;
use super::range::Cut;
use super::runner::Runner;
use crate::code::Code;
use crate::driver::Threads;
use crate::matrix::Matrix;

/// A [`Code`] that is prepared for this CPU, and can encode and repair shards.
///
/// One codec can serve every thread of a program. Only its [cache of plans](Self::with_plan_cache)
/// ever changes, and no thread waits for that.
///
/// ```
/// let codec = maxrec::Codec::new("4+2+2".parse()?);
/// let data = vec![vec![7; 1024]; 4];
/// let mut parity = vec![vec![0; 1024]; 4];
/// codec.encode(&data, &mut parity)?;
///
/// let mut shards: Vec<_> = data.into_iter().chain(parity).map(Some).collect();
/// shards[..3].fill(None);
/// codec.reconstruct(&mut shards)?;
/// assert_eq!(shards[0], Some(vec![7; 1024]));
/// # Ok::<(), maxrec::Error>(())
/// ```
#[derive(Clone)]
pub struct Codec {
    algebra: Arc<Algebra>,
    encoder: Plan,
    checks: Program,
    xor: Program,
    cache: PlanCache,
}

impl Codec {
    /// Prepares `code` for the fastest instruction set of this CPU.
    pub fn new(code: Code) -> Self {
        Self::with_backend(code, Backend::best())
    }

    /// Prepares `code` for a chosen instruction set. Every backend gives the same bytes.
    pub fn with_backend(code: Code, backend: Backend) -> Self {
        let runner = Runner {
            backend,
            field: code.field(),
            threads: Threads::default(),
        };
        // XOR works on bytes, because the partial sums of a degraded read may end inside a symbol.
        let bytewise = Runner {
            field: Field::Gf8,
            ..runner
        };
        let pairs = code.data_shards() * code.parity_shards();
        let algebra = Arc::new(Algebra::new(code));
        let encoding = algebra.encoding();
        Self {
            checks: algebra.verifier(runner, &encoding),
            encoder: Plan::new(runner, &algebra, encoding),
            xor: bytewise.prepare(Mode::Accumulate, &Matrix::from_fn(1, 1, |_, _| Gf::ONE)),
            cache: PlanCache::new((256 * pairs).clamp(1 << 20, 16 << 20)),
            algebra,
        }
    }

    /// Sets whether large calls use several threads. It applies to this codec, and to the plans and
    /// updates that you make from it afterwards.
    #[must_use]
    pub fn with_threads(mut self, threads: Threads) -> Self {
        if self.runner().threads != threads {
            self.encoder.runner.threads = threads;
            self.cache = PlanCache::new(self.cache.limit());
        }
        self
    }

    /// Gives this codec an empty cache that holds at most `bytes` of plans. 0 turns the cache off.
    ///
    /// [`reconstruct`](Self::reconstruct) and its variants use the cache, and so do the reads and
    /// repairs of striped objects. Clones of a codec share it, until you give one of them a new
    /// cache or a different [`Threads`] setting. The default limit is 256 bytes × data shards ×
    /// parities, but at least 1 MiB and at most 16 MiB. The cache has a fixed overhead of 9 KiB.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("10+4".parse()?);
    /// assert_eq!(codec.plan_cache_limit(), 1 << 20);
    /// assert_eq!(codec.with_plan_cache(0).plan_cache_limit(), 0);
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    #[must_use]
    pub fn with_plan_cache(mut self, bytes: usize) -> Self {
        self.cache = PlanCache::new(bytes);
        self
    }

    /// The most bytes of plans that [the cache](Self::with_plan_cache) holds.
    pub fn plan_cache_limit(&self) -> usize {
        self.cache.limit()
    }

    pub(super) fn cache(&self) -> &PlanCache {
        &self.cache
    }

    /// The code.
    pub fn code(&self) -> &Code {
        &self.algebra.code
    }

    pub(super) fn algebra(&self) -> &Algebra {
        &self.algebra
    }

    /// The backend that runs the kernels.
    pub fn backend(&self) -> Backend {
        self.runner().backend
    }

    pub(super) fn runner(&self) -> Runner {
        self.encoder.runner
    }

    /// Computes every parity shard from the data shards. Whatever `parity` held is overwritten.
    ///
    /// # Errors
    /// If the number of buffers is wrong, or their lengths differ or are not whole symbols.
    #[inline]
    pub fn encode(
        &self,
        data: &[impl AsRef<[u8]>],
        parity: &mut [impl AsOutput],
    ) -> Result<(), Error> {
        self.encoder.run(data, parity)
    }

    /// [`encode`](Self::encode) for a front end that has its buffers in no slice.
    #[doc(hidden)]
    #[inline]
    pub fn encode_iter<'a, 'b>(
        &self,
        data: impl Iterator<Item = &'a [u8]>,
        parity: impl Iterator<Item = &'b mut [u8]>,
    ) -> Result<(), Error> {
        self.encoder.overwrite(data, parity.map(Into::into))
    }

    /// The plan that reads the data shards and computes the parity. Use it to encode [in
    /// place](Plan::run_in_place), [one shard at a time](Plan::feeder), [by rack](Plan::share) or
    /// [with checksums](Plan::run_with_crc32c).
    pub fn encoder(&self) -> &Plan {
        &self.encoder
    }

    /// Whether the parity of a stripe matches its data. `shards` has every shard, in order. This
    /// allocates nothing.
    ///
    /// # Errors
    /// If the number of buffers is wrong, or their lengths differ or are not whole symbols.
    pub fn verify(&self, shards: &[impl AsRef<[u8]>]) -> Result<bool, Error> {
        Ok(self.test(shards)?.is_empty())
    }

    /// [`verify`](Self::verify) for a front end that has its buffers in no slice.
    #[doc(hidden)]
    #[inline]
    pub fn verify_iter<'a>(&self, shards: impl Iterator<Item = &'a [u8]>) -> Result<bool, Error> {
        Ok(self.runner().test(&self.checks, shards)?.is_empty())
    }

    /// The parity checks that a stripe fails, in ascending order.
    ///
    /// A parity check is an equation that an intact stripe satisfies. There is one for each parity
    /// shard, numbered from 0 in the same order: the local checks group by group, then the global
    /// ones. A local check covers only its own group.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("12+2+2".parse()?);
    /// let mut shards = codec.split(&[7; 1200])?;
    /// assert!(codec.verify(&shards)?);
    ///
    /// shards[8][50] ^= 1; // In the second group.
    /// assert!(!codec.verify(&shards)?);
    /// let failed = codec.failed_checks(&shards)?;
    /// assert!(failed.contains(&1) && !failed.contains(&0));
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`verify`](Self::verify).
    pub fn failed_checks(&self, shards: &[impl AsRef<[u8]>]) -> Result<Vec<usize>, Error> {
        Ok(self.test(shards)?.iter().collect())
    }

    fn test(&self, shards: &[impl AsRef<[u8]>]) -> Result<RowSet, Error> {
        buffers::shard_count(self.code().total_shards(), shards.len())?;
        self.runner()
            .test(&self.checks, shards.iter().map(AsRef::as_ref))
    }

    /// XORs `share` into `sum`. Use it to add up the partial sums from [`Plan::share`].
    ///
    /// # Errors
    /// If the two differ in length.
    pub fn xor(&self, share: &[u8], sum: &mut [u8]) -> Result<(), Error> {
        self.runner().run(&self.xor, [share], [sum])
    }

    /// The span of a range of a shard: the range widened at both ends to whole symbols. With 1-byte
    /// symbols it is the range itself.
    ///
    /// These are the bytes to fetch for [`Plan::run_at`] and
    /// [`Update::run_at`](crate::Update::run_at). The span of an empty range is empty.
    pub fn span(&self, range: Range<usize>) -> Range<usize> {
        Cut::new(range.start, range.len(), self.code().field()).span()
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Codec")
            .field("code", &format_args!("{}", self.code()))
            .field("backend", &self.backend().name())
            .field("threads", &self.runner().threads)
            .field("plan_cache_limit", &self.cache.limit())
            .finish_non_exhaustive()
    }
}
