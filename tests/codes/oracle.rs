//! Plain, slow answers that share nothing with the library's own checks.

use maxrec::{Code, Field, Gf, Layout, Locality, Spec};

#[track_caller]
pub fn code(spec: &str) -> Code {
    spec.parse()
        .unwrap_or_else(|error| panic!("{spec}: {error}"))
}

#[track_caller]
pub fn refusal(spec: &str) -> String {
    spec.parse::<Code>().expect_err(spec).to_string()
}

/// Every valid layout with at least one group, and these counts at most.
pub fn layouts(data: usize, groups: usize, local: usize, global: usize) -> Vec<Layout> {
    let mut layouts = Vec::new();
    for (global, local) in (0..=global).flat_map(|h| (1..=local).map(move |a| (h, a))) {
        for (groups, data) in (1..=groups).flat_map(|g| (1..=data).map(move |k| (g, k))) {
            let spec = Spec::grouped(data, groups, global).local_parities(local);
            let both =
                [Locality::Data, Locality::All].map(|locality| spec.locality(locality).layout());
            layouts.extend(both.into_iter().flatten());
        }
    }
    layouts
}

pub fn subsets(count: usize, size: usize) -> Vec<Vec<usize>> {
    if size == 0 {
        return vec![Vec::new()];
    }
    let ending_at = |last| {
        subsets(last, size - 1)
            .into_iter()
            .map(move |s| [s, vec![last]].concat())
    };
    (size - 1..count).flat_map(ending_at).collect()
}

pub fn are_independent(mut vectors: Vec<Vec<Gf>>) -> bool {
    while let Some(vector) = vectors.pop() {
        let Some(pivot) = vector.iter().position(|entry| !entry.is_zero()) else {
            return false;
        };
        for other in &mut vectors {
            let factor = other[pivot] * vector[pivot].inverse().unwrap();
            other
                .iter_mut()
                .zip(&vector)
                .for_each(|(entry, &term)| *entry += factor * term);
        }
    }
    true
}

pub fn recovers(code: &Code, lost: &[usize]) -> bool {
    let column = |&shard: &usize| code.check_rows().map(|row| row[shard]).collect();
    are_independent(lost.iter().map(column).collect())
}

/// The counting rule, as a formula.
pub fn rule(layout: &Layout, lost: &[usize]) -> bool {
    let lost_in = |group| {
        lost.iter()
            .filter(|&&shard| layout.group_of(shard) == group)
            .count()
    };
    let excess = |group| lost_in(Some(group)).saturating_sub(layout.local_parities());
    (0..layout.groups()).map(excess).sum::<usize>() + lost_in(None) <= layout.global_parities()
}

/// How many losses of this size pass the test, and how many there are.
pub fn count(shards: usize, lost: usize, test: impl Fn(&[usize]) -> bool) -> (u128, u128) {
    let all = subsets(shards, lost);
    (
        all.iter().filter(|lost| test(lost)).count() as u128,
        all.len() as u128,
    )
}

/// XOR locals under the globals of Reed-Solomon, as most local codes in use are built.
pub fn cauchy_with_xor_locals(layout: &str) -> Code {
    let layout: Layout = layout.parse().unwrap();
    let data = layout.data_shards();
    let xor = |group| {
        (0..data)
            .map(|j| Gf((layout.group_of(j) == Some(group)).into()))
            .collect()
    };
    let mut rows: Vec<Vec<Gf>> = (0..layout.groups()).map(xor).collect();
    let globals = Spec::reed_solomon(data, layout.global_parities())
        .build()
        .unwrap();
    rows.extend(globals.parity_rows().map(<[Gf]>::to_vec));
    Code::from_parity(Field::Gf8, &rows, Some(layout)).unwrap()
}

/// ISA-L's `gf_gen_rs_matrix`, which is not always MDS.
pub fn powers_of_two(data: u64, parity: u64) -> Code {
    let row = |i| (0..data).map(|j| Gf(2).pow(i * j)).collect();
    Code::from_parity(
        Field::Gf8,
        &(0..parity).map(row).collect::<Vec<Vec<_>>>(),
        None,
    )
    .unwrap()
}
