//! The figures of one code.

use std::collections::BTreeSet;
use std::time::Duration;

use indicatif::HumanCount;
use maxrec::reliability::{Durability, FailureDomains, FailureModel, Placement};
use maxrec::{Code, Codec, Construction, Field, Guarantee, Role, Survival};
use serde_json::{Value, json};

use super::check;
use crate::console::count;
use crate::outcome::merge;
use crate::{domains, reliability};

/// The steps spent on the losses of a code that is not known to be maximal: about a second.
const SURVIVAL_BUDGET: u64 = 1 << 29;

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
        let (layout, codec) = (code.layout(), Codec::new(code.clone()));
        let mut reads = Vec::new();
        for role in [Role::Data, Role::LocalParity, Role::GlobalParity] {
            // Planning is slow for large codes, so it is done for one shard of each kind.
            let mut seen = BTreeSet::new();
            let shards = (0..code.total_shards()).filter(|&shard| layout.role(shard) == Some(role));
            let counts: BTreeSet<usize> = shards
                .filter(|&shard| seen.insert(kind_of_group(&code, shard)))
                .filter_map(|shard| Some(codec.plan(&[shard], &[shard]).ok()?.reads().len()))
                .collect();
            reads.extend(
                counts
                    .first()
                    .zip(counts.last())
                    .map(|(&min, &max)| (role, min, max)),
            );
        }
        Self {
            durability: model.map(|model| model.durability(&code)),
            survival: survival(&code),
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

/// Shards with the same role and the same value of this need as many reads to repair.
fn kind_of_group(code: &Code, shard: usize) -> Option<(usize, usize)> {
    let layout = code.layout();
    let group = layout.group_of(shard)?;
    let data = layout.group(group).filter(|&it| it < code.data_shards());
    Some(match code.construction() {
        Construction::Custom => (group, 0),
        _ => (data.count(), layout.group(group).count()),
    })
}

/// The guarantee settles the smaller losses, and the verifier counts or samples the others.
fn survival(code: &Code) -> Vec<Survival> {
    let mut rows = code.layout().survival();
    if !code.guarantee().is_maximal() {
        rows.truncate(
            code.guaranteed_distance()
                .map_or(0, |distance| distance - 1),
        );
        // A multiplication in GF(2^32) takes 13 table look-ups, where GF(2^8) takes one.
        let budget = match code.field() {
            Field::Gf32 => SURVIVAL_BUDGET / 16,
            _ => SURVIVAL_BUDGET,
        };
        let checked = check::ask(code, "counting losses", Duration::MAX, |it| {
            it.budget(budget).survival()
        });
        rows.extend(checked.into_iter().skip(rows.len()));
    }
    rows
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
