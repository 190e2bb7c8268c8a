//! The fuzzer's bytes, read as a series of choices.

use std::ops::RangeInclusive;

use fastrand::Rng;
use libfuzzer_sys::arbitrary::Unstructured;
use maxrec::{Backend, Field, Gf};

/// Shapes and decisions come from the fuzzer's bytes, and bulk data from a generator that they
/// seed. Once the bytes run out the generator makes the choices too: libFuzzer favours short
/// inputs, so late choices would otherwise hardly vary.
pub struct Input<'a> {
    bytes: Unstructured<'a>,
    pub rng: Rng,
    /// See [`luck`].
    luck: usize,
}

/// How many times an ordinary case's work these bytes may cause: at least n for one input in n.
///
/// A fuzzer keeps the inputs that reach the most code, which are the slow ones, and then spends its
/// time on their variations. It cannot keep luck, which any change to the bytes draws again.
pub fn luck(bytes: &[u8]) -> usize {
    1 << crc32c::crc32c(bytes).trailing_zeros().min(20)
}

impl<'a> Input<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let luck = luck(bytes);
        let mut bytes = Unstructured::new(bytes);
        let rng = Rng::with_seed(bytes.arbitrary::<u16>().unwrap_or(0).into());
        Self { bytes, rng, luck }
    }

    /// Whether this case may take `cost` times an ordinary one's work.
    pub fn affords(&self, cost: usize) -> bool {
        cost <= self.luck
    }

    /// A limit on some work: `usual`, but far more for a lucky few.
    pub fn budget(&self, usual: usize) -> usize {
        match self.luck {
            ..32 => usual,
            32..1024 => 8 * usual,
            _ => 64 * usual,
        }
    }

    pub fn is_spent(&self) -> bool {
        self.bytes.is_empty()
    }

    pub fn within(&mut self, range: RangeInclusive<usize>) -> usize {
        if self.is_spent() {
            return self.rng.usize(range);
        }
        self.bytes.int_in_range(range).unwrap()
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.within(0..=count - 1)
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    /// At most `usual`, but up to `most` for a lucky few.
    pub fn size(&mut self, usual: usize, most: usize) -> usize {
        let limit = if self.one_in(2) && self.affords(32) {
            most
        } else {
            usual
        };
        self.within(0..=limit.min(most))
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    /// Up to `most` different items, in any order.
    pub fn some_of(&mut self, items: impl IntoIterator<Item = usize>, most: usize) -> Vec<usize> {
        let mut left = Vec::from_iter(items);
        let count = self.within(0..=most.min(left.len()));
        (0..count)
            .map(|_| left.remove(self.below(left.len())))
            .collect()
    }

    pub fn backend(&mut self) -> Backend {
        self.pick(&Vec::from_iter(Backend::available()))
    }

    pub fn noise(&mut self, len: usize) -> Vec<u8> {
        let mut bytes = vec![0; len];
        self.rng.fill(&mut bytes);
        bytes
    }

    pub fn buffers(&mut self, count: usize, len: usize) -> Vec<Vec<u8>> {
        (0..count).map(|_| self.noise(len)).collect()
    }

    pub fn element(&mut self, field: Field) -> Gf {
        Gf(self.rng.u32(..) >> (32 - field.bits()))
    }

    /// Changes one byte of a buffer that is not empty.
    pub fn corrupt(&mut self, bytes: &mut [u8]) {
        bytes[self.below(bytes.len())] ^= self.within(1..=255) as u8;
    }
}
