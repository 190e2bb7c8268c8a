//! A layout's shards, drawn group by group.

use std::mem;

use maxrec::reliability::{FailureDomains, Placement};
use maxrec::{Layout, Role};

use crate::domains;
use crate::table::widths;

const ROLES: [(Role, &str); 3] = [
    (Role::Data, "data"),
    (Role::LocalParity, "local"),
    (Role::GlobalParity, "global"),
];

/// The widths at which the shards of each role are elided, so that a row fits 80 columns.
const CELL_WIDTHS: [usize; 3] = [38, 11, 14];

/// With more groups than this, no rules are drawn between them.
const MAX_RULED_GROUPS: usize = 6;

/// The name of a level of domains, and the domain of each shard at that level.
pub struct DomainRow(&'static str, Vec<usize>);

/// The rows to draw under the shards: their sites if there are any, and their innermost domains.
pub fn domain_rows(placed: Option<(&Placement, &FailureDomains)>) -> Vec<DomainRow> {
    let mut rows = Vec::new();
    if let Some((placement, levels)) = placed {
        let domain_of = placement.domains();
        if domains::is_nested(levels) {
            let site_of = domain_of.iter().map(|&domain| levels.site_of(domain));
            rows.push(DomainRow("site", site_of.collect()));
        }
        rows.push(DomainRow(domains::innermost(levels), domain_of.to_vec()));
    }
    rows
}

pub fn draw(layout: &Layout, under: &[DomainRow]) -> String {
    let numbers = under.iter().flat_map(|row| row.1.iter().copied());
    let digits = numbers
        .fold(layout.total_shards() - 1, usize::max)
        .to_string()
        .len();
    let shards = |group, role| -> Vec<usize> {
        let is_here =
            |&shard: &usize| layout.group_of(shard) == group && layout.role(shard) == Some(role);
        (0..layout.total_shards()).filter(is_here).collect()
    };
    let has_shards =
        |role| (0..layout.total_shards()).any(|shard| layout.role(shard) == Some(role));
    let columns: Vec<_> = ROLES
        .into_iter()
        .zip(CELL_WIDTHS)
        .filter(|((role, _), _)| has_shards(*role))
        .collect();

    let is_flat = layout.groups() == 0;
    let title = |role, title: &str| {
        if is_flat && role != Role::Data {
            "parity".into()
        } else {
            title.into()
        }
    };
    let titles = columns.iter().map(|((role, name), _)| title(*role, name));
    let titles: Vec<String> = [String::new()].into_iter().chain(titles).collect();
    let mut bands = Vec::new();
    for group in (0..layout.groups()).map(Some).chain([None]) {
        let name = match group {
            Some(group) => format!("group {group} "),
            None if !is_flat => "shared ".into(),
            None if under.is_empty() => String::new(),
            None => "shard ".into(),
        };
        let cells: Vec<_> = columns
            .iter()
            .map(|&((role, _), width)| (shards(group, role), width))
            .collect();
        if cells.iter().any(|(shards, _)| !shards.is_empty()) {
            bands.push(match under {
                [] => vec![elided_row(name, &cells, digits)],
                _ => placed_rows(name, &cells, digits, under),
            });
        }
    }
    frame(
        titles,
        &bands,
        !under.is_empty() || layout.groups() <= MAX_RULED_GROUPS,
    )
}

fn elided_row(name: String, cells: &[(Vec<usize>, usize)], digits: usize) -> Vec<String> {
    let cells = cells
        .iter()
        .map(|(shards, width)| cell(shards, digits, *width));
    [name].into_iter().chain(cells).collect()
}

/// Rows of shards, each over a row of their domains. None is elided, so long cells are wrapped.
fn placed_rows(
    mut name: String,
    cells: &[(Vec<usize>, usize)],
    digits: usize,
    under: &[DomainRow],
) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for line in 0.. {
        let parts = cells.iter().map(|(shards, width)| {
            let mut lines = shards.chunks(((width + 1) / (digits + 1)).max(1));
            lines.nth(line).unwrap_or_default()
        });
        if parts.clone().all(<[usize]>::is_empty) {
            break;
        }
        let row = |name: String, number: &dyn Fn(usize) -> usize| {
            let numbers = |shards: &[usize]| Vec::from_iter(shards.iter().map(|&it| number(it)));
            let cells = parts
                .clone()
                .map(|shards| padded(&numbers(shards), digits).join(" "));
            [name].into_iter().chain(cells).collect()
        };
        rows.push(row(mem::take(&mut name), &|shard| shard));
        for DomainRow(level, domain_of) in under {
            rows.push(row(format!("{level:>7} "), &|shard| domain_of[shard]));
        }
    }
    rows
}

fn padded(numbers: &[usize], digits: usize) -> Vec<String> {
    numbers.iter().map(|it| format!("{it:digits$}")).collect()
}

fn cell(shards: &[usize], digits: usize, width: usize) -> String {
    let numbers = padded(shards, digits);
    match &numbers[..] {
        [first, _, _, .., last] if numbers.len() * (digits + 1) > width + 1 => {
            format!("{first} … {last}")
        }
        _ => numbers.join(" "),
    }
}

/// A band is the rows of one group. The first column holds names, which stand outside the frame.
fn frame(titles: Vec<String>, bands: &[Vec<Vec<String>>], is_ruled: bool) -> String {
    let mut rows = bands.concat();
    rows.push(titles.clone());
    let widths = widths(&rows);
    let line =
        |name: &str, [left, middle, right]: [&str; 3], cell: &dyn Fn(usize, usize) -> String| {
            let cells: Vec<String> = (1..widths.len())
                .map(|column| cell(column, widths[column] + 2))
                .collect();
            format!("{name:0$}{left}{1}{right}", widths[0], cells.join(middle))
        };
    let rule = |corners| line("", corners, &|_, width| "─".repeat(width));
    let spaced = |row: &[String], column: usize| format!(" {} ", row[column]);
    let filled = |row: &Vec<String>| {
        line(&row[0], ["│"; 3], &|at, width| {
            format!("{:width$}", spaced(row, at))
        })
    };
    let body = bands
        .iter()
        .map(|band| band.iter().map(filled).collect::<Vec<_>>().join("\n"));
    let between = if is_ruled {
        format!("\n{}\n", rule(["├", "┼", "┤"]))
    } else {
        "\n".into()
    };
    let top = line("", ["┌", "┬", "┐"], &|at, width| {
        format!("{:─<width$}", spaced(&titles, at))
    });
    [
        top,
        body.collect::<Vec<_>>().join(&between),
        rule(["└", "┴", "┘"]),
    ]
    .join("\n")
}
