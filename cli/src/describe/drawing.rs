//! A layout's shards, drawn group by group.

use std::mem;

use maxrec::{Layout, Role};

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

/// With `homes`, the domain of each shard stands beneath it.
pub fn draw(layout: &Layout, homes: Option<&[usize]>) -> String {
    let digits = (layout.total_shards() - 1).to_string().len();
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
            None => homes.map_or("", |_| "shard ").into(),
        };
        let cells: Vec<_> = columns
            .iter()
            .map(|&((role, _), width)| (shards(group, role), width))
            .collect();
        if cells.iter().any(|(shards, _)| !shards.is_empty()) {
            bands.push(match homes {
                None => vec![elided_row(name, &cells, digits)],
                Some(homes) => placed_rows(name, &cells, digits, homes),
            });
        }
    }
    frame(
        titles,
        &bands,
        homes.is_some() || layout.groups() <= MAX_RULED_GROUPS,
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
    homes: &[usize],
) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for line in 0.. {
        let (mut upper, mut lower) = (vec![mem::take(&mut name)], vec![" domain ".to_string()]);
        for (shards, width) in cells {
            let shards = shards
                .chunks((width + 1) / (digits + 1))
                .nth(line)
                .unwrap_or_default();
            let domains: Vec<usize> = shards.iter().map(|&shard| homes[shard]).collect();
            upper.push(cell(shards, digits, *width));
            lower.push(cell(&domains, digits, *width));
        }
        if upper[1..].iter().all(String::is_empty) {
            break;
        }
        rows.extend([upper, lower]);
    }
    rows
}

fn cell(shards: &[usize], digits: usize, width: usize) -> String {
    let numbers: Vec<String> = shards
        .iter()
        .map(|shard| format!("{shard:digits$}"))
        .collect();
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
    let padded = |row: &[String], column: usize| format!(" {} ", row[column]);
    let filled = |row: &Vec<String>| {
        line(&row[0], ["│"; 3], &|at, width| {
            format!("{:width$}", padded(row, at))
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
        format!("{:─<width$}", padded(&titles, at))
    });
    [
        top,
        body.collect::<Vec<_>>().join(&between),
        rule(["└", "┴", "┘"]),
    ]
    .join("\n")
}
