//! What is raced. Each task makes its contenders, and checks their bytes on one stripe first.

mod checksums;
mod encode;
mod incremental;
mod rebuild;
mod repair;
mod striped;

use maxrec::{Code, Codec, Field, Gf};
use maxrec_kernels::{Mode, Program, reference};
use maxrec_peers::{Kernels, Tables};

use crate::coders::{Coder, Isal, ParityMatrix, isal_rows};
use crate::turn::{Turn, Wiring};

/// The bytes of each shard that [`Task::Striped`] encodes.
const STRIPED_SHARD: usize = 32 << 20;
/// The bytes of each buffer that ISA-L takes at a time, where it goes through them in tiles.
const TILE: usize = 16 << 10;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Task {
    Encode,
    /// Rebuild one data shard with a prepared plan. ISA-L runs Reed-Solomon of the same overhead
    RepairOne,
    /// Rebuild a data shard for each parity with a prepared plan
    RepairWorst,
    /// `reconstruct`, with the same two data shards lost in each call
    Reconstruct,
    /// `reconstruct_in_place`, with the same two data shards lost in each call
    InPlace,
    /// Plan and rebuild the data, with a new random loss of one shard for each parity in each call
    NewLoss,
    /// `reconstruct_data`, with such a new loss in each call
    ReconstructNew,
    /// `encode_striped` on 32 MiB for each shard. The size is the cell's
    Striped,
    /// Parity, and a CRC-32C for each shard
    Crc,
    /// Parity, and a CRC-32C for each 4 KiB
    Crc4k,
    /// Parity, and a CRC-32C for each 512 bytes
    Crc512,
    /// Encode shard by shard
    Feed,
    /// Bring the parity up to date with one overwritten shard
    Update,
    Verify,
}

/// Makes the calls of a turn, and returns their seconds.
type Calls<'a> = Box<dyn FnMut(Turn<'_, '_>) -> f64 + 'a>;

pub struct Contender<'a> {
    pub name: &'static str,
    pub run: Calls<'a>,
}

impl<'a> Contender<'a> {
    fn new(name: &'static str, run: impl FnMut(Turn<'_, '_>) -> f64 + 'a) -> Self {
        Self {
            name,
            run: Box::new(run),
        }
    }

    /// Runs once, on outputs that hold rubbish.
    fn overwrite(&mut self, stripe: &mut [&mut [u8]], first_output: usize) {
        stripe[first_output..]
            .iter_mut()
            .for_each(|output| output.fill(0xEE));
        (self.run)(Turn::checked(stripe));
    }

    /// The load-and-store bound: each input is loaded once and XORed into one output.
    fn bound(codec: &Codec, wiring: Wiring, rows: usize) -> Self {
        let columns = wiring.reads.len();
        let entry = |at: usize| Gf(u32::from(at % columns * rows / columns == at / columns));
        let matrix: Vec<_> = (0..rows * columns).map(entry).collect();
        let program = Program::new(
            codec.backend(),
            Field::Gf8,
            Mode::Overwrite,
            rows,
            columns,
            &matrix,
        )
        .unwrap();
        Self::new("bound", move |turn| {
            turn.time(&wiring, |inputs, outputs| {
                let outputs = outputs.iter_mut().map(|output| &mut **output);
                program.run(inputs.iter().copied(), outputs).unwrap();
            })
        })
    }
}

/// The contenders of one cell.
pub struct Heat<'a> {
    /// Ours, and then the rivals.
    pub contenders: Vec<Contender<'a>>,
    pub bound: Option<Contender<'a>>,
}

impl<'a> Heat<'a> {
    fn of(contenders: Vec<Contender<'a>>) -> Self {
        Self {
            contenders,
            bound: None,
        }
    }
}

/// What the cells of a row share.
pub struct Entrants {
    pub codec: Codec,
    pub kernels: Kernels,
    /// Ours, and then the rivals, for the tasks that [the crates can do](Task::is_for_crates).
    pub coders: Vec<Box<dyn Coder>>,
}

impl Entrants {
    fn code(&self) -> &Code {
        self.codec.code()
    }

    fn isal_tables(&self) -> Tables {
        Tables::new(
            self.kernels,
            self.code().data_shards(),
            &isal_rows(self.code()),
        )
    }

    fn isal_ways(&self) -> Vec<Isal> {
        Isal::ways(
            self.kernels,
            self.code().data_shards(),
            &isal_rows(self.code()),
        )
    }
}

impl Task {
    /// The others are against ISA-L alone.
    pub fn is_for_crates(self) -> bool {
        self == Self::Encode || self.is_unplanned()
    }

    /// Whether it is a repair that has to find its own plan.
    pub fn is_unplanned(self) -> bool {
        matches!(
            self,
            Self::Reconstruct | Self::InPlace | Self::NewLoss | Self::ReconstructNew
        )
    }

    /// Whether it does the same work on stripes whose parity was never written.
    pub fn can_run_uncached(self) -> bool {
        !self.is_unplanned() && self != Self::Verify
    }

    /// The length of each buffer of a stripe.
    pub fn lengths(self, code: &Code, size: usize) -> Vec<usize> {
        let (total, parities) = (code.total_shards(), code.parity_shards());
        match self {
            Self::RepairOne => vec![size; total + parities + 1],
            Self::RepairWorst => vec![size; total + parities + parities.min(code.data_shards())],
            Self::Update => vec![size; 3 + parities],
            Self::Verify => vec![size; total + parities],
            Self::Striped => {
                let shard = STRIPED_SHARD.next_multiple_of(size);
                [vec![shard * code.data_shards()], vec![shard; parities]].concat()
            }
            _ => vec![size; total],
        }
    }

    /// The bytes that a call counts as: the data of a stripe, or the one shard that it is about.
    pub fn bytes(self, code: &Code, size: usize) -> usize {
        match self {
            Self::RepairOne | Self::Update => size,
            Self::Striped => self.lengths(code, size)[0],
            _ => size * code.data_shards(),
        }
    }

    pub fn heat<'a>(
        self,
        entrants: &'a mut Entrants,
        stripe: &mut [&mut [u8]],
        size: usize,
    ) -> Heat<'a> {
        match self {
            Self::Encode => encode::heat(entrants, stripe),
            Self::RepairOne => repair::one(entrants, stripe),
            Self::RepairWorst => repair::worst(entrants, stripe),
            Self::Reconstruct => rebuild::into_vecs(entrants, stripe, false),
            Self::ReconstructNew => rebuild::into_vecs(entrants, stripe, true),
            Self::InPlace => rebuild::in_place(entrants, stripe, false),
            Self::NewLoss => rebuild::in_place(entrants, stripe, true),
            Self::Striped => striped::heat(entrants, stripe, size),
            Self::Crc => checksums::heat(entrants, stripe, size),
            Self::Crc4k => checksums::heat(entrants, stripe, 4096),
            Self::Crc512 => checksums::heat(entrants, stripe, 512),
            Self::Feed => incremental::feed(entrants, stripe),
            Self::Update => incremental::update(entrants, stripe),
            Self::Verify => incremental::verify(entrants, stripe),
        }
    }
}

/// Compares the parity of a stripe with the reference's. That is slow, so only both ends are.
fn check_parity(name: &str, matrix: &ParityMatrix, data: &[&mut [u8]], parity: &[&mut [u8]]) {
    let len = data[0].len();
    let sample = len.min(
        ((1 << 20) / matrix.entries.len())
            .clamp(1, 1024)
            .next_multiple_of(4),
    );
    for part in [0..sample, len - sample..len] {
        let inputs: Vec<_> = data.iter().map(|shard| &shard[part.clone()]).collect();
        let mut expected = vec![vec![0; sample]; parity.len()];
        let mut outputs: Vec<_> = expected.iter_mut().map(Vec::as_mut_slice).collect();
        reference::apply(matrix.field, &matrix.entries, &inputs, &mut outputs);
        let is_right = parity
            .iter()
            .map(|shard| &shard[part.clone()])
            .eq(&expected);
        assert!(is_right, "the parity of {name} is not the reference's");
    }
}

/// Checks that ours, and then each way of ISA-L's, writes the parity that plain encoding does.
fn check_encoders(entrants: &Entrants, contenders: &mut [Contender<'_>], stripe: &mut [&mut [u8]]) {
    let first_parity = entrants.code().data_shards();
    for (index, contender) in contenders.iter_mut().enumerate() {
        contender.overwrite(stripe, first_parity);
        let (data, parity) = stripe.split_at(first_parity);
        let data: Vec<_> = data.iter().map(|shard| &**shard).collect();
        assert!(
            parity == plain_parity(entrants, index == 0, &data),
            "the parity of {} is wrong",
            contender.name
        );
    }
}

/// The parity of our code, or of the one that ISA-L runs. The other library computes it where the
/// two are the same.
fn plain_parity(entrants: &Entrants, is_ours: bool, data: &[&[u8]]) -> Vec<Vec<u8>> {
    let mut parity = vec![vec![0; data[0].len()]; entrants.code().parity_shards()];
    let mut outputs: Vec<_> = parity.iter_mut().map(Vec::as_mut_slice).collect();
    if is_ours == (entrants.code().field() == Field::Gf8) {
        entrants.isal_tables().apply(data, &mut outputs);
    } else {
        entrants.codec.encode(data, &mut outputs).unwrap();
    }
    parity
}
