//! Linear maps of the fuzzer's choosing, each with a worked example.

use maxrec_fuzz::{Input, oracle};
use maxrec_kernels::{
    Backend, Direction, Field, Gf, MAX_BUFFERS, Mode, Program, Stages, Value, reference,
};

/// The symbols in each buffer of an example. Plain arithmetic is slow, so buffers repeat these. The
/// period is odd, so that no two vectors or tiles near each other hold the same bytes.
const PERIOD: usize = 5;

/// A program, and some inputs with the outputs that it must give for them.
pub struct Map {
    pub program: Program,
    pub inputs: Vec<Vec<u8>>,
    pub outputs: Vec<Vec<u8>>,
    /// About how many multiplications a byte takes, and at least 1.
    pub work: usize,
}

impl Map {
    pub fn matrix(input: &mut Input, backend: Backend, field: Field, mode: Mode) -> Self {
        let entries = input.budget(160) / field.symbol_bytes();
        let rows = input.size(12, MAX_BUFFERS.min(entries));
        let columns = input.size(70, MAX_BUFFERS) % (entries / rows.max(1) + 1);
        let matrix = input.matrix(field, rows, columns);
        let len = PERIOD * field.symbol_bytes();
        let inputs = input.buffers(columns, len);
        Self {
            program: Program::new(backend, field, mode, rows, columns, &matrix.concat()).unwrap(),
            outputs: oracle::product(field, &matrix, &inputs, len),
            inputs,
            work: 1 + rows * columns * field.symbol_bytes(),
        }
    }

    pub fn in_stages(input: &mut Input, backend: Backend, field: Field, mode: Mode) -> Self {
        let columns = input.size(8, 40);
        let inputs = input.buffers(columns, PERIOD * field.symbol_bytes());
        let mut chain = Chain::new(backend, field, &inputs);
        for _ in 0..input.size(4, 12) {
            input.pick(&[Chain::products, Chain::scaled, Chain::transform])(&mut chain, input);
        }
        let rows = input.size(8, 40);
        let (results, outputs) = chain.choose(input, rows);
        Self {
            program: Program::staged(&chain.stages, mode, &results).unwrap(),
            inputs,
            outputs,
            work: 1 + 2 * chain.known.len() * field.symbol_bytes(),
        }
    }
}

/// Stages, with the bytes that each of their values has in the example.
struct Chain {
    field: Field,
    stages: Stages,
    known: Vec<(Value, Vec<u8>)>,
}

impl Chain {
    fn new(backend: Backend, field: Field, inputs: &[Vec<u8>]) -> Self {
        let stages = Stages::new(backend, field, inputs.len());
        let mut known = vec![(Value::ZERO, vec![0; PERIOD * field.symbol_bytes()])];
        known.extend((0..inputs.len()).map(|at| (stages.input(at), inputs[at].clone())));
        Self {
            field,
            stages,
            known,
        }
    }

    /// All zeros, the latest values, or any.
    fn choose(&self, input: &mut Input, count: usize) -> (Vec<Value>, Vec<Vec<u8>>) {
        let (style, all) = (input.below(4), self.known.len());
        let place = |turn: usize| match style {
            0 => 0,
            1 => all.saturating_sub(1 + turn),
            _ => input.rng.usize(..all),
        };
        let places = (0..count).map(place);
        places.map(|at| self.known[at].clone()).unzip()
    }

    /// Constants as stages other than matrices take them.
    fn constants(&self, input: &mut Input, count: usize) -> Vec<Gf> {
        let field = input.pick(&[Field::Gf8, self.field.min(Field::Gf16)]);
        match input.one_in(4) {
            true => vec![Gf::ONE; count],
            false => input.row(field, count),
        }
    }

    fn record(&mut self, sums: Vec<Value>, before: Vec<Vec<u8>>, terms: Vec<Vec<u8>>) {
        for ((sum, mut bytes), term) in sums.into_iter().zip(before).zip(terms) {
            bytes
                .iter_mut()
                .zip(term)
                .for_each(|(byte, term)| *byte ^= term);
            self.known.push((sum, bytes));
        }
    }

    fn products(&mut self, input: &mut Input) {
        let (rows, columns) = (input.size(4, 14), input.size(6, 40));
        let matrix = input.matrix(self.field, rows, columns);
        let (mut sums, before) = self.choose(input, rows);
        let (sources, bytes) = self.choose(input, columns);
        self.stages
            .add_products(&mut sums, &matrix.concat(), &sources);
        let terms = oracle::product(self.field, &matrix, &bytes, self.known[0].1.len());
        self.record(sums, before, terms);
    }

    fn scaled(&mut self, input: &mut Input) {
        let weight = self.constants(input, 1);
        let (mut sums, before) = self.choose(input, 1);
        let (sources, bytes) = self.choose(input, 1);
        self.stages.add_scaled(&mut sums[0], weight[0], sources[0]);
        let terms = oracle::product(self.field, [weight], &bytes, bytes[0].len());
        self.record(sums, before, terms);
    }

    fn transform(&mut self, input: &mut Input) {
        let (rows, width) = (2 << input.size(2, 5), self.field.symbol_bytes());
        let direction = input.pick(&[Direction::Forward, Direction::Inverse]);
        let (twiddles, weights) = (self.constants(input, rows - 1), self.constants(input, rows));
        let (mut sums, before) = self.choose(input, rows);
        let (sources, bytes) = self.choose(input, rows);
        (self.stages).add_transform(&mut sums, direction, &twiddles, &weights, &sources);

        let mut terms = vec![Vec::new(); rows];
        for start in (0..PERIOD).map(|symbol| symbol * width) {
            let symbol = |bytes: &Vec<u8>| oracle::symbol(&bytes[start..start + width]);
            let mut values = Vec::from_iter(bytes.iter().map(symbol));
            reference::transform(self.field, direction, &twiddles, &weights, &mut values);
            for (term, Gf(value)) in terms.iter_mut().zip(values) {
                term.extend_from_slice(&value.to_le_bytes()[..width]);
            }
        }
        self.record(sums, before, terms);
    }
}
