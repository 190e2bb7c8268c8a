//! Draws ratios as an SVG bar chart: a group of bars for each row, and a bar for each shard size.

use std::fmt::Write;

use crate::report::Line;
use crate::size::Size;

const COLOURS: [&str; 4] = ["#9ecae1", "#6baed6", "#3182bd", "#08519c"];
const LEFT: f64 = 20.0;
const TOP: f64 = 75.0;
const HEIGHT: f64 = 220.0;
const BAR: f64 = 28.0;
const GROUP: f64 = 7.0 * BAR;

/// Draws those of the `lines` that have the sizes of the first, four sizes at most.
pub fn draw(lines: &[Line], backend: &str) -> Result<String, std::fmt::Error> {
    let sizes: &[Size] = lines.first().map_or(&[], |line| &line.sizes);
    let rows: Vec<_> = lines.iter().filter(|line| line.sizes == sizes).collect();
    let margin = (GROUP - BAR * sizes.len().min(COLOURS.len()) as f64) / 2.0;
    let highest = rows
        .iter()
        .flat_map(|line| &line.outcomes)
        .map(|cell| cell.ratio)
        .fold(1.0, f64::max);
    let y = |ratio: f64| TOP + HEIGHT * (1.0 - ratio / highest);
    let right = LEFT + GROUP * rows.len() as f64;
    let (width, height) = (right + 55.0, TOP + HEIGHT + 35.0);

    let mut svg = String::new();
    writeln!(
        svg,
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="#222">"##
    )?;
    writeln!(
        svg,
        r#"<rect width="{width}" height="{height}" fill="white"/>"#
    )?;
    writeln!(
        svg,
        r#"<text x="{LEFT}" y="24" font-size="16">Times as fast as the best rival, on one thread ({backend})</text>"#
    )?;
    for (index, (size, colour)) in sizes.iter().zip(COLOURS).enumerate() {
        let x = LEFT + 125.0 * index as f64;
        writeln!(
            svg,
            r#"<rect x="{x}" y="37" width="12" height="12" fill="{colour}"/>"#
        )?;
        writeln!(
            svg,
            r#"<text x="{}" y="47">{} shards</text>"#,
            x + 17.0,
            size
        )?;
    }
    writeln!(svg, r#"<g text-anchor="middle">"#)?;
    for (
        row,
        Line {
            label, outcomes, ..
        },
    ) in rows.iter().enumerate()
    {
        let left = LEFT + GROUP * row as f64 + margin;
        for (index, (cell, colour)) in outcomes.iter().zip(COLOURS).enumerate() {
            let (x, top) = (left + BAR * index as f64, y(cell.ratio));
            writeln!(
                svg,
                r#"<rect x="{x}" y="{top:.1}" width="{}" height="{:.1}" fill="{colour}"/>"#,
                BAR - 2.0,
                y(0.0) - top
            )?;
            writeln!(
                svg,
                r#"<text x="{}" y="{:.1}">{:.1}</text>"#,
                x + BAR / 2.0 - 1.0,
                top - 4.0,
                cell.ratio
            )?;
        }
        writeln!(
            svg,
            r#"<text x="{}" y="{}">{label}</text>"#,
            left - margin + GROUP / 2.0,
            y(0.0) + 20.0
        )?;
    }
    writeln!(svg, "</g>")?;
    writeln!(
        svg,
        r##"<path d="M{LEFT} {:.1}H{right}" stroke="#d95f02" stroke-width="1.5" stroke-dasharray="5 3"/>"##,
        y(1.0)
    )?;
    writeln!(
        svg,
        r##"<text x="{}" y="{:.1}" fill="#d95f02">rival</text>"##,
        right + 5.0,
        y(1.0) + 4.0
    )?;
    writeln!(svg, "</svg>")?;
    Ok(svg)
}
