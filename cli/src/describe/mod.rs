//! `maxrec describe`: what a code costs and survives, beside Reed-Solomon.

mod check;
mod drawing;

use std::collections::BTreeSet;
use std::time::Duration;

use indicatif::HumanCount;
use maxrec::{Code, Codec, Guarantee, Role, Spec, Survival};
use serde_json::{Value, json};

use crate::args::Describe;
use crate::console::count;
use crate::outcome::{Failure, Outcome, merge};
use crate::table::table;

/// The steps spent on the losses of a code that is not known to be maximal: about a second.
const SURVIVAL_BUDGET: u64 = 1 << 29;

pub fn run(args: &Describe) -> Result<Outcome, Failure> {
    let code: Code = args.spec.parse()?;
    let layout = code.layout();
    let ours = Profile::of(code.clone())?;
    let rival = Profile::of(Spec::reed_solomon(code.data_shards(), code.parity_shards()).build()?)?;
    // Beside a code that is MDS already, Reed-Solomon would only repeat it.
    let is_rival = layout.groups() == 0 && code.guarantee().is_maximal();
    let columns = if is_rival {
        vec![&ours]
    } else {
        vec![&ours, &rival]
    };

    let mut sections = vec![
        headline(&code),
        drawing::draw(layout),
        table(&compare(&columns)),
    ];
    if sections.iter().any(|section| section.contains('~')) {
        sections.push("~ marks an estimate from a sample.".into());
    }
    let mut json = ours.json();
    let groups: Vec<Vec<usize>> = (0..layout.groups())
        .map(|group| layout.group(group).collect())
        .collect();
    merge(
        &mut json,
        json!({ "groups": groups, "reed_solomon": rival.json() }),
    );
    sections.push(format!("descriptor: {code}"));
    if args.check {
        let check = check::check(&code, args.time_limit);
        sections.push(format!(
            "The verifier, on the matrix itself:\n{}",
            table(&check.rows)
        ));
        json["check"] = check.json;
    }
    Ok(Outcome::new(sections.join("\n\n"), json))
}

fn headline(code: &Code) -> String {
    let layout = code.layout();
    let parities = match layout.groups() {
        0 => count(layout.parity_shards(), "parity"),
        groups => format!(
            "{} and {}",
            count(groups * layout.local_parities(), "local parity"),
            count(layout.global_parities(), "global parity"),
        ),
    };
    let joint = if layout.groups() == 0 { " and" } else { "," };
    format!(
        "{layout}: {}{joint} {parities}",
        count(code.data_shards(), "data shard")
    )
}

/// The figures of one code.
struct Profile {
    code: Code,
    /// For each role that it has, the fewest and the most shards read to repair one shard.
    reads: Vec<(Role, usize, usize)>,
    survival: Vec<Survival>,
}

impl Profile {
    fn of(code: Code) -> Result<Self, Failure> {
        let (layout, codec) = (code.layout(), Codec::new(code.clone()));
        let mut reads = Vec::new();
        for role in [Role::Data, Role::LocalParity, Role::GlobalParity] {
            // Shards of one role in one group are alike, unless the matrix is a stranger's.
            let mut seen = BTreeSet::new();
            let shards = (0..code.total_shards()).filter(|&shard| layout.role(shard) == Some(role));
            let counts: BTreeSet<usize> = shards
                .filter(|&shard| seen.insert(layout.group_of(shard)))
                .filter_map(|shard| Some(codec.plan(&[shard], &[shard]).ok()?.reads().len()))
                .collect();
            reads.extend(
                counts
                    .first()
                    .zip(counts.last())
                    .map(|(&min, &max)| (role, min, max)),
            );
        }
        let survival = match code.guarantee().is_maximal() {
            true => layout.survival(),
            false => check::ask(&code, "counting losses", Duration::MAX, |it| {
                it.budget(SURVIVAL_BUDGET).survival()
            }),
        };
        Ok(Self {
            code,
            reads,
            survival,
        })
    }

    fn overhead(&self) -> f64 {
        self.code.parity_shards() as f64 / self.code.data_shards() as f64
    }

    /// A code without groups has parities of one kind, which answer for both.
    fn reads(&self, role: Role) -> String {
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
    fn survives(&self, lost: usize) -> String {
        match self.code.guaranteed_distance() {
            Some(distance) if lost < distance => "100%".into(),
            _ => self
                .survival
                .get(lost - 1)
                .map_or("not counted".into(), share),
        }
    }

    fn json(&self) -> Value {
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
        json!({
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
        })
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

fn role_name(role: Role) -> &'static str {
    match role {
        Role::Data => "data",
        Role::LocalParity => "local parity",
        _ => "global parity",
    }
}

/// One column for each profile. The first is the code described, and decides the rows.
fn compare(columns: &[&Profile]) -> Vec<Vec<String>> {
    let row = |title: &str, cell: &dyn Fn(&Profile) -> String| -> Vec<String> {
        [title.into()]
            .into_iter()
            .chain(columns.iter().map(|column| cell(column)))
            .collect()
    };
    let ours = columns[0];
    let heading = |it: &Profile| match std::ptr::eq(it, ours) {
        true => "this code".into(),
        false => format!("Reed-Solomon {}", it.code.layout()),
    };
    let mut rows = vec![
        row("", &heading),
        row("overhead", &|it| format!("{:.1}%", 100.0 * it.overhead())),
        row("field", &|it| it.code.field().to_string()),
        row("construction", &|it| it.code.construction().to_string()),
        row("guarantee", &|it| it.code.guarantee().to_string()),
        vec![],
        vec!["read to repair".into()],
    ];
    for &(role, ..) in &ours.reads {
        let is_plain = role != Role::Data && ours.code.layout().groups() == 0;
        let title = if is_plain { "parity" } else { role_name(role) };
        rows.push(row(&format!("  {title}"), &|it| it.reads(role)));
    }

    rows.extend([vec![], vec!["losses survived".into()]]);
    let parities = ours.code.parity_shards();
    let sizes: Vec<usize> = (1..=parities).collect();
    for run in sizes.chunk_by(|&a, &b| ours.survives(a) == ours.survives(b)) {
        let title = match run {
            [first, .., last] => format!("  {first} to {last} shards"),
            _ => format!("  {}", count(run[0], "shard")),
        };
        rows.push(row(&title, &|it| it.survives(run[0])));
    }
    rows.push(row(&format!("  {} or more", parities + 1), &|_| {
        "0%".into()
    }));
    rows
}

/// Only what is known to be all of the losses reads as 100%.
fn share(row: &Survival) -> String {
    let percent = (row.share * 100.0).min(99.99);
    match row.counts {
        _ if !row.exact => format!("~{:.2}%", row.share * 100.0),
        Some((survived, all)) if survived == all => "100%".into(),
        Some((survived, all @ ..1_000_000_000)) => {
            let [survived, all] = [survived, all].map(|count| HumanCount(count as u64));
            format!("{percent:.2}%, {survived} of {all}")
        }
        _ if percent < 0.01 => "under 0.01%".into(),
        _ => format!("{percent:.2}%"),
    }
}
