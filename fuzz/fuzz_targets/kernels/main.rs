//! Every backend, field and mode against plain arithmetic, at any shape, length and alignment.
//!
//! Under `cfg(fuzzing)` the kernels take the caches to hold 1 and 6 KiB, and cut tiles of 256 and
//! 1,024 bytes. So a few kilobytes reach every way of reading, and the edges of tiles.

#![no_main]

mod map;

use aligned_vec::{AVec, ConstAlign};
use maxrec_fuzz::{Input, oracle};
use maxrec_kernels::{Field, Job, Mode, Output, Program, RowSet};

use map::Map;

/// The bytes on either side of a buffer that must not change.
const MARGIN: usize = 64;
const GUARD: u8 = 0xA5;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = &mut Input::new(bytes);
    let case = Case::new(input);
    // With no margin after it, a buffer ends where a sanitizer sees even a stray read.
    let (spread, after) = (input.pick(&[0, 16, 1]), input.pick(&[MARGIN, MARGIN, 0]));
    let first = input.below(64);
    let mut memory = Vec::new();
    for bytes in &case.before {
        let offset = (first + spread * input.rng.usize(..64)) % 64;
        memory.push(Guarded::new(bytes, offset, after));
    }
    let (inputs, outputs) = memory.split_at_mut(case.columns);
    let inputs = Vec::from_iter(inputs.iter_mut().map(|buffer| &*buffer.bytes()));
    let failed = case.run(
        input,
        inputs,
        outputs.iter_mut().map(Guarded::bytes).collect(),
    );

    let context = (&case.program, case.len);
    assert_eq!(Vec::from_iter(failed.iter()), case.failed, "{context:?}");
    for (index, (buffer, bytes)) in memory.iter().zip(&case.after).enumerate() {
        assert!(buffer.holds(bytes), "buffer {index} is wrong: {context:?}");
    }
});

/// A buffer at some offset in a cache line, between guards.
struct Guarded {
    memory: AVec<u8, ConstAlign<64>>,
    start: usize,
    end: usize,
}

impl Guarded {
    fn new(bytes: &[u8], offset: usize, after: usize) -> Self {
        let (start, guards) = (MARGIN + offset, [GUARD; 2 * MARGIN]);
        let whole = [&guards[..start], bytes, &guards[..after]].concat();
        Self {
            memory: AVec::from_slice(64, &whole),
            start,
            end: start + bytes.len(),
        }
    }

    fn bytes(&mut self) -> &mut [u8] {
        &mut self.memory[self.start..self.end]
    }

    fn holds(&self, bytes: &[u8]) -> bool {
        let guards = [GUARD; 2 * MARGIN];
        guards.starts_with(&self.memory[..self.start])
            && guards.starts_with(&self.memory[self.end..])
            && self.memory[self.start..self.end] == *bytes
    }
}

/// A program, and what its buffers hold before and after it runs: the inputs, then the outputs.
struct Case {
    program: Program,
    mode: Mode,
    width: usize,
    columns: usize,
    len: usize,
    before: Vec<Vec<u8>>,
    after: Vec<Vec<u8>>,
    failed: Vec<usize>,
}

impl Case {
    fn new(input: &mut Input) -> Self {
        let (backend, field) = (input.backend(), input.pick(Field::ALL));
        let mode = input.pick(&[Mode::Overwrite, Mode::Accumulate, Mode::Test]);
        let map = match input.one_in(3) {
            true => Map::in_stages(input, backend, field, mode),
            false => Map::matrix(input, backend, field, mode),
        };
        let (width, buffers) = (field.symbol_bytes(), map.inputs.len() + map.outputs.len());
        let most = (input.budget(12_000) / buffers.max(4)).min(input.budget(60_000) / map.work);
        let symbols = input.within(0..=most / width);

        // A test must notice even one symbol among zeros.
        let mut live = 0..symbols;
        if input.one_in(2) {
            live.start = input.within(0..=symbols);
            live.end = live.start + input.pick(&[1, symbols]).min(symbols - live.start);
        }
        let (len, live) = (symbols * width, live.start * width..live.end * width);
        let stretch = |sample: &Vec<u8>| {
            let mut bytes = vec![0; len];
            let repeated = sample.repeat(live.len().div_ceil(sample.len()));
            bytes[live.clone()].copy_from_slice(&repeated[..live.len()]);
            bytes
        };
        let mut before = Vec::from_iter(map.inputs.iter().map(stretch));
        let (mut after, mut failed) = (before.clone(), Vec::new());
        for (row, sample) in map.outputs.iter().enumerate() {
            if mode == Mode::Test {
                failed.extend((stretch(sample) != vec![0; len]).then_some(row));
                continue;
            }
            let (mut old, mut new) = (input.noise(sample.len()), sample.clone());
            if mode == Mode::Accumulate {
                new.iter_mut().zip(&old).for_each(|(new, old)| *new ^= old);
                old = stretch(&old);
            } else {
                old = vec![old[0]; len];
            }
            before.push(old);
            after.push(stretch(&new));
        }
        Self {
            program: map.program,
            mode,
            width,
            columns: map.inputs.len(),
            len,
            before,
            after,
            failed,
        }
    }

    /// Runs the program on the buffers as they are, or with checksums, or from striped content.
    fn run(&self, input: &mut Input, inputs: Vec<&[u8]>, outputs: Vec<&mut [u8]>) -> RowSet {
        let (program, symbols) = (&self.program, self.len / self.width);
        let way = input.below(if self.mode == Mode::Overwrite { 3 } else { 1 });
        if way == 0 || symbols == 0 || inputs.is_empty() {
            let work = |job: Job<'_>| run_in_pieces(input, job);
            return program.bind(inputs, outputs, work).unwrap();
        }
        let outputs = outputs.into_iter().map(Output::from);
        // Many cuts take long, and tell no more than a few.
        let size = input.within(symbols.div_ceil(input.budget(6))..=symbols + 1);
        if way == 1 {
            let block = size * self.width;
            let expected = oracle::checksums(&self.after, block);
            let mut crcs = vec![1; expected.len()];
            let work = |job: Job<'_>| run_in_pieces(input, job);
            let failed = program.bind_with_crc32c(inputs, outputs, block, &mut crcs, work);
            assert!(crcs == expected, "{program:?}: blocks of {block}");
            return failed.unwrap();
        }
        let divisor = (size..symbols).find(|size| symbols.is_multiple_of(*size));
        let cell = divisor.unwrap_or(symbols) * self.width;
        let content = oracle::content(&inputs, cell);
        let work = |job: Job<'_>| run_in_pieces(input, job);
        program.bind_striped(&content, cell, outputs, work).unwrap()
    }
}

/// Splits the job as threads would, and runs the last piece first.
fn run_in_pieces(input: &mut Input, mut job: Job<'_>) -> RowSet {
    let fronts: Vec<_> = (0..input.pick(&[0, 0, 1, 3]))
        .map(|_| job.take_front(input.within(0..=job.len())))
        .collect();
    let mut failed = job.run();
    for front in fronts {
        failed |= front.run();
    }
    failed
}
