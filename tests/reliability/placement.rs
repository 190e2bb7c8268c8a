//! Placements, against every loss and against every other placement.

use std::cmp::Reverse;

use maxrec::reliability::{Placement, ReliabilityError};
use maxrec::{Code, Field, Gf, Layout, Spec};

use crate::oracle::{cauchy_with_xor_locals, code, layouts, powers_of_two, recovers};

/// Domains survived, and more shards after one.
type Figures = (usize, Option<usize>);

/// The figures, and between them how far the least even domain is from an even share.
type Merit = (usize, Reverse<usize>, Option<usize>);

/// For each set of shards, as bits, the fewest more whose loss the matrix does not survive.
struct Margins(Vec<usize>);

impl Margins {
    fn of(code: &Code) -> Self {
        let shards = code.total_shards();
        let mut margins = vec![0; 1 << shards];
        for set in (0..1_usize << shards).rev() {
            let (lost, kept): (Vec<_>, Vec<_>) = (0..shards).partition(|at| set >> at & 1 == 1);
            if lost.len() <= code.parity_shards() && recovers(code, &lost) {
                margins[set] = 1 + kept.iter().map(|at| margins[set | 1 << at]).min().unwrap();
            }
        }
        Self(margins)
    }

    fn figures(&self, homes: &[usize]) -> Figures {
        let mut domains = vec![0; homes.iter().max().unwrap() + 1];
        for (shard, &home) in homes.iter().enumerate() {
            domains[home] |= 1 << shard;
        }
        let (mut unions, mut fatal) = (vec![0; 1 << domains.len()], u32::MAX);
        for set in 1..unions.len() {
            unions[set] = unions[set & (set - 1)] | domains[set.trailing_zeros() as usize];
            if self.0[unions[set]] == 0 {
                fatal = fatal.min(set.count_ones());
            }
        }
        let margin = domains.iter().map(|&shards| self.0[shards]).min().unwrap();
        (fatal as usize - 1, margin.checked_sub(1))
    }

    fn merit(&self, homes: &[usize], domains: usize) -> Merit {
        let (least, most) = (homes.len() / domains, homes.len().div_ceil(domains));
        let off = |domain| {
            let load = homes.iter().filter(|&&home| home == domain).count();
            load.saturating_sub(most) + least.saturating_sub(load)
        };
        let (survived, more) = self.figures(homes);
        (
            survived,
            Reverse((0..domains).map(off).max().unwrap()),
            more,
        )
    }

    /// For each number of domains, the best merit of any placement that begins with `homes`.
    fn optimise(&self, homes: &mut Vec<usize>, best: &mut [Merit]) {
        let used = homes.iter().max().map_or(0, |last| last + 1);
        if 1 << homes.len() == self.0.len() {
            best[used] = best[used].max(self.merit(homes, used));
            return;
        }
        for home in 0..=used {
            homes.push(home);
            self.optimise(homes, best);
            homes.pop();
        }
    }
}

fn figures(placement: &Placement) -> Figures {
    let tolerance = placement.tolerance();
    assert!(tolerance.domains_are_exact && tolerance.more_shards_are_exact);
    (tolerance.domains, tolerance.more_shards)
}

fn default_codes(shards: std::ops::RangeInclusive<usize>) -> Vec<Code> {
    let mut all = layouts(8, 4, 2, 4);
    all.retain(|layout| shards.contains(&layout.total_shards()));
    let build = |layout: Layout| Spec::from(layout).build().unwrap();
    all.into_iter().map(build).collect()
}

/// Sparse random parities, which survive far less than their number allows.
fn weak_codes(data: usize, parity: usize) -> impl Iterator<Item = Code> {
    let mut random = fastrand::Rng::with_seed(data as u64);
    (0..12).map(move |_| {
        let row = |_| (0..data).map(|_| Gf(random.u32(0..3))).collect();
        let rows: Vec<Vec<Gf>> = (0..parity).map(row).collect();
        Code::from_parity(Field::Gf8, &rows, None).unwrap()
    })
}

#[test]
fn any_placement_is_judged_as_brute_force_judges_it() {
    let mut codes = default_codes(2..=11);
    codes.extend(weak_codes(5, 6));
    codes.extend([code("7+4"), powers_of_two(6, 5)]);
    codes.extend([
        cauchy_with_xor_locals("9+3+3"),
        code("9+3+3,construction=split"),
    ]);
    let mut random = fastrand::Rng::with_seed(1);
    for code in codes {
        let (margins, shards) = (Margins::of(&code), code.total_shards());
        for domains in (1..=shards).flat_map(|domains| [domains; 4]) {
            let mut homes: Vec<usize> = (0..shards).map(|shard| shard % domains).collect();
            homes[0] = random.usize(..domains);
            random.shuffle(&mut homes);
            let names: Vec<usize> = homes.iter().map(|home| usize::MAX - 7 * home).collect();
            let judged = Placement::new(&code, &names).unwrap();
            assert_eq!(judged.domains(), names);
            assert_eq!(
                figures(&judged),
                margins.figures(&homes),
                "{code} {homes:?}"
            );
        }
    }
}

#[test]
fn no_placement_of_a_small_code_beats_the_one_found() {
    let mut codes = default_codes(2..=9);
    codes.extend(weak_codes(4, 5));
    for code in codes {
        let (margins, shards) = (Margins::of(&code), code.total_shards());
        let mut best = vec![(0, Reverse(shards), None); shards + 1];
        margins.optimise(&mut Vec::new(), &mut best);
        for (domains, &best) in best.iter().enumerate().skip(1) {
            let found = Placement::best(&code, domains).unwrap();
            assert!((0..domains).all(|domain| found.domains().contains(&domain)));
            assert!(found.domains().iter().all(|&home| home < domains));
            assert_eq!(
                margins.merit(found.domains(), domains),
                best,
                "{code} on {domains}"
            );
            assert_eq!(figures(&found), (best.0, best.2), "{code} on {domains}");
        }
    }
}

#[test]
fn nine_domains_bear_two_of_the_default_code() {
    let code = code("12+2+2");
    let found = Placement::best(&code, 9).unwrap();
    assert_eq!(figures(&found), (2, Some(2)));
    assert_eq!(Margins::of(&code).figures(found.domains()), (2, Some(2)));
}

#[test]
fn eight_domains_are_the_fewest_on_which_the_default_code_survives_two() {
    let code = code("12+2+2");
    for (domains, survived) in [(7, 1), (8, 2)] {
        let found = Placement::best(&code, domains).unwrap();
        assert_eq!(found.tolerance().domains, survived);
        assert_eq!(Margins::of(&code).figures(found.domains()).0, survived);
    }
}

#[test]
fn spare_domains_stay_empty() {
    let found = Placement::best(&code("12+2+2"), usize::MAX).unwrap();
    assert_eq!(figures(&found), (3, Some(2)));
    assert!(found.domains().iter().all(|&home| home < 16));
}

#[test]
fn bad_arguments_are_named() {
    let code = code("4+2");
    assert_eq!(Placement::best(&code, 0), Err(ReliabilityError::NoDomains));
    let error = Placement::new(&code, &[0, 1]).unwrap_err().to_string();
    assert_eq!(error, "the code has 6 shards, and the placement lists 2");
}
