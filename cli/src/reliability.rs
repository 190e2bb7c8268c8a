//! What `describe` and `choose` share: the model of failures, and how its results are worded.

use maxrec::reliability::{Durability, FailureModel, ReliabilityError};
use serde_json::{Value, json};

use crate::args::RateArgs;
use crate::outcome::{CommandFailure, ExitStatus};
use crate::values;

/// A rate that is not given has its default.
pub fn model(rates: &RateArgs) -> Result<FailureModel, ReliabilityError> {
    let usual = FailureModel::default();
    FailureModel::new(
        rates.afr.unwrap_or(usual.afr()),
        rates.repair_days.unwrap_or(usual.repair_days()),
    )
}

impl From<ReliabilityError> for CommandFailure {
    fn from(error: ReliabilityError) -> Self {
        Self::new(ExitStatus::Usage, error)
    }
}

/// What the nines assume, and what they leave out.
pub fn assumptions(model: &FailureModel) -> String {
    let days = model.repair_days();
    format!(
        "The nines assume that {} of disks fail in a year, and that repair takes {days} {}.\n\
         They leave out failures that come together, such as a lost rack. They also leave out\n\
         that a local repair reads less, which shortens the window for a further failure.",
        values::percent(model.afr()),
        if days == 1.0 { "day" } else { "days" },
    )
}

pub fn model_json(model: &FailureModel) -> Value {
    json!({ "afr": model.afr(), "repair_days": model.repair_days() })
}

pub fn annual_loss(durability: &Durability) -> String {
    match durability.annual_loss {
        loss if !durability.exact => format!(
            "~{loss:.1e}, at most {:.1e}",
            durability.annual_loss_at_most
        ),
        loss if loss <= Durability::LEAST_LOSS => format!("under {loss:e}"),
        loss => format!("{loss:.3e}"),
    }
}

/// Rounded down, so that it never promises too much.
pub fn nines(durability: &Durability) -> String {
    let nines = (10.0 * durability.nines()).floor() / 10.0;
    match durability.annual_loss {
        _ if !durability.exact => format!("~{nines:.1}"),
        loss if loss <= Durability::LEAST_LOSS => format!("over {nines}"),
        _ => format!("{nines:.1}"),
    }
}

pub fn durability_json(durability: &Durability) -> Value {
    json!({
        "annual_loss": durability.annual_loss,
        "annual_loss_exact": durability.exact,
        "annual_loss_at_most": durability.annual_loss_at_most,
        "nines": durability.nines(),
    })
}

/// A proved figure, which is a lower bound unless it is exact.
pub fn proved(figure: usize, is_exact: bool) -> String {
    match is_exact {
        true => figure.to_string(),
        false => format!("at least {figure}"),
    }
}
