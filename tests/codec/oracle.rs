//! What a code can do, worked out apart from the planner.

use maxrec::{Codec, Gf};

use crate::support::encoded;

/// A layout, and the counting rule for the losses that a maximally recoverable code survives.
pub struct Rule {
    pub groups: Vec<Vec<usize>>,
    local: usize,
    globals: usize,
}

impl Rule {
    pub fn new(data: usize, groups: usize, globals: usize, local: usize, all_local: bool) -> Self {
        let first_global = data + groups * local;
        let grouped_globals = first_global..first_global + if all_local { globals } else { 0 };
        let count = data + grouped_globals.len();
        let mut members = (0..data).chain(grouped_globals);
        let group = |group| {
            let size = count / groups + usize::from(group < count % groups);
            let parities = data + group * local..data + (group + 1) * local;
            members.by_ref().take(size).chain(parities).collect()
        };
        Self {
            groups: (0..groups).map(group).collect(),
            local,
            globals,
        }
    }

    pub fn allows(&self, lost: &[usize]) -> bool {
        let lost_in =
            |group: &Vec<usize>| lost.iter().filter(|shard| group.contains(shard)).count();
        let mended_locally: usize = self
            .groups
            .iter()
            .map(|group| lost_in(group).min(self.local))
            .sum();
        lost.len() - mended_locally <= self.globals
    }
}

/// Each shard as a combination of the data shards, learnt by encoding unit vectors.
pub struct Generator(pub Vec<Vec<Gf>>);

impl Generator {
    pub fn of(codec: &Codec) -> Self {
        let (data, width) = (codec.code().data_shards(), codec.code().symbol_bytes());
        let unit = |shard| {
            (0..data * width)
                .map(|byte| u8::from(byte == shard * width))
                .collect()
        };
        let symbol = |bytes: &[u8]| {
            Gf(bytes
                .iter()
                .rev()
                .fold(0, |high, &low| high << 8 | u32::from(low)))
        };
        let shards = encoded(codec, (0..data).map(unit).collect());
        Self(
            shards
                .iter()
                .map(|shard| shard.chunks(width).map(symbol).collect())
                .collect(),
        )
    }

    pub fn rank(&self, shards: &[usize]) -> usize {
        let mut rows: Vec<_> = shards.iter().map(|&shard| self.0[shard].clone()).collect();
        let mut rank = 0;
        while let Some(row) = rows.pop() {
            let Some(lead) = row.iter().position(|entry| !entry.is_zero()) else {
                continue;
            };
            rank += 1;
            for other in &mut rows {
                let factor = other[lead];
                other
                    .iter_mut()
                    .zip(&row)
                    .for_each(|(entry, &term)| *entry = *entry * row[lead] + term * factor);
            }
        }
        rank
    }

    pub fn determines(&self, known: &[usize], wanted: &[usize]) -> bool {
        self.rank(&[known, wanted].concat()) == self.rank(known)
    }

    /// Whether each of `shards` follows from the others, so that a check on them all covers it.
    pub fn cover_each_other(&self, shards: &[usize]) -> bool {
        shards
            .iter()
            .all(|&shard| self.determines(&except(shards, shard), &[shard]))
    }
}

pub fn except(shards: &[usize], shard: usize) -> Vec<usize> {
    shards
        .iter()
        .copied()
        .filter(|&other| other != shard)
        .collect()
}
