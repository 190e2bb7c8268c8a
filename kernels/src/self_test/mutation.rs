//! Tries the validator with scripts that no compiler wrote.
//!
//! A few numbers in a valid script are changed. If the validator accepts the result, that must be
//! safe to run: it writes only its outputs, and its results depend only on its inputs. Under a
//! sanitizer, or with debug assertions, an access out of bounds shows too.

use alloc::vec;
use alloc::vec::Vec;

use super::{ordinary, scatter, wide};
use crate::backend::Backend;
use crate::execute::Executable;
use crate::ir::{Direction, Layout, List, Mode, Script, Step, Tier};
use crate::loops::Residence;
use crate::program::Program;
use crate::row_set::RowSet;

/// The self-test's programs for one backend, as material to change.
#[derive(Debug)]
pub struct Mutator(Vec<Program>);

/// A field of a script that can be changed.
trait Mutable {
    fn change(&mut self, by: u32);
}

macro_rules! mutable {
    ($($type:ty: |$value:ident, $by:pat_param| $changed:expr;)*) => {$(
        impl Mutable for $type {
            fn change(&mut self, $by: u32) {
                let $value = *self;
                *self = $changed;
            }
        }
    )*};
}

mutable! {
    u8: |value, by| value.wrapping_add(by as u8);
    u16: |value, by| value.wrapping_add(by as u16);
    u32: |value, by| value.wrapping_add(by);
    usize: |value, by| value.wrapping_add_signed(by as i32 as isize);
    bool: |value, _| !value;
    Option<u32>: |value, by| (by != 0).then(|| value.unwrap_or(0).wrapping_add(by));
    List: |list, by| List { len: list.len.wrapping_add(by), ..list };
    Mode: |_mode, by| [Mode::Overwrite, Mode::Accumulate, Mode::Test][by as usize % 3];
    Direction: |_direction, by| [Direction::Forward, Direction::Inverse][by as usize % 2];
    Layout: |_layout, by| [Layout::Bytes, Layout::Words, Layout::Chunks, Layout::Planes][by as usize % 4];
}

/// Every field of a script, apart from the constants, which may be anything.
fn fields(script: &mut Script) -> Vec<&mut dyn Mutable> {
    let mut all: Vec<&mut dyn Mutable> = Vec::new();
    macro_rules! add {
        ($item:expr => $($field:ident)*) => {{ $(all.push(&mut $item.$field);)* }};
    }
    add!(script => mode inputs outputs scratch_rows is_padded);
    for step in &mut script.steps {
        let mut tier: Option<&mut Tier> = None;
        match step {
            Step::Pass(pass) => {
                add!(pass => sums continued runs coefficients karatsuba);
                add!(pass.sources => start len);
                add!(pass.hints => has_consecutive_inputs is_repeatable);
                let rows = pass.from.iter_mut().chain(&mut pass.to);
                all.extend(rows.map(|slot| slot as &mut dyn Mutable));
            }
            Step::MultiplyAdd(step) => {
                add!(step => source other_source sums);
                all.extend(step.rows.iter_mut().map(|slot| slot as &mut dyn Mutable));
            }
            Step::Butterflies(step) => {
                add!(step => groups slots constants reads_buffers writes_buffers);
                tier = Some(&mut step.tier);
            }
            Step::Layers(step) => {
                add!(step => from to stride blocks constants ports zeros);
                tier = Some(&mut step.tier);
            }
            Step::Dense(step) => add!(step => layout constants),
            Step::Join(step) => add!(step => half_bytes low high to),
            Step::Derivative(step) => add!(step => from to rows adds),
            Step::Test { slot, row } => all.extend([slot as &mut dyn Mutable, row]),
        }
        if let Some(tier) = tier {
            add!(tier => direction layers is_wide has_weights has_addends then_forward source result);
        }
    }
    all.extend(script.slots.iter_mut().map(|slot| slot as &mut dyn Mutable));
    for run in &mut script.runs {
        add!(run => multiplied only_added from to);
    }
    all
}

impl Mutator {
    /// Prepares the programs.
    pub fn new(backend: Backend) -> Self {
        let ordinary = ordinary::trials(backend)
            .into_iter()
            .map(|trial| trial.program);
        // The wide programs are few, but have the most kinds of step.
        let wide = wide::trials(backend).into_iter().map(|trial| trial.program);
        Self(
            ordinary
                .chain(wide.flat_map(|wide| vec![wide; 6]))
                .collect(),
        )
    }

    /// Changes one of the programs by some `edits`, each of which is a field and an amount. If the
    /// validator accepts the result, this runs it on about `len` bytes and returns true.
    ///
    /// # Panics
    ///
    /// If the run shows that the validator should have refused the script.
    pub fn check(&self, program: usize, edits: &[(usize, u32)], len: usize) -> bool {
        let original = &self.0[program % self.0.len()].executable;
        let mut script = Script::clone(original.cached());
        let mut fields = fields(&mut script);
        let count = fields.len();
        for &(field, by) in edits {
            fields[field % count].change(by);
        }
        let (backend, field) = (original.backend(), original.field);
        let Ok(executable) = Executable::new(backend, field, script, None, None) else {
            return false;
        };
        let (program, len) = (Program { executable }, len - len % field.symbol_bytes());
        let residence = [Residence::Core, Residence::LastLevel, Residence::Memory][len / 4 % 3];
        // Both runs use the same buffers. Their addresses decide where tiles are cut, and a changed
        // script may mix layouts in a way that depends on those cuts.
        let inputs = Vec::from_iter((0..program.inputs()).map(|input| noise(input, len)));
        let mut outputs = vec![vec![0; len]; program.outputs()];
        let results = [0x00, 0xFF].map(|stale| {
            let failed = run(&program, &inputs, &mut outputs, residence, stale);
            (outputs.clone(), failed)
        });
        assert!(
            results[0] == results[1],
            "the results depend on bytes that were never written"
        );
        true
    }
}

fn noise(seed: usize, len: usize) -> Vec<u8> {
    Vec::from_iter((0..len).map(|at| scatter(seed + at, 8).0 as u8))
}

/// Returns the failed rows. Outputs that are to be overwritten start as `stale` bytes.
fn run(
    program: &Program,
    inputs: &[Vec<u8>],
    outputs: &mut [Vec<u8>],
    residence: Residence,
    stale: u8,
) -> RowSet {
    for (buffer, output) in outputs.iter_mut().enumerate() {
        match program.executable.cached().mode {
            Mode::Overwrite => output.fill(stale),
            _ => {
                let len = output.len();
                output.copy_from_slice(&noise(buffer, len));
            }
        }
    }
    let before = inputs.to_vec();
    let failed = program.bind(
        inputs.iter().map(Vec::as_slice),
        outputs.iter_mut().map(Vec::as_mut_slice),
        |job| job.run_at(residence),
    );
    assert!(inputs == before, "an input was written");
    failed.expect("the buffers fit")
}

#[cfg(test)]
#[test]
fn the_scripts_that_the_validator_accepts_are_safe_to_run() {
    let mut rng = fastrand::Rng::with_seed(1);
    for backend in Backend::available() {
        let (mutator, mut accepted) = (Mutator::new(backend), 0);
        for _ in 0..2000 {
            let edit = |rng: &mut fastrand::Rng| (rng.usize(..), rng.i32(-4..=4) as u32);
            let edits = Vec::from_iter((0..rng.usize(1..3)).map(|_| edit(&mut rng)));
            accepted += usize::from(mutator.check(rng.usize(..), &edits, rng.usize(..300)));
        }
        assert!((200..1800).contains(&accepted), "{backend}: {accepted}");
    }
}
