//! Each library behind one trait, called in the fastest way that its documentation offers.

mod crates;
mod isal;
mod ours;

use maxrec::{Code, Field, Gf};
use maxrec_peers::{GF8_MAX_SHARDS, Kernels};

pub use self::crates::Simd;
pub use self::isal::{Isal, IsalCalls, isal_rows};
pub use self::ours::{Ours, OursWide};
use crate::losses::{Loss, Losses};
use crate::turn::Turn;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Rival {
    Isal,
    /// rusty_erasure
    Rusty,
    /// reed-solomon-erasure
    Erasure,
    /// reed-solomon-simd
    Simd,
    /// tape-reed-solomon
    Tape,
}

/// The parity that a coder must write, row by row.
pub struct ParityMatrix {
    pub field: Field,
    pub entries: Vec<Gf>,
}

impl ParityMatrix {
    pub fn of(code: &Code) -> Self {
        Self {
            field: code.field(),
            entries: code.parity_rows().flatten().copied().collect(),
        }
    }

    fn of_construction(data: usize, parities: usize, construction: &str) -> Self {
        Self::of(
            &format!("{data}+{parities},construction={construction}")
                .parse()
                .unwrap(),
        )
    }
}

/// A library, prepared for one code. Each operation returns the seconds that its calls took.
pub trait Coder {
    fn name(&self) -> &'static str;

    /// `None` if no `Code` has its matrix. Its parity is then checked by a repair.
    fn matrix(&self) -> Option<ParityMatrix>;

    fn takes_length(&self, _len: usize) -> bool {
        true
    }

    /// A stripe is the data and then the parity.
    fn encode(&mut self, turn: Turn<'_, '_>) -> f64;

    /// Rebuilds the lost data shards where they lie, with no plan from the caller.
    fn rebuild(&mut self, stripe: &mut [&mut [u8]], losses: Losses<'_>) -> f64;

    /// Rebuilds them in new `Vec`s, if it has such a call.
    fn reconstruct(&mut self, _shards: &mut [Option<Vec<u8>>], _losses: Losses<'_>) -> Option<f64> {
        None
    }
}

impl Rival {
    pub const ALL: &[Self] = &[
        Self::Isal,
        Self::Rusty,
        Self::Erasure,
        Self::Simd,
        Self::Tape,
    ];
    pub const CRATES: &[Self] = Self::ALL.split_at(1).1;

    /// A coder for each way in which this rival can run a code of this shape.
    pub fn coders(self, code: &Code, kernels: Kernels) -> Vec<Box<dyn Coder>> {
        let (data, parities) = (code.data_shards(), code.parity_shards());
        let is_narrow = code.total_shards() <= GF8_MAX_SHARDS;
        let coder: Box<dyn Coder> = match self {
            Self::Isal if is_narrow => {
                let ways = Isal::ways(kernels, data, &isal_rows(code));
                return ways.into_iter().map(|way| Box::new(way) as _).collect();
            }
            // The crates have no local codes.
            _ if code.layout().groups() > 0 => return Vec::new(),
            Self::Simd => Box::new(Simd::new(data, parities)),
            // That crate uses nothing newer than AVX2. The others cannot be limited to AVX2.
            _ if kernels != Kernels::Best => return Vec::new(),
            Self::Rusty if code.total_shards() < GF8_MAX_SHARDS => {
                Box::new(crates::Rusty::new(data, parities))
            }
            Self::Erasure if is_narrow => Box::new(crates::Erasure::new(data, parities).unwrap()),
            Self::Tape if is_narrow => Box::new(crates::Tape::new(data, parities).unwrap()),
            Self::Tape => Box::new(crates::Tape16::new(data, parities).unwrap()),
            Self::Isal | Self::Rusty | Self::Erasure => return Vec::new(),
        };
        vec![coder]
    }
}

/// The buffers of a stripe that a repair reads, and those that it writes.
struct Sorted<'a> {
    /// By shard.
    survivors: Vec<Option<&'a [u8]>>,
    outputs: Vec<&'a mut [u8]>,
}

impl<'a> Sorted<'a> {
    fn new(stripe: &'a mut [&mut [u8]], loss: &Loss) -> Self {
        let mut survivors = Vec::with_capacity(stripe.len());
        let mut outputs = Vec::with_capacity(loss.missing.len());
        for (shard, &is_present) in stripe.iter_mut().zip(&loss.present) {
            if is_present {
                survivors.push(Some(&**shard));
            } else {
                survivors.push(None);
                outputs.push(&mut **shard);
            }
        }
        outputs.truncate(loss.wanted.len());
        Self { survivors, outputs }
    }
}
