//! The table that sets a code beside Reed-Solomon.

use maxrec::Role;
use maxrec::reliability::{FailureDomains, Placement, SiteReport, Tolerance};

use super::profile::{Profile, role_name};
use crate::console::count;
use crate::domains;
use crate::reliability::{annual_loss, nines, proved};

/// One column for each profile. The first is the code described, and decides the rows.
pub fn compare(columns: &[&Profile], domains: Option<&FailureDomains>) -> Vec<Vec<String>> {
    let row = |title: &str, cell: &dyn Fn(&Profile) -> String| row(title, columns, |it| cell(it));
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

    if ours.durability.is_some() {
        rows.extend([vec![], vec!["in a year".into()]]);
        for (title, cell) in [
            ("  stripe lost", annual_loss as fn(&_) -> _),
            ("  nines", nines),
        ] {
            rows.push(row(title, &|it| it.durability.iter().map(cell).collect()));
        }
    }
    if let Some(domains) = domains {
        let placements = Vec::from_iter(columns.iter().flat_map(|it| &it.placement));
        rows.extend(placement_rows(&placements, domains));
        rows.extend(traffic_rows(&placements));
    }
    rows
}

fn row<T>(title: &str, columns: &[T], cell: impl Fn(&T) -> String) -> Vec<String> {
    let cells = columns.iter().map(cell);
    [title.into()].into_iter().chain(cells).collect()
}

fn placement_rows(placements: &[&Placement], domains: &FailureDomains) -> Vec<Vec<String>> {
    let mut rows = vec![vec![], vec![format!("on {}", domains::in_words(domains))]];
    let (sites, name) = (site_reports(placements), domains::innermost(domains));
    if domains::is_nested(domains) {
        rows.extend([
            row("  shards in a site", placements, |it| {
                domains::loads(it.domains().iter().map(|&at| domains.site_of(at)))
            }),
            row("  sites survived", &sites, |it| survived(it.tolerance)),
            row("  after one site", &sites, |it| {
                more(it.more_domains, it.more_domains_are_exact, name)
            }),
        ]);
    }
    rows.extend([
        row(&format!("  shards in a {name}"), placements, |it| {
            domains::loads(it.domains().iter().copied())
        }),
        row(&format!("  {name}s survived"), placements, |it| {
            survived(it.tolerance())
        }),
        row(&format!("  after one {name}"), placements, |it| {
            let tolerance = it.tolerance();
            more(
                tolerance.more_shards,
                tolerance.more_shards_are_exact,
                "shard",
            )
        }),
    ]);
    if domains.to_survive().is_some() {
        let title = format!("  {} lost", domains::loss_in_words(domains));
        rows.push(row(&title, placements, |it| match it.survives() {
            Some(true) => "survived".into(),
            Some(false) => "data may be lost".into(),
            None => "not checked".into(),
        }));
    }
    rows
}

fn traffic_rows(placements: &[&Placement]) -> Vec<Vec<String>> {
    let sites = site_reports(placements);
    if sites.is_empty() {
        return Vec::new();
    }
    let mut rows = vec![vec![], vec!["cross-site bytes per byte".into()]];
    for (title, repair) in [
        (
            "  to repair data",
            (|it| it.data_repair) as fn(&SiteReport) -> _,
        ),
        ("  to repair any shard", |it| it.any_repair),
    ] {
        rows.extend([
            row(title, &sites, |it| {
                format!("{:.2}", repair(it).whole_shards())
            }),
            row("    with partial sums", &sites, |it| {
                format!("{:.2}", repair(it).partial_sums())
            }),
        ]);
    }
    rows
}

fn site_reports(placements: &[&Placement]) -> Vec<SiteReport> {
    placements.iter().filter_map(|it| it.sites()).collect()
}

fn survived(tolerance: Tolerance) -> String {
    proved(tolerance.domains, tolerance.domains_are_exact)
}

/// How many more of `what` may be lost.
fn more(number: Option<usize>, is_exact: bool, what: &str) -> String {
    let counted = number.map(|number| count(number, &format!("more {what}")));
    match (counted, is_exact) {
        (None, true) => "data may be lost".into(),
        (None, false) => "not checked".into(),
        (Some(more), true) => more,
        (Some(more), false) => format!("at least {more}"),
    }
}
