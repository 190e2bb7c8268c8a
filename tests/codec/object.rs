//! A model of a striped object. It keeps the whole content, and places it one byte at a time.

use std::collections::BTreeSet;
use std::ops::Range;

use fastrand::Rng;
use maxrec::{Codec, Fetch};

use crate::support::*;

/// Bytes of shards, each as a shard and an offset.
pub type Bytes = BTreeSet<(usize, usize)>;

pub struct Object<'a> {
    pub codec: &'a Codec,
    pub content: Vec<u8>,
    pub cell: usize,
    /// The checksum block, if the store has one.
    pub block: Option<usize>,
    /// The shards as a store keeps them, with no padding in the data shards.
    pub shards: Stripe,
}

impl<'a> Object<'a> {
    pub fn new(codec: &'a Codec, content: Vec<u8>, cell: usize, block: Option<usize>) -> Self {
        let mut object = Self {
            shards: dealt(codec, &content, cell),
            codec,
            content,
            cell,
            block,
        };
        for position in object.content.len()..object.shards[0].len() * codec.code().data_shards() {
            let (shard, _) = object.place(position);
            object.shards[shard].pop();
        }
        object
    }

    pub fn random(codec: &'a Codec, rng: &mut Rng) -> Self {
        let (data_shards, width) = (codec.code().data_shards(), codec.code().symbol_bytes());
        let cell = rng.usize(1..=6) * width;
        let most = *rng.choice(&[1, data_shards, 4 * data_shards]).unwrap() * cell;
        let block = rng.bool().then(|| rng.usize(1..=8) * width);
        Self::new(codec, random_bytes(rng.usize(..=most), rng), cell, block)
    }

    /// The data shard of a byte of content, and its offset there.
    pub fn place(&self, position: usize) -> (usize, usize) {
        let (index, data_shards) = (position / self.cell, self.codec.code().data_shards());
        let offset = index / data_shards * self.cell + position % self.cell;
        (index % data_shards, offset)
    }

    pub fn places(&self, range: Range<usize>) -> Bytes {
        range.map(|position| self.place(position)).collect()
    }

    /// The stored bytes in these ranges.
    pub fn bytes(&self, ranges: &[Fetch]) -> Bytes {
        let mut bytes = Bytes::new();
        for Fetch { shard, range } in ranges {
            let end = range.end.min(self.shards[*shard].len());
            bytes.extend((range.start..end).map(|offset| (*shard, offset)));
        }
        bytes
    }

    /// The stored bytes of every block that has one of `bytes`.
    pub fn blocks(&self, bytes: &Bytes) -> Bytes {
        let block = self.block.unwrap_or(1);
        let around = |&(shard, offset): &(usize, usize)| {
            fetch(shard, offset / block * block..(offset / block + 1) * block)
        };
        self.bytes(&Vec::from_iter(bytes.iter().map(around)))
    }

    /// Up to `most` ranges of shards, some of which reach past the stored bytes.
    pub fn random_ranges(&self, most: usize, rng: &mut Rng) -> Vec<Fetch> {
        let length = self.shards.last().unwrap().len() + 2;
        (0..rng.usize(..=most))
            .map(|_| fetch(rng.usize(..self.shards.len()), random_range(length, rng)))
            .collect()
    }

    /// Panics if a range reaches into padding.
    pub fn get(&self, ranges: &[Fetch]) -> Stripe {
        let get = |entry: &Fetch| self.shards[entry.shard][entry.range.clone()].to_vec();
        ranges.iter().map(get).collect()
    }

    /// Checks what every plan promises of its lists: order, no overlap, and whole blocks.
    #[track_caller]
    pub fn check_list(&self, ranges: &[Fetch]) {
        let follows = |a: &Fetch, b: &Fetch| (a.shard, a.range.end) <= (b.shard, b.range.start);
        assert!(ranges.is_sorted_by(follows), "{ranges:?}");
        let block = self.block.unwrap_or(1);
        for Fetch { shard, range } in ranges {
            let stored = self.shards[*shard].len();
            assert!(!range.is_empty() && range.end <= stored, "{ranges:?}");
            let ends_well = range.end.is_multiple_of(block) || range.end == stored;
            assert!(range.start.is_multiple_of(block) && ends_well, "{ranges:?}");
        }
    }
}

pub fn fetch(shard: usize, range: Range<usize>) -> Fetch {
    Fetch { shard, range }
}

pub fn stale_outputs(ranges: &[Fetch]) -> Stripe {
    let output = |entry: &Fetch| vec![STALE; entry.range.len()];
    ranges.iter().map(output).collect()
}

pub fn byte_count(ranges: &[Fetch]) -> usize {
    ranges.iter().map(|entry| entry.range.len()).sum()
}
