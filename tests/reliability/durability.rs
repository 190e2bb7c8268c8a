//! The chance of a loss, against closed forms and against every pattern.

use maxrec::reliability::{Durability, FailureModel};
use maxrec::{Code, Spec};

use crate::oracle::{cauchy_with_xor_locals, code, count, layouts, powers_of_two, recovers};

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found / expected - 1.0).abs() < tolerance,
        "{found:e} for {expected:e}"
    );
}

/// The chance that a given set of `lost` shards is down, and no other.
fn chance_of_set(model: &FailureModel, shards: usize, lost: usize) -> f64 {
    let rate = model.afr() * model.repair_days() / 365.0;
    let (failure, survival) = (-(-rate).exp_m1(), (-rate).exp());
    failure.powi(lost as i32) * survival.powi((shards - lost) as i32)
}

/// The chance that the failures within one of the year's separate repair windows are fatal.
fn loss_by_windows(model: &FailureModel, shards: usize, fatal: impl Fn(usize) -> f64) -> f64 {
    let term = |lost| fatal(lost) * chance_of_set(model, shards, lost);
    let window: f64 = (1..=shards).map(term).sum();
    -(365.0 / model.repair_days() * (-window.min(1.0)).ln_1p()).exp_m1()
}

/// The model, from the number of fatal losses of each size.
pub fn annual_loss(model: &FailureModel, shards: usize, fatal: impl Fn(usize) -> f64) -> f64 {
    // Of the ways to reach a fatal loss by one more failure, some start from one that is fatal too.
    let last_failures = |down: usize| {
        let already = if down == 0 { 0.0 } else { fatal(down) };
        // The chance goes in first, since the counts for 1,024 shards nearly overflow.
        let chance = chance_of_set(model, shards, down);
        chance * fatal(down + 1) * (down + 1) as f64 - chance * already * (shards - down) as f64
    };
    let rate = model.afr() * (0..shards).map(last_failures).sum::<f64>();
    (-(-rate).exp_m1()).max(loss_by_windows(model, shards, fatal))
}

pub fn binomial(all: usize, some: usize) -> f64 {
    (0..some)
        .map(|at| (all - at) as f64 / (at + 1) as f64)
        .product()
}

#[test]
fn known_answers() {
    for (spec, afr, days, expected) in [
        ("17+3", 0.00405, 6.5, "2.941e-11"),
        ("12+4", 0.02, 2.0, "6.290e-14"),
        ("12+2+2", 0.02, 2.0, "2.655e-11"),
        ("12+2+2,locality=all", 0.02, 2.0, "1.478e-11"),
    ] {
        let durability = FailureModel::new(afr, days)
            .unwrap()
            .durability(&code(spec));
        assert_eq!(format!("{:.3e}", durability.annual_loss), expected);
        assert!(durability.exact);
        assert_eq!(durability.annual_loss_at_most, durability.annual_loss);
    }
}

#[test]
fn a_single_parity_is_lost_at_the_textbook_rate() {
    let (afr, days) = (0.001, 0.5);
    let durability = FailureModel::new(afr, days)
        .unwrap()
        .durability(&code("4+1"));
    let rate = 5.0 * 4.0 * afr * afr * days / 365.0;
    assert_close(durability.annual_loss, rate, 1e-4);
}

#[test]
fn frequent_failures_give_no_less_than_separate_windows_do() {
    for (data, parity) in [(1, 1), (4, 1), (12, 4), (200, 3)] {
        let (shards, code) = (data + parity, code(&format!("{data}+{parity}")));
        let fatal = |lost| f64::from(lost > parity) * binomial(shards, lost);
        for (afr, days) in [(0.02, 2.0), (0.5, 30.0), (0.3, 365.0), (1.0, 365.0)] {
            let model = FailureModel::new(afr, days).unwrap();
            let floor = loss_by_windows(&model, shards, fatal) * (1.0 - 1e-9);
            assert!(model.durability(&code).annual_loss >= floor, "{code}");
        }
    }
}

#[test]
fn it_is_the_sum_over_every_loss_that_the_matrix_does_not_survive() {
    let mut small = layouts(7, 3, 2, 3);
    small.retain(|layout| layout.total_shards() <= 11);
    let mut codes: Vec<Code> = small
        .into_iter()
        .map(|it| Spec::from(it).build().unwrap())
        .collect();
    codes.extend([powers_of_two(6, 5), cauchy_with_xor_locals("12+2+2")]);
    codes.push(code("9+3+3,construction=split"));
    for code in codes {
        let shards = code.total_shards();
        let fatal = |size| match size <= code.parity_shards() {
            true => count(shards, size, |lost| !recovers(&code, lost)).0 as f64,
            false => binomial(shards, size),
        };
        let fatal: Vec<f64> = (0..=shards).map(fatal).collect();
        for (afr, days) in [(0.02, 2.0), (1e-6, 1e-3), (0.6, 200.0)] {
            let model = FailureModel::new(afr, days).unwrap();
            let durability = model.durability(&code);
            assert!(durability.exact, "{code}");
            assert_close(
                durability.annual_loss,
                annual_loss(&model, shards, |size| fatal[size]),
                1e-11,
            );
        }
    }
}

#[test]
fn tiny_chances_keep_their_digits() {
    let model = FailureModel::default();
    for (data, parity) in [(10, 8), (20, 20), (1000, 24), (10, 60)] {
        let shards = data + parity;
        let fatal = |lost| {
            if lost > parity {
                binomial(shards, lost)
            } else {
                0.0
            }
        };
        let durability = model.durability(&Spec::reed_solomon(data, parity).build().unwrap());
        assert_close(
            durability.annual_loss,
            annual_loss(&model, shards, fatal),
            1e-10,
        );
        assert!(durability.nines() > 27.0);
    }
    // Only the loss of all 13 shards of one group, and of the global, is fatal at size 14. That is
    // 1 part in 10²³ of those losses, which a share of survivors would round away.
    let model = FailureModel::new(1e-6, 1e-3).unwrap();
    let leading = model.afr() * 16.0 * 14.0 * chance_of_set(&model, 209, 13);
    assert_close(
        model.durability(&code("16+16+1,local=12")).annual_loss,
        leading,
        1e-6,
    );

    let beyond = model.durability(&code("1+500"));
    assert_eq!(
        (beyond.annual_loss, beyond.nines()),
        (Durability::LEAST_LOSS, 300.0)
    );
}

#[test]
fn certain_loss_has_no_nines() {
    let durability = FailureModel::new(1.0, 365.0)
        .unwrap()
        .durability(&code("1000+1"));
    assert_close(durability.annual_loss, 1.0, 1e-12);
    assert!(durability.nines().is_sign_positive() && durability.nines() < 1e-12);
}

#[test]
fn a_sample_is_marked_and_bounded() {
    let model = FailureModel::default();
    let maximal = model.durability(&code("96+4+5")).annual_loss;
    let split = model.durability(&code("96+4+5,construction=split"));
    assert!(!split.exact);
    assert!(
        maximal < split.annual_loss && split.annual_loss < 1.5 * maximal,
        "{split:?}"
    );
    assert!(split.annual_loss < split.annual_loss_at_most);
}

#[test]
fn values_out_of_range_are_named() {
    let refusal = |afr, days| FailureModel::new(afr, days).unwrap_err().to_string();
    assert_eq!(
        refusal(1.1, 2.0),
        "the annual failure rate must be above 0% and at most 100%, not 110%"
    );
    assert_eq!(
        refusal(0.02, 400.0),
        "the repair time must be from 0.00001 to 365 days, not 400"
    );
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(refusal(bad, 2.0).contains("failure rate"));
        assert!(refusal(0.02, bad).contains("repair time"));
    }
}
