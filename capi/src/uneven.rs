//! Lists of buffers that each have their own length, as the fetches and writes of a plan do.

use std::fmt::Arguments;
use std::ops::Range;
use std::slice;

use maxrec::{Error, Output};

use crate::buffers::extent;
use crate::failure::{Failure, Outcome};
use crate::loans::Loan;
use crate::overlap::addresses;
use crate::pointers::array;
use crate::status::MAXREC_ERROR_OVERLAP;
use crate::striped::Fetch;

/// The buffers of one argument: the start and the length of each.
#[derive(Clone, Copy)]
pub(crate) struct UnevenBuffers<'a> {
    pub(crate) name: &'static str,
    pub(crate) starts: &'a [*const u8],
    pub(crate) lengths: &'a [usize],
}

impl<'a> UnevenBuffers<'a> {
    pub(crate) fn one(name: &'static str, start: &'a *const u8, length: &'a usize) -> Self {
        Self {
            name,
            starts: slice::from_ref(start),
            lengths: slice::from_ref(length),
        }
    }

    /// # Safety
    /// Each array is null, misaligned, or has `count` entries that do not change during `'a`.
    pub(crate) unsafe fn from_arrays(
        (name, starts): (&'static str, *const *const u8),
        (lengths_name, lengths): (&'static str, *const usize),
        count: usize,
        expected: usize,
    ) -> Outcome<Self> {
        // SAFETY: the caller guarantees `count` unchanging entries behind each usable pointer.
        unsafe {
            Ok(Self {
                name,
                starts: array(name, starts, count, expected)?,
                lengths: array(lengths_name, lengths, count, expected)?,
            })
        }
    }

    /// The arguments `inputs` and `input_lengths`, with one buffer for each of `fetches`.
    ///
    /// # Safety
    /// Each array is null, misaligned, or has `count` entries that do not change during `'a`.
    pub(crate) unsafe fn inputs(
        starts: *const *const u8,
        lengths: *const usize,
        count: usize,
        fetches: &[Fetch],
    ) -> Outcome<Self> {
        // SAFETY: the caller guarantees `count` unchanging entries behind each usable pointer.
        unsafe {
            Self::from_arrays(
                ("inputs", starts),
                ("input_lengths", lengths),
                count,
                fetches.len(),
            )
        }
    }

    /// The arguments `outputs` and `output_lengths`, with one buffer for each of `writes`.
    ///
    /// # Safety
    /// Each array is null, misaligned, or has `count` entries that do not change during `'a`.
    pub(crate) unsafe fn outputs(
        starts: *const *mut u8,
        lengths: *const usize,
        count: usize,
        writes: &[Fetch],
    ) -> Outcome<Self> {
        let (starts, lengths) = (("outputs", starts.cast()), ("output_lengths", lengths));
        // SAFETY: the caller guarantees `count` unchanging entries behind each usable pointer.
        unsafe { Self::from_arrays(starts, lengths, count, writes.len()) }
    }

    fn each(self) -> impl Iterator<Item = (*const u8, usize)> {
        self.starts
            .iter()
            .copied()
            .zip(self.lengths.iter().copied())
    }

    /// The addresses of each buffer that is not empty, with its index.
    fn extents(self) -> Outcome<Vec<(usize, Range<usize>)>> {
        let mut extents = Vec::with_capacity(self.starts.len());
        for (index, (start, length)) in self.each().enumerate() {
            extents.push((index, extent(self.name, index, start, length)?));
        }
        extents.retain(|(_, extent)| !extent.is_empty());
        Ok(extents)
    }
}

/// Checks the buffers of a call, and passes them to `work`. It gets all the inputs in one list.
///
/// # Safety
/// Each buffer that is not null has its stated length. During the call, the inputs are initialised
/// and no other thread writes to them, and the outputs are writable and no other thread touches them.
pub(crate) unsafe fn bind_uneven(
    inputs: &[UnevenBuffers<'_>],
    outputs: UnevenBuffers<'_>,
    work: impl FnOnce(&[&[u8]], &mut [Output<'_>]) -> Result<(), Error>,
) -> Outcome {
    check(inputs, outputs)?;
    let inputs = inputs.iter().flat_map(|list| list.each());
    // SAFETY: `check` found a valid extent for every buffer, and no output that overlaps another
    // buffer. The caller guarantees that the memory exists and that other threads leave it alone.
    let (inputs, mut outputs): (Vec<_>, Vec<_>) = unsafe {
        (
            inputs
                .map(|(start, length)| <&[u8]>::new(start, length))
                .collect(),
            (outputs
                .each()
                .map(|(start, length)| Output::new(start, length)))
            .collect(),
        )
    };
    Ok(work(&inputs, &mut outputs)?)
}

/// Refuses a buffer with no valid extent, and an output that overlaps any other buffer or array.
fn check(inputs: &[UnevenBuffers<'_>], outputs: UnevenBuffers<'_>) -> Outcome {
    let mut sorted = outputs.extents()?;
    sorted.sort_unstable_by_key(|(_, extent)| extent.start);
    let refuse = |(index, extent): &(usize, Range<usize>), other: Arguments<'_>| {
        let (name, length) = (outputs.name, extent.len());
        let message = format_args!(
            "buffer {index} of `{name}` overlaps {other}; give it {length} bytes of its own"
        );
        Err(Failure::new(MAXREC_ERROR_OVERLAP, message))
    };
    if let Some(pair) = sorted
        .windows(2)
        .find(|pair| pair[1].1.start < pair[0].1.end)
    {
        return refuse(&pair[0], format_args!("another of them"));
    }
    let avoid = |other: Range<usize>, description: Arguments<'_>| match sorted
        .get(sorted.partition_point(|(_, extent)| extent.end <= other.start))
    {
        Some(output) if output.1.start < other.end && !other.is_empty() => {
            refuse(output, description)
        }
        _ => Ok(()),
    };
    for list in inputs {
        for (index, extent) in list.extents()? {
            avoid(extent, format_args!("buffer {index} of `{}`", list.name))?;
        }
    }
    for &UnevenBuffers {
        name,
        starts,
        lengths,
    } in inputs.iter().chain([&outputs])
    {
        avoid(addresses(starts), format_args!("the array `{name}` itself"))?;
        avoid(
            addresses(lengths),
            format_args!("the array of the lengths of `{name}`"),
        )?;
    }
    Ok(())
}
