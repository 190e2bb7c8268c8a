//! Sequences of the codec's operations on one stripe, with wrong arguments among them.
//!
//! A right call must give the model's bytes. A wrong one must be refused, and change nothing.
//! Under `cfg(fuzzing)`, calls of a few kilobytes are shared among threads.

#![no_main]

mod plans;
mod striped;
mod stripes;

use std::fmt::Debug;
use std::ops::Range;

use maxrec::{Codec, Error};
use maxrec_fuzz::{Input, oracle};

type Buffers = Vec<Vec<u8>>;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut input = Input::new(bytes);
    let Some(code) = input.code().filter(|code| code.total_shards() <= 40) else {
        return;
    };
    // Narrow codes get shards that are long enough for several tiles and threads.
    let work = code.total_shards() * (1 + code.parity_shards()) * code.symbol_bytes();
    let most = input.pick(&[8, 8, input.budget(6000) / work]);
    let len = input.within(0..=most) * code.symbol_bytes();
    let cache = input.pick(&[1 << 20, 4000, 0]);
    let mut model = Model {
        stripe: oracle::stripe(&code, &input.buffers(code.data_shards(), len)),
        codec: Codec::with_backend(code, input.backend()).with_plan_cache(cache),
        input,
        len,
        is_wrong: false,
    };
    for _ in 0..2 + model.input.size(1, 14) {
        model.input.pick(OPERATIONS)(&mut model);
    }
});

const OPERATIONS: &[fn(&mut Model)] = &[
    plans::run,
    plans::run_in_place,
    plans::run_at,
    plans::run_with_crc32c,
    plans::feed,
    plans::share,
    stripes::encode,
    stripes::update,
    stripes::verify,
    stripes::reconstruct,
    stripes::reconstruct_in_place,
    stripes::reconstruct_some,
    stripes::correct,
    stripes::split_and_join,
    stripes::cut_symbols,
    striped::encode,
    striped::encode_with_crc32c,
    striped::read,
    striped::read_with_faults,
    striped::repair,
    striped::overwrite,
];

struct Model<'a> {
    input: Input<'a>,
    codec: Codec,
    /// The true shards, by the reference implementation.
    stripe: Buffers,
    len: usize,
    /// Whether an argument of the coming call has been spoiled.
    is_wrong: bool,
}

impl Model<'_> {
    /// Decides whether to spoil an argument: seldom, and only one, since two mistakes can cancel.
    fn errs(&mut self) -> bool {
        let errs = !self.is_wrong && self.input.one_in(8);
        self.is_wrong |= errs;
        errs
    }

    /// Now and then adds a buffer, drops one, or makes one differ from the others in length.
    fn spoil(&mut self, buffers: &mut Buffers) {
        if !self.errs() {
            return;
        }
        match self.input.below(4) {
            0 if !buffers.is_empty() => _ = buffers.pop(),
            1 if buffers.len() > 1 => {
                let index = self.input.below(buffers.len());
                self.resize(&mut buffers[index]);
            }
            2 if self.input.affords(8) => {
                buffers.resize(self.input.within(1024..=2100), Vec::new())
            }
            _ => buffers.push(vec![0; self.len]),
        }
    }

    fn resize(&mut self, buffer: &mut Vec<u8>) {
        let other = self.input.within(0..=buffer.len() + 8);
        buffer.resize(other + usize::from(other == buffer.len()), 0);
    }

    /// Now and then replaces a block or a cell with one that is empty or ends inside a symbol.
    fn spoil_size(&mut self, size: usize) -> usize {
        match self.errs() {
            false => size,
            true if self.codec.code().symbol_bytes() == 1 => 0,
            true => self.input.pick(&[0, size + 1, usize::MAX]),
        }
    }

    /// Outputs as they are before a call.
    fn stale(&mut self, count: usize, len: usize) -> Buffers {
        vec![vec![self.input.rng.u8(..); len]; count]
    }

    /// Now and then repeats an index, or adds one that is out of range.
    fn spoil_indices(&mut self, shards: &mut Vec<usize>) {
        if self.errs() {
            let choices = [&shards[..], &[self.stripe.len(), 1024, usize::MAX]].concat();
            let index = self.input.pick(&choices);
            shards.insert(self.input.within(0..=shards.len()), index);
        }
    }

    /// The result of a call, which must have failed if and only if it was spoiled.
    #[track_caller]
    fn judge<T: Debug>(&mut self, outcome: Result<T, Error>) -> Option<T> {
        match (std::mem::take(&mut self.is_wrong), outcome) {
            (false, Ok(value)) => return Some(value),
            (true, Err(error)) => assert!(!error.to_string().is_empty()),
            (_, outcome) => panic!("{:?} gave {outcome:?}", self.codec),
        }
        None
    }

    /// Calls `write` on `outputs`, perhaps spoiled. They end up as `expected`, or as they were.
    #[track_caller]
    fn expect(
        &mut self,
        mut outputs: Buffers,
        expected: &[Vec<u8>],
        write: impl FnOnce(&Codec, &mut Buffers) -> Result<(), Error>,
    ) {
        self.spoil(&mut outputs);
        let before = outputs.clone();
        let outcome = write(&self.codec, &mut outputs);
        let expected = self.judge(outcome).map_or(&before[..], |()| expected);
        assert!(outputs == expected, "{:?} left wrong bytes", self.codec);
    }

    fn some_loss(&mut self) -> Vec<usize> {
        let most = self.codec.code().parity_shards() + 1;
        self.input.some_of(0..self.stripe.len(), most)
    }

    /// Any range of a shard, and the same widened to whole symbols.
    fn some_range(&mut self) -> [Range<usize>; 2] {
        let width = self.codec.code().symbol_bytes();
        let start = self.input.within(0..=self.len);
        let end = self.input.within(start..=self.len);
        let span = self.codec.span(start..end);
        if start == end {
            assert!(span.is_empty());
        } else {
            assert_eq!(span, start / width * width..end.next_multiple_of(width));
        }
        [start..end, span]
    }
}

/// The same range of some shards.
fn parts(stripe: &[Vec<u8>], shards: &[usize], range: &Range<usize>) -> Buffers {
    let part = |&shard: &usize| stripe[shard][range.clone()].to_vec();
    shards.iter().map(part).collect()
}
