//! The figures that `examples/paper` prints.

use maxrec::Layout;

#[test]
fn the_papers_results_are_reproduced() {
    let expected = [
        ("split 17+4+3: distance in GF(2^8)", "5", "5"),
        ("cubic 4+3+5: distance in GF(2^12)", "8", "8"),
        ("cubic 22+9+5: distance in GF(2^18)", "8", "8"),
        ("cubic 4+3+5: distance in GF(2^16)", "8", "8"),
        ("cubic 22+9+5: distance in GF(2^32)", "8", "8"),
        ("tamo-barg 8+3+4: distance in GF(2^8)", "7", "7"),
        ("coset [15,5]: the theorem's bound, as in", "499", "499"),
        ("coset [15,5]: the theorem's bound, as printed", "", "337"),
        (
            "coset [n,5]: greatest n found greedily in GF(2^6)",
            "",
            "15",
        ),
        ("coset 5+5+5", "over 499", "256"),
        ("two-global 236+17+2", "256", "256"),
        ("two-global 250+18+2", "271", "65536"),
        ("search 12+3+3", "O(18²)", "256"),
        ("search 21+4+3", "O(28²)", "65536"),
        ("search 8+2+4", "O(14³)", "256"),
    ];
    let rows = crate::results::all().unwrap();
    assert_eq!(rows.len(), expected.len());
    for (row, (question, paper, ours)) in rows.iter().zip(expected) {
        assert!(
            row.question.starts_with(question) && row.paper.ends_with(paper),
            "{}",
            row.question
        );
        assert_eq!(row.ours, ours, "{question}");
    }
}

#[test]
fn the_coset_bound_applies_only_to_the_theorems_layouts() {
    for spec in [
        "5+5+5",
        "6+5+4,locality=all",
        "10+4",
        "301+300+299,locality=all",
    ] {
        assert_eq!(
            spec.parse::<Layout>().unwrap().coset_field_bound(),
            None,
            "{spec}"
        );
    }
}
