//! Results of searches, as one descriptor to a line. Each serves every layout that it shortens to.
//!
//! `cargo run --release --example catalogue` prints the file. It decides what default specs mean,
//! so a line may be added only for layouts that had no code before.

use maxrec_kernels::Field;

use crate::code::construction::Construction;
use crate::code::construction::common::choices::Choices;
use crate::code::layout::Layout;
use crate::code::spec::parse::parse;

const CATALOGUE: &str = include_str!("catalogue.txt");

/// The entries of a construction and field whose layouts are `wanted`, in order of preference.
pub(crate) fn entries(
    construction: Construction,
    field: Field,
    wanted: impl Fn(&Layout) -> bool,
) -> impl Iterator<Item = (Layout, Choices)> {
    CATALOGUE.lines().filter_map(move |line| {
        // Most lines are passed over, so their long lists are left unread.
        let (layout, rest) = line.split_once(",construction=")?;
        let (name, rest) = rest.split_once(",field=")?;
        let bits = rest.split(',').next()?.parse();
        if name != construction.name() || bits != Ok(field.bits()) {
            return None;
        }
        let layout = layout.parse().ok().filter(&wanted)?;
        Some((layout, parse(line).ok()?.1))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::patterns::Meter;
    use crate::code::search::points::Setting;
    use crate::{Code, Verifier};

    #[test]
    fn every_entry_is_maximally_recoverable() {
        let mut checked = 0;
        for &field in Field::ALL {
            for (layout, choices) in entries(Construction::Skew, field, |_| true) {
                let setting = Setting::new(&layout, field, choices.number()).unwrap();
                assert_eq!((layout.local, choices.list().len()), (1, setting.points()));
                let verdict = setting.are_independent(choices.list(), &Meter::new(u64::MAX, None));
                assert_eq!(verdict, Ok(true), "{layout}");
                checked += 1;
            }
        }
        for line in CATALOGUE.lines().filter(|line| line.contains("=search,")) {
            let code = Code::from_descriptor(line).unwrap();
            assert!(
                Verifier::new(&code).maximally_recoverable().is_proved(),
                "{line}"
            );
            checked += 1;
        }
        assert_eq!(checked, CATALOGUE.lines().count());
    }
}
