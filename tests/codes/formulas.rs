//! Each example in `docs/constructions.md` is the library's code, and follows from its formula.

use maxrec::{Code, Gf, Role, Verifier};

use crate::oracle::code;

const PAGE: &str = include_str!("../../docs/constructions.md");

/// Where a shard sits in its group, counting the local parities first.
#[derive(Clone, Copy)]
struct GroupPlace {
    group: u64,
    index: u64,
}

fn place(code: &Code, shard: usize) -> Option<GroupPlace> {
    let layout = code.layout();
    let group = layout.group_of(shard)?;
    let mut shards: Vec<_> = layout.group(group).collect();
    shards.sort_by_key(|&shard| layout.role(shard) != Some(Role::LocalParity));
    Some(GroupPlace {
        group: group as u64,
        index: shards.iter().position(|&other| other == shard)? as u64,
    })
}

/// The list that ends a descriptor.
fn list(code: &Code) -> Vec<Gf> {
    let (descriptor, width) = (code.to_string(), 2 * code.symbol_bytes());
    let digits = descriptor.rsplit_once('=').unwrap().1;
    let element = |at| Gf(u32::from_str_radix(&digits[at..at + width], 16).unwrap());
    (0..digits.len()).step_by(width).map(element).collect()
}

fn over(dividend: Gf, divisor: Gf) -> Gf {
    dividend * divisor.inverse().unwrap()
}

fn as_shown(code: &Code) -> String {
    let distance = Verifier::new(code).distance();
    let mut text = format!("{code}\n{}, with distance {distance}\n", code.guarantee());
    let width = 2 * code.symbol_bytes();
    for row in code.check_rows() {
        let cell = |entry: &Gf| match entry.0 {
            0 => format!(" {:>width$}", "."),
            bits => format!(" {bits:0width$x}"),
        };
        let cells: Vec<_> = row.iter().map(cell).collect();
        let (data, parity) = cells.split_at(code.data_shards());
        text += &format!("  {}  |{}\n", data.concat(), parity.concat());
    }
    text
}

/// `column` gives a shard's entry in its local row, if the code has groups, and then in the global
/// rows. The code that results must be the page's, but for the scale of each shard.
#[track_caller]
fn assert_example(spec: &str, column: impl Fn(&Code, usize) -> Vec<Gf>) {
    let code = code(spec);
    let shown = as_shown(&code);
    let groups = code.layout().groups();
    let mut rows = vec![vec![Gf::ZERO; code.total_shards()]; code.parity_shards()];
    for shard in 0..code.total_shards() {
        let mut entries = column(&code, shard);
        let globals = entries.split_off(usize::from(groups > 0));
        if let Some(group) = code.layout().group_of(shard) {
            rows[group][shard] = entries[0];
        }
        for (row, entry) in rows[groups..].iter_mut().zip(globals) {
            row[shard] = entry;
        }
    }
    let formula = Code::from_checks(code.field(), &rows, None).unwrap();

    // The last parity covers all the data, so it fixes the scale of each data shard.
    let [ours, theirs] = [&code, &formula].map(|code| code.parity_rows().collect::<Vec<_>>());
    let last = ours.len() - 1;
    for (our_row, their_row) in ours.iter().zip(&theirs) {
        let scaled = |j: usize| their_row[j] * over(ours[last][j], theirs[last][j]);
        let first = our_row.iter().position(|entry| !entry.is_zero()).unwrap();
        let scale = over(our_row[first], scaled(first));
        let rescaled: Vec<_> = (0..our_row.len()).map(|j| scaled(j) * scale).collect();
        assert_eq!(rescaled, *our_row, "{spec}");
    }
    assert!(groups > 0 || ours == theirs, "{spec}");
    assert!(PAGE.contains(&shown), "the page should have:\n{shown}");
}

fn unit(height: usize, index: usize) -> Vec<Gf> {
    (0..height).map(|row| Gf((row == index).into())).collect()
}

#[test]
fn cauchy() {
    assert_example("4+3", |_, shard| match shard as u32 {
        j @ 0..4 => (4..7).map(|x| over(Gf::ONE, Gf(x ^ j))).collect(),
        _ => unit(3, shard - 4),
    });
}

#[test]
fn backblaze() {
    let coefficient = |x: u32, j: u32| -> Gf {
        let others = (0..4).filter(|&l| l != j);
        others.map(|l| over(Gf(x ^ l), Gf(j ^ l))).product()
    };
    assert_example("4+3,construction=backblaze", |_, shard| {
        match shard as u32 {
            j @ 0..4 => (4..7).map(|x| coefficient(x, j)).collect(),
            _ => unit(3, shard - 4),
        }
    });
}

#[test]
fn zfec() {
    let point = |shard: usize| [0, 1, 2, 4, 8, 16, 32].map(Gf)[shard];
    let coefficient = |x: usize, j: usize| -> Gf {
        let others = (0..4).filter(|&l| l != j);
        let factor = |l| over(point(x) + point(l), point(j) + point(l));
        others.map(factor).product()
    };
    assert_example("4+3,construction=zfec", |_, shard| match shard {
        0..4 => (4..7).map(|x| coefficient(x, shard)).collect(),
        _ => unit(3, shard - 4),
    });
}

#[test]
fn jerasure() {
    assert_example("4+3,construction=jerasure", |_, shard| match shard as u32 {
        j @ 0..4 => {
            let last = over(Gf(4 ^ j), Gf(4));
            let earlier = (4..6).map(|x| last * over(Gf(x), Gf(x ^ j)));
            earlier.chain([last]).collect()
        }
        _ => unit(3, shard - 4),
    });
}

#[test]
fn two_global() {
    assert_example("4+2+2", |code, shard| {
        let Some(GroupPlace { group, index }) = place(code, shard) else {
            return unit(3, shard - 5);
        };
        let x = Gf(2).pow(255 / 3 * index);
        vec![Gf::ONE, x, over(Gf(2).pow(group), x)]
    });
}

#[test]
fn skew() {
    let subfield: Vec<_> = (0..256).map(Gf).filter(|x| x.pow(4) == *x).collect();
    let in_class = |class: u64, b: Gf| {
        let next = |row: Gf| Gf(2).pow(class) * row.pow(4);
        vec![Gf::ONE, b, next(b), next(next(b))]
    };
    assert_example("6+2+3", |code, shard| match place(code, shard) {
        Some(GroupPlace { group, index }) => {
            let x = subfield[index as usize];
            in_class(group, (0..3).map(|s| Gf(2).pow(s) * x.pow(s + 1)).sum())
        }
        None if shard == 8 => unit(4, 1),
        None if shard == 9 => unit(4, 3),
        None => in_class(2, Gf::ONE),
    });
}

#[test]
fn search() {
    assert_example("4+2+3,construction=search", |code, shard| match shard {
        0..4 => list(code)[4 * shard..][..4].into(),
        4..6 => unit(4, 0),
        _ => unit(4, shard - 5),
    });
}

#[test]
fn split() {
    assert_example("4+2+2,construction=split", |_, shard| match shard {
        0..4 => {
            let x = Gf(1 + shard as u32);
            vec![Gf::ONE, over(x, x + Gf(5)), over(x, x + Gf(6))]
        }
        4..6 => unit(3, 0),
        _ => unit(3, shard - 5),
    });
}

#[test]
fn tamo_barg() {
    let spec = "3+2+5,locality=all,construction=tamo-barg";
    assert_example(spec, |code, shard| {
        let GroupPlace { group, index } = place(code, shard).unwrap();
        let x = Gf(2).pow(group + 255 / 5 * index);
        [0, 1, 2, 3, 4, 6].map(|e| x.pow(e)).into()
    });
}

#[test]
fn coset() {
    assert_example("3+3+3,locality=all,construction=coset", |code, shard| {
        let GroupPlace { group, index } = place(code, shard).unwrap();
        let x = list(code)[group as usize] * Gf(2).pow(255 / 3 * index);
        [0, 1, 2, 4].map(|e| x.pow(e)).into()
    });
}

#[test]
fn cubic() {
    assert_example("3+3+3,locality=all,construction=cubic", |code, shard| {
        let GroupPlace { group, index } = place(code, shard).unwrap();
        if index == 0 {
            return unit(4, 0);
        }
        let theta = list(code)[(2 * group + index - 1) as usize];
        [1, 0, 1, 2].map(|e| theta.pow(e)).into()
    });
}
