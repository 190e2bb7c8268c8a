//! The arithmetic of wide codes, one symbol of each shard at a time.
//!
//! Every operation finds a polynomial f at some points from its values at others. The method is
//! that of Lin, Chung and Han, "Novel Polynomial Basis and Its Application to Reed-Solomon Erasure
//! Codes". Let L be the polynomial whose roots are the unknown points. The product f·L is known at
//! every point, and at a root of L, f = (f·L)′ / L′.
//!
//! Callers have checked the arguments: the buffers are right in number, and they share one length,
//! which is whole symbols and not 0.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::{Backend, Output};

use super::format::WideFormat;
use super::shape::Shape;
use crate::codec::error::Error;
use crate::driver::Threads;

const BASIS_8: [u16; 8] = [1, 214, 152, 146, 86, 200, 88, 230];
const BASIS_16: [u16; 16] = [
    0x0001, 0xACCA, 0x3C0E, 0x163E, 0xC582, 0xED2E, 0x914C, 0x4012, 0x6C98, 0x10D8, 0x6A72, 0xB900,
    0xFDB8, 0xFB34, 0xFF38, 0x991E,
];

/// A wide code, ready to run.
pub(super) struct Engine {
    shape: Shape,
    logs: Vec<u16>,
    /// The powers of the generator, twice over, so that a sum of two logarithms needs no reduction.
    powers: Vec<u16>,
}

impl Engine {
    pub fn new(shape: Shape, _backend: Backend) -> Self {
        let (polynomial, basis) = match shape.format.symbol_bytes() {
            1 => (0x11D, &BASIS_8[..]),
            _ => (0x1002D, &BASIS_16[..]),
        };
        let size = shape.format.field_size();
        let mut elements = vec![0];
        for beta in basis {
            for symbol in 0..elements.len() {
                elements.push(elements[symbol] ^ beta);
            }
        }
        let mut symbols = vec![0; size];
        for (symbol, &element) in elements.iter().enumerate() {
            symbols[usize::from(element)] = symbol as u16;
        }
        let (mut logs, mut powers, mut element) = (vec![0; size], Vec::new(), 1);
        for log in 0..size - 1 {
            logs[usize::from(symbols[element])] = log as u16;
            powers.push(symbols[element]);
            element <<= 1;
            if element >= size {
                element ^= polynomial;
            }
        }
        powers.extend_from_within(..);
        Self {
            shape,
            logs,
            powers,
        }
    }

    /// Computes all the parity shards from all the data shards.
    pub fn encode(
        &self,
        data: &[&[u8]],
        parity: &mut [Output<'_>],
        threads: Threads,
    ) -> Result<(), Error> {
        let shards: Vec<_> = (0..self.shape.total_shards()).collect();
        let (present, wanted) = shards.split_at(data.len());
        self.rebuild(present, data, wanted, parity, threads)
    }

    /// Whether `parity` is what [`encode`](Self::encode) gives for `data`.
    pub fn verify(
        &self,
        data: &[&[u8]],
        parity: &[&[u8]],
        _threads: Threads,
    ) -> Result<bool, Error> {
        let shards: Vec<_> = (0..self.shape.total_shards()).collect();
        let (present, wanted) = shards.split_at(data.len());
        let mut agrees = true;
        self.solve(present, data, wanted, |output, offset, byte| {
            agrees &= parity[output][offset] == byte;
        });
        Ok(agrees)
    }

    /// Computes the `wanted` shards from the `present` ones, which `inputs` hold.
    ///
    /// Both lists ascend, and they have no shard in common. At least K shards are present, and at
    /// least one is wanted.
    pub fn rebuild(
        &self,
        present: &[usize],
        inputs: &[&[u8]],
        wanted: &[usize],
        outputs: &mut [Output<'_>],
        _threads: Threads,
    ) -> Result<(), Error> {
        self.solve(present, inputs, wanted, |output, offset, byte| {
            outputs[output].part(offset..offset + 1).fill(byte);
        });
        Ok(())
    }

    /// Calls `emit` with each byte of the wanted shards: its place in `wanted`, offset and value.
    fn solve(
        &self,
        present: &[usize],
        inputs: &[&[u8]],
        wanted: &[usize],
        mut emit: impl FnMut(usize, usize, u8),
    ) {
        let (shape, length) = (self.shape, inputs[0].len());
        let symbol_bytes = shape.format.symbol_bytes();
        let locator = self.locator_logs(present);
        let mut values = vec![0; shape.points()];
        for symbol in 0..length / symbol_bytes {
            let offsets = &offsets(shape.format, length, symbol)[..symbol_bytes];
            values.fill(0);
            for (&shard, input) in present.iter().zip(inputs) {
                let bytes = offsets.iter().rev().map(|&offset| input[offset]);
                let value = bytes.fold(0, |value, byte| value << 8 | u16::from(byte));
                let point = shape.point(shard);
                values[point] = self.scale(value, locator[point]);
            }
            self.differentiate(&mut values);
            for (output, &shard) in wanted.iter().enumerate() {
                let point = shape.point(shard);
                let value = self.scale(values[point], self.logs.len() - 1 - locator[point]);
                for (&offset, byte) in offsets.iter().zip(value.to_le_bytes()) {
                    emit(output, offset, byte);
                }
            }
        }
    }

    /// For each point, the logarithm of L there, or of L′ if the point is unknown. That is a sum of
    /// log(x XOR u) over the unknown points u, and so a convolution.
    fn locator_logs(&self, present: &[usize]) -> Vec<usize> {
        let (points, order) = (self.shape.points(), self.logs.len() as u64 - 1);
        let mut sums = vec![1; points];
        let known = present.iter().map(|&shard| self.shape.point(shard));
        for point in known.chain(self.shape.zero_points()) {
            sums[point] = 0;
        }
        let mut logs: Vec<_> = self.logs[..points].iter().map(|&log| log.into()).collect();
        walsh(&mut sums, order);
        walsh(&mut logs, order);
        let inverse_of_points = (order + 1) / points as u64;
        for (sum, log) in sums.iter_mut().zip(logs) {
            *sum = *sum * log * inverse_of_points % order;
        }
        walsh(&mut sums, order);
        sums.into_iter().map(|sum| sum as usize).collect()
    }

    /// Replaces a polynomial's value at each point with that of its derivative.
    fn differentiate(&self, values: &mut [u16]) {
        let layers = 0..values.len().ilog2();
        for layer in layers.clone() {
            self.butterflies(values, layer, |low, high, times| {
                *high ^= *low;
                *low ^= times(*high);
            });
        }
        for index in 0..values.len() {
            let higher = layers.clone().map(|layer| index | 1 << layer);
            let terms = higher.filter(|&term| term != index);
            values[index] = terms.fold(0, |sum, term| sum ^ values[term]);
        }
        for layer in layers.rev() {
            self.butterflies(values, layer, |low, high, times| {
                *low ^= times(*high);
                *high ^= *low;
            });
        }
    }

    /// Calls `butterfly` with each pair of one layer, and the multiplication by its constant.
    fn butterflies(
        &self,
        values: &mut [u16],
        layer: u32,
        butterfly: impl Fn(&mut u16, &mut u16, &dyn Fn(u16) -> u16),
    ) {
        for (block, values) in values.chunks_mut(2 << layer).enumerate() {
            let times = |value| match block {
                0 => 0,
                _ => self.scale(value, self.logs[2 * block].into()),
            };
            let (lows, highs) = values.split_at_mut(1 << layer);
            for (low, high) in lows.iter_mut().zip(highs) {
                butterfly(low, high, &times);
            }
        }
    }

    /// Multiplies `value` by the symbol whose logarithm is `log`.
    fn scale(&self, value: u16, log: usize) -> u16 {
        match value {
            0 => 0,
            _ => self.powers[usize::from(self.logs[usize::from(value)]) + log],
        }
    }
}

/// Where a symbol's low and high bytes lie in a shard. `Leopard8` has only the first.
fn offsets(format: WideFormat, length: usize, symbol: usize) -> [usize; 2] {
    match format {
        WideFormat::Leopard8 => [symbol; 2],
        WideFormat::Jam => [2 * symbol, 2 * symbol + 1],
        WideFormat::ReedSolomonSimd | WideFormat::Leopard16 => {
            let start = symbol / 32 * 64;
            let low = start + symbol % 32;
            [low, low + (length - start).min(64) / 2]
        }
    }
}

/// The Walsh-Hadamard transform, modulo `order`.
fn walsh(values: &mut [u64], order: u64) {
    for layer in 0..values.len().ilog2() {
        for block in values.chunks_mut(2 << layer) {
            let (lows, highs) = block.split_at_mut(1 << layer);
            for (low, high) in lows.iter_mut().zip(highs) {
                (*low, *high) = ((*low + *high) % order, (*low + order - *high) % order);
            }
        }
    }
}
