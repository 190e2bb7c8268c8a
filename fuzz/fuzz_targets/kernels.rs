//! Every backend, field and mode against the reference, at any shape, length and alignment.

#![no_main]

use std::sync::{LazyLock, Mutex};

use aligned_vec::{AVec, ConstAlign};
use maxrec_fuzz::{Input, oracle};
use maxrec_kernels::{Field, Gf, Job, MAX_BUFFERS, Mode, Program, RowSet};

/// The bytes on either side of a buffer that must not change.
const MARGIN: usize = 64;
const GUARD: u8 = 0xA5;

/// The size of a whole call picks the kernel's loops. So a call may bind long stretches of this
/// and run only their ends. The rest is never touched, and takes no memory.
static ARENA: LazyLock<Mutex<Vec<u8>>> = LazyLock::new(|| Mutex::new(vec![0; 512 << 20]));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = &mut Input::new(bytes);
    let case = Case::new(input);
    let count = case.before.len();
    let (spread, after) = (input.pick(&[0, 16, 1]), input.pick(&[MARGIN, MARGIN, 0]));
    let first = input.below(64);
    // Where each buffer starts within a cache line.
    let offsets: Vec<_> = (0..count)
        .map(|_| (first + spread * input.rng.usize(..64)) % 64)
        .collect();
    let extent = |offset| MARGIN + offset + case.len + after;

    if input.one_in(2) {
        // With no margin after it, a buffer ends where a sanitizer sees even a stray read.
        let mut memory: Vec<AVec<u8, ConstAlign<64>>> = (offsets.iter())
            .map(|&offset| AVec::from_slice(64, &vec![0; extent(offset)]))
            .collect();
        let regions = memory.iter_mut().map(|region| &mut region[..]);
        return case.check(input, regions.collect(), 0, after);
    }
    let mut arena = ARENA.lock().unwrap();
    let stride = arena.len() / count.next_power_of_two();
    let room = (stride - extent(128)) / 64;
    let skipped = (room >> input.below(10)) * 64;
    let regions = arena.chunks_mut(stride).zip(offsets).map(|(slot, offset)| {
        let line = slot.as_ptr().align_offset(64) + room * 64;
        &mut slot[..line + extent(offset)]
    });
    case.check(input, regions.collect(), skipped, after);
});

/// A program, and what its buffers hold before and after it runs: the inputs, then the outputs.
struct Case {
    program: Program,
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
        let rows = input.size(12, MAX_BUFFERS);
        let columns = input.size(80, MAX_BUFFERS.min(6000 / rows.max(1)));
        let (entries, width) = ((rows * columns).max(rows + columns), field.symbol_bytes());
        let symbols = input.size(400, (2_000_000 / entries.max(50)) / width);
        let matrix = input.matrix(field, rows, columns);
        let program = Program::new(backend, field, mode, rows, columns, &matrix.concat()).unwrap();

        // A test must notice even one symbol among zeros.
        let mut live = 0..symbols;
        if input.one_in(2) {
            live.start = input.within(0..=symbols);
            live.end = input.size(1, symbols - live.start) + live.start;
        }
        let (len, live) = (symbols * width, live.start * width..live.end * width);
        let (mut before, product) = samples(input, field, &matrix, columns);
        let stretch = |sample: &Vec<u8>| {
            let mut bytes = vec![0; len];
            let repeated = sample.repeat(live.len().div_ceil(sample.len()));
            bytes[live.clone()].copy_from_slice(&repeated[..live.len()]);
            bytes
        };
        before = before.iter().map(stretch).collect();
        let (mut after, mut failed) = (before.clone(), Vec::new());
        for (row, mut output) in product.iter().map(stretch).enumerate() {
            if mode == Mode::Test {
                failed.extend((output != vec![0; len]).then_some(row));
                continue;
            }
            let old = input.noise(len);
            if mode == Mode::Accumulate {
                output.iter_mut().zip(&old).for_each(|(a, b)| *a ^= b);
            }
            before.push(old);
            after.push(output);
        }
        Self {
            program,
            columns,
            len,
            before,
            after,
            failed,
        }
    }

    /// Each buffer ends `margin` bytes before its region does. The call also binds the `skipped`
    /// bytes ahead of each.
    fn check(&self, input: &mut Input, mut regions: Vec<&mut [u8]>, skipped: usize, margin: usize) {
        let guarded = |bytes: &[u8]| [&[GUARD; MARGIN], bytes, &[GUARD; MARGIN][..margin]].concat();
        for (region, bytes) in regions.iter_mut().zip(&self.before) {
            let start = region.len() - (MARGIN + self.len + margin);
            region[start..].copy_from_slice(&guarded(bytes));
        }
        let mut buffers = regions.iter_mut().map(|region| {
            let end = region.len() - margin;
            &mut region[end - self.len - skipped..end]
        });
        let inputs: Vec<_> = (buffers.by_ref().take(self.columns))
            .map(|buffer| &*buffer)
            .collect();
        let failed = self.program.bind(inputs, buffers, |mut job| {
            let _ = job.take_front(skipped);
            run_in_pieces(input, job)
        });

        let context = (&self.program, self.len, skipped);
        let failed = Vec::from_iter(failed.unwrap().iter());
        assert_eq!(failed, self.failed, "{context:?}");
        for (index, (region, bytes)) in regions.iter().zip(&self.after).enumerate() {
            let is_right = region.ends_with(&guarded(bytes));
            assert!(is_right, "buffer {index} is wrong: {context:?}");
        }
    }
}

/// A few symbols of each input, and of the product. The reference is slow, so buffers repeat these.
fn samples(
    input: &mut Input,
    field: Field,
    matrix: &[Vec<Gf>],
    columns: usize,
) -> (Vec<Vec<u8>>, Vec<Vec<u8>>) {
    // An odd period, so that no two vectors or tiles near each other hold the same bytes.
    let symbols = (1000 / (matrix.len() * columns).max(1)).clamp(3, 67) | 1;
    let len = symbols * field.symbol_bytes();
    let inputs = input.buffers(columns, len);
    let product = oracle::product(field, matrix, &inputs, len);
    (inputs, product)
}

/// Splits the job as threads would, and runs the last piece first.
fn run_in_pieces(input: &mut Input, mut job: Job<'_>) -> RowSet {
    let fronts: Vec<_> = (0..input.size(0, 4))
        .map(|_| job.take_front(input.within(0..=job.len())))
        .collect();
    let mut failed = job.run();
    for front in fronts {
        failed |= front.run();
    }
    failed
}
