//! The kernel, encoding and repair on each backend, on one thread, from small shards to large.
//!
//! Throughput counts the bytes that an operation reads.

use std::time::Duration;

use criterion::{BenchmarkId, Criterion, Throughput};
use maxrec::{Backend, Code, Codec, Field, Gf, Threads};
use maxrec_kernels::{Mode, Program};

const SHARD_BYTES: [usize; 4] = [4 << 10, 64 << 10, 1 << 20, 16 << 20];
const INPUTS: usize = 12;
const OUTPUTS: usize = 4;

/// The costliest kind of matrix: no entry is 0 or 1, or lies in a smaller field.
fn dense_program(backend: Backend, field: Field) -> Program {
    let mut rng = fastrand::Rng::with_seed(1);
    let matrix = [(); INPUTS * OUTPUTS]
        .map(|()| Gf(u32::from_le_bytes([(); 4].map(|()| rng.u8(2..))) >> (32 - field.bits())));
    Program::new(backend, field, Mode::Overwrite, OUTPUTS, INPUTS, &matrix).unwrap()
}

fn main() {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(800))
        .sample_size(10)
        .configure_from_args();
    let code: Code = "12+2+2".parse().unwrap();
    for len in SHARD_BYTES {
        let mut bytes = vec![0; INPUTS * len];
        fastrand::Rng::with_seed(2).fill(&mut bytes);
        let mut shards = Codec::new(code.clone()).split(&bytes).unwrap();
        for backend in Backend::available() {
            let mut time = |name: &str, reads: usize, work: &mut dyn FnMut()| {
                let id = BenchmarkId::new(backend.name(), format!("{}KiB", len >> 10));
                criterion
                    .benchmark_group(name)
                    .throughput(Throughput::BytesDecimal((reads * len) as u64))
                    .bench_function(id, |bencher| bencher.iter(&mut *work));
            };
            let codec = Codec::with_backend(code.clone(), backend).with_threads(Threads::Caller);
            let (data, parity) = shards.split_at_mut(INPUTS);
            for &field in Field::ALL {
                let program = dense_program(backend, field);
                time(&format!("kernel-gf{}", field.bits()), INPUTS, &mut || {
                    let outputs = parity.iter_mut().map(|shard| &mut **shard);
                    program
                        .run(data.iter().map(|shard| &**shard), outputs)
                        .unwrap();
                });
            }
            time("encode", INPUTS, &mut || {
                codec.encode(data, parity).unwrap()
            });
            for (name, lost) in [("local-repair", &[3][..]), ("worst-repair", &[1, 4, 7, 10])] {
                let plan = codec.plan(lost, lost).unwrap();
                time(name, plan.reads().len(), &mut || {
                    plan.run_in_place(&mut shards).unwrap()
                });
            }
        }
    }
    criterion.final_summary();
}
