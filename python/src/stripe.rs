//! Lists of shards as arguments, and the calls on them that the codecs and plans share.

use std::hint::black_box;
use std::ops::Range;

use maxrec::{Error, Output};
use pyo3::prelude::*;

use crate::arguments;
use crate::buffers::{Buffer, Name, Release, WritableBuffer, lend};
use crate::errors::{ArgumentError, OrRaise};

pub(crate) type Objects<'py> = Vec<Bound<'py, PyAny>>;

/// The buffers of `list`, which must be `count` shards of one length.
pub(crate) fn inputs<'py>(
    name: &'static str,
    list: &Bound<'py, PyAny>,
    count: usize,
) -> PyResult<Vec<Buffer<'py>>> {
    equal_buffers(
        name,
        arguments::shards(name, list, count)?
            .into_iter()
            .enumerate(),
    )
}

/// The buffers of some numbered items of the list `name`, which must have one length.
pub(crate) fn equal_buffers<'py>(
    name: &'static str,
    items: impl Iterator<Item = (usize, Bound<'py, PyAny>)>,
) -> PyResult<Vec<Buffer<'py>>> {
    let mut buffers = Vec::with_capacity(items.size_hint().1.unwrap_or(0));
    for (index, item) in items {
        buffers.push(Buffer::new(Name(name, Some(index)), item)?);
    }
    if buffers.windows(2).any(|it| it[0].len() != it[1].len()) {
        // The median is the length that most shards have, so the error names the odd one.
        let mut sorted = Vec::from_iter(&buffers);
        sorted.sort_by_key(|buffer| buffer.len());
        let length = sorted[sorted.len() / 2].len();
        (buffers.iter()).try_for_each(|buffer| check_length(buffer, length))?;
    }
    Ok(buffers)
}

/// `count` outputs of `length` bytes: the caller's `out`, or else new `bytes`.
pub(crate) fn outputs<'py>(
    py: Python<'py>,
    out: Option<&Bound<'py, PyAny>>,
    count: usize,
    length: usize,
) -> PyResult<Vec<WritableBuffer<'py>>> {
    let Some(out) = out else {
        announce_to_malloc(count.saturating_mul(length));
        let allocate = |_| WritableBuffer::allocate(py, length);
        return (0..count).map(allocate).collect();
    };
    let items = arguments::shards("out", out, count)?
        .into_iter()
        .enumerate();
    let output = |(index, item)| output(Name("out", Some(index)), item, length);
    items.map(output).collect()
}

/// Has glibc treat results of `bytes` in all as it would treat one object of that size.
///
/// It keeps free memory for reuse only up to twice the largest block that has been freed. So it would
/// give a list of three or more shards back to the system after every call, and the page faults would
/// take several times as long as the coding. The block that this frees is never touched.
fn announce_to_malloc(bytes: usize) {
    /// Outside this range, glibc does not adapt.
    const ADAPTIVE: Range<usize> = 128 << 10..32 << 20;

    if cfg!(all(target_os = "linux", target_env = "gnu")) && ADAPTIVE.contains(&bytes) {
        let mut block = Vec::<u8>::new();
        drop(black_box((block.try_reserve_exact(bytes), block)));
    }
}

/// One of the caller's objects as an output of `length` bytes.
pub(crate) fn output(
    name: Name,
    object: Bound<'_, PyAny>,
    length: usize,
) -> PyResult<WritableBuffer<'_>> {
    let output = WritableBuffer::new(name, object)?;
    check_length(output.buffer(), length)?;
    Ok(output)
}

fn check_length(buffer: &Buffer<'_>, length: usize) -> PyResult<()> {
    let (name, found) = (buffer.name(), buffer.len());
    match found == length {
        true => Ok(()),
        false => Err(ArgumentError::new_err(format!(
            "{name} has {found} bytes, and must have {length} to match the rest of the call"
        ))),
    }
}

/// Computes `count` shards from `inputs`, each of the same length.
pub(crate) fn compute<'py>(
    py: Python<'py>,
    inputs: &[Buffer<'py>],
    out: Option<&Bound<'py, PyAny>>,
    count: usize,
    work: impl FnOnce(&[&[u8]], &mut [Output<'_>]) -> Result<(), Error> + Send,
) -> PyResult<Objects<'py>> {
    let outputs = outputs(py, out, count, inputs.first().map_or(0, Buffer::len))?;
    Ok(lend(py, inputs, outputs, Release::IfLong, work)?.1)
}

/// Answers a question about `inputs`.
pub(crate) fn inspect<'py, T: Send>(
    py: Python<'py>,
    inputs: &[Buffer<'py>],
    release: Release,
    work: impl FnOnce(&[&[u8]]) -> Result<T, Error> + Send,
) -> PyResult<T> {
    Ok(lend(py, inputs, Vec::new(), release, |inputs, _| work(inputs))?.0)
}

/// A whole stripe, with `None` for each shard that is missing.
pub(crate) struct Stripe<'py> {
    pub items: Objects<'py>,
    pub is_present: Vec<bool>,
    /// The shards that are present, in order.
    pub buffers: Vec<Buffer<'py>>,
}

impl<'py> Stripe<'py> {
    pub fn new(shards: &Bound<'py, PyAny>, total: usize) -> PyResult<Self> {
        let items = arguments::shards("shards", shards, total)?;
        let present = items.iter().cloned().enumerate();
        Ok(Self {
            buffers: equal_buffers("shards", present.filter(|(_, item)| !item.is_none()))?,
            is_present: items.iter().map(|item| !item.is_none()).collect(),
            items,
        })
    }

    pub fn missing(&self) -> Vec<usize> {
        let shards = 0..self.items.len();
        shards.filter(|&shard| !self.is_present[shard]).collect()
    }

    /// Returns the stripe with the `wanted` shards filled in, or else all that are missing. `work`
    /// gets the flags of presence, the present shards, and the numbers and buffers of those to rebuild.
    pub fn reconstruct(
        mut self,
        py: Python<'py>,
        wanted: Option<&Bound<'py, PyAny>>,
        out: Option<&Bound<'py, PyAny>>,
        work: impl FnOnce(&[bool], &[&[u8]], &[usize], &mut [Output<'_>]) -> Result<(), Error> + Send,
    ) -> PyResult<Objects<'py>> {
        let (mut rebuilt, total) = (self.missing(), self.items.len());
        if let Some(wanted) = wanted {
            // The outputs keep the order of `wanted`, as those of a plan do.
            let mut has_buffer = self.is_present.clone();
            rebuilt.clear();
            for shard in arguments::numbers("wanted", wanted, total)? {
                let flag = has_buffer.get_mut::<usize>(shard);
                let flag = flag
                    .ok_or(Error::NoSuchShard { shard, total })
                    .or_raise(py)?;
                if !std::mem::replace(flag, true) {
                    rebuilt.push(shard);
                }
            }
        }
        let is_present = &self.is_present;
        let outputs = compute(py, &self.buffers, out, rebuilt.len(), |inputs, outputs| {
            work(is_present, inputs, &rebuilt, outputs)
        })?;
        for (shard, output) in rebuilt.into_iter().zip(outputs) {
            self.items[shard] = output;
        }
        Ok(self.items)
    }
}

/// `vec![value; count]`, with an error in place of an abort when memory runs out.
pub(crate) fn filled<T: Clone>(count: usize, value: T) -> Result<Vec<T>, Error> {
    let mut items = Vec::new();
    let bytes = count.saturating_mul(size_of::<T>());
    (items.try_reserve_exact(count)).map_err(|_| Error::OutOfMemory { bytes })?;
    items.resize(count, value);
    Ok(items)
}

/// A whole stripe from the shards that are `present`, with an empty slice for each of the others.
pub(crate) fn with_gaps<'a>(is_present: &[bool], present: &[&'a [u8]]) -> Vec<&'a [u8]> {
    let mut present = present.iter().copied();
    let shard = |&is_present: &bool| is_present.then(|| present.next()).flatten();
    let shards = is_present.iter().map(shard);
    shards.map(Option::unwrap_or_default).collect()
}
