//! `--domains` and `--survive`: reading them, and wording what a placement survives.

use maxrec::reliability::{FailureDomains, Placement, ReliabilityError, Traffic};
use serde_json::{Value, json};

use crate::args::DomainArgs;
use crate::console::count;
use crate::outcome::merge;
use crate::values;

/// What the levels of nested domains are called, outermost first.
const LEVEL_NAMES: [&str; FailureDomains::MAX_LEVELS] = ["site", "rack", "host", "disk"];

/// One number for each level.
#[derive(Clone)]
pub struct Counts(Vec<usize>);

pub fn levels(text: &str) -> Result<Counts, String> {
    counts(text, &['x', 'X', '×'], "for nested domains, write 3x4")
}

pub fn losses(text: &str) -> Result<Counts, String> {
    counts(text, &[','], "for a site and then a rack, write 1,1")
}

fn counts(text: &str, separators: &[char], hint: &str) -> Result<Counts, String> {
    let counts = text.split(separators).map(values::whole_number);
    let counts: Result<_, _> = counts.collect();
    counts.map(Counts).map_err(|why| format!("{why}; {hint}"))
}

pub fn of(args: &DomainArgs) -> Result<Option<FailureDomains>, ReliabilityError> {
    let Some(Counts(levels)) = &args.domains else {
        return Ok(None);
    };
    let domains = FailureDomains::new(levels)?;
    Ok(Some(match &args.survive {
        Some(Counts(losses)) => domains.survive(losses)?,
        None => domains,
    }))
}

pub fn is_nested(domains: &FailureDomains) -> bool {
    domains.levels().len() > 1
}

fn names(domains: &FailureDomains) -> &'static [&'static str] {
    match domains.levels().len() {
        1 => &["domain"],
        depth => &LEVEL_NAMES[..depth],
    }
}

/// What the domain that holds a shard is called.
pub fn innermost(domains: &FailureDomains) -> &'static str {
    names(domains)[domains.levels().len() - 1]
}

/// "9 domains", or "3 sites of 4 racks".
pub fn in_words(domains: &FailureDomains) -> String {
    counted(domains.levels(), domains).join(" of ")
}

/// The loss that must be survived: "2 domains", or "1 site and 1 rack".
pub fn loss_in_words(domains: &FailureDomains) -> String {
    counted(domains.to_survive().unwrap_or(&[1]), domains).join(" and ")
}

fn counted(numbers: &[usize], domains: &FailureDomains) -> Vec<String> {
    let named = numbers.iter().zip(names(domains)).filter(|it| *it.0 > 0);
    named.map(|(&number, name)| count(number, name)).collect()
}

/// The fewest and the most shards in a domain that is used, as in "1 to 2".
pub fn loads(domain_of: impl Iterator<Item = usize>) -> String {
    let mut domains: Vec<usize> = domain_of.collect();
    domains.sort_unstable();
    let loads = || domains.chunk_by(usize::eq).map(<[usize]>::len);
    match (loads().min(), loads().max().unwrap_or(0)) {
        (Some(least), most) if least < most => format!("{least} to {most}"),
        (_, most) => most.to_string(),
    }
}

/// The fields that repeat the flags.
pub fn json(domains: Option<&FailureDomains>) -> Value {
    json!({
        "domains": domains.map(FailureDomains::count),
        "levels": domains.map(FailureDomains::levels),
        "survive": domains.and_then(FailureDomains::to_survive),
    })
}

pub fn placement_json(placement: &Placement) -> Value {
    let tolerance = placement.tolerance();
    let mut json = json!({
        "placement": placement.domains(),
        "survives": placement.survives(),
        "domains_survived": tolerance.domains,
        "domains_survived_exact": tolerance.domains_are_exact,
        "shards_after_domain": tolerance.more_shards,
        "shards_after_domain_exact": tolerance.more_shards_are_exact,
    });
    if let Some(sites) = placement.sites() {
        let traffic = |it: Traffic| json!({ "whole_shards": it.whole_shards(), "partial_sums": it.partial_sums() });
        let more = json!({
            "sites_survived": sites.tolerance.domains,
            "sites_survived_exact": sites.tolerance.domains_are_exact,
            "domains_after_site": sites.more_domains,
            "domains_after_site_exact": sites.more_domains_are_exact,
            "cross_site": { "data": traffic(sites.data_repair), "any": traffic(sites.any_repair) },
        });
        merge(&mut json, more);
    }
    json
}
