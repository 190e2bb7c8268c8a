//! Buffers that touch an inaccessible page. Sanitizers miss masked and vector accesses; a page
//! fault misses nothing.

use fastrand::Rng;
use maxrec_kernels::{Field, Mode, Program};

use crate::random::case::Case;

/// A multiple of every page size in use.
const PAGE: usize = 64 << 10;

/// Zeros between two inaccessible pages. They take no memory until they are touched.
struct Fenced {
    mapping: *mut u8,
    len: usize,
}

impl Fenced {
    fn new(len: usize) -> Self {
        let len = len.next_multiple_of(PAGE);
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: a new anonymous mapping, of which the middle is opened.
        unsafe {
            let mapping = libc::mmap(
                std::ptr::null_mut(),
                len + 2 * PAGE,
                libc::PROT_NONE,
                flags,
                -1,
                0,
            );
            assert_ne!(mapping, libc::MAP_FAILED);
            assert_eq!(
                libc::mprotect(mapping.add(PAGE), len, libc::PROT_READ | libc::PROT_WRITE),
                0
            );
            Self {
                mapping: mapping.cast(),
                len,
            }
        }
    }

    fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: the open middle of the mapping, which is this value's alone.
        unsafe { std::slice::from_raw_parts_mut(self.mapping.add(PAGE), self.len) }
    }
}

impl Drop for Fenced {
    fn drop(&mut self) {
        // SAFETY: the whole mapping, of which no borrow is left.
        unsafe { libc::munmap(self.mapping.cast(), self.len + 2 * PAGE) };
    }
}

/// Binds the whole of `buffers`, and runs and checks only what follows the first `skipped` bytes.
fn check_end(
    case: &Case,
    program: &Program,
    mode: Mode,
    buffers: &mut [&mut [u8]],
    skipped: usize,
) {
    let (inputs, outputs) = buffers.split_at_mut(case.inputs.len());
    let len = inputs[0].len() - skipped;
    for (input, bytes) in inputs.iter_mut().zip(&case.inputs) {
        input[skipped..].copy_from_slice(&bytes[..len]);
    }
    let old = if mode == Mode::Overwrite { 0xEE } else { 0 };
    outputs
        .iter_mut()
        .for_each(|output| output[skipped..].fill(old));
    let written = if mode == Mode::Test { 0 } else { outputs.len() };
    let failed = program.bind(
        inputs.iter().map(|input| &**input),
        outputs[..written].iter_mut().map(|output| &mut **output),
        |mut job| {
            let _ = job.take_front(skipped);
            job.run()
        },
    );
    for (row, (output, expected)) in outputs.iter().zip(&case.expected).enumerate() {
        let (expected, context) = (&expected[..len], (program, row, skipped, len));
        if mode == Mode::Test {
            assert_eq!(
                failed.unwrap().contains(row),
                expected.iter().any(|&byte| byte != 0),
                "{context:?}"
            );
        } else {
            assert!(output[skipped..] == *expected, "{context:?}");
        }
        assert!(
            output[skipped.saturating_sub(64)..skipped]
                .iter()
                .all(|&byte| byte == 0),
            "{context:?}"
        );
    }
}

fn fenced_buffers(case: &Case, len: usize) -> Vec<Fenced> {
    (0..case.inputs.len() + case.expected.len())
        .map(|_| Fenced::new(len))
        .collect()
}

#[test]
fn no_access_strays_past_either_end() {
    let mut rng = Rng::with_seed(7);
    for &field in Field::ALL {
        let case = Case::random(&mut rng, field, 5, 7, 4400);
        let mut memory = fenced_buffers(&case, PAGE);
        case.for_each_program(|program, mode| {
            for len in (0..=300)
                .chain(4096..4170)
                .filter(|len| len % field.symbol_bytes() == 0)
            {
                for range in [0..len, PAGE - len..PAGE] {
                    let mut buffers: Vec<_> = memory
                        .iter_mut()
                        .map(|fenced| &mut fenced.bytes()[range.clone()])
                        .collect();
                    check_end(&case, program, mode, &mut buffers, 0);
                }
            }
        });
    }
}

/// The size of a whole call picks the loops: those for caches, or those that prefetch and stream.
#[test]
fn calls_of_every_size_end_as_the_reference_does() {
    let mut rng = Rng::with_seed(8);
    let cases = [
        Case::random(&mut rng, Field::Gf8, 4, 11, 17_000),
        Case::random(&mut rng, Field::Gf8, 9, 35, 17_000),
        Case::karatsuba(&mut rng, Field::Gf8, 4, 20, 17_000),
        Case::low_rank(&mut rng, Field::Gf16, 3, 30, 17_000),
        Case::random(&mut rng, Field::Gf32, 3, 5, 17_000),
    ];
    for case in cases {
        case.for_each_program(|program, mode| {
            for skipped in (15..27).map(|bits| 1 << bits) {
                let len = rng.usize(..=17_000 / 4) * 4;
                // Buffers that all end at the page can be streamed alike. Otherwise only some can.
                let gap = [0, 0, 16, 33][rng.usize(..4)];
                let mut memory = fenced_buffers(&case, skipped + len + 2 * gap);
                let mut buffers: Vec<_> = (memory.iter_mut().map(Fenced::bytes).zip(0..))
                    .map(|(bytes, index)| {
                        let end = bytes.len() - index % 3 * gap;
                        &mut bytes[end - skipped - len..end]
                    })
                    .collect();
                check_end(&case, program, mode, &mut buffers, skipped);
            }
        });
    }
}
