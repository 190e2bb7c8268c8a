//! The rows of the comparison, and the ratio that each must reach.

use maxrec_peers::Kernels;

use crate::cell::{Rival, Work};

pub const KIB: usize = 1 << 10;
pub const MIB: usize = 1 << 20;
pub const SIZES: [usize; 4] = [4 * KIB, 64 * KIB, MIB, 16 * MIB];
/// Lengths that are no multiple of any vector.
pub const ODD_SIZES: [usize; 4] = [100, 1000, 5003, 100_003];
/// Longer shards are beyond the caches even when one stripe is used again and again.
pub const COLD_SIZES: [usize; 4] = [4 * KIB, 64 * KIB, 256 * KIB, MIB];

pub struct Row {
    pub label: String,
    pub work: Work,
    pub sizes: [usize; 4],
    /// The least ratio for the two smaller sizes and for the two larger, if each cell has one.
    pub floors: Option<[f64; 2]>,
}

pub struct Section {
    pub title: &'static str,
    pub rows: Vec<Row>,
    /// The least geometric mean of all the section's cells.
    pub mean_floor: Option<f64>,
}

fn row(label: &str, work: Work, floors: [f64; 2]) -> Row {
    Row {
        label: label.into(),
        work,
        sizes: SIZES,
        floors: Some(floors),
    }
}

fn encode(spec: &'static str) -> Work {
    Work {
        spec,
        lost: &[],
        rival: Rival::Isal(Kernels::Best),
        rival_spec: None,
        is_cold: false,
    }
}

pub fn sections() -> Vec<Section> {
    const SPLIT: &str = "48+4+3,construction=split";
    const OTHERS: [&str; 8] = [
        "2+1", "4+2", "6+3", "17+3", "20+10", "64+16", "6+2+2", "20+2+3",
    ];
    let section = |title, mean_floor, rows| Section {
        title,
        rows,
        mean_floor,
    };
    let avx2 = |spec| Row {
        floors: None,
        ..row(
            &format!("encode {spec}, AVX2"),
            Work {
                rival: Rival::Isal(Kernels::Avx2),
                ..encode(spec)
            },
            [1.0; 2],
        )
    };
    let other = |spec, sizes| Row {
        sizes,
        ..row(&format!("encode {spec}"), encode(spec), [1.0; 2])
    };
    let cold = |label: &str, work| Row {
        label: label.into(),
        work: Work {
            is_cold: true,
            ..work
        },
        sizes: COLD_SIZES,
        floors: None,
    };
    let wide = Work {
        rival_spec: Some(SPLIT),
        ..encode("48+4+3")
    };
    let crate_row = |label, rival, rival_spec| {
        row(
            label,
            Work {
                rival,
                rival_spec,
                ..encode("10+4")
            },
            [1.0; 2],
        )
    };
    vec![
        section(
            "Local codes against ISA-L",
            None,
            vec![
                row("encode 12+2+2", encode("12+2+2"), [1.5, 1.3]),
                row("encode 48+4+3, split", encode(SPLIT), [1.8, 2.0]),
                row("encode 48+4+3, MR", wide, [1.0, 1.5]),
                row(
                    "repair 1 of 12+2+2",
                    Work {
                        lost: &[3],
                        rival_spec: Some("12+4"),
                        ..encode("12+2+2")
                    },
                    [1.8; 2],
                ),
            ],
        ),
        section(
            "Reed-Solomon against ISA-L",
            Some(1.15),
            vec![
                row("encode 10+4", encode("10+4"), [1.0; 2]),
                row(
                    "rebuild 4 of 10+4",
                    Work {
                        lost: &[0, 3, 5, 8],
                        ..encode("10+4")
                    },
                    [1.0; 2],
                ),
            ],
        ),
        section(
            "AVX2 against ISA-L's AVX2",
            Some(1.1),
            vec![avx2("12+2+2"), avx2("10+4")],
        ),
        section(
            "Other codes against ISA-L",
            None,
            OTHERS.map(|spec| other(spec, SIZES)).into(),
        ),
        section(
            "Odd lengths against ISA-L",
            None,
            ["4+2", "10+4", "17+3", "12+2+2"]
                .map(|spec| other(spec, ODD_SIZES))
                .into(),
        ),
        section(
            "Uncached stripes against ISA-L",
            None,
            vec![
                cold("encode 12+2+2", encode("12+2+2")),
                cold("encode 10+4", encode("10+4")),
                cold("encode 48+4+3, MR", wide),
            ],
        ),
        section(
            "Encoding 10+4 against Rust crates",
            None,
            vec![
                crate_row("rusty_erasure", Rival::RustyErasure, None),
                crate_row(
                    "reed-solomon-erasure",
                    Rival::ReedSolomonErasure,
                    Some("10+4,construction=backblaze"),
                ),
                crate_row("reed-solomon-simd", Rival::ReedSolomonSimd, None),
            ],
        ),
    ]
}

pub fn size_name(bytes: usize) -> String {
    match bytes {
        _ if bytes.is_multiple_of(MIB) => format!("{} MiB", bytes / MIB),
        _ if bytes.is_multiple_of(KIB) => format!("{} KiB", bytes / KIB),
        _ => format!("{bytes} B"),
    }
}
