//! The paper's figures, and how each is computed again.

use maxrec::{Code, CodeError, Verifier};

use super::binary_field::BinaryField;

pub struct Row {
    pub question: String,
    pub paper: String,
    pub ours: String,
}

fn row(question: impl ToString, paper: impl ToString, ours: impl ToString) -> Row {
    Row {
        question: question.to_string(),
        paper: paper.to_string(),
        ours: ours.to_string(),
    }
}

/// The paper's groups always include the globals.
fn code(counts: &str, construction: &str) -> Result<Code, CodeError> {
    format!("{counts},locality=all,construction={construction}").parse()
}

fn distance(counts: &str, construction: &str, paper: usize) -> Result<Row, CodeError> {
    let code = code(counts, construction)?;
    let question = format!("{construction} {counts}: distance in {}", code.field());
    Ok(row(question, paper, Verifier::new(&code).distance()))
}

fn field(counts: &str, construction: &str, paper: &str) -> Result<Row, CodeError> {
    let code = code(counts, construction)?;
    let ours = match Verifier::new(&code).maximally_recoverable().is_proved() {
        true => code.field().order().to_string(),
        false => "not proved".into(),
    };
    Ok(row(
        format!("{construction} {counts}: size of a field in which it is MR"),
        paper,
        ours,
    ))
}

pub fn all() -> Result<Vec<Row>, CodeError> {
    let bound = code("5+5+5", "coset")?.layout().coset_field_bound();
    let bound = bound.expect("the paper's own example");
    Ok(vec![
        distance("17+4+3", "split", 5)?,
        row(
            "cubic 4+3+5: distance in GF(2^12)",
            8,
            cubic_distance(0x1053, 5, 3),
        ),
        row(
            "cubic 22+9+5: distance in GF(2^18)",
            8,
            cubic_distance(0x4_0081, 7, 9),
        ),
        distance("4+3+5", "cubic", 8)?,
        distance("22+9+5", "cubic", 8)?,
        distance("8+3+4", "tamo-barg", 7)?,
        row(
            "coset [15,5]: the theorem's bound, as in its example",
            499,
            bound.as_in_example,
        ),
        row(
            "coset [15,5]: the theorem's bound, as printed",
            "",
            bound.as_printed,
        ),
        row(
            "coset [n,5]: greatest n found greedily in GF(2^6)",
            "",
            coset_length(0x43),
        ),
        field("5+5+5", "coset", "over 499")?,
        // q − 1 ≥ ψm, for m groups of at most ψ shards.
        field("236+17+2", "two-global", "15·17 + 1 = 256")?,
        field("250+18+2", "two-global", "15·18 + 1 = 271")?,
        // The order of n^(Δ − 1).
        field("12+3+3", "search", "O(18²)")?,
        field("21+4+3", "search", "O(28²)")?,
        field("8+2+4", "search", "O(14³)")?,
    ])
}

/// The best distance of a few cubic codes with r = 3 and Δ = 5, over a field of q³ elements.
fn cubic_distance(modulus: usize, root_order: usize, groups: usize) -> usize {
    let field = BinaryField::new(modulus);
    let subfield_units = (1 << (modulus.ilog2() / 3)) - 1;
    let mut random = fastrand::Rng::with_seed(1);
    let mut group = |group: usize| {
        let local = |entry| (0..groups).map(move |row| if row == group { entry } else { 0 });
        let mut columns = vec![local(1).chain([0; 5]).collect()];
        for root in random.choose_multiple(0..root_order, 3) {
            let exponent = group + root * subfield_units / root_order;
            let theta =
                field.alpha_to(1) ^ field.alpha_to(exponent * field.units() / subfield_units);
            columns.push(
                local(theta)
                    .chain((0..5).map(|t| field.pow(theta, t)))
                    .collect(),
            );
        }
        columns
    };
    let mut best = 0;
    // The choice of roots matters: some fall short. None can exceed 8, two whole groups.
    for _ in 0..10 {
        let code: Vec<_> = (0..groups).map(&mut group).collect();
        // A group that loses one shard mends it alone.
        let survives = |&lost: &usize| field.all_independent(&code, |n| n != 1, lost, Vec::new());
        best = best.max(1 + (1..=8).take_while(survives).count());
        if best >= 8 {
            break;
        }
    }
    best
}

/// The length that a maximally recoverable code with 5 data shards reaches, when each coset of the
/// cube roots of unity is kept if it can be.
fn coset_length(modulus: usize) -> usize {
    let field = BinaryField::new(modulus);
    let cosets = field.units() / 3;
    let mut code = Vec::new();
    for coset in 0..cosets {
        let point = |root| field.alpha_to(coset + root * cosets);
        let column = |root| [0, 1, 3, 4, 6].map(|e| field.pow(point(root), e)).to_vec();
        code.push((0..3).map(column).collect());
        // Any 5 shards must determine the data, unless they include a whole group.
        if !field.all_independent(&code, |n| n < 3, 5, Vec::new()) {
            code.pop();
        }
    }
    3 * code.len()
}
