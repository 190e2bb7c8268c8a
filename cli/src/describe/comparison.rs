//! The table that sets a code beside Reed-Solomon.

use maxrec::Role;
use maxrec::reliability::Placement;

use super::profile::{Profile, role_name};
use crate::console::count;
use crate::reliability::{annual_loss, nines, proved};

/// One column for each profile. The first is the code described, and decides the rows.
pub fn compare(columns: &[&Profile], domains: Option<usize>) -> Vec<Vec<String>> {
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
        rows.extend([vec![], vec![format!("on {}", count(domains, "domain"))]]);
        for (title, cell) in [
            ("  shards in each", loads as fn(&_) -> _),
            ("  domains survived", domains_survived),
            ("  after one domain", shards_after_domain),
        ] {
            rows.push(row(title, &|it| it.placement.iter().map(cell).collect()));
        }
    }
    rows
}

/// The shards in each domain that is used.
fn loads(placement: &Placement) -> String {
    let mut homes = placement.domains().to_vec();
    homes.sort_unstable();
    let loads = || homes.chunk_by(usize::eq).map(<[usize]>::len);
    match (loads().min(), loads().max().unwrap_or(0)) {
        (Some(least), most) if least < most => format!("{least} to {most}"),
        (_, most) => most.to_string(),
    }
}

fn domains_survived(placement: &Placement) -> String {
    let tolerance = placement.tolerance();
    proved(tolerance.domains, tolerance.domains_are_exact)
}

fn shards_after_domain(placement: &Placement) -> String {
    let tolerance = placement.tolerance();
    match (tolerance.more_shards, tolerance.more_shards_are_exact) {
        (None, true) => "data may be lost".into(),
        (None, false) => "not checked".into(),
        (Some(more), true) => count(more, "more shard"),
        (Some(more), false) => format!("at least {}", count(more, "more shard")),
    }
}
