//! The steps that encode a wide code, after Lin, Chung and Han, "Novel Polynomial Basis and Its
//! Application to Reed-Solomon Erasure Codes".
//!
//! ```text
//! polynomial = the sum of the inverse transforms of the data's blocks
//! for each block of parities: write the forward transform of the polynomial there
//! ```
//!
//! At the high rate there is one block of parities, and at the low rate one of data. For example,
//! `667+333` adds the inverse transforms of 512 and 155 data shards, and writes the first 333 rows of
//! one forward transform. `334+666` has one inverse transform, and two forward ones.

use alloc::vec::Vec;
use core::ops::Range;

use maxrec_kernels::internal::{Port, WideStages};
use maxrec_kernels::{Gf, Mode};

use super::points::Points;
use super::shape::Shape;

/// In [`Mode::Test`], the parities are inputs that follow the data.
pub(super) fn stages(shape: Shape, points: &Points, mode: Mode) -> WideStages<'_> {
    let (data, parities, len) = (shape.data_shards, shape.parity_shards, shape.block);
    let (inputs, outputs, first_parity) = match mode {
        Mode::Test => (data + parities, 0, data),
        _ => (data, parities, 0),
    };
    let mut stages = WideStages::new(&points.basis, mode, inputs, outputs);
    // The polynomial is in the first block of scratch rows. The second block is spare.
    for (start, ports) in blocks(shape.data_points(), len, 0) {
        let adds = start > shape.data_points().start;
        let work = if adds { len } else { 0 };
        stages.inverse(points.twiddles(start, len), &ports, work, 0, adds);
    }
    for (start, ports) in blocks(shape.parity_points(), len, first_parity) {
        let is_last = start + len >= shape.parity_points().end;
        let work = if is_last { 0 } else { len };
        stages.forward(points.twiddles(start, len), 0, work, &ports);
    }
    stages
}

/// The start and the ports of each block of `points`, whose buffers are numbered from `first` on.
fn blocks(
    points: Range<usize>,
    len: usize,
    first: usize,
) -> impl Iterator<Item = (usize, Vec<Port>)> {
    points.clone().step_by(len).map(move |start| {
        let port = |place| Port {
            place,
            buffer: first + start - points.start + place,
            weight: Gf::ONE,
        };
        (start, (0..len.min(points.end - start)).map(port).collect())
    })
}
