//! A layout's shards, drawn group by group.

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

pub fn draw(layout: &Layout) -> String {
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
    let mut rows: Vec<Vec<String>> = vec![[String::new()].into_iter().chain(titles).collect()];
    for group in (0..layout.groups()).map(Some).chain([None]) {
        let name = match group {
            Some(group) => format!("group {group} "),
            None => if is_flat { "" } else { "shared " }.into(),
        };
        let cells = columns
            .iter()
            .map(|&((role, _), width)| cell(&shards(group, role), digits, width));
        let row: Vec<String> = [name].into_iter().chain(cells).collect();
        if row[1..].iter().any(|cell| !cell.is_empty()) {
            rows.push(row);
        }
    }
    frame(&rows, layout.groups() <= MAX_RULED_GROUPS)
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

/// The first row holds the titles, and the first column the names, which stand outside the frame.
fn frame(rows: &[Vec<String>], is_ruled: bool) -> String {
    let widths = widths(rows);
    let line =
        |name: &str, [left, middle, right]: [&str; 3], cell: &dyn Fn(usize, usize) -> String| {
            let cells: Vec<String> = (1..widths.len())
                .map(|column| cell(column, widths[column] + 2))
                .collect();
            format!("{name:0$}{left}{1}{right}", widths[0], cells.join(middle))
        };
    let rule = |corners| line("", corners, &|_, width| "─".repeat(width));
    let padded = |row: &[String], column: usize| format!(" {} ", row[column]);
    let body = rows[1..].iter().map(|row| {
        line(&row[0], ["│"; 3], &|at, width| {
            format!("{:width$}", padded(row, at))
        })
    });
    let between = if is_ruled {
        format!("\n{}\n", rule(["├", "┼", "┤"]))
    } else {
        "\n".into()
    };
    let top = line("", ["┌", "┬", "┐"], &|at, width| {
        format!("{:─<width$}", padded(&rows[0], at))
    });
    [
        top,
        body.collect::<Vec<_>>().join(&between),
        rule(["└", "┴", "┘"]),
    ]
    .join("\n")
}
