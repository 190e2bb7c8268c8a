//! What maxrec prepares for this crate, and how the process shares it.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;

use maxrec::{Codec, Construction, RecentCodecs, Spec, Threads};
use maxrec_kernels::{Backend, Field, Gf, Mode, Program, ShapeError};
use once_cell::race::OnceBox;

use crate::galois_8::MUL_TABLE;

/// Below this many bytes, looking each one up is faster than calling a kernel.
const SHORTEST_FOR_KERNELS: usize = 16;
/// The same for a kernel that serves all the parity shards in one call.
const SHORTEST_FOR_COLUMNS: usize = 8;

/// All that the codecs of one shape need.
pub(crate) struct Engine {
    pub codec: Codec,
    /// For each data shard, the program that adds its part to the parity. Made on first use.
    columns: Box<[OnceBox<Program>]>,
}

impl Engine {
    /// Both counts must be positive, and their sum at most 256.
    pub fn shared(data_shards: usize, parity_shards: usize) -> Arc<Self> {
        static RECENT: RecentCodecs<Engine, 64> = RecentCodecs::new();
        RECENT.get(data_shards, parity_shards, Self::new)
    }

    fn new(data_shards: usize, parity_shards: usize) -> Self {
        let spec = Spec::reed_solomon(data_shards, parity_shards);
        let code = spec.construction(Construction::Backblaze).build();
        let code = code.expect("GF(2^8) has a code for every shape of up to 256 shards");
        Self {
            codec: Codec::new(code).with_threads(Threads::Caller),
            columns: (0..data_shards).map(|_| OnceBox::new()).collect(),
        }
    }

    /// Adds the part of data shard `index` to the parity. Shard 0 overwrites the parity instead.
    #[inline]
    pub fn add_shard<'a>(
        &self,
        index: usize,
        shard: &'a [u8],
        parity: impl Iterator<Item = &'a mut [u8]>,
    ) -> Result<(), ShapeError> {
        let mode = match index {
            0 => Mode::Overwrite,
            _ => Mode::Accumulate,
        };
        let column = || self.codec.code().parity_rows().map(|row| row[index]);
        if shard.len() < SHORTEST_FOR_COLUMNS {
            for (factor, output) in column().zip(parity) {
                scale(mode, factor.0 as u8, shard, output);
            }
            return Ok(());
        }
        let program = self.columns[index].get_or_init(|| prepare(mode, &Vec::from_iter(column())));
        program.run([shard], parity).map(drop)
    }
}

#[cold]
fn prepare(mode: Mode, column: &[Gf]) -> Box<Program> {
    let program = Program::new(Backend::best(), Field::Gf8, mode, column.len(), 1, column);
    Box::new(program.expect("a column has at most 255 coefficients, which are bytes"))
}

/// Writes `factor · input` to `output`, or adds it there.
#[inline(always)]
pub(crate) fn scale(mode: Mode, factor: u8, input: &[u8], output: &mut [u8]) {
    static BEST: OnceBox<Backend> = OnceBox::new();
    assert_eq!(input.len(), output.len(), "the slices differ in length");
    let adds = mode == Mode::Accumulate;
    if input.len() >= SHORTEST_FOR_KERNELS {
        let backend = BEST.get_or_init(|| Box::new(Backend::best()));
        return backend.scale_slice(factor, input, output, adds);
    }
    let products = &MUL_TABLE[usize::from(factor)];
    for (sum, &byte) in output.iter_mut().zip(input) {
        *sum = products[usize::from(byte)] ^ if adds { *sum } else { 0 };
    }
}
