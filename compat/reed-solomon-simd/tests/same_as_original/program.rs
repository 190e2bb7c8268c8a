//! Programs that know their library only as `super::library`.

use std::fmt::Debug;

use fastrand::Rng;

use super::library::{self, ReedSolomonDecoder, ReedSolomonEncoder};
use crate::Observation;

type Shards = Vec<Vec<u8>>;
type Indexed = Vec<(usize, Vec<u8>)>;

struct Program {
    rng: Rng,
    seen: Vec<Observation>,
    encoder: ReedSolomonEncoder,
    decoder: ReedSolomonDecoder,
}

/// Encodes and decodes stripes of several shapes, in one call and with one encoder and decoder.
pub fn random_calls(seed: u64) -> Vec<Observation> {
    let mut program = Program {
        rng: Rng::with_seed(seed),
        seen: Vec::new(),
        encoder: ReedSolomonEncoder::new(1, 1, 2).unwrap(),
        decoder: ReedSolomonDecoder::new(1, 1, 2).unwrap(),
    };
    for _ in 0..3 {
        let rng = &mut program.rng;
        let mut count = || match rng.u8(..30) {
            0 => 0,
            1 => 65_536,
            2..8 => rng.usize(1..=150),
            _ => rng.usize(1..=9),
        };
        let counts = (count(), count());
        let length = match rng.u8(..15) {
            0 => 0,
            1 => 7,
            2..5 => 64 * rng.usize(1..5),
            _ => 2 * rng.usize(1..100),
        };
        program.run(counts, length);
    }
    program.seen
}

impl Program {
    fn note(&mut self, call: &str, outcome: impl Debug, shards: Shards) {
        self.seen.push((format!("{call}: {outcome:?}"), shards));
    }

    fn run(&mut self, (k, m): (usize, usize), length: usize) {
        let made = (
            ReedSolomonEncoder::new(k, m, length),
            ReedSolomonDecoder::new(k, m, length),
        );
        self.note(
            "new",
            (made.0.as_ref().err(), made.1.as_ref().err()),
            vec![],
        );
        let (Ok(encoder), Ok(decoder)) = made else {
            return self.run_refused((k, m), length);
        };
        if self.rng.u8(..4) == 0 {
            (self.encoder, self.decoder) = (encoder, decoder);
        } else {
            self.encoder.reset(k, m, length).unwrap();
            self.decoder.reset(k, m, length).unwrap();
        }
        // The second stripe has no reset before it.
        for _ in 0..2 {
            let original = random_shards(k, length, &mut self.rng);
            let recovery = library::encode(k, m, &original).unwrap();
            self.encode(m, &original);
            self.decode(&original, &recovery);
        }
        // The next reset must forget these.
        self.encoder.add_original_shard(vec![1; length]).unwrap();
        self.decoder.add_original_shard(0, vec![1; length]).unwrap();
    }

    fn run_refused(&mut self, (k, m): (usize, usize), length: usize) {
        let shard = vec![0; length];
        let outcomes = (
            library::encode(k, m, [&shard]),
            library::decode(k, m, [(0, &shard)], [(0, &shard)]),
            ReedSolomonEncoder::new(1, 1, 2)
                .unwrap()
                .reset(k, m, length),
            ReedSolomonDecoder::new(1, 1, 2)
                .unwrap()
                .reset(k, m, length),
        );
        self.note("refused", outcomes, vec![]);
    }

    /// Half of the time, changes the list's length, or an entry's index or length. An entry that a
    /// decoder accepts still has the right bytes, since only then are the results defined.
    fn with_mistakes(&mut self, mut shards: Indexed, count: usize) -> Indexed {
        while !shards.is_empty() && self.rng.bool() {
            let entry = self.rng.usize(..shards.len());
            match self.rng.u8(..10) {
                0 | 1 => drop(shards.remove(entry)),
                2..5 => shards.insert(entry, shards[entry].clone()),
                5 | 6 => shards[entry].0 = count + self.rng.usize(..2),
                7 => shards[entry].1.push(0),
                8 => shards[entry].1.clear(),
                _ => shards.clear(),
            }
        }
        shards
    }

    fn encode(&mut self, m: usize, original: &Shards) {
        let k = original.len();
        let given = self.with_mistakes(original.iter().cloned().enumerate().collect(), k);
        let outcome = library::encode(k, m, given.iter().map(|(_, shard)| shard));
        self.note(
            "encode",
            outcome.as_ref().err().copied(),
            outcome.unwrap_or_default(),
        );

        // After a failure, the encoder gets more shards.
        for shards in [
            given.into_iter().map(|(_, shard)| shard).collect(),
            original.clone(),
        ] {
            for shard in shards {
                let outcome = self.encoder.add_original_shard(shard);
                self.note("add", outcome, vec![]);
            }
            let outcome = self.encoder.encode().map(|result| {
                let by_index = (0..m + 2).filter_map(|index| result.recovery(index));
                let shards = by_index.chain(result.recovery_iter()).map(<[u8]>::to_vec);
                (lengths(result.recovery_iter()), shards.collect::<Shards>())
            });
            match outcome {
                Ok((lengths, shards)) => return self.note("encoder", lengths, shards),
                Err(error) => self.note("encoder", error, vec![]),
            }
        }
    }

    fn decode(&mut self, original: &Shards, recovery: &Shards) {
        let (k, m) = (original.len(), recovery.len());
        let kept = match self.rng.bool() {
            true => k,
            false => self.rng.usize(k - 1..=k + m),
        };
        let mut numbers = self.rng.choose_multiple(0..k + m, kept);
        self.rng.shuffle(&mut numbers);
        let pick = |first: usize, shards: &Shards| -> Indexed {
            let indices = numbers
                .iter()
                .filter_map(|number| number.checked_sub(first));
            (indices.filter_map(|index| Some((index, shards.get(index)?.clone())))).collect()
        };
        let given = [
            self.with_mistakes(pick(0, original), k),
            self.with_mistakes(pick(k, recovery), m),
        ];
        let outcome = library::decode(k, m, given[0].clone(), given[1].clone());
        let indices = outcome.clone().map(|map| Vec::from_iter(map.into_keys()));
        self.note(
            "decode",
            indices,
            outcome.unwrap_or_default().into_values().collect(),
        );

        // After a failure, the decoder gets more shards.
        let everything = [original, recovery].map(|all| all.iter().cloned().enumerate().collect());
        for mut lists in [given, everything] {
            while lists.iter().any(|list| !list.is_empty()) {
                let kind = self.rng.usize(..2);
                let outcome = lists[kind].pop().map(|(index, shard)| match kind {
                    0 => self.decoder.add_original_shard(index, shard),
                    _ => self.decoder.add_recovery_shard(index, shard),
                });
                self.note("add", outcome, vec![]);
            }
            let outcome = self.decoder.decode().map(|result| {
                let by_index = (0..k + 2).filter_map(|i| Some((i, result.restored_original(i)?)));
                let all = by_index.chain(result.restored_original_iter());
                let (indices, shards): (Vec<_>, Shards) = all.map(|(i, s)| (i, s.to_vec())).unzip();
                ((indices, lengths(result.restored_original_iter())), shards)
            });
            match outcome {
                Ok((indices, shards)) => return self.note("decoder", indices, shards),
                Err(error) => self.note("decoder", error, vec![]),
            }
        }
    }
}

/// What an iterator says is left before each step, and after its end.
fn lengths(mut iterator: impl ExactSizeIterator) -> Vec<(usize, bool)> {
    let steps = 0..iterator.len() + 2;
    (steps.map(|_| (iterator.len(), iterator.next().is_some()))).collect()
}

fn random_shards(count: usize, length: usize, rng: &mut Rng) -> Shards {
    let mut shards = vec![vec![0; length]; count];
    shards.iter_mut().for_each(|shard| rng.fill(shard));
    shards
}

/// Encodes, and restores as many original shards as can be lost.
pub fn round_trip(k: usize, m: usize) -> Vec<Observation> {
    let original = random_shards(k, 6, &mut Rng::with_seed(1));
    let recovery = library::encode(k, m, &original).unwrap();
    let lost = k.min(m);
    let kept = original.iter().enumerate().skip(lost);
    let restored = library::decode(k, m, kept, recovery.iter().enumerate().skip(m - lost)).unwrap();
    assert!(restored.values().eq(&original[..lost]));
    vec![(format!("{k}+{m}"), recovery)]
}
