//! Each coder, prepared for one piece of work.

use maxrec::{Backend, Code, Codec, Field, Gf, Threads};
use maxrec_kernels::{Mode, Program};
use maxrec_peers::{Call, Kernels, Tables};

use crate::race::time;

/// Makes `count` calls from the inputs to the outputs, and returns their seconds.
pub type Contender = Box<dyn FnMut(&[&[u8]], &mut [&mut [u8]], usize) -> f64>;

pub fn one_thread(code: &Code, backend: Backend) -> Codec {
    Codec::with_backend(code.clone(), backend).with_threads(Threads::Caller)
}

pub fn parity_rows(code: &Code) -> Vec<Gf> {
    code.parity_rows().flatten().copied().collect()
}

pub fn parity_bytes(code: &Code) -> Vec<u8> {
    let byte = |entry: Gf| entry.0.try_into().expect("rivals work in GF(2^8)");
    parity_rows(code).into_iter().map(byte).collect()
}

pub fn maxrec_encode(codec: Codec) -> Contender {
    Box::new(move |inputs, outputs, count| time(count, || codec.encode(inputs, outputs).unwrap()))
}

pub fn maxrec_repair(plan: maxrec::Plan) -> Contender {
    Box::new(move |inputs, outputs, count| time(count, || plan.run(inputs, outputs).unwrap()))
}

/// ISA-L with all rows as one dense matrix.
pub fn isal_dense(kernels: Kernels, columns: usize, matrix: &[u8]) -> Contender {
    let tables = Tables::new(kernels, columns, matrix);
    Box::new(move |inputs, outputs, count| {
        let mut call = tables.bind(inputs, outputs);
        time(count, || call.run())
    })
}

/// ISA-L with the first `locals` rows, which are zeros and ones, each as an XOR of its own.
/// Buffers that `xor_gen` refuses get a one-row matrix instead.
pub fn isal_with_xor(kernels: Kernels, columns: usize, matrix: &[u8], locals: usize) -> Contender {
    let (local_rows, global_rows) = matrix.split_at(locals * columns);
    let globals = Tables::new(kernels, columns, global_rows);
    let groups: Vec<_> = (local_rows.chunks(columns))
        .map(|row| {
            let members: Vec<_> = (0..columns).filter(|&column| row[column] == 1).collect();
            (
                Tables::new(kernels, members.len(), &vec![1; members.len()]),
                members,
            )
        })
        .collect();
    Box::new(move |inputs, outputs, count| {
        let (local_outputs, global_outputs) = outputs.split_at_mut(locals);
        let mut calls = vec![globals.bind(inputs, global_outputs)];
        for ((ones, members), output) in groups.iter().zip(local_outputs) {
            let members: Vec<_> = members.iter().map(|&member| inputs[member]).collect();
            let output = std::array::from_mut(output);
            calls.push(match Call::xor(kernels, &members, output) {
                Some(_) => Call::xor(kernels, &members, output).unwrap(),
                None => ones.bind(&members, output),
            });
        }
        time(count, || calls.iter_mut().for_each(Call::run))
    })
}

pub fn rusty_erasure(data: usize, parities: usize) -> Contender {
    let coder =
        rusty_erasure::coder(rusty_erasure::Matrix::cauchy(data, parities).unwrap()).unwrap();
    Box::new(move |inputs, outputs, count| time(count, || coder.encode(inputs, outputs).unwrap()))
}

pub fn reed_solomon_erasure(data: usize, parities: usize) -> Contender {
    let coder = reed_solomon_erasure::galois_8::ReedSolomon::new(data, parities).unwrap();
    Box::new(move |inputs, outputs, count| {
        time(count, || coder.encode_sep(inputs, outputs).unwrap())
    })
}

/// Its parity stays in its own memory: it is not charged for a copy out.
pub fn reed_solomon_simd(data: usize, parities: usize, len: usize) -> Contender {
    let mut coder = reed_solomon_simd::ReedSolomonEncoder::new(data, parities, len).unwrap();
    Box::new(move |inputs, _, count| {
        time(count, || {
            inputs
                .iter()
                .for_each(|input| coder.add_original_shard(input).unwrap());
            std::hint::black_box(coder.encode().unwrap());
        })
    })
}

/// The load-and-store bound: each input is loaded once and XORed into one output.
pub fn bound(backend: Backend, rows: usize, columns: usize) -> Contender {
    let entry = |at: usize| Gf(u32::from(at % columns * rows / columns == at / columns));
    let matrix: Vec<_> = (0..rows * columns).map(entry).collect();
    let program =
        Program::new(backend, Field::Gf8, Mode::Overwrite, rows, columns, &matrix).unwrap();
    Box::new(move |inputs, outputs, count| {
        time(count, || {
            let outputs = outputs.iter_mut().map(|output| &mut **output);
            program.run(inputs.iter().copied(), outputs).unwrap();
        })
    })
}
