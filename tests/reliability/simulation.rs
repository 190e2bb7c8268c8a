//! The durability model, against years of simulated failures and repairs.
//!
//! The simulation has no formula for the chance of a loss. It draws the time of each failure, keeps
//! the shard down for the repair time, and asks the code's matrix whether the data is still there.

use std::collections::HashMap;

use fastrand::Rng;
use maxrec::reliability::FailureModel;
use maxrec::{Code, Field, Gf};

use crate::oracle::{cauchy_with_xor_locals, code, recovers};

/// Each estimate runs until it has seen this many losses, so its standard error is under 3.2 %.
const LOSSES: u32 = 1000;

struct Simulation<'a> {
    code: &'a Code,
    afr: f64,
    repair_years: f64,
    random: Rng,
    /// Whether the code survives each set of shards met so far, as bits.
    survived: HashMap<u64, bool>,
}

impl Simulation<'_> {
    /// Runs one year, from a stripe with every shard working.
    fn loses_data_in_a_year(&mut self) -> bool {
        let shards = self.code.total_shards();
        // The shards under repair, each with the time at which it is back.
        let mut down: Vec<(usize, f64)> = Vec::new();
        let mut now = 0.0;
        loop {
            now -= (1.0 - self.random.f64()).ln() / (self.afr * shards as f64);
            if now >= 1.0 {
                return false;
            }
            down.retain(|&(_, back)| back > now);
            let shard = self.random.usize(..shards);
            // A shard that is already down cannot fail.
            if down.iter().all(|&(other, _)| other != shard) {
                down.push((shard, now + self.repair_years));
                if down.len() > 1 && !self.survives(&down) {
                    return true;
                }
            }
        }
    }

    fn survives(&mut self, down: &[(usize, f64)]) -> bool {
        let lost = || down.iter().map(|&(shard, _)| shard);
        let known = self.survived.entry(lost().map(|shard| 1 << shard).sum());
        *known.or_insert_with(|| recovers(self.code, &Vec::from_iter(lost())))
    }
}

fn simulated_annual_loss(code: &Code, afr: f64, repair_days: f64) -> f64 {
    let mut simulation = Simulation {
        code,
        afr,
        repair_years: repair_days / 365.0,
        random: Rng::with_seed(19),
        survived: HashMap::new(),
    };
    let (mut years, mut losses) = (0_u32, 0);
    while losses < LOSSES {
        years += 1;
        losses += u32::from(simulation.loses_data_in_a_year());
    }
    f64::from(losses) / f64::from(years)
}

/// The model is a little pessimistic at these rates. It counts a second loss soon after a first,
/// and it does not start the year with every shard working.
#[test]
fn the_model_agrees_with_a_simulation_at_raised_rates() {
    // A parity for each row and column of a 2 × 2 square survives far less than its layout allows.
    let rows = [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]].map(|row| row.map(Gf));
    let rows_and_columns = Code::from_parity(Field::Gf8, &rows, None).unwrap();
    for (code, afr, days) in [
        (code("4+1"), 0.5, 2.0),
        (code("1+2"), 1.0, 14.0),
        (code("6+3"), 1.0, 10.0),
        (code("12+2+2"), 1.0, 7.0),
        (code("12+2+2,locality=all"), 1.0, 8.0),
        (code("8+2+1,local=2"), 1.0, 12.0),
        (code("9+3+0"), 0.5, 2.0),
        (cauchy_with_xor_locals("12+2+2"), 1.0, 7.0),
        (rows_and_columns, 1.0, 10.0),
    ] {
        let model = FailureModel::new(afr, days).unwrap().durability(&code);
        let ratio = simulated_annual_loss(&code, afr, days) / model.annual_loss;
        println!("{}: simulation / model = {ratio:.3}", code.layout());
        assert!((0.85..1.1).contains(&ratio), "{code}: {ratio}");
    }
}
