//! Refuses outputs that overlap anything else of their call.

use std::fmt::Arguments;
use std::ops::Range;

use arrayvec::ArrayVec;
use maxrec::MAX_SHARDS;

use crate::buffers::Buffers;
use crate::failure::{Failure, Outcome};
use crate::status::MAXREC_ERROR_OVERLAP;

/// The buffers must have valid extents. The outputs are sorted by address, so that a wide stripe
/// does not need a comparison for every pair.
// Out of line, so that its stack is free again when the kernels run.
#[inline(never)]
pub(crate) fn check(inputs: Buffers<'_>, outputs: Buffers<'_>) -> Outcome {
    let length = outputs.length;
    if length == 0 || outputs.starts.is_empty() {
        return Ok(());
    }
    let starts = outputs.each().map(|(_, start)| start.addr());
    // Only a wide code has more buffers than fit the stack, and only its calls may allocate.
    let (mut on_stack, mut on_heap) = (ArrayVec::<_, MAX_SHARDS>::new(), Vec::new());
    let sorted = if outputs.starts.len() <= MAX_SHARDS {
        on_stack.extend(starts);
        on_stack.as_mut_slice()
    } else {
        on_heap.extend(starts);
        on_heap.as_mut_slice()
    };
    sorted.sort_unstable();

    let refuse = |address: usize, other: Arguments<'_>| {
        let found = outputs.each().find(|(_, start)| start.addr() == address);
        let (index, name) = (found.map_or(0, |(index, _)| index), outputs.name);
        let message = format_args!(
            "buffer {index} of `{name}` overlaps {other}; give it {length} bytes of its own"
        );
        Err(Failure::new(MAXREC_ERROR_OVERLAP, message))
    };
    let output_within = |extent: Range<usize>| {
        let first = sorted.partition_point(|&start| start + length <= extent.start);
        let start = sorted.get(first).copied();
        start.filter(|&start| start < extent.end && !extent.is_empty())
    };

    if let Some(pair) = sorted.windows(2).find(|pair| pair[1] - pair[0] < length) {
        return refuse(pair[0], format_args!("another of them"));
    }
    for (index, start) in inputs.each() {
        if let Some(address) = output_within(start.addr()..start.addr() + inputs.length) {
            return refuse(address, format_args!("buffer {index} of `{}`", inputs.name));
        }
    }
    for Buffers { name, starts, .. } in [inputs, outputs] {
        if let Some(address) = output_within(addresses(starts)) {
            return refuse(address, format_args!("the array `{name}` itself"));
        }
    }
    Ok(())
}

pub(crate) fn addresses<T>(array: &[T]) -> Range<usize> {
    let range = array.as_ptr_range();
    range.start.addr()..range.end.addr()
}

/// An output that is not part of a list of buffers, such as an array of checksums.
pub(crate) struct LoneOutput {
    pub(crate) name: &'static str,
    pub(crate) extent: Range<usize>,
}

impl LoneOutput {
    /// Refuses an overlap with any of `buffers`, which must have valid extents, or with their array.
    pub(crate) fn avoid_all(&self, buffers: Buffers<'_>) -> Outcome {
        for (index, start) in buffers.each() {
            let extent = start.addr()..start.addr() + buffers.length;
            self.avoid_buffer(buffers.name, index, extent)?;
        }
        self.avoid_array(buffers.name, buffers.starts)
    }

    fn avoid_buffer(&self, name: &str, index: usize, extent: Range<usize>) -> Outcome {
        self.avoid(extent, format_args!("buffer {index} of `{name}`"))
    }

    fn avoid_array<T>(&self, name: &str, array: &[T]) -> Outcome {
        self.avoid(addresses(array), format_args!("the array `{name}` itself"))
    }

    #[inline]
    fn avoid(&self, extent: Range<usize>, other: Arguments<'_>) -> Outcome {
        if extent.start.max(self.extent.start) >= extent.end.min(self.extent.end) {
            return Ok(());
        }
        let (name, length) = (self.name, self.extent.len());
        let message = format_args!("`{name}` overlaps {other}; give it {length} bytes of its own");
        Err(Failure::new(MAXREC_ERROR_OVERLAP, message))
    }
}
