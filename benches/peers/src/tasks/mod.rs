//! What is raced. Each task makes its contenders, and checks their bytes on one stripe first.

mod checksums;
mod encode;
mod incremental;
mod rebuild;
mod repair;
mod striped;
mod wide;

use std::sync::Arc;

use maxrec::{Code, Codec, Field, Gf};
use maxrec_kernels::{Mode, Program, reference};
use maxrec_peers::{Kernels, Tables};

pub use self::wide::WideCodecs;
use crate::builds::Build;
use crate::coders::{Coder, Isal, ParityMatrix, isal_rows};
use crate::losses::Pattern;
use crate::turn::{BufferRoles, Calls, Turn};

/// The bytes of each shard that [`Task::Striped`] encodes.
const STRIPED_SHARD: usize = 32 << 20;
/// Where ISA-L needs two passes, it may make both on this many bytes of each buffer at a time.
const TILE: usize = 16 << 10;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Task {
    /// Compute the parity of a stripe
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
    /// `reconstruct_data`, with the losses of new-loss
    ReconstructNew,
    /// Plan and rebuild a new data shard in each call, with all the other shards present
    OneLost,
    /// As new-loss, but only one of the lost data shards is wanted
    OneWanted,
    /// `encode_striped` on 32 MiB for each shard. The size is that of a cell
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
    /// Check that the parity of a stripe matches its data
    Verify,
}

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

    /// Fills the outputs with wrong bytes, and then makes one call.
    fn overwrite(&mut self, stripe: &mut [&mut [u8]], first_output: usize) {
        stripe[first_output..]
            .iter_mut()
            .for_each(|output| output.fill(0xEE));
        (self.run)(Turn::checked(stripe));
    }

    /// An upper bound on speed: it loads each input once, XORs it into one output, and multiplies
    /// nothing.
    fn bound(codec: &Codec, roles: BufferRoles, rows: usize) -> Self {
        let columns = roles.reads.len();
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
            turn.time(&roles, |inputs, outputs| {
                let outputs = outputs.iter_mut().map(|output| &mut **output);
                program.run(inputs.iter().copied(), outputs).unwrap();
            })
        })
    }
}

/// The contenders of one cell.
pub struct Contenders<'a> {
    /// Our builds, and then the rivals.
    pub list: Vec<Contender<'a>>,
    /// See [`Contender::bound`].
    pub bound: Option<Contender<'a>>,
}

impl<'a> Contenders<'a> {
    fn new(list: Vec<Contender<'a>>) -> Self {
        Self { list, bound: None }
    }
}

/// The codecs of one row, which are prepared once for all its sizes.
pub struct Codecs {
    /// For setting up and checking.
    pub codec: Codec,
    /// What is timed: this checkout, and then the release.
    pub builds: Vec<Arc<dyn Build>>,
    pub kernels: Kernels,
    /// Our builds, and then the rivals, for the tasks that [the crates can do](Task::is_for_crates).
    pub coders: Vec<Box<dyn Coder>>,
}

impl Codecs {
    fn code(&self) -> &Code {
        self.codec.code()
    }

    /// A contender for each of our builds.
    fn ours<'a>(&self, calls: impl Fn(Arc<dyn Build>) -> Calls<'a>) -> Vec<Contender<'a>> {
        let contender = |build: &Arc<dyn Build>| Contender {
            name: build.name(),
            run: calls(build.clone()),
        };
        self.builds.iter().map(contender).collect()
    }

    /// Whether the contender at this index of a cell's list is one of our builds.
    fn is_ours(&self, place: usize) -> bool {
        place < self.builds.len()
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
    /// Whether the Rust crates can do this task. The other tasks have only ISA-L as a rival.
    pub fn is_for_crates(self) -> bool {
        self == Self::Encode || self.is_unplanned()
    }

    /// Whether it is a repair that has to find its own plan.
    pub fn is_unplanned(self) -> bool {
        self.losses().is_some()
    }

    /// The shards that are missing in each call, if the task is an unplanned repair.
    fn losses(self) -> Option<Pattern> {
        match self {
            Self::Reconstruct | Self::InPlace => Some(Pattern::Same),
            Self::NewLoss | Self::ReconstructNew => Some(Pattern::Most),
            Self::OneLost => Some(Pattern::One),
            Self::OneWanted => Some(Pattern::OneOfMost),
            _ => None,
        }
    }

    /// Whether the repair returns new `Vec`s, and does not work in place.
    fn fills_vecs(self) -> bool {
        matches!(self, Self::Reconstruct | Self::ReconstructNew)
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

    /// The bytes that a call counts for in GB/s: the data of a stripe, or the one shard that it
    /// rebuilds or updates.
    pub fn bytes(self, data_shards: usize, size: usize) -> usize {
        match self {
            Self::RepairOne | Self::OneLost | Self::OneWanted | Self::Update => size,
            Self::Striped => STRIPED_SHARD.next_multiple_of(size) * data_shards,
            _ => size * data_shards,
        }
    }

    pub fn contenders<'a>(
        self,
        codecs: &'a mut Codecs,
        stripe: &mut [&mut [u8]],
        size: usize,
    ) -> Contenders<'a> {
        match self {
            Self::Encode => encode::contenders(codecs, stripe),
            Self::RepairOne => repair::one(codecs, stripe),
            Self::RepairWorst => repair::worst(codecs, stripe),
            Self::Reconstruct
            | Self::ReconstructNew
            | Self::InPlace
            | Self::NewLoss
            | Self::OneLost
            | Self::OneWanted => {
                let data = codecs.code().data_shards();
                let pattern = self.losses().expect("these tasks have losses");
                match self.fills_vecs() {
                    true => rebuild::into_vecs(&mut codecs.coders, data, stripe, pattern),
                    false => rebuild::in_place(&mut codecs.coders, data, stripe, pattern),
                }
            }
            Self::Striped => striped::contenders(codecs, stripe, size),
            Self::Crc => checksums::contenders(codecs, stripe, size),
            Self::Crc4k => checksums::contenders(codecs, stripe, 4096),
            Self::Crc512 => checksums::contenders(codecs, stripe, 512),
            Self::Feed => incremental::feed(codecs, stripe),
            Self::Update => incremental::update(codecs, stripe),
            Self::Verify => incremental::verify(codecs, stripe),
        }
    }
}

/// Compares the parity of a stripe with the reference's. The reference is slow, so this checks
/// only the first and last bytes of each shard.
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

/// Checks that each of our builds, and each way of ISA-L's, writes the parity that plain encoding does.
fn check_encoders(codecs: &Codecs, contenders: &mut [Contender<'_>], stripe: &mut [&mut [u8]]) {
    let first_parity = codecs.code().data_shards();
    for (index, contender) in contenders.iter_mut().enumerate() {
        contender.overwrite(stripe, first_parity);
        let (data, parity) = stripe.split_at(first_parity);
        let data: Vec<_> = data.iter().map(|shard| &**shard).collect();
        assert!(
            parity == plain_parity(codecs, codecs.is_ours(index), &data),
            "the parity of {} is wrong",
            contender.name
        );
    }
}

/// The parity that a contender should write. If ISA-L runs the same code as we do, each library is
/// checked against the other. If not, each is checked against its own plain encode.
fn plain_parity(codecs: &Codecs, is_ours: bool, data: &[&[u8]]) -> Vec<Vec<u8>> {
    let mut parity = vec![vec![0; data[0].len()]; codecs.code().parity_shards()];
    let mut outputs: Vec<_> = parity.iter_mut().map(Vec::as_mut_slice).collect();
    if is_ours == (codecs.code().field() == Field::Gf8) {
        codecs.isal_tables().apply(data, &mut outputs);
    } else {
        codecs.codec.encode(data, &mut outputs).unwrap();
    }
    parity
}
