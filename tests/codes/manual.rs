//! The tables of the manual say what the library says.

use maxrec::{Code, Field, Spec, Verifier};

use crate::oracle::code;

const CHOOSING: &str = include_str!("../../docs/choosing.md");

#[track_caller]
fn assert_in_manual(rows: impl Iterator<Item = String>) {
    let table = rows.collect::<Vec<_>>().join("\n");
    assert!(
        CHOOSING.contains(&table),
        "docs/choosing.md should have:\n{table}"
    );
}

fn row(spec: &str) -> String {
    let code: Code = code(spec);
    let (layout, data) = (code.layout(), code.data_shards());
    let reads = match layout.groups() {
        0 => data,
        _ => layout.group(0).count() - layout.local_parities(),
    };
    let survival = match code.guarantee().is_maximal() {
        true => layout.survival(),
        false => Verifier::new(&code).survival(),
    };
    let always = survival.iter().take_while(|row| row.share == 1.0).count();
    let share = |lost: usize| match survival.get(lost - 1) {
        Some(row) => format!("{:.3} %", 100.0 * row.share),
        None => "none".into(),
    };
    format!(
        "| `{spec}` | {:.1} % | {reads} | {always} | {} | {} | {} | `{}` |",
        100.0 * code.parity_shards() as f64 / data as f64,
        share(always + 1),
        share(always + 2),
        code.field().bits(),
        code.construction()
    )
}

#[test]
fn the_table_of_common_layouts_is_current() {
    let specs = "6+3 10+4 12+4 6+2+2 12+2+2 12+2+2,locality=all 24+2+2 16+2+3 20+2+3 24+3+3 24+2+4 \
                 24+3+3,local=2 48+4+3 48+4+3,construction=split 72+4+3 72+4+4 96+4+5";
    assert_in_manual(specs.split(' ').map(row));
}

#[test]
fn the_table_of_field_widths_is_current() {
    let most_data = |groups, globals, field| {
        let fits = |&data: &usize| {
            Spec::grouped(data, groups, globals)
                .field(field)
                .build()
                .is_ok()
        };
        let range: Vec<_> = (groups..=1024).collect();
        format!(" {} |", groups + range.partition_point(fits) - 1)
    };
    let columns = [
        (2, Field::Gf8),
        (3, Field::Gf8),
        (3, Field::Gf16),
        (4, Field::Gf8),
        (4, Field::Gf16),
        (5, Field::Gf16),
        (5, Field::Gf32),
    ];
    assert_in_manual([2, 3, 4, 6, 8, 10].into_iter().map(|groups| {
        let cells = columns.map(|(globals, field)| most_data(groups, globals, field));
        format!("| {groups} |{}", cells.concat())
    }));
}
