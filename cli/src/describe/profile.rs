//! The figures of one code.

use std::time::Duration;

use indicatif::HumanCount;
use maxrec::reliability::{Durability, FailureDomains, FailureModel, Placement};
use maxrec::{Code, Codec, Guarantee, Role, Survival};
use serde_json::{Value, json};

use super::check;
use crate::console::count;
use crate::outcome::merge;
use crate::{domains, reliability};

pub struct Profile {
    pub code: Code,
    /// For each role that it has, the fewest and the most shards read to repair one shard.
    pub reads: Vec<(Role, usize, usize)>,
    survival: Vec<Survival>,
    pub durability: Option<Durability>,
    pub placement: Option<Placement>,
}

impl Profile {
    pub fn of(code: Code, model: Option<FailureModel>, domains: Option<&FailureDomains>) -> Self {
        let placement = domains.map(|domains| Placement::best_in(&code, domains));
        let codec = Codec::new(code.clone());
        let reads = |role| {
            codec
                .repair_reads(role)
                .map(|it| (role, *it.start(), *it.end()))
        };
        let roles = [Role::Data, Role::LocalParity, Role::GlobalParity];
        let reads = roles.into_iter().filter_map(reads).collect();
        Self {
            durability: model.map(|model| model.durability(&code)),
            survival: check::ask(&code, "counting losses", Duration::MAX, |it| {
                it.quick_survival()
            }),
            placement,
            code,
            reads,
        }
    }

    pub fn overhead(&self) -> f64 {
        self.code.parity_shards() as f64 / self.code.data_shards() as f64
    }

    /// A code without groups has one kind of parity, which is used for both roles of parity.
    pub fn reads(&self, role: Role) -> String {
        match self
            .reads
            .iter()
            .find(|reads| reads.0 == role)
            .or(self.reads.last())
        {
            Some(&(_, min, max)) if min < max => format!("{min} to {max} shards"),
            Some(&(_, _, max)) => count(max, "shard"),
            None => "cannot".into(),
        }
    }

    /// The share of the losses of `lost` shards that it survives.
    pub fn survives(&self, lost: usize) -> String {
        let row = self.survival.get(lost - 1);
        row.map_or("not counted".into(), share)
    }

    pub fn json(&self) -> Value {
        let reads = |&(role, min, max)| {
            (
                role_name(role).replace(' ', "_"),
                json!({ "min": min, "max": max }),
            )
        };
        let survival = |row: &Survival| {
            let counts = row.counts.and_then(|(some, all)| {
                Some((u64::try_from(some).ok()?, u64::try_from(all).ok()?))
            });
            let (survived, patterns) = counts.unzip();
            json!({ "lost": row.lost, "share": row.share, "exact": row.exact, "survived": survived, "patterns": patterns })
        };
        let mut json = json!({
            "code": self.code.to_string(),
            "layout": self.code.layout().to_string(),
            "construction": self.code.construction().to_string(),
            "data_shards": self.code.data_shards(),
            "total_shards": self.code.total_shards(),
            "field_bits": self.code.field().bits(),
            "guarantee": guarantee_json(&self.code),
            "overhead": self.overhead(),
            "repair_reads": self.reads.iter().map(reads).collect::<serde_json::Map<_, _>>(),
            "survival": self.survival.iter().map(survival).collect::<Value>(),
        });
        if let Some(durability) = &self.durability {
            merge(&mut json, reliability::durability_json(durability));
        }
        if let Some(placement) = &self.placement {
            merge(&mut json, domains::placement_json(placement));
        }
        json
    }
}

/// For scripts, which must not depend on the wording of a report.
pub fn guarantee_json(code: &Code) -> Value {
    let kind = match code.guarantee() {
        Guarantee::Mds => "mds",
        Guarantee::MaximallyRecoverable => "maximally_recoverable",
        Guarantee::PartiallyMaximallyRecoverable => "partially_maximally_recoverable",
        Guarantee::Distance(_) => "distance",
        _ => "unverified",
    };
    json!({ "kind": kind, "distance": code.guaranteed_distance() })
}

pub fn role_name(role: Role) -> &'static str {
    match role {
        Role::Data => "data",
        Role::LocalParity => "local parity",
        _ => "global parity",
    }
}

/// Shows 100% only if every loss is known to be survived, and never by rounding.
fn share(row: &Survival) -> String {
    let percent = (row.share * 100.0).min(99.99);
    match row.counts {
        _ if !row.exact => format!("~{:.2}%", row.share * 100.0),
        _ if row.share == 1.0 => "100%".into(),
        Some((survived, all @ ..1_000_000_000)) => {
            let [survived, all] = [survived, all].map(|count| HumanCount(count as u64));
            format!("{percent:.2}%, {survived} of {all}")
        }
        _ if percent < 0.01 => "under 0.01%".into(),
        _ => format!("{percent:.2}%"),
    }
}
