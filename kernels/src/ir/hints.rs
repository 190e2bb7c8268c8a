//! Works out which shortcuts the passes of a checked script may take.
//!
//! The loops rely on these hints for safety, so they are derived here and never taken on trust.

use alloc::vec;
use alloc::vec::Vec;

use super::script::{Hints, Pass, Run, Script, Slot, Step};
use crate::tuning::MAX_STREAMS;

/// Sets the hints of every pass, and returns the buffers whose checksums no pass takes.
///
/// The first pass that can take a buffer's checksum does so. A pass can if it has room for the
/// checksums of all its sources.
pub(super) fn assign(script: &mut Script) -> Vec<Slot> {
    if script.is_padded {
        // A wide program has no passes, and takes no checksums.
        return Vec::new();
    }
    let (inputs, buffers) = (script.inputs, script.buffers());
    let is_long =
        |step: &Step| matches!(step, Step::Pass(pass) if pass.sources.len as usize > MAX_STREAMS);
    let has_many_streams = script.steps.iter().any(is_long);
    let mut is_folded = vec![false; buffers];
    for step in &mut script.steps {
        let Step::Pass(pass) = step else { continue };
        let (sources, runs) = (
            &script.slots[pass.sources.range()],
            &script.runs[pass.runs.range()],
        );
        let are_inputs = sources.iter().all(|&slot| (slot as usize) < inputs);
        let mut hints = Hints {
            has_consecutive_inputs: are_inputs
                && !sources.is_empty()
                && sources.is_sorted_by(|&a, &b| a + 1 == b),
            reads_scratch: sources.iter().all(|&slot| slot as usize >= buffers),
            has_many_streams,
            is_repeatable: results(pass, runs).all(|result| {
                !starts(pass, runs).any(|start| start == result)
                    && (are_inputs || !sources.contains(&result))
            }),
            ..Hints::default()
        };
        if sources.len() <= MAX_STREAMS {
            // A source that stood twice would be folded twice from the same residue, to no harm.
            hints.folds_sources =
                are_inputs && sources.iter().all(|&slot| !is_folded[slot as usize]);
            let folded = sources.iter().copied().filter(|_| hints.folds_sources);
            let outputs = results(pass, runs).filter(|&slot| (slot as usize) < buffers);
            for slot in folded.chain(outputs) {
                (is_folded[slot as usize], hints.folds) = (true, true);
            }
        }
        pass.hints = hints;
    }
    let unfolded = (0..).zip(is_folded).filter(|&(_, is_folded)| !is_folded);
    unfolded.map(|(slot, _)| slot).collect()
}

/// The rows that a pass writes.
fn results<'a>(pass: &'a Pass, runs: &'a [Run]) -> impl Iterator<Item = Slot> + 'a {
    let xor_sums = runs.iter().filter_map(|run| run.to);
    pass.to[..pass.sums.into()].iter().copied().chain(xor_sums)
}

/// The rows that the sums of a pass start from.
fn starts<'a>(pass: &'a Pass, runs: &'a [Run]) -> impl Iterator<Item = Slot> + 'a {
    let continued = (0..pass.sums).filter(|sum| pass.continued >> sum & 1 == 1);
    let xor_sums = runs.iter().filter_map(|run| run.from);
    continued
        .map(|sum| pass.from[usize::from(sum)])
        .chain(xor_sums)
}
