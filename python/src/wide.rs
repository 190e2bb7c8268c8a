//! The class `WideCodec`.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use maxrec::WideFormat;
use pyo3::prelude::*;

use crate::arguments::{self, Unsigned};
use crate::buffers::Release;
use crate::errors::OrRaise;
use crate::stripe::{self, Objects, Stripe};

/// A Reed-Solomon code of up to 65,536 shards, with the same bytes as another library's.
///
/// `format` is "reed-solomon-simd", "leopard16", "leopard8" or "jam". Any `data_shards` of the
/// shards give back all the others. `parallel`, pickling and threads are as for `Codec`.
#[pyclass(module = "maxrec", frozen)]
pub(crate) struct WideCodec {
    codec: maxrec::WideCodec,
    parallel: bool,
}

#[pymethods]
impl WideCodec {
    #[new]
    #[pyo3(signature = (format, data_shards, parity_shards, *, parallel=false))]
    fn new(
        py: Python<'_>,
        format: &str,
        data_shards: Unsigned,
        parity_shards: Unsigned,
        parallel: bool,
    ) -> PyResult<Self> {
        let format: WideFormat = format.parse().or_raise(py)?;
        let codec = py.detach(|| maxrec::WideCodec::new(format, data_shards.0, parity_shards.0));
        let codec = (codec.or_raise(py)?).with_threads(arguments::threads(parallel));
        Ok(Self { codec, parallel })
    }

    /// The name of the format. With the numbers of shards, it fixes the bytes in every release.
    #[getter]
    fn format(&self) -> String {
        self.codec.format().to_string()
    }

    /// The number of data shards.
    #[getter]
    fn data_shards(&self) -> usize {
        self.codec.data_shards()
    }

    /// The number of parity shards.
    #[getter]
    fn parity_shards(&self) -> usize {
        self.codec.parity_shards()
    }

    /// The number of shards in a stripe.
    #[getter]
    fn total_shards(&self) -> usize {
        self.codec.total_shards()
    }

    /// 1 for "leopard8", and otherwise 2. The length of a shard must be a multiple of this.
    #[getter]
    fn symbol_bytes(&self) -> usize {
        self.codec.format().symbol_bytes()
    }

    /// Computes the parity shards of `data`, as `Codec.encode` does.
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

    /// Fills in the missing shards of a stripe, or the `wanted` ones, as `Codec.reconstruct` does.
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

    /// Whether the parity of a whole stripe matches its data.
    fn verify(&self, py: Python<'_>, shards: &Bound<'_, PyAny>) -> PyResult<bool> {
        let shards = stripe::inputs("shards", shards, self.total_shards())?;
        stripe::inspect(py, &shards, Release::IfLong, |it| self.codec.verify(it))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        arguments::pickled::<Self>(py, self.arguments(), self.parallel)
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.arguments() == other.arguments()
    }

    fn __hash__(&self) -> u64 {
        BuildHasherDefault::<DefaultHasher>::new().hash_one(self.arguments())
    }

    fn __repr__(&self) -> String {
        let (format, data, parity) = self.arguments();
        format!("maxrec.WideCodec('{format}', {data}, {parity})")
    }
}

impl WideCodec {
    fn arguments(&self) -> (String, usize, usize) {
        (self.format(), self.data_shards(), self.parity_shards())
    }
}
