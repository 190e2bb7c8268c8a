//! The extra risk of a code that does not survive every loss that its layout allows.
//!
//! Only this part is ever sampled. For a good code, most of the risk is in the losses that the
//! layout forbids, and that is known exactly.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::Field;

use super::Risk;
use crate::code::{Code, Random, Survival, Verifier};
use crate::reliability::lost_columns::LostColumns;

/// The verifier's budget: about a second.
const COUNTING_STEPS: u64 = 1 << 29;
/// The multiplications spent on the sample.
const SAMPLING_STEPS: usize = 1 << 27;
/// The most orders of failure in the sample.
const MOST_TRIALS: usize = 1 << 18;

/// What to add to the risk of a maximally recoverable code of the same layout.
#[derive(Default)]
pub(super) struct Shortfall {
    pub(super) estimate: Risk,
    /// An upper bound that uses no sample.
    pub(super) at_most: Risk,
    pub(super) is_sampled: bool,
}

/// `sizes` holds the chances that 0, 1, … shards are down.
pub(super) fn of(code: &Code, sizes: &[f64]) -> Shortfall {
    let mut shortfall = Shortfall::default();
    if code.guarantee().is_maximal() {
        return shortfall;
    }
    // A multiplication in GF(2^32) takes 13 table look-ups, where GF(2^8) takes one.
    let steps = match code.field() {
        Field::Gf32 => COUNTING_STEPS / 16,
        _ => COUNTING_STEPS,
    };
    let survived = Verifier::new(code).budget(steps).survival();
    let distance = code.guaranteed_distance().unwrap_or(1);
    let mut sample = None;
    for allowed in code.layout().survival().iter().skip(distance - 1) {
        let added = |share| added_risk(sizes, allowed.lost, share);
        match survived.get(allowed.lost - 1) {
            Some(survived) if survived.exact => {
                let counted = added(share_between(allowed, survived));
                shortfall.estimate += counted;
                shortfall.at_most += counted;
            }
            _ => {
                let shares = sample.get_or_insert_with(|| sampled_shares(code));
                shortfall.estimate += added(shares[allowed.lost].min(allowed.share));
                let mut worst = added(allowed.share);
                worst.critical = worst.critical.max(0.0);
                shortfall.at_most += worst;
                shortfall.is_sampled = true;
            }
        }
    }
    shortfall
}

/// The change in risk if a further `share` of the losses of `lost` shards is fatal.
///
/// The failures that lead into those losses become critical. The failures that lead on from them
/// are no longer critical, because the data is lost already.
fn added_risk(sizes: &[f64], lost: usize, share: f64) -> Risk {
    let next_failures = |down: usize| sizes[down] * (sizes.len() - 1 - down) as f64;
    Risk {
        fatal: share * sizes[lost],
        critical: share * (next_failures(lost - 1) - next_failures(lost)),
    }
}

fn share_between(allowed: &Survival, survived: &Survival) -> f64 {
    match (allowed.counts, survived.counts) {
        (Some((allowed, all)), Some((survived, _))) => {
            allowed.saturating_sub(survived) as f64 / all as f64
        }
        _ => (allowed.share - survived.share).max(0.0),
    }
}

/// For each size, the share of losses that are allowed and not survived. A trial loses shards in a
/// random order, and so gives a random loss of every size.
fn sampled_shares(code: &Code) -> Vec<f64> {
    let (mut columns, mut random) = (LostColumns::new(code), Random(0));
    let mut shards: Vec<usize> = (0..code.total_shards()).collect();
    let mut missed = vec![0_u32; code.parity_shards() + 1];
    let (mut trials, mut steps) = (0, 0);
    while trials < MOST_TRIALS && steps < SAMPLING_STEPS {
        let order = random.choose(&mut shards, code.parity_shards());
        columns.truncate(0);
        for &shard in order {
            steps += columns.cost();
            if !columns.lose(shard) {
                break;
            }
        }
        for size in columns.len() + 1..=order.len() {
            steps += size + code.layout().groups();
            if !code.layout().allows(&order[..size]) {
                break;
            }
            missed[size] += 1;
        }
        trials += 1;
    }
    let share = |missed| f64::from(missed) / trials as f64;
    missed.into_iter().map(share).collect()
}
