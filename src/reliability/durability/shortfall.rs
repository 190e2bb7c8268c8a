//! The chance of a loss that the layout allows and the code does not survive.
//!
//! Only this part is ever sampled. What the layout forbids is most of the risk for a good code,
//! and is known exactly.

use alloc::vec;
use alloc::vec::Vec;

use crate::code::{Code, Random, Survival, Verifier};
use crate::reliability::lost_columns::LostColumns;

/// The verifier's budget: about a second.
const COUNTING_STEPS: u64 = 1 << 29;
/// The multiplications spent on the sample.
const SAMPLING_STEPS: usize = 1 << 27;
/// The most orders of failure in the sample.
const MOST_TRIALS: usize = 1 << 18;

/// Chances in one window.
#[derive(Default)]
pub(super) struct Shortfall {
    /// For the sizes of loss that were counted.
    pub(super) counted: f64,
    /// An estimate for the others.
    pub(super) sampled: f64,
    /// The most that those others could add, if there are any.
    pub(super) uncounted: Option<f64>,
}

/// `sizes` holds the chances that 0, 1, … shards fail.
pub(super) fn of(code: &Code, sizes: &[f64]) -> Shortfall {
    let mut shortfall = Shortfall::default();
    if code.guarantee().is_maximal() {
        return shortfall;
    }
    let survived = Verifier::new(code).budget(COUNTING_STEPS).survival();
    let distance = code.guaranteed_distance().unwrap_or(1);
    let mut sample = None;
    for allowed in code.layout().survival().iter().skip(distance - 1) {
        let chance = sizes[allowed.lost];
        match survived.get(allowed.lost - 1) {
            Some(survived) if survived.exact => {
                shortfall.counted += chance * share_between(allowed, survived);
            }
            _ => {
                let shares = sample.get_or_insert_with(|| sampled_shares(code));
                shortfall.sampled += chance * shares[allowed.lost].min(allowed.share);
                *shortfall.uncounted.get_or_insert(0.0) += chance * allowed.share;
            }
        }
    }
    shortfall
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
