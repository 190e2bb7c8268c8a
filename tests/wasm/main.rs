//! The kernels against the reference, and the default features at work, in WebAssembly.

use std::io::Cursor;

use fastrand::Rng;
use maxrec::files::{self, Options, ShardSet};
use maxrec::{Backend, Code, Codec, Field, Gf, Verifier};
use maxrec_kernels::{Mode, Program, reference};

/// What `run.mjs` provides.
mod host {
    #[link(wasm_import_module = "host")]
    unsafe extern "C" {
        pub safe fn print(start: *const u8, length: usize);
        pub safe fn seconds() -> f64;
        pub safe fn wants_speed() -> bool;
    }
}

fn say(line: &str) {
    host::print(line.as_ptr(), line.len());
}

fn main() {
    std::panic::set_hook(Box::new(|panic| say(&panic.to_string())));
    let names: Vec<_> = Backend::available().map(Backend::name).collect();
    assert_eq!(names, ["scalar", "simd128"]);
    if host::wants_speed() {
        return speeds();
    }
    for backend in Backend::available() {
        backend.self_test().unwrap();
    }
    let rng = &mut Rng::with_seed(1);
    for _ in 0..300 {
        kernels_match_the_reference(rng);
    }
    large_calls_need_no_threads(rng);
    shard_files_come_back(rng);
    say(&format!("backends tested: {}", names.join(" ")));
}

fn noise(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    rng.fill(&mut bytes);
    bytes
}

fn kernels_match_the_reference(rng: &mut Rng) {
    let field = *rng.choice(Field::ALL).unwrap();
    let (rows, columns) = (rng.usize(1..=9), rng.usize(1..=20));
    let len = rng.usize(..150) * field.symbol_bytes();
    let mut matrix = Vec::new();
    for _ in 0..rows {
        // Zeros, ones and bytes each take a path of their own.
        let mask = [1, 0xFF, u32::MAX, u32::MAX][rng.usize(..4)] & u32::MAX >> (32 - field.bits());
        matrix.extend((0..columns).map(|_| Gf(rng.u32(..) & mask)));
    }
    let skew = rng.usize(..16);
    let memory: Vec<_> = (0..columns).map(|_| noise(rng, skew + len)).collect();
    let inputs: Vec<_> = memory.iter().map(|input| &input[skew..]).collect();
    let mut expected = vec![vec![0; len]; rows];
    let mut targets: Vec<_> = expected.iter_mut().map(Vec::as_mut_slice).collect();
    reference::apply(field, &matrix, &inputs, &mut targets);
    let zeros = vec![0; len];

    for backend in Backend::available() {
        let run = |mode, outputs: &mut [Vec<u8>]| {
            let program = Program::new(backend, field, mode, rows, columns, &matrix).unwrap();
            let outputs = outputs.iter_mut().map(Vec::as_mut_slice);
            program.run(inputs.iter().copied(), outputs).unwrap()
        };
        let context = (backend, field, rows, columns, len);
        let mut outputs = vec![noise(rng, len); rows];
        run(Mode::Overwrite, &mut outputs);
        assert!(outputs == expected, "{context:?}");
        run(Mode::Accumulate, &mut outputs);
        assert!(outputs.iter().all(|sum| *sum == zeros), "{context:?}");
        let failing = (0..rows).filter(|&row| expected[row] != zeros);
        assert!(failing.eq(run(Mode::Test, &mut []).iter()), "{context:?}");
    }
}

/// Both would be shared with a pool, if one could be started.
fn large_calls_need_no_threads(rng: &mut Rng) {
    let codec = Codec::new("4+2".parse().unwrap());
    let whole = codec.split(&noise(rng, 4 << 20)).unwrap();
    let mut shards: Vec<_> = whole.iter().map(|shard| Some(shard.to_vec())).collect();
    shards[..2].fill(None);
    codec.reconstruct(&mut shards).unwrap();
    assert!(shards[0].as_deref() == Some(&whole[0][..]));

    let code: Code = "40+4+3".parse().unwrap();
    assert!(Verifier::new(&code).maximally_recoverable().is_proved());
}

fn shard_files_come_back(rng: &mut Rng) {
    let (code, content) = ("12+2+2".parse().unwrap(), noise(rng, 9_000_001));
    let mut shards = vec![Vec::new(); 16];
    files::encode(&code, &content[..], &mut shards, &Options::new()).unwrap();
    let survivors = shards[3..].iter().map(Cursor::new);
    let mut set = ShardSet::open(survivors, &Options::new()).unwrap();
    let mut decoded = Vec::new();
    assert_eq!(set.decode(&mut decoded).unwrap().missing, [0, 1, 2]);
    assert!(decoded == content);
}

/// The best of ten rounds, in GB/s of data, on 64 KiB shards.
fn speeds() {
    say("| encode | `scalar` | `simd128` | ratio |\n|---|---|---|---|");
    for spec in ["4+2", "10+4", "12+2+2", "48+4+3"] {
        let code: Code = spec.parse().unwrap();
        let content = noise(&mut Rng::with_seed(1), code.data_shards() << 16);
        let [scalar, simd] =
            [Backend::available().next().unwrap(), Backend::best()].map(|backend| {
                let codec = Codec::with_backend(code.clone(), backend);
                let mut shards = codec.split(&content).unwrap();
                let (data, parity) = shards.split_at_mut(code.data_shards());
                let mut best = 0.0_f64;
                for _ in 0..10 {
                    let (start, mut bytes) = (host::seconds(), 0.0);
                    while host::seconds() < start + 0.05 {
                        codec.encode(data, parity).unwrap();
                        bytes += content.len() as f64;
                    }
                    best = best.max(bytes / (host::seconds() - start) / 1e9);
                }
                best
            });
        let ratio = simd / scalar;
        say(&format!(
            "| `{spec}` | {scalar:.2} | {simd:.2} | {ratio:.1} |"
        ));
    }
}
