//! Random chains of stages against the one matrix that they amount to.

use fastrand::Rng;
use maxrec_kernels::{
    Backend, Direction, Field, Gf, MAX_BUFFERS, MatrixError, Mode, Program, Stages, Value,
    reference,
};

use super::case::Case;

/// A value, and its weight for each input.
#[derive(Clone)]
struct Known {
    value: Value,
    weights: Vec<Gf>,
}

/// Stages under construction, and every value that they have made.
struct Chain {
    rng: Rng,
    field: Field,
    stages: Stages,
    known: Vec<Known>,
}

fn values(rows: &[Known]) -> Vec<Value> {
    rows.iter().map(|row| row.value).collect()
}

impl Known {
    fn add(&mut self, weight: Gf, source: &Self) {
        for (sum, &term) in self.weights.iter_mut().zip(&source.weights) {
            *sum += weight * term;
        }
    }
}

impl Chain {
    fn random(seed: u64, backend: Backend, field: Field, inputs: usize) -> Self {
        let stages = Stages::new(backend, field, inputs);
        let known = (0..=inputs).map(|one| Known {
            value: one
                .checked_sub(1)
                .map_or(Value::ZERO, |at| stages.input(at)),
            weights: (1..=inputs).map(|at| Gf((at == one).into())).collect(),
        });
        let mut chain = Self {
            rng: Rng::with_seed(seed),
            field,
            known: known.collect(),
            stages,
        };
        for _ in 0..chain.rng.usize(..7) {
            match chain.rng.u8(..4) {
                0 => chain.add_products(),
                1 => (0..chain.rng.usize(1..5)).for_each(|_| chain.add_scaled()),
                2 => _ = chain.add_any_transform(),
                _ => chain.add_fused_transforms(),
            }
        }
        chain
    }

    /// All zeros, or the latest values, or any values, which may then repeat.
    fn pick(&mut self, count: usize) -> Vec<Known> {
        let (style, len) = (self.rng.u8(..4), self.known.len());
        let places = (0..count).map(|turn| match style {
            0 => 0,
            1 => len - 1 - turn % len,
            _ => self.rng.usize(..len),
        });
        places.map(|place| self.known[place].clone()).collect()
    }

    fn constants(&mut self, count: usize, widest: Field) -> Vec<Gf> {
        let bits = [1, 2, 8, 16, 32][self.rng.usize(..5)].min(widest.min(self.field).bits());
        (0..count)
            .map(|_| Gf(self.rng.u32(..) >> (32 - bits)))
            .collect()
    }

    fn keep(&mut self, sums: Vec<Known>, values: Vec<Value>) {
        let made = sums.into_iter().zip(values);
        self.known
            .extend(made.map(|(sum, value)| Known { value, ..sum }));
    }

    fn add_products(&mut self) {
        let (rows, columns) = (self.rng.usize(..12), self.rng.usize(..24));
        let (mut sums, sources) = (self.pick(rows), self.pick(columns));
        let (mut made, mut matrix) = (values(&sums), Vec::new());
        for sum in &mut sums {
            for (weight, source) in self.constants(columns, Field::Gf32).iter().zip(&sources) {
                sum.add(*weight, source);
                matrix.push(*weight);
            }
        }
        self.stages
            .add_products(&mut made, &matrix, &values(&sources));
        self.keep(sums, made);
    }

    fn add_scaled(&mut self) {
        let (mut sums, source) = (self.pick(1), self.pick(1).remove(0));
        let (mut made, weight) = (values(&sums), self.constants(1, Field::Gf16)[0]);
        sums[0].add(weight, &source);
        self.stages.add_scaled(&mut made[0], weight, source.value);
        self.keep(sums, made);
    }

    /// Returns the number of rows.
    fn add_any_transform(&mut self) -> usize {
        let rows = 2 << self.rng.u8(..6);
        let direction = [Direction::Forward, Direction::Inverse][self.rng.usize(..2)];
        let sources = self.pick(rows);
        self.add_transform(direction, &sources);
        rows
    }

    /// A transform, and a forward one on its results. The hint must be harmless even if it is untrue.
    fn add_fused_transforms(&mut self) {
        let rows = self.add_any_transform();
        let polynomial = self.known[self.known.len() - rows..].to_vec();
        self.stages.fuse_next_transform();
        self.add_transform(Direction::Forward, &polynomial);
    }

    fn add_transform(&mut self, direction: Direction, sources: &[Known]) {
        let rows = sources.len();
        let mut sums = self.pick(rows);
        let twiddles = self.constants(rows - 1, Field::Gf16);
        let weights = match self.rng.bool() {
            true => vec![Gf::ONE; rows],
            false => self.constants(rows, Field::Gf16),
        };
        for input in 0..sources[0].weights.len() {
            let mut column: Vec<_> = sources.iter().map(|row| row.weights[input]).collect();
            reference::transform(self.field, direction, &twiddles, &weights, &mut column);
            for (sum, term) in sums.iter_mut().zip(column) {
                sum.weights[input] += term;
            }
        }
        let mut made = values(&sums);
        self.stages
            .add_transform(&mut made, direction, &twiddles, &weights, &values(sources));
        self.keep(sums, made);
    }
}

#[test]
fn random_stages_match_their_matrix() {
    for seed in 0..150 {
        let (mut rng, field) = (Rng::with_seed(seed), Field::ALL[seed as usize % 3]);
        let (inputs, outputs) = (rng.usize(1..20), rng.usize(1..10));
        let len = rng.usize(..600 / field.symbol_bytes()) * field.symbol_bytes();
        let mut case = None;
        for backend in Backend::available() {
            let mut chain = Chain::random(seed, backend, field, inputs);
            let results = chain.pick(outputs);
            let case = case.get_or_insert_with(|| {
                let matrix = results.iter().flat_map(|row| row.weights.clone());
                Case::new(&mut rng, field, outputs, inputs, matrix.collect(), len)
            });
            for mode in [Mode::Overwrite, Mode::Accumulate, Mode::Test] {
                let program = Program::staged(&chain.stages, mode, &values(&results)).unwrap();
                case.check(&program, mode, len, |index| index * seed as usize % 64);
                if mode == Mode::Overwrite {
                    case.check_checksums(&program, 4 * rng.usize(1..100), rng.usize(1..400));
                }
            }
        }
    }
}

#[test]
fn a_stage_that_does_not_fit_is_reported() {
    let refusal = |add: &dyn Fn(&mut Stages, Value)| {
        let mut stages = Stages::new(Backend::best(), Field::Gf32, 1);
        let input = stages.input(0);
        add(&mut stages, input);
        Program::staged(&stages, Mode::Overwrite, &[input]).unwrap_err()
    };
    let (one, wide) = (Gf::ONE, Gf(0x10000));
    assert_eq!(
        refusal(&|stages, mut sum| stages.add_scaled(&mut sum, one, stages.input(1))),
        MatrixError::UnknownValue
    );
    assert_eq!(
        refusal(&|stages, input| stages.add_scaled(&mut { input }, wide, input)),
        MatrixError::OutsideField {
            coefficient: wide,
            field: Field::Gf16
        }
    );
    assert_eq!(
        refusal(&|stages, input| stages.add_products(&mut [input; 2], &[one], &[input])),
        MatrixError::CoefficientCount {
            expected: 2,
            found: 1
        }
    );
    assert_eq!(
        refusal(&|stages, input| {
            let (mut sums, sources) = ([input; 3], [input; 3]);
            stages.add_transform(
                &mut sums,
                Direction::Forward,
                &[one; 2],
                &[one; 3],
                &sources,
            );
        }),
        MatrixError::TransformSize {
            sums: 3,
            sources: 3
        }
    );
}

#[test]
fn stages_that_would_overflow_the_scratch_are_refused() {
    let mut stages = Stages::new(Backend::best(), Field::Gf8, 1);
    let (input, mut sum) = (stages.input(0), Value::ZERO);
    let mut alive = vec![Value::ZERO; 3 * MAX_BUFFERS];
    for value in &mut alive {
        stages.add_scaled(value, Gf(2), input);
    }
    for value in alive {
        stages.add_scaled(&mut sum, Gf(3), value);
    }
    assert_eq!(
        Program::staged(&stages, Mode::Overwrite, &[sum]).unwrap_err(),
        MatrixError::TooManyValues
    );
}
