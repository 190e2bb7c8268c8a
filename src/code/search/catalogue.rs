//! Results of searches, one descriptor to a line. Removing members or groups from one gives the
//! code of a smaller layout.
//!
//! `cargo run --release --example catalogue` prints the file. It decides what default specs mean,
//! so a line may be added only for layouts that had no code before.

use alloc::vec::Vec;

use maxrec_kernels::{Field, Gf};

use crate::code::algebra::read_elements;
use crate::code::layout::{Layout, Locality};

const CATALOGUE: &str = include_str!("catalogue.txt");

/// A line of the catalogue. Most are skipped, so the long list is read only on demand.
pub(crate) struct CatalogueEntry {
    pub layout: Layout,
    field: Field,
    /// What follows the field.
    choices: &'static str,
}

/// The entries of a construction and field, in order of preference.
pub(crate) fn catalogued(construction: &str, field: Field) -> impl Iterator<Item = CatalogueEntry> {
    CATALOGUE.lines().filter_map(move |line| {
        let (layout, rest) = line.split_once(",construction=")?;
        let rest = rest.strip_prefix(construction)?.strip_prefix(",field=")?;
        let (bits, choices) = rest.split_once(',')?;
        if bits.parse() != Ok(field.bits()) {
            return None;
        }
        Some(CatalogueEntry {
            layout: read_layout(layout)?,
            field,
            choices,
        })
    })
}

/// Reads `DATA+GROUPS+GLOBALS[,local=N][,locality=all]`, just as a layout prints.
fn read_layout(text: &str) -> Option<Layout> {
    let mut numbers = text.split(['+', ',', '=']).filter_map(|n| n.parse().ok());
    Some(Layout {
        data: numbers.next()?,
        groups: numbers.next()?,
        global: numbers.next()?,
        local: numbers.next().unwrap_or(1),
        locality: match text.ends_with("locality=all") {
            true => Locality::All,
            false => Locality::Data,
        },
    })
}

impl CatalogueEntry {
    pub fn subfield(&self) -> Option<u64> {
        let (order, _) = self.choices.strip_prefix("subfield=")?.split_once(',')?;
        order.parse().ok()
    }

    /// The points or the columns.
    pub fn list(&self) -> Option<Vec<Gf>> {
        read_elements(self.field, self.choices.rsplit_once('=')?.1)
    }
}

#[cfg(test)]
mod tests {
    use alloc::format;
    use alloc::string::String;

    use super::*;

    #[test]
    fn every_line_is_read_whole() {
        let mut lines = Vec::new();
        for name in ["skew", "search"] {
            for &field in Field::ALL {
                for entry in catalogued(name, field) {
                    let key = match entry.subfield() {
                        Some(order) => format!("subfield={order},points"),
                        None => "columns".into(),
                    };
                    let digits = |x: &Gf| format!("{:01$x}", x.0, 2 * field.symbol_bytes());
                    let list: String = entry.list().unwrap().iter().map(digits).collect();
                    let (layout, bits) = (entry.layout, field.bits());
                    lines.push(format!(
                        "{layout},construction={name},field={bits},{key}={list}"
                    ));
                }
            }
        }
        assert!(CATALOGUE.lines().eq(lines));
    }
}
