//! Which shards a decode has been given, and the repair from them.

use alloc::vec::Vec;

use maxrec::WideCodec;

use crate::error::Error;
use crate::shape::{CHECKED, Shape};

/// Keeps the order in which the shards arrived. The caller keeps their bytes, in that order.
#[derive(Debug)]
pub(crate) struct Received {
    pub shape: Shape,
    /// A flag for each original shard, and then for each recovery shard.
    is_present: Vec<bool>,
    /// The index into `is_present` of each shard that has arrived.
    arrivals: Vec<u32>,
    original_received_count: usize,
}

impl Received {
    #[inline]
    pub fn new(shape: Shape) -> Self {
        let mut received = Self {
            shape,
            is_present: Vec::new(),
            arrivals: Vec::with_capacity(shape.original_count),
            original_received_count: 0,
        };
        received.reset(shape);
        received
    }

    #[inline]
    pub fn reset(&mut self, shape: Shape) {
        (self.shape, self.original_received_count) = (shape, 0);
        self.arrivals.clear();
        self.is_present.clear();
        (self.is_present).resize(shape.original_count + shape.recovery_count, false);
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.arrivals.len()
    }

    #[inline]
    pub fn missing_count(&self) -> usize {
        self.shape.original_count - self.original_received_count
    }

    /// The original shards that have not arrived, ascending.
    pub fn missing(&self) -> impl Iterator<Item = usize> {
        (0..self.shape.original_count).filter(|&index| !self.is_present[index])
    }

    #[inline]
    pub fn add_original(&mut self, index: usize, shard: &[u8]) -> Result<(), Error> {
        let original_count = self.shape.original_count;
        if index >= original_count {
            return Err(Error::InvalidOriginalShardIndex {
                original_count,
                index,
            });
        }
        self.add(index, shard, Error::DuplicateOriginalShardIndex { index })?;
        self.original_received_count += 1;
        Ok(())
    }

    #[inline]
    pub fn add_recovery(&mut self, index: usize, shard: &[u8]) -> Result<(), Error> {
        let recovery_count = self.shape.recovery_count;
        if index >= recovery_count {
            return Err(Error::InvalidRecoveryShardIndex {
                recovery_count,
                index,
            });
        }
        let number = self.shape.original_count + index;
        self.add(number, shard, Error::DuplicateRecoveryShardIndex { index })
    }

    #[inline]
    fn add(&mut self, number: usize, shard: &[u8], duplicate: Error) -> Result<(), Error> {
        if self.is_present[number] {
            return Err(duplicate);
        }
        self.shape.check_length(shard)?;
        self.is_present[number] = true;
        self.arrivals.push(number as u32);
        Ok(())
    }

    #[inline]
    pub fn check_enough(&self) -> Result<(), Error> {
        match self.count() >= self.shape.original_count {
            true => Ok(()),
            false => Err(Error::NotEnoughShards {
                original_count: self.shape.original_count,
                original_received_count: self.original_received_count,
                recovery_received_count: self.count() - self.original_received_count,
            }),
        }
    }

    /// Writes the [`missing`](Self::missing) shards to `outputs`. `shards` are those that arrived,
    /// in the order in which they did, and they must be [enough](Self::check_enough).
    pub fn restore<'a>(
        &self,
        codec: &WideCodec,
        shards: impl Iterator<Item = &'a [u8]>,
        outputs: &mut [impl AsMut<[u8]>],
    ) {
        let mut inputs = alloc::vec![None; self.is_present.len()];
        for (&number, shard) in self.arrivals.iter().zip(shards) {
            inputs[number as usize] = Some(shard);
        }
        let inputs: Vec<_> = inputs.into_iter().flatten().collect();
        let wanted: Vec<_> = self.missing().collect();
        (codec.reconstruct_some_into(&self.is_present, &inputs, &wanted, outputs)).expect(CHECKED);
    }
}
