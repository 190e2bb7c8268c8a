//! Regenerates the catalogue of searched codes, in a few minutes:
//!
//! ```sh
//! cargo run --release --example catalogue > catalogue.txt && mv catalogue.txt src/code/search/
//! ```
//!
//! Every search is seeded and counts its work, so the output is the same on any machine.

use maxrec::{Code, Construction, Field, Gf, Layout, Locality, Spec};

/// How often one search may ask whether to go on. It asks once in 2^18 steps.
const PATIENCE: usize = 1024;

fn main() {
    // With three groups, no class of GF(4) is spare for the globals; with fifteen, none of GF(16).
    let point_sets = [
        (Field::Gf8, 3, &[2, 3][..]),
        (Field::Gf8, 4, &[2]),
        (Field::Gf16, 3, &[4, 15, 2, 3]),
        (Field::Gf16, 4, &[2, 3]),
        (Field::Gf16, 5, &[2, 3]),
        (Field::Gf16, 6, &[2]),
    ];
    for (field, globals, group_counts) in point_sets {
        for &groups in group_counts {
            let spec = |members| Spec::grouped(groups * members, groups, globals).field(field);
            let code = largest(64, |members| spec(members).construction(Construction::Skew));
            println!("{}", code.expect("a basis is such a set"));
        }
    }
    (5..=6).for_each(|globals| println!("{}", on_curve(globals)));

    for globals in 3..=4 {
        for local in 1..=4 {
            for locality in [Locality::Data, Locality::All] {
                print_searched(|data, groups| {
                    let spec = Spec::grouped(data, groups, globals).local_parities(local);
                    spec.locality(locality).field(Field::Gf8)
                });
            }
        }
    }
}

/// The code for the largest size up to `most` at which a search succeeds, by bisection.
fn largest(most: usize, spec: impl Fn(usize) -> Spec) -> Option<Code> {
    let (mut best, mut low, mut high) = (None, 1, most);
    while low <= high {
        let (size, mut asked) = ((low + high) / 2, 0);
        let found = spec(size).search_narrower(0, || {
            asked += 1;
            asked <= PATIENCE
        });
        match found {
            Ok(Some(code)) => (best, low) = (Some(code), size + 1),
            Ok(None) => high = size - 1,
            // Too little data to fill the groups.
            Err(_) => low = size + 1,
        }
    }
    best
}

/// Prints the largest searched code for each number of groups, unless `skew` covers it by theorem or
/// a code with more groups shortens to it.
fn print_searched(spec: impl Fn(usize, usize) -> Spec) {
    let mut most = 64;
    let mut codes: Vec<Code> = Vec::new();
    for groups in 2..=10 {
        let searched = |data| spec(data, groups).construction(Construction::Search);
        let Some(code) = largest(most, searched) else {
            break;
        };
        let layout = *code.layout();
        let longest = members(&layout, 0);
        if longest <= 2 {
            break;
        }
        // More groups cannot have longer ones.
        most = longest * (groups + 1);
        let is_covered = |smaller: &Layout| {
            (0..smaller.groups()).all(|group| members(smaller, group) <= members(&layout, group))
        };
        codes.retain(|smaller| !is_covered(smaller.layout()));
        codes.push(code);
    }
    codes.iter().for_each(|code| println!("{code}"));
}

fn members(layout: &Layout, group: usize) -> usize {
    layout.group(group).count() - layout.local_parities()
}

/// 32 values for `skew` in GF(2^32), from the points of the curve y² + y = x⁵ over GF(16).
///
/// The curve has genus 2, so the functions with a pole of order at most H + 4 at infinity are the
/// checks of a code of distance H + 2. A greedy search stops well short of this many.
fn on_curve(globals: usize) -> String {
    let subfield: Vec<_> = (0..256).map(Gf).filter(|&x| x.pow(16) == x).collect();
    let plane = subfield
        .iter()
        .flat_map(|&x| subfield.iter().map(move |&y| (x, y)));
    let curve = plane.filter(|&(x, y)| y * y + y == x.pow(5));
    // The first point, (0, 0), has the value 0 and is the local parity's.
    let values = curve.skip(1).map(|(x, y)| {
        let functions = [x, x * x, y, x.pow(3), x * y, x.pow(4), x * x * y, x.pow(5)];
        let terms = functions.into_iter().take(globals + 2).zip(0..);
        let value: Gf = terms.map(|(f, s)| f * Field::Gf32.generator().pow(s)).sum();
        format!("{:08x}", value.0)
    });
    let points: String = values.collect();
    format!("124+4+{globals},construction=skew,field=32,subfield=16,points={points}")
}
