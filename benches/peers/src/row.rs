//! One row of a table: a task on a code, raced at each size.

use maxrec::{Backend, Code, Codec, Field, Threads};
use maxrec_peers::{Kernels, MOST_SHARDS};

use crate::coders::{Coder, Ours, Rival};
use crate::memory::Memory;
use crate::race::{Pace, fastest, race};
use crate::size::Size;
use crate::tasks::{Entrants, Task};
use crate::turn::Turn;

/// Stripes that fill this much push each other out of any cache.
const UNCACHED_BYTES: usize = 512 << 20;

/// What all the races of a run share.
pub struct Track {
    pub backend: Backend,
    pub kernels: Kernels,
    /// The rivals that may enter.
    pub rivals: Vec<Rival>,
    pub with_bound: bool,
    pub pace: Pace,
    pub memory: Memory,
}

pub struct Row {
    pub label: String,
    pub task: Task,
    pub spec: String,
    pub rivals: &'static [Rival],
    /// Whether each call gets the next of many stripes, and not the same one again.
    pub is_uncached: bool,
    /// The least ratio for each size of the section. The last stands for the rest.
    pub floors: Vec<f64>,
}

pub struct Outcome {
    pub gigabytes_per_second: f64,
    /// The fastest rival.
    pub rival: &'static str,
    pub rival_gigabytes_per_second: f64,
    pub ratio: f64,
    pub share_of_bound: Option<f64>,
}

impl Row {
    /// An outcome for each size, or why the row cannot be raced.
    pub fn measure(&self, sizes: &[Size], track: &mut Track) -> Result<Vec<Outcome>, String> {
        let mut entrants = self.entrants(track)?;
        sizes
            .iter()
            .map(|&size| self.measure_cell(&mut entrants, size, track))
            .collect()
    }

    fn entrants(&self, track: &Track) -> Result<Entrants, String> {
        let code = self
            .spec
            .parse::<Code>()
            .map_err(|error| error.to_string())?;
        let has_isal = track.rivals.contains(&Rival::Isal) && code.total_shards() <= MOST_SHARDS;
        if !self.task.is_for_crates() && !has_isal {
            return Err("only ISA-L does this, on 256 shards at most".into());
        }
        if self.task.is_unplanned() && code.layout().groups() > 0 {
            return Err("this is raced on Reed-Solomon codes only".into());
        }
        if self.task == Task::Verify && code.field() != Field::Gf8 {
            return Err("this is raced in GF(2^8) only".into());
        }
        if self.is_uncached && !self.task.can_run_uncached() {
            return Err("this is not raced on uncached stripes".into());
        }
        let codec = Codec::with_backend(code, track.backend).with_threads(Threads::Caller);
        let mut coders: Vec<Box<dyn Coder>> = vec![Box::new(Ours(codec.clone()))];
        for rival in self.rivals {
            if self.task.is_for_crates() && track.rivals.contains(rival) {
                coders.extend(rival.coders(codec.code(), track.kernels));
            }
        }
        Ok(Entrants {
            codec,
            kernels: track.kernels,
            coders,
        })
    }

    fn measure_cell(
        &self,
        entrants: &mut Entrants,
        size: Size,
        track: &mut Track,
    ) -> Result<Outcome, String> {
        let code = entrants.codec.code();
        if !size.0.is_multiple_of(code.symbol_bytes()) {
            return Err(format!("{size} ends inside a symbol"));
        }
        let gigabytes = self.task.bytes(code, size.0) as f64 / 1e9;
        let lengths = self.task.lengths(code, size.0);
        let width = lengths.len();
        let stripes = match self.is_uncached {
            // Short buffers are spaced out, and count as a page each.
            true => UNCACHED_BYTES.div_ceil(lengths.iter().map(|&len| len.max(4096)).sum()),
            false => 1,
        };
        let mut buffers = track.memory.buffers(&lengths.repeat(stripes), width);

        let heat = self.task.heat(entrants, &mut buffers[..width], size.0);
        let mut contenders = heat.contenders;
        let rivals = contenders.len() - 1;
        if rivals == 0 {
            return Err("no rival can do this".into());
        }
        contenders.splice(1..1, heat.bound.filter(|_| track.with_bound));
        let own = contenders.len() - rivals;

        let mut next = 0;
        let laps = race(own, rivals, track.pace, |contender, calls| {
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
        let (ours, rival) = (&laps[0], fastest(&laps[own..]));
        Ok(Outcome {
            gigabytes_per_second: gigabytes / ours.seconds(),
            rival: contenders[rival.contender].name,
            rival_gigabytes_per_second: gigabytes / rival.seconds(),
            ratio: ours.speed_over(rival),
            share_of_bound: laps[1..own].first().map(|bound| ours.speed_over(bound)),
        })
    }
}
