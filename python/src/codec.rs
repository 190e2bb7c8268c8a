//! The class `Codec`.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use maxrec::{Error, PlanOptions};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::arguments::{self, Unsigned};
use crate::buffers::{Buffer, Name, Release, WritableBuffer, lend};
use crate::errors::{ArgumentError, OrRaise};
use crate::plan::Plan;
use crate::stripe::{self, Objects, Stripe};

/// An erasure code, ready to run on bytes.
///
/// `spec` is a spec, such as "10+4" (Reed-Solomon) or "12+2+2" (12 data shards in 2 local groups,
/// with 2 global parities), or the `descriptor` of another codec. Shards are numbered from 0, data
/// first. With `parallel=True`, a call on 4 MiB or more uses all cores.
///
/// One codec can serve every thread. It can be pickled, and it works after a fork.
#[pyclass(module = "maxrec", frozen)]
pub(crate) struct Codec {
    codec: maxrec::Codec,
    parallel: bool,
    /// Encoding as a `Plan`, for its `run_with_crc32c`.
    #[pyo3(get)]
    encoder: Py<Plan>,
}

#[pymethods]
impl Codec {
    #[new]
    #[pyo3(signature = (spec, *, parallel=false))]
    fn new(py: Python<'_>, spec: &str, parallel: bool) -> PyResult<Self> {
        // Some specs need a search for their coefficients.
        let codec = py.detach(|| spec.parse().map(maxrec::Codec::new));
        let codec = (codec.or_raise(py)?).with_threads(arguments::threads(parallel));
        let encoder = Py::new(py, Plan::new(py, codec.encoder().clone())?)?;
        Ok(Self {
            codec,
            parallel,
            encoder,
        })
    }

    /// The text that fixes this code's bytes in every release. Store it with the shards.
    #[getter]
    fn descriptor(&self) -> String {
        self.codec.code().to_string()
    }

    /// The number of data shards.
    #[getter]
    fn data_shards(&self) -> usize {
        self.codec.code().data_shards()
    }

    /// The number of parity shards, local and global.
    #[getter]
    fn parity_shards(&self) -> usize {
        self.codec.code().parity_shards()
    }

    /// The number of shards in a stripe.
    #[getter]
    fn total_shards(&self) -> usize {
        self.codec.code().total_shards()
    }

    /// 1, 2 or 4. The length of a shard must be a multiple of this.
    #[getter]
    fn symbol_bytes(&self) -> usize {
        self.codec.code().symbol_bytes()
    }

    /// The name of the instruction set in use, such as "avx2".
    #[getter]
    fn backend(&self) -> &'static str {
        self.codec.backend().name()
    }

    /// Cuts `content` into data shards, padded with zeros, and returns them with their parity.
    ///
    /// Keep the length of the content, because `join` needs it to drop the padding.
    #[pyo3(signature = (content, *, out=None))]
    fn split<'py>(
        &self,
        py: Python<'py>,
        content: Bound<'py, PyAny>,
        out: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Objects<'py>> {
        let content = [Buffer::new(Name("content", None), content)?];
        let length = self.codec.shard_length(content[0].len()).or_raise(py)?;
        let shards = stripe::outputs(py, out, self.total_shards(), length)?;
        let (_, shards) = lend(py, &content, shards, Release::IfLong, |content, shards| {
            let (data, parity) = shards.split_at_mut(self.data_shards());
            // A cell is a whole shard here, but may not be empty.
            let cell = length.max(self.symbol_bytes());
            let mut parts = content[0].chunks(cell);
            for shard in data {
                let part = parts.next().unwrap_or_default();
                shard.part(0..part.len()).copy_from_slice(part);
                shard.part(part.len()..length).fill(0);
            }
            self.codec.encode_striped(content[0], cell, parity)
        })?;
        Ok(shards)
    }

    /// The length of each shard that `split` makes of `length` bytes of content.
    fn shard_length(&self, py: Python<'_>, length: Unsigned) -> PyResult<usize> {
        self.codec.shard_length(length.0).or_raise(py)
    }

    /// The first `length` bytes of the data shards: the reverse of `split`.
    ///
    /// `shards` are the data shards, or a whole stripe, whose parity is ignored and may be `None`.
    /// Returns a new `bytes`, or `out`, which must have `length` bytes.
    #[pyo3(signature = (shards, length, *, out=None))]
    fn join<'py>(
        &self,
        py: Python<'py>,
        shards: &Bound<'py, PyAny>,
        length: Unsigned,
        out: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (Unsigned(length), data, total) = (length, self.data_shards(), self.total_shards());
        let items = arguments::items("shards", shards, total)?;
        if ![data, total].contains(&items.len()) {
            let found = items.len();
            let message = format!("shards has {found} items, and must have {data} or {total}");
            return Err(ArgumentError::new_err(message));
        }
        let inputs = stripe::equal_buffers("shards", items.into_iter().take(data).enumerate())?;
        // The library checks this too, but only after the result would have been allocated.
        let capacity = inputs[0].len().saturating_mul(data);
        if length > capacity {
            return Err(Error::JoinLength { length, capacity }).or_raise(py);
        }
        let output = match out {
            Some(out) => stripe::output(Name("out", None), out, length)?,
            None => WritableBuffer::allocate(py, length)?,
        };
        let (_, mut outputs) = lend(
            py,
            &inputs,
            vec![output],
            Release::IfLong,
            |data, outputs| self.codec.join_into(data, &mut outputs[0]),
        )?;
        Ok(outputs.remove(0))
    }

    /// Computes the parity shards of `data`, which is a list of the data shards.
    ///
    /// Returns a list of new `bytes`, or of the buffers in `out`.
    #[pyo3(signature = (data, *, out=None))]
    fn encode<'py>(
        &self,
        py: Python<'py>,
        data: &Bound<'py, PyAny>,
        out: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Objects<'py>> {
        let data = stripe::inputs("data", data, self.data_shards())?;
        stripe::compute(py, &data, out, self.parity_shards(), |data, parity| {
            self.codec.encode(data, parity)
        })
    }

    /// Returns a copy of the list `shards`, in which each `None` is replaced by the missing shard.
    ///
    /// With `wanted`, only those shards are rebuilt. `out` has a buffer for each shard that is
    /// rebuilt, in the order of `wanted` or else of the shards.
    /// Raises `UnrecoverableError` if too many are missing.
    #[pyo3(signature = (shards, *, wanted=None, out=None))]
    fn reconstruct<'py>(
        &self,
        py: Python<'py>,
        shards: &Bound<'py, PyAny>,
        wanted: Option<&Bound<'py, PyAny>>,
        out: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Objects<'py>> {
        let stripe = Stripe::new(shards, self.total_shards())?;
        stripe.reconstruct(py, wanted, out, |present, inputs, wanted, outputs| {
            (self.codec).reconstruct_some_into(present, inputs, wanted, outputs)
        })
    }

    /// Prepares to rebuild the `wanted` shards, which are among the `missing` ones, from as few
    /// others as possible. By default all the missing shards are wanted.
    ///
    /// `costs` has the cost of reading each shard, and makes the plan prefer cheap ones. With
    /// `checked=True` the plan reads more shards, enough to notice if any one of them is wrong.
    /// Raises `UnrecoverableError` if too many are missing.
    #[pyo3(signature = (missing, wanted=None, *, costs=None, checked=false))]
    fn plan(
        &self,
        py: Python<'_>,
        missing: &Bound<'_, PyAny>,
        wanted: Option<&Bound<'_, PyAny>>,
        costs: Option<&Bound<'_, PyAny>>,
        checked: bool,
    ) -> PyResult<Plan> {
        let total = self.total_shards();
        let missing = arguments::numbers("missing", missing, total)?;
        let wanted = wanted.map(|it| arguments::numbers("wanted", it, total));
        let wanted = wanted.transpose()?.unwrap_or_else(|| missing.clone());
        let costs = costs.map(|it| arguments::numbers("costs", it, total));
        let costs = costs.transpose()?;
        let options = (costs.as_deref().into_iter()).fold(PlanOptions::new(), PlanOptions::costs);
        let plan =
            py.detach(|| (self.codec).plan_with(&missing, &wanted, options.checked(checked)));
        Plan::new(py, plan.or_raise(py)?)
    }

    /// Those of the `missing` shards that can be rebuilt from the others, ascending.
    fn recoverable(&self, py: Python<'_>, missing: &Bound<'_, PyAny>) -> PyResult<Vec<usize>> {
        let missing = arguments::numbers("missing", missing, self.total_shards())?;
        py.detach(|| self.codec.recoverable(&missing)).or_raise(py)
    }

    /// Whether the parity of a whole stripe matches its data.
    fn verify(&self, py: Python<'_>, shards: &Bound<'_, PyAny>) -> PyResult<bool> {
        let shards = stripe::inputs("shards", shards, self.total_shards())?;
        stripe::inspect(py, &shards, Release::IfLong, |it| self.codec.verify(it))
    }

    /// The numbers of the shards that hold wrong bytes, found from the parity alone.
    ///
    /// `shards` is a whole stripe, with `None` for shards that are missing. Each wrong shard takes
    /// two spare parities to find. Raises `CorruptionError` if the parity cannot tell which are wrong.
    fn locate(&self, py: Python<'_>, shards: &Bound<'_, PyAny>) -> PyResult<Vec<usize>> {
        self.wrong_shards(py, &Stripe::new(shards, self.total_shards())?)
    }

    /// Returns a copy of the list `shards`, in which each shard that `locate` finds to be wrong is
    /// replaced by a corrected `bytes`. Missing shards stay `None`, and no buffer is changed.
    fn correct<'py>(&self, py: Python<'py>, shards: &Bound<'py, PyAny>) -> PyResult<Objects<'py>> {
        let mut stripe = Stripe::new(shards, self.total_shards())?;
        if self.wrong_shards(py, &stripe)?.is_empty() {
            return Ok(stripe.items);
        }
        // The library corrects in place, and the caller's buffers may be read-only.
        let (is_present, missing) = (&stripe.is_present, stripe.missing());
        let (wrong, copies) = stripe::inspect(py, &stripe.buffers, Release::Always, |present| {
            let mut copies = Vec::new();
            for shard in stripe::with_gaps(is_present, present) {
                let mut copy = stripe::filled(shard.len(), 0)?;
                copy.copy_from_slice(shard);
                copies.push(copy);
            }
            Ok((self.codec.correct(&mut copies, &missing)?, copies))
        })?;
        for shard in wrong {
            let copy = |bytes: &mut [u8]| {
                bytes.copy_from_slice(&copies[shard]);
                Ok(())
            };
            stripe.items[shard] = PyBytes::new_with(py, copies[shard].len(), copy)?.into_any();
        }
        Ok(stripe.items)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        arguments::pickled::<Self>(py, (self.descriptor(),), self.parallel)
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.codec.code() == other.codec.code()
    }

    fn __hash__(&self) -> u64 {
        BuildHasherDefault::<DefaultHasher>::new().hash_one(self.codec.code())
    }

    fn __repr__(&self) -> String {
        format!("maxrec.Codec('{}')", self.codec.code())
    }
}

impl Codec {
    fn wrong_shards(&self, py: Python<'_>, stripe: &Stripe<'_>) -> PyResult<Vec<usize>> {
        let (is_present, missing) = (&stripe.is_present, stripe.missing());
        stripe::inspect(py, &stripe.buffers, Release::Always, |present| {
            (self.codec).locate(&stripe::with_gaps(is_present, present), &missing)
        })
    }
}
