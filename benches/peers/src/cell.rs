//! One cell of the comparison: check everyone's bytes, then race them.

use maxrec::{Backend, Code};
use maxrec_kernels::reference;
use maxrec_peers::{Kernels, repair_rows};

use crate::contenders::{self, Contender, one_thread, parity_bytes, parity_rows};
use crate::race::{ROUND, fastest, race};
use crate::shards::{Placement, Shards};

/// Stripes that fill this much push each other out of any cache.
const COLD_BYTES: usize = 512 << 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Rival {
    Isal(Kernels),
    RustyErasure,
    ReedSolomonErasure,
    ReedSolomonSimd,
}

/// What is raced.
#[derive(Clone, Copy)]
pub struct Work {
    pub spec: &'static str,
    /// The data shards to rebuild, or none to encode.
    pub lost: &'static [usize],
    pub rival: Rival,
    /// The rival's code, where it cannot run ours or would not.
    pub rival_spec: Option<&'static str>,
    /// Whether each call gets the next of many stripes, and not the same one again.
    pub is_cold: bool,
}

/// Speeds count data bytes: those of a whole stripe, or of the rebuilt shard if there is only one.
#[derive(Clone, Copy)]
pub struct Outcome {
    pub gigabytes_per_second: f64,
    pub rival_gigabytes_per_second: f64,
    pub ratio: f64,
    pub share_of_bound: f64,
}

/// A contender, and the shards that it reads.
struct Entry(Vec<usize>, Contender);

impl Entry {
    fn run(&mut self, shards: &[&mut [u8]], outputs: &mut [&mut [u8]], count: usize) -> f64 {
        let inputs: Vec<&[u8]> = self.0.iter().map(|&shard| &*shards[shard]).collect();
        self.1(&inputs, outputs, count)
    }

    fn result(&mut self, shards: &[&mut [u8]], outputs: &mut [&mut [u8]]) -> Vec<Vec<u8>> {
        outputs.iter_mut().for_each(|output| output.fill(0xEE));
        self.run(shards, outputs, 1);
        outputs.iter().map(|output| output.to_vec()).collect()
    }
}

impl Work {
    /// `None` if this CPU lacks the backend.
    pub fn measure(&self, len: usize, placement: Placement, rounds: usize) -> Option<Outcome> {
        let backend = match self.rival {
            Rival::Isal(Kernels::Avx2) => {
                Backend::available().find(|backend| backend.name() == "avx2")?
            }
            _ => Backend::best(),
        };
        let code: Code = self.spec.parse().unwrap();
        let rival_code: Code = self.rival_spec.unwrap_or(self.spec).parse().unwrap();
        let data = code.data_shards();
        let (stored, written) = match self.lost.len() {
            0 => (data, code.parity_shards()),
            lost => (code.total_shards() + rival_code.parity_shards(), lost),
        };
        let width = stored + written;
        let stripes = if self.is_cold {
            COLD_BYTES.div_ceil(width * len)
        } else {
            1
        };
        let mut memory = Shards::new(placement, stripes * width, len);
        let mut slices = memory.slices();
        let (shards, outputs) = slices[..width].split_at_mut(stored);
        let mut entries = match self.lost {
            [] => self.encoders(&code, &rival_code, backend, shards, outputs),
            _ => self.repairers(&code, &rival_code, backend, shards, outputs),
        };
        let reads = entries[0].0.clone();
        entries.insert(
            1,
            Entry(
                reads.clone(),
                contenders::bound(backend, written, reads.len()),
            ),
        );

        let (contenders, mut stripe) = (entries.len(), 0);
        let mut run = |entry: usize, count| {
            stripe = (stripe + 1) % stripes;
            let (shards, outputs) = slices[stripe * width..][..width].split_at_mut(stored);
            entries[entry].run(shards, outputs, count)
        };
        let laps = race(contenders, rounds, ROUND, |entry, count| match stripes {
            1 => run(entry, count),
            _ => (0..count).map(|_| run(entry, 1)).sum(),
        });
        let (ours, bound, rival) = (&laps[0], &laps[1], fastest(&laps[2..]));
        let gigabytes = (if self.lost.len() == 1 {
            len
        } else {
            data * len
        }) as f64
            / 1e9;
        Some(Outcome {
            gigabytes_per_second: gigabytes / ours.seconds(),
            rival_gigabytes_per_second: gigabytes / rival.seconds(),
            ratio: ours.speed_over(rival),
            share_of_bound: ours.speed_over(bound),
        })
    }

    /// Ours, and then each way that the rival has.
    fn encoders(
        &self,
        code: &Code,
        rival_code: &Code,
        backend: Backend,
        shards: &[&mut [u8]],
        outputs: &mut [&mut [u8]],
    ) -> Vec<Entry> {
        let (data, parities, len) = (shards.len(), outputs.len(), outputs[0].len());
        let entry = |contender| Entry((0..data).collect(), contender);
        let encoder = |code| entry(contenders::maxrec_encode(one_thread(code, backend)));
        let rivals = match self.rival {
            Rival::Isal(kernels) => {
                let (matrix, groups) = (parity_bytes(rival_code), rival_code.layout().groups());
                let mut ways = vec![contenders::isal_dense(kernels, data, &matrix)];
                if groups > 0 {
                    ways.push(contenders::isal_with_xor(kernels, data, &matrix, groups));
                }
                ways
            }
            Rival::RustyErasure => vec![contenders::rusty_erasure(data, parities)],
            Rival::ReedSolomonErasure => vec![contenders::reed_solomon_erasure(data, parities)],
            Rival::ReedSolomonSimd => vec![contenders::reed_solomon_simd(data, parities, len)],
        };
        let mut entries = vec![encoder(code)];
        entries.extend(rivals.into_iter().map(entry));

        // The reference is slow, so it checks only the end of each shard.
        let tail = len.saturating_sub(1024);
        let inputs: Vec<_> = shards.iter().map(|shard| &shard[tail..]).collect();
        let ours = entries[0].result(shards, outputs);
        let mut tails: Vec<_> = outputs
            .iter_mut()
            .map(|output| &mut output[tail..])
            .collect();
        reference::apply(code.field(), &parity_rows(code), &inputs, &mut tails);
        assert!(
            ours == outputs,
            "{}: our parity is not the reference's",
            self.spec
        );
        if self.rival != Rival::ReedSolomonSimd {
            let ours = encoder(rival_code).result(shards, outputs);
            for rival in &mut entries[1..] {
                assert!(
                    rival.result(shards, outputs) == ours,
                    "{}: the rival's parity differs",
                    self.spec
                );
            }
        }
        entries
    }

    /// Ours and ISA-L's. The shards are the data, our parity, and then the rival's.
    fn repairers(
        &self,
        code: &Code,
        rival_code: &Code,
        backend: Backend,
        shards: &mut [&mut [u8]],
        outputs: &mut [&mut [u8]],
    ) -> Vec<Entry> {
        let codec = one_thread(code, backend);
        let (data, parity) = shards.split_at_mut(code.data_shards());
        let (our_parity, rival_parity) = parity.split_at_mut(code.parity_shards());
        codec.encode(data, our_parity).unwrap();
        one_thread(rival_code, backend)
            .encode(data, rival_parity)
            .unwrap();

        let data = data.len();
        let plan = codec.plan(self.lost, self.lost).unwrap();
        let mut reads: Vec<_> = (0..)
            .filter(|shard| !self.lost.contains(shard))
            .take(data)
            .collect();
        let rows = repair_rows(&parity_bytes(rival_code), &reads, self.lost).unwrap();
        if self.rival_spec.is_some() {
            reads
                .iter_mut()
                .filter(|shard| **shard >= data)
                .for_each(|shard| *shard += code.parity_shards());
        }
        let mut entries = vec![
            Entry(plan.reads().to_vec(), contenders::maxrec_repair(plan)),
            Entry(reads, contenders::isal_dense(Kernels::Best, data, &rows)),
        ];
        for entry in &mut entries {
            let lost = self.lost.iter().map(|&shard| &*shards[shard]);
            assert!(
                entry.result(shards, outputs).iter().eq(lost),
                "{}: a repair is wrong",
                self.spec
            );
        }
        entries
    }
}
