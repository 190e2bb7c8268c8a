//! `maxrec choose`: the best layouts within some limits.

use maxrec::reliability::{
    Choice, FailureDomains, Placement, Relaxation, ReliabilityError, Requirements, Shortlist,
};
use serde_json::{Value, json};

use crate::args::ChooseArgs;
use crate::console::count;
use crate::outcome::{CommandFailure, CommandOutcome, ExitStatus, merge};
use crate::table::table;
use crate::values::{self, percent};
use crate::{domains, reliability};

/// What layouts are compared on.
const MEASURES: [&str; 3] = ["overhead", "reads", "nines"];

/// The limits, and the same in words.
fn requirements(args: &ChooseArgs, domains: Option<&FailureDomains>) -> (Requirements, String) {
    let mut needs = Requirements::new().max_shards(args.max_shards);
    let mut words = vec![format!("up to {} shards", args.max_shards)];
    if let Some(overhead) = args.max_overhead {
        needs = needs.max_overhead(overhead);
        words.push(format!("{} overhead", percent(overhead)));
    }
    if let Some(reads) = args.max_reads {
        needs = needs.max_reads(reads);
        words.push(count(reads, "read"));
    }
    let mut words = listed(&words);
    if let Some(nines) = args.nines {
        needs = needs.nines(nines);
        words += &format!("; {nines} nines or more");
    }
    if let Some(domains) = domains {
        needs = needs.failure_domains(*domains);
        let (all, lost) = (domains::in_words(domains), domains::loss_in_words(domains));
        words += &format!("; on {all}, survives any {lost}");
    }
    (needs, words)
}

pub fn run(args: &ChooseArgs) -> Result<CommandOutcome, CommandFailure> {
    let (model, domains) = (
        reliability::model(&args.rates)?,
        domains::of(&args.domains)?,
    );
    let domains = domains.as_ref();
    let (needs, limits) = requirements(args, domains);
    let mut heading = format!("Limits: {limits}.");
    if args.max_shards > Requirements::EXHAUSTIVE_SHARDS {
        heading += &format!(
            "\nBeyond {} shards, only the usual shapes of local code are considered.",
            Requirements::EXHAUSTIVE_SHARDS
        );
    }
    let mut json = json!({
        "max_shards": args.max_shards,
        "max_overhead": args.max_overhead,
        "max_reads": args.max_reads,
        "min_nines": args.nines,
        "choices": [],
        "unbeaten": 0,
    });
    merge(&mut json, reliability::model_json(&model));
    merge(&mut json, domains::json(domains));
    let assumptions = reliability::assumptions(&model);

    let shortlist = match needs.recommend(&model) {
        Err(ReliabilityError::NothingFits { ways }) => {
            let report = CommandOutcome::new(format!("{heading}\n\n{assumptions}"), json);
            return Ok(report.failing(nothing_fits(&ways, domains)));
        }
        answer => answer?,
    };
    let rows = Proposal::all(&shortlist.choices, domains);
    json["choices"] = rows.iter().map(Proposal::json).collect();
    json["unbeaten"] = shortlist.unbeaten.into();

    let mut titles = vec!["spec", "overhead", "reads", "nines", "survives", "field"];
    let innermost = domains.map_or("domain", domains::innermost);
    let (per_domain, plural) = (format!("per {innermost}"), format!("{innermost}s"));
    match domains.map(domains::is_nested) {
        Some(true) => titles.extend([&per_domain, "sites", "cross-site"]),
        Some(false) => titles.extend([&*per_domain, &plural]),
        None => {}
    }
    let mut cells = vec![titles.into_iter().map(String::from).collect()];
    cells.extend(rows.iter().map(Proposal::cells));
    let mut sections = vec![heading, table(&cells), verdict(&shortlist, &rows)];
    let notes = notes(args, &rows, innermost);
    sections.extend((!notes.is_empty()).then(|| notes.join("\n")));
    sections.push(assumptions);
    Ok(CommandOutcome::new(sections.join("\n\n"), json))
}

/// One row of the answer.
struct Proposal<'a> {
    choice: &'a Choice,
    placement: Option<Placement>,
    /// The measures on which no other row is better.
    best_on: Vec<&'static str>,
}

impl<'a> Proposal<'a> {
    fn all(choices: &'a [Choice], domains: Option<&FailureDomains>) -> Vec<Self> {
        let propose = |choice: &'a Choice| {
            let counts = |it: &Choice| [it.overhead, it.reads as f64, it.durability.annual_loss];
            let mut best_on = Vec::new();
            for (at, name) in MEASURES.into_iter().enumerate() {
                if choices
                    .iter()
                    .all(|other| counts(choice)[at] <= counts(other)[at])
                {
                    best_on.push(name);
                }
            }
            Self {
                choice,
                placement: domains.map(|domains| Placement::best_in(&choice.code, domains)),
                best_on,
            }
        };
        choices.iter().map(propose).collect()
    }

    fn is_reed_solomon(&self) -> bool {
        self.choice.code.layout().groups() == 0
    }

    fn always_survived(&self) -> usize {
        self.choice.code.layout().best_distance() - 1
    }

    fn cells(&self) -> Vec<String> {
        let choice = self.choice;
        let mut cells = vec![
            choice.code.layout().to_string(),
            format!("{:.1}%", 100.0 * choice.overhead),
            choice.reads.to_string(),
            reliability::nines(&choice.durability),
            format!("any {}", self.always_survived()),
            format!("{} bits", choice.code.field().bits()),
        ];
        if let Some(placement) = &self.placement {
            cells.push(domains::loads(placement.domains().iter().copied()));
            let sites = placement.sites();
            let tolerance = sites.map_or(placement.tolerance(), |sites| sites.tolerance);
            cells.push(match tolerance.domains_are_exact {
                true => format!("any {}", tolerance.domains),
                false => reliability::proved(tolerance.domains, false),
            });
            cells.extend(sites.map(|sites| {
                let traffic = sites.any_repair;
                format!(
                    "{:.2} / {:.2}",
                    traffic.whole_shards(),
                    traffic.partial_sums()
                )
            }));
        }
        if self.is_reed_solomon() {
            cells.push("Reed-Solomon".into());
        }
        cells
    }

    fn json(&self) -> Value {
        let code = &self.choice.code;
        let mut json = json!({
            "code": code.layout().to_string(),
            "descriptor": code.to_string(),
            "is_reed_solomon": self.is_reed_solomon(),
            "data_shards": code.data_shards(),
            "total_shards": code.total_shards(),
            "field_bits": code.field().bits(),
            "overhead": self.choice.overhead,
            "reads": self.choice.reads,
            "losses_survived": self.always_survived(),
            "best_on": self.best_on,
        });
        merge(
            &mut json,
            reliability::durability_json(&self.choice.durability),
        );
        if let Some(placement) = &self.placement {
            merge(&mut json, domains::placement_json(placement));
        }
        json
    }
}

/// Which row is the best on each measure, and how many layouts are not shown.
fn verdict(shortlist: &Shortlist, rows: &[Proposal<'_>]) -> String {
    // Where Reed-Solomon ties with a local code, it is the simpler of the two.
    let leader = |count: &&str| {
        let best = (0..rows.len()).filter(|&at| rows[at].best_on.contains(count));
        best.min_by_key(|&at| !rows[at].is_reed_solomon())
    };
    let mut lines = Vec::new();
    for (at, row) in rows.iter().enumerate() {
        let led = MEASURES
            .into_iter()
            .filter(|count| leader(count) == Some(at));
        let counts = listed(&led.map(String::from).collect::<Vec<_>>());
        let layout = row.choice.code.layout();
        match row.is_reed_solomon() {
            _ if counts.is_empty() => {}
            true => lines.push(format!("Reed-Solomon {layout} is best on {counts}.")),
            false => lines.push(format!("{layout} is best on {counts}.")),
        }
    }
    let unbeaten = rows.iter().filter(|row| row.choice.is_unbeaten).count();
    if shortlist.unbeaten > unbeaten {
        lines.push(format!(
            "{} {unbeaten} of {} layouts that no other beats. Other limits show the rest.",
            if unbeaten == rows.len() {
                "These are"
            } else {
                "These include"
            },
            shortlist.unbeaten
        ));
    } else if rows.iter().all(|row| row.is_reed_solomon()) {
        lines.push(
            "Reed-Solomon is best here: local groups gain nothing within these limits.".into(),
        );
    }
    lines.join("\n")
}

/// What the table leaves out or adds, and what its last column means.
fn notes(args: &ChooseArgs, rows: &[Proposal<'_>], innermost: &str) -> Vec<String> {
    let (mut notes, usual) = (Vec::new(), Requirements::USUAL_MAX_OVERHEAD);
    if args.max_overhead.is_none() && rows.iter().all(|row| row.choice.overhead <= usual) {
        notes.push(format!(
            "Layouts above {} overhead are left out, unless --max-overhead allows them.",
            percent(usual)
        ));
    }
    let beaten = rows.iter().filter(|row| !row.choice.is_unbeaten);
    let beaten = Vec::from_iter(beaten.map(|row| row.choice.code.layout().to_string()));
    if !beaten.is_empty() {
        notes.push(format!(
            "Longer layouts beat these rows, which are shown because they need only one shard\n\
             in each {innermost}: {}.",
            listed(&beaten)
        ));
    }
    if rows.iter().any(|row| {
        row.placement
            .as_ref()
            .is_some_and(|it| it.sites().is_some())
    }) {
        notes.push(
            "Cross-site is the bytes sent between sites for each byte repaired, as a mean over\n\
             all shards. The first figure is for sending whole shards, and the second for partial sums."
                .into(),
        );
    }
    notes
}

fn nothing_fits(ways: &[Vec<Relaxation>], domains: Option<&FailureDomains>) -> CommandFailure {
    let inner = domains.iter().flat_map(|it| &it.levels()[1..]);
    let inner: String = inner.map(|count| format!("x{count}")).collect();
    let flag = |change| flag(change, &inner);
    let flags = |way: &Vec<Relaxation>| way.iter().copied().map(flag).collect::<Vec<_>>().join(" ");
    let ways: Vec<String> = ways.iter().map(flags).collect();
    CommandFailure {
        details: json!({ "relax": ways }),
        ..CommandFailure::new(ExitStatus::Unrecoverable, "no layout meets these limits")
            .then(format!("relax them to {}", ways.join(", or to ")))
    }
}

/// `inner_levels` is what follows the number of sites in `--domains`.
fn flag(change: Relaxation, inner_levels: &str) -> String {
    match change {
        Relaxation::Shards(shards) => format!("--max-shards {shards}"),
        Relaxation::Overhead(overhead) => format!("--max-overhead {}", percent(overhead)),
        Relaxation::Reads(reads) => format!("--max-reads {reads}"),
        Relaxation::Domains(domains) => format!("--domains {domains}{inner_levels}"),
        Relaxation::Nines(nines) if values::looks_like_a_chance(nines) => {
            format!("--nines {}", nines.trunc())
        }
        Relaxation::Nines(nines) => format!("--nines {nines}"),
        other => other.to_string(),
    }
}

/// "a", "a and b", "a, b and c".
fn listed(items: &[String]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => items.concat(),
    }
}
