//! One row of a table: a task on a code, raced at each size.

use maxrec::{Backend, Code, Codec, Field, Threads, WideFormat};
use maxrec_peers::{GF8_MAX_SHARDS, Kernels};

use crate::builds::Setup;
use crate::coders::{Coder, Ours, Rival};
use crate::memory::Memory;
use crate::race::{Schedule, fastest, race};
use crate::size::Size;
use crate::tasks::{Codecs, Contenders, Task, WideCodecs};
use crate::turn::Turn;

/// An uncached row cycles through this many bytes of stripes, which is more than a cache holds.
const UNCACHED_BYTES: usize = 512 << 20;

/// The settings and the memory that all the races of a run share.
pub struct Harness {
    pub backend: Backend,
    pub kernels: Kernels,
    /// The rivals that the user allows.
    pub rivals: Vec<Rival>,
    pub with_bound: bool,
    pub schedule: Schedule,
    pub memory: Memory,
}

pub struct Row {
    pub label: String,
    pub task: Task,
    pub spec: String,
    /// For a `WideCodec`, whose `spec` is `K+M` and whose rival is always `reed-solomon-simd`.
    pub format: Option<WideFormat>,
    /// Shards of more bytes than this are left out.
    pub longest: usize,
    pub rivals: &'static [Rival],
    /// Whether each call gets the next of many stripes, and not the same one again.
    pub is_uncached: bool,
    /// The target ratio for each size of the section. The last one also applies to further sizes.
    pub floors: Vec<f64>,
}

pub struct Outcome {
    pub gigabytes_per_second: f64,
    /// The fastest rival.
    pub rival: &'static str,
    pub rival_gigabytes_per_second: f64,
    /// That rival's time over ours.
    pub ratio: f64,
    /// The release's time over ours.
    pub over_release: Option<f64>,
    /// Our speed over that of the same loads and stores with only XOR between them.
    pub share_of_bound: Option<f64>,
}

/// One cell of a table, which is one row at one size.
struct Cell {
    /// The length of each buffer of a stripe.
    lengths: Vec<usize>,
    /// The bytes that each call counts for in GB/s.
    bytes: usize,
    /// How many of the contenders are builds of ours.
    builds: usize,
}

impl Row {
    /// A row on one cached stripe, with no target.
    pub fn new(label: String, task: Task, spec: &str, rivals: &'static [Rival]) -> Self {
        Self {
            label,
            task,
            spec: spec.into(),
            format: None,
            longest: usize::MAX,
            rivals,
            is_uncached: false,
            floors: Vec::new(),
        }
    }

    /// An outcome for each size, or why the row cannot be raced.
    pub fn measure(&self, sizes: &[Size], harness: &mut Harness) -> Result<Vec<Outcome>, String> {
        if self.is_uncached && !self.task.can_run_uncached() {
            return Err("this is not raced on uncached stripes".into());
        }
        match self.format {
            None => self.measure_codec(sizes, harness),
            Some(format) => self.measure_wide(format, sizes, harness),
        }
    }

    fn measure_codec(&self, sizes: &[Size], harness: &mut Harness) -> Result<Vec<Outcome>, String> {
        let mut codecs = self.codecs(harness)?;
        let mut outcomes = Vec::new();
        for &size in sizes {
            let (code, codecs) = (codecs.codec.code().clone(), &mut codecs);
            let len = size.whole_symbols(code.symbol_bytes())?;
            let cell = Cell {
                lengths: self.task.lengths(&code, len),
                bytes: self.task.bytes(code.data_shards(), len),
                builds: codecs.builds.len(),
            };
            outcomes.push(self.race(cell, harness, |stripe| {
                self.task.contenders(codecs, stripe, len)
            })?);
        }
        Ok(outcomes)
    }

    fn measure_wide(
        &self,
        format: WideFormat,
        sizes: &[Size],
        harness: &mut Harness,
    ) -> Result<Vec<Outcome>, String> {
        let mut codecs = WideCodecs::new(format, &self.spec, self.task, harness.backend)?;
        let mut outcomes = Vec::new();
        for &size in sizes {
            let (len, codecs) = (size.whole_symbols(format.symbol_bytes())?, &mut codecs);
            let cell = Cell {
                lengths: vec![len; codecs.codec.total_shards()],
                bytes: self.task.bytes(codecs.codec.data_shards(), len),
                builds: 1,
            };
            outcomes.push(self.race(cell, harness, |stripe| codecs.contenders(stripe))?);
        }
        Ok(outcomes)
    }

    fn codecs(&self, harness: &Harness) -> Result<Codecs, String> {
        let code = self
            .spec
            .parse::<Code>()
            .map_err(|error| error.to_string())?;
        let has_isal =
            harness.rivals.contains(&Rival::Isal) && code.total_shards() <= GF8_MAX_SHARDS;
        if !self.task.is_for_crates() && !has_isal {
            return Err("only ISA-L does this, on 256 shards at most".into());
        }
        if self.task.is_unplanned() && code.layout().groups() > 0 {
            return Err("this is raced on Reed-Solomon codes only".into());
        }
        if self.task == Task::Verify && code.field() != Field::Gf8 {
            return Err("this is raced in GF(2^8) only".into());
        }
        let codec = Codec::with_backend(code, harness.backend).with_threads(Threads::Caller);
        let builds = Setup::new(&self.spec, harness.backend).builds();
        let mut coders: Vec<Box<dyn Coder>> = Vec::new();
        for build in builds.iter().cloned() {
            let code = codec.code().clone();
            coders.push(Box::new(Ours { build, code }));
        }
        for rival in self.rivals {
            if self.task.is_for_crates() && harness.rivals.contains(rival) {
                coders.extend(rival.coders(codec.code(), harness.kernels));
            }
        }
        Ok(Codecs {
            codec,
            builds,
            kernels: harness.kernels,
            coders,
        })
    }

    /// Times one cell. `prepare` makes the contenders, and checks their bytes on one stripe.
    fn race<'a>(
        &self,
        cell: Cell,
        harness: &mut Harness,
        prepare: impl FnOnce(&mut [&mut [u8]]) -> Contenders<'a>,
    ) -> Result<Outcome, String> {
        let Cell {
            lengths,
            bytes,
            builds,
        } = cell;
        let gigabytes = bytes as f64 / 1e9;
        let width = lengths.len();
        let stripes = match self.is_uncached {
            // Each buffer has a page to itself, so a short one counts as a whole page.
            true => UNCACHED_BYTES.div_ceil(lengths.iter().map(|&len| len.max(4096)).sum()),
            false => 1,
        };
        let mut buffers = harness.memory.buffers(&lengths.repeat(stripes), width);

        let Contenders {
            list: mut contenders,
            bound,
        } = prepare(&mut buffers[..width]);
        let rivals = contenders.len() - builds;
        if rivals == 0 {
            return Err("no rival can do this".into());
        }
        contenders.splice(builds..builds, bound.filter(|_| harness.with_bound));
        let own = contenders.len() - rivals;

        let mut next = 0;
        let timings = race(own, rivals, harness.schedule, |contender, calls| {
            let (mut seconds, mut left) = (0.0, calls);
            while left > 0 {
                let (taken, repeats) = match stripes {
                    1 => (1, left),
                    _ => (left.min(stripes - next), 1),
                };
                let buffers = &mut buffers[next * width..][..taken * width];
                seconds += (contenders[contender].run)(Turn {
                    buffers,
                    width,
                    repeats,
                    is_checked: false,
                });
                next = (next + taken) % stripes;
                left -= taken * repeats;
            }
            seconds
        });
        let (ours, rival) = (&timings[0], fastest(&timings[own..]));
        Ok(Outcome {
            gigabytes_per_second: gigabytes / ours.seconds(),
            rival: contenders[rival.contender].name,
            rival_gigabytes_per_second: gigabytes / rival.seconds(),
            ratio: ours.speed_over(rival),
            over_release: timings[1..builds]
                .first()
                .map(|release| ours.speed_over(release)),
            share_of_bound: timings[builds..own]
                .first()
                .map(|bound| ours.speed_over(bound)),
        })
    }
}
