//! ISA-L.

use maxrec::{Code, Field, Gf};
use maxrec_peers::{Call, Kernels, Tables, repair_rows};

use super::{Coder, ParityMatrix, Sorted};
use crate::losses::Losses;
use crate::turn::{BufferRoles, Turn};

/// The code's parity rows, if they are in GF(2^8). If not, those of a code of the same shape that
/// is: an XOR for each group, and then random rows. That code is not maximally recoverable.
pub fn isal_rows(code: &Code) -> Vec<u8> {
    if code.field() == Field::Gf8 {
        return code
            .parity_rows()
            .flatten()
            .map(|entry| entry.0 as u8)
            .collect();
    }
    let (data, layout) = (code.data_shards(), code.layout());
    let mut rows = Vec::new();
    for group in 0..layout.groups() {
        rows.extend((0..data).map(|shard| u8::from(layout.group_of(shard) == Some(group))));
    }
    let mut rng = fastrand::Rng::with_seed(1);
    rows.resize_with(data * code.parity_shards(), || rng.u8(2..));
    rows
}

/// A row of zeros and ones, run by `xor_gen`.
struct XorRow {
    members: Vec<usize>,
    /// For buffers that `xor_gen` refuses.
    ones: Tables,
}

/// A matrix, and one way to run it.
pub struct Isal {
    kernels: Kernels,
    columns: usize,
    matrix: Vec<u8>,
    /// One entry for each row. The rows with `None` are in `dense`.
    xors: Vec<Option<XorRow>>,
    dense: Tables,
}

impl Isal {
    /// The ways to run a matrix: all in one call, and with `xor_gen` for rows of zeros and ones.
    pub fn ways(kernels: Kernels, columns: usize, matrix: &[u8]) -> Vec<Self> {
        let [dense, with_xor] = [false, true].map(|xor| Self::new(kernels, columns, matrix, xor));
        match with_xor.uses_xor() {
            true => vec![dense, with_xor],
            false => vec![dense],
        }
    }

    fn new(kernels: Kernels, columns: usize, matrix: &[u8], may_xor: bool) -> Self {
        let (mut xors, mut dense) = (Vec::new(), Vec::new());
        for row in matrix.chunks(columns) {
            if may_xor && row.iter().max() == Some(&1) {
                let members: Vec<_> = (0..columns).filter(|&column| row[column] == 1).collect();
                let ones = Tables::new(kernels, members.len(), &vec![1; members.len()]);
                xors.push(Some(XorRow { members, ones }));
            } else {
                xors.push(None);
                dense.extend(row);
            }
        }
        let dense = Tables::new(kernels, columns, &dense);
        Self {
            kernels,
            columns,
            matrix: matrix.to_vec(),
            xors,
            dense,
        }
    }

    pub fn uses_xor(&self) -> bool {
        self.xors.iter().any(Option::is_some)
    }

    pub fn bind<'a>(&'a self, inputs: &[&'a [u8]], outputs: &'a mut [&mut [u8]]) -> IsalCalls<'a> {
        let (mut calls, mut dense, mut places) = (Vec::new(), Vec::new(), Vec::new());
        let has_dense = self.xors.iter().any(Option::is_none);
        for (row, output) in self.xors.iter().zip(outputs) {
            let Some(XorRow { members, ones }) = row else {
                places.push(Place {
                    call: 0,
                    output: dense.len(),
                });
                dense.push(&mut **output);
                continue;
            };
            places.push(Place {
                call: usize::from(has_dense) + calls.len(),
                output: 0,
            });
            let members: Vec<_> = members.iter().map(|&member| inputs[member]).collect();
            calls.push(match Call::can_xor(&members, output) {
                true => Call::xor(self.kernels, &members, output),
                false => ones.bind(&members, [&mut **output]),
            });
        }
        if has_dense {
            calls.insert(0, self.dense.bind(inputs, dense));
        }
        IsalCalls { calls, places }
    }

    pub fn time(&self, turn: Turn<'_, '_>, roles: &BufferRoles) -> f64 {
        turn.time_bound(
            roles,
            |inputs, outputs| self.bind(&inputs, outputs),
            |bound| bound.calls.iter_mut().for_each(Call::run),
        )
    }
}

/// The calls that together set the outputs to the matrix times the inputs.
pub struct IsalCalls<'a> {
    calls: Vec<Call<'a>>,
    /// By row.
    places: Vec<Place>,
}

/// Which call writes a row, and as which of its outputs.
struct Place {
    call: usize,
    output: usize,
}

impl IsalCalls<'_> {
    /// As [`Call::run_on`].
    pub fn run_on(&mut self, from: usize, to: usize, len: usize) {
        self.calls
            .iter_mut()
            .for_each(|call| call.run_on(from, to, len));
    }

    pub fn output(&self, row: usize) -> &[u8] {
        let Place { call, output } = self.places[row];
        self.calls[call].output(output)
    }
}

impl Coder for Isal {
    fn name(&self) -> &'static str {
        if self.uses_xor() {
            "ISA-L with XOR"
        } else {
            "ISA-L"
        }
    }

    fn matrix(&self) -> Option<ParityMatrix> {
        let entries = self.matrix.iter().map(|&entry| Gf(entry.into())).collect();
        Some(ParityMatrix {
            field: Field::Gf8,
            entries,
        })
    }

    fn encode(&mut self, turn: Turn<'_, '_>) -> f64 {
        self.time(turn, &BufferRoles::split_at(self.columns))
    }

    /// As in its examples: invert the survivors' rows, make tables, and encode with those.
    fn rebuild(&mut self, stripe: &mut [&mut [u8]], losses: Losses<'_>) -> f64 {
        losses.time(|loss| {
            let survivors = (0..stripe.len()).filter(|&shard| loss.present[shard]);
            let reads: Vec<_> = survivors.take(self.columns).collect();
            let rows = repair_rows(&self.matrix, &reads, &loss.wanted).unwrap();
            let mut sorted = Sorted::new(stripe, loss);
            let inputs: Vec<_> = reads
                .iter()
                .flat_map(|&read| sorted.survivors[read])
                .collect();
            Tables::new(self.kernels, self.columns, &rows).apply(&inputs, &mut sorted.outputs);
        })
    }
}
