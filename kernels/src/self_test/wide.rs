//! Trials of wide programs, against the reference, one symbol at a time.
//!
//! Each trial computes `forward(P + weight·Q + P′)`, where P and Q are the inverse transforms of two
//! blocks of inputs. Some rows of each block have no input, and some results have no output. A second
//! trial of each layout applies a dense matrix.

use alloc::vec;
use alloc::vec::Vec;

use super::scatter;
use crate::backend::Backend;
use crate::compile::{Basis, Port, WideStages};
use crate::execute::Workspace;
use crate::field::{Field, Gf};
use crate::ir::{Direction, Layout, Mode};
use crate::program::Program;
use crate::reference;
use crate::tuning::MAX_STREAMS;

/// Enough for two tiers on every backend.
const ROWS: usize = 32;
/// The inputs of a dense matrix: more than one group.
const COLUMNS: usize = MAX_STREAMS + 3;
/// Each way to load a part of a vector or of a chunk, and whole pairs of vectors with a tail.
const LENS: [usize; 7] = [2, 6, 12, 20, 50, 64, 230];

pub(super) struct Trial {
    pub(super) program: Program,
    layout: Layout,
    field: Field,
    /// What each bit of a stored symbol stands for.
    elements: Vec<Gf>,
    map: Map,
}

/// What a trial computes.
enum Map {
    Transforms(Transforms),
    /// The entries, row by row.
    Dense(Vec<Gf>),
}

struct Transforms {
    /// Those of the inverse transforms, and from `ROWS` on, those of the forward one.
    twiddles: Vec<Gf>,
    weight: Gf,
    inputs: [Vec<Port>; 2],
    outputs: Vec<Port>,
}

pub(super) fn trials(backend: Backend) -> Vec<Trial> {
    let layouts = [Layout::Bytes, Layout::Words, Layout::Chunks];
    let trials = |layout| Trial::both(backend, layout).expect("the elements are a basis");
    layouts.into_iter().flat_map(trials).collect()
}

impl Trial {
    fn both(backend: Backend, layout: Layout) -> Option<[Self; 2]> {
        let mut elements: Vec<_> = (0..8).map(|bit| Gf((2 << bit) - 1)).collect();
        if layout != Layout::Bytes {
            (0..8).for_each(|bit| elements.push(Gf(0x1234) * elements[bit] + Gf(bit as u32)));
        }
        let field = Field::from_bits(elements.len() as u32)?;
        let constant = |seed: usize| match seed % 3 {
            0 => Gf::ONE,
            1 => scatter(seed, 8),
            _ => scatter(seed, field.bits()),
        };
        let ports = |places: &[usize], first: usize| {
            let port = |(buffer, &place)| Port {
                place,
                buffer,
                weight: constant(buffer),
            };
            Vec::from_iter((first..).zip(places).map(port))
        };
        // As in a real code, only the lowest layer has wide twiddles.
        let twiddle = |at| scatter(at, if at % 2 == 0 { field.bits() } else { 8 });
        let twiddles: Vec<_> = (0..2 * ROWS - 1).map(twiddle).collect();
        let inputs = [ports(&[0, 1, 2, 5, 30], 0), ports(&[3, 12], 5)];
        let (outputs, weight) = (ports(&[0, 1, 6, 17, 31], 0), constant(2));

        let (inverse, forward) = (&twiddles[..ROWS - 1], &twiddles[ROWS..]);
        let basis = Basis::new(backend, layout, &elements)?;
        let mut stages = WideStages::new(&basis, Mode::Overwrite, 7, outputs.len());
        stages.inverse(inverse, &inputs[1], 0, 0, false);
        stages.scale(weight, 0, ROWS, ROWS, false);
        stages.inverse(inverse, &inputs[0], 0, 0, false);
        stages.derivative(0, ROWS, ROWS, true);
        stages.inverse(inverse, &inputs[0], 0, ROWS, true);
        // In place, the forward transform starts in the loop that ends the inverse one.
        let work = if layout == Layout::Words { 0 } else { ROWS };
        stages.forward(forward, ROWS, work, &outputs);
        let transforms = Transforms {
            twiddles,
            weight,
            inputs,
            outputs,
        };

        let entries: Vec<_> = (0..2 * COLUMNS).map(constant).collect();
        let mut dense = WideStages::new(&basis, Mode::Overwrite, COLUMNS, 2);
        dense.dense(entries.iter().copied());
        let trial = |stages, map| Self {
            program: Program::wide(stages, &Workspace::default()),
            layout,
            field,
            elements: elements.clone(),
            map,
        };
        Some([
            trial(stages, Map::Transforms(transforms)),
            trial(dense, Map::Dense(entries)),
        ])
    }

    pub(super) fn check(&self) -> Result<(), &'static str> {
        let is_right = LENS.into_iter().all(|len| self.is_right(len));
        is_right.then_some(()).ok_or("bytes in a wide code")
    }

    fn is_right(&self, len: usize) -> bool {
        let byte = |buffer: usize, at: usize| scatter(buffer * len + at, 8).0 as u8;
        let inputs: Vec<Vec<u8>> = (0..self.program.inputs())
            .map(|buffer| (0..len).map(|at| byte(buffer, at)).collect())
            .collect();
        let mut outputs = vec![vec![0x5A; len]; self.program.outputs()];
        let ran = self.program.run(
            inputs.iter().map(Vec::as_slice),
            outputs.iter_mut().map(Vec::as_mut_slice),
        );
        let is_symbol_right = |symbol| {
            let input = |buffer: usize| self.element(&inputs[buffer], symbol);
            let found = outputs.iter().map(|output| self.element(output, symbol));
            match &self.map {
                Map::Transforms(transforms) => found.eq(transforms.results(self.field, input)),
                Map::Dense(entries) => found.eq(entries.chunks(COLUMNS).map(|row| {
                    (0..COLUMNS)
                        .map(|column| row[column] * input(column))
                        .sum::<Gf>()
                })),
            }
        };
        ran.is_ok() && (0..len / self.field.symbol_bytes()).all(is_symbol_right)
    }

    /// The element that one symbol of a buffer stands for.
    fn element(&self, buffer: &[u8], symbol: usize) -> Gf {
        let bytes = match self.layout {
            Layout::Chunks => {
                let chunk = &buffer[symbol / 32 * 64..];
                let half = chunk.len().min(64) / 2;
                [chunk[symbol % 32], chunk[half + symbol % 32]]
            }
            Layout::Words => [buffer[2 * symbol], buffer[2 * symbol + 1]],
            _ => [buffer[symbol], 0],
        };
        let is_set = |&(bit, _): &(usize, &Gf)| u16::from_le_bytes(bytes) >> bit & 1 == 1;
        let terms = self.elements.iter().enumerate().filter(is_set);
        terms.map(|(_, &element)| element).sum()
    }
}

impl Transforms {
    /// Each output, for one symbol of each `input`.
    fn results(&self, field: Field, input: impl Fn(usize) -> Gf) -> impl Iterator<Item = Gf> {
        let transform = |direction, mut values: [Gf; ROWS]| {
            let weights = &[Gf::ONE; ROWS];
            let twiddles = &self.twiddles[ROWS * usize::from(direction == Direction::Forward)..];
            reference::transform(field, direction, twiddles, weights, &mut values);
            values
        };
        let [p, q] = self.inputs.each_ref().map(|ports| {
            let mut values = [Gf::ZERO; ROWS];
            for port in ports {
                values[port.place] = port.weight * input(port.buffer);
            }
            transform(Direction::Inverse, values)
        });
        let sum = core::array::from_fn(|row| {
            let higher = (0..ROWS.ilog2()).map(|bit| row | 1 << bit);
            let derivative: Gf = higher.filter(|&term| term != row).map(|term| p[term]).sum();
            p[row] + self.weight * q[row] + derivative
        });
        let rows = transform(Direction::Forward, sum);
        self.outputs
            .iter()
            .map(move |port| port.weight * rows[port.place])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_tail_is_right_on_the_models() {
        for backend in Backend::available() {
            for trial in trials(backend) {
                for len in (2..=136).step_by(2).chain([192, 254, 1090]) {
                    assert!(trial.is_right(len), "{backend}, {:?}: {len}", trial.layout);
                }
            }
        }
    }

    #[test]
    fn a_wrong_answer_is_reported() {
        for mut trial in trials(Backend::best()) {
            match &mut trial.map {
                Map::Transforms(transforms) => transforms.weight += Gf::ONE,
                Map::Dense(entries) => entries[COLUMNS - 1] += Gf::ONE,
            }
            assert!(trial.check().is_err());
        }
    }
}
