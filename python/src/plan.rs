//! The class `Plan`.

use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::arguments::Unsigned;
use crate::buffers::{Buffer, Release, lend};
use crate::stripe::{self, Objects};

/// A prepared way to compute some shards from others.
///
/// `Codec.plan` makes one for a repair, and `Codec.encoder` is the one for encoding. A plan can run
/// on any number of stripes, from any number of threads.
#[pyclass(module = "maxrec", frozen)]
pub(crate) struct Plan {
    plan: maxrec::Plan,
    reads: Py<PyTuple>,
    writes: Py<PyTuple>,
}

impl Plan {
    pub fn new(py: Python<'_>, plan: maxrec::Plan) -> PyResult<Self> {
        Ok(Self {
            reads: PyTuple::new(py, plan.reads())?.unbind(),
            writes: PyTuple::new(py, plan.writes())?.unbind(),
            plan,
        })
    }

    fn inputs<'py>(&self, inputs: &Bound<'py, PyAny>) -> PyResult<Vec<Buffer<'py>>> {
        stripe::inputs("inputs", inputs, self.plan.reads().len())
    }
}

#[pymethods]
impl Plan {
    /// The numbers of the shards to fetch, ascending.
    #[getter]
    fn reads(&self) -> &Py<PyTuple> {
        &self.reads
    }

    /// The numbers of the shards that the plan computes, in the order in which they were wanted.
    #[getter]
    fn writes(&self) -> &Py<PyTuple> {
        &self.writes
    }

    /// Computes the shards in `writes` from `inputs`, which are the shards in `reads`.
    ///
    /// Returns a list of new `bytes`, or of the buffers in `out`. If the plan is a checked one and
    /// the inputs contradict each other, raises `CorruptionError` and writes nothing.
    #[pyo3(signature = (inputs, *, out=None))]
    fn run<'py>(
        &self,
        py: Python<'py>,
        inputs: &Bound<'py, PyAny>,
        out: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Objects<'py>> {
        let (inputs, count) = (self.inputs(inputs)?, self.plan.writes().len());
        stripe::compute(py, &inputs, out, count, |inputs, outputs| {
            self.plan.run(inputs, outputs)
        })
    }

    /// Like `run`, but also takes the CRC-32C of each `block` bytes of every shard, in the same pass.
    ///
    /// Returns the outputs and the checksums. The checksums are one list for each input, and then
    /// one for each output. A shard's last block may be short.
    #[pyo3(signature = (inputs, block, *, out=None))]
    fn run_with_crc32c<'py>(
        &self,
        py: Python<'py>,
        inputs: &Bound<'py, PyAny>,
        block: Unsigned,
        out: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<(Objects<'py>, Vec<Vec<u32>>)> {
        let inputs = self.inputs(inputs)?;
        let length = inputs.first().map_or(0, Buffer::len);
        let outputs = stripe::outputs(py, out, self.plan.writes().len(), length)?;
        let shards = inputs.len() + outputs.len();
        // The library refuses a block of 0 bytes.
        let blocks = if block.0 == 0 {
            0
        } else {
            length.div_ceil(block.0)
        };
        let (crcs, outputs) = lend(py, &inputs, outputs, Release::IfLong, |inputs, outputs| {
            let mut crcs = stripe::filled(shards.saturating_mul(blocks), 0)?;
            (self.plan).run_with_crc32c(inputs, outputs, block.0, &mut crcs)?;
            Ok(crcs)
        })?;
        let of_shard = |shard: usize| crcs[shard * blocks..][..blocks].to_vec();
        Ok((outputs, (0..shards).map(of_shard).collect()))
    }

    fn __repr__(&self) -> String {
        let (reads, writes) = (self.plan.reads(), self.plan.writes());
        format!("<maxrec.Plan that reads {reads:?} and writes {writes:?}>")
    }
}
