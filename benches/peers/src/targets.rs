//! The rows of the comparison, and the ratio that each must reach.

use maxrec::WideFormat;

use crate::coders::Rival;
use crate::row::Row;
use crate::size::{Size, kib, mib};
use crate::tasks::Task;

const ISAL: &[Rival] = &[Rival::Isal];
const SIZES: [Size; 4] = [kib(4), kib(64), mib(1), mib(16)];
const NARROW: [&str; 3] = ["4+2", "10+4", "12+2+2"];

pub struct Section {
    /// The word that selects the section on the command line.
    pub key: &'static str,
    pub title: &'static str,
    pub sizes: Vec<Size>,
    pub rows: Vec<Row>,
    /// The target for the geometric mean of all the section's cells.
    pub mean_floor: Option<f64>,
}

impl Section {
    pub fn new(
        key: &'static str,
        title: &'static str,
        sizes: &[Size],
        rows: impl IntoIterator<Item = Row>,
    ) -> Self {
        Self {
            key,
            title,
            sizes: sizes.into(),
            rows: rows.into_iter().collect(),
            mean_floor: None,
        }
    }

    fn with_mean(self, floor: f64) -> Self {
        Self {
            mean_floor: Some(floor),
            ..self
        }
    }
}

/// `label` has `{}` where the code goes.
fn row(label: &str, task: Task, spec: &str, floors: &[f64]) -> Row {
    Row {
        floors: floors.into(),
        ..Row::new(label.replace("{}", spec), task, spec, ISAL)
    }
}

fn encode(spec: &str, floors: &[f64]) -> Row {
    row("encode {}", Task::Encode, spec, floors)
}

impl Row {
    fn against(self, rivals: &'static [Rival]) -> Self {
        Self { rivals, ..self }
    }

    fn wide(self, format: WideFormat) -> Self {
        Self {
            format: Some(format),
            ..self
        }
    }

    fn up_to(self, longest: Size) -> Self {
        Self {
            longest: longest.0,
            ..self
        }
    }

    fn uncached(self) -> Self {
        Self {
            is_uncached: true,
            ..self
        }
    }
}

/// Some targets depend on whether both sides have GFNI.
#[derive(Clone, Copy)]
pub struct Targets {
    pub has_gfni: bool,
}

impl Targets {
    pub fn sections(self) -> Vec<Section> {
        [
            self.cached_stripes(),
            self.stores(),
            self.many_multiplications(),
            self.wide_codes(),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    fn by_gfni(self, with: f64, without: f64) -> f64 {
        if self.has_gfni { with } else { without }
    }

    fn cached_stripes(self) -> Vec<Section> {
        const OTHERS: [&str; 8] = [
            "2+1", "4+2", "6+3", "17+3", "20+10", "64+16", "6+2+2", "20+2+3",
        ];
        let halves = |small, large| [small, small, large, large];
        let against_crate = |name: &str, rival| {
            row(
                &format!("encode {{}} against {name}"),
                Task::Encode,
                "10+4",
                &[1.0],
            )
            .against(rival)
        };
        vec![
            Section::new(
                "local",
                "Local codes against ISA-L",
                &SIZES,
                [
                    encode(
                        "12+2+2",
                        &halves(self.by_gfni(1.5, 1.1), self.by_gfni(1.3, 1.2)),
                    ),
                    row(
                        "encode 48+4+3 split",
                        Task::Encode,
                        "48+4+3,construction=split",
                        &halves(self.by_gfni(1.8, 1.0), 2.0),
                    ),
                    row(
                        "encode {} MR",
                        Task::Encode,
                        "48+4+3",
                        &halves(self.by_gfni(1.0, 0.9), 1.5),
                    ),
                    row("repair 1 of {}", Task::RepairOne, "12+2+2", &[1.8]),
                ],
            ),
            Section::new(
                "plain",
                "Reed-Solomon against ISA-L",
                &SIZES,
                [
                    encode("10+4", &[1.0]),
                    row("rebuild 4 of {}", Task::RepairWorst, "10+4", &[1.0]),
                ],
            )
            .with_mean(self.by_gfni(1.15, 1.1)),
            Section::new(
                "other",
                "Other codes against ISA-L",
                &SIZES,
                OTHERS.map(|spec| encode(spec, &[1.0])),
            ),
            Section::new(
                "odd",
                "Odd lengths against ISA-L",
                &[Size(1000), Size(5003), Size(100_003)],
                ["4+2", "10+4", "17+3", "12+2+2"].map(|spec| encode(spec, &[1.0])),
            ),
            Section::new(
                "crates",
                "Against each Rust crate",
                &SIZES,
                [
                    against_crate("rusty_erasure", &[Rival::Rusty]),
                    against_crate("reed-solomon-erasure", &[Rival::Erasure]),
                    against_crate("reed-solomon-simd", &[Rival::Simd]),
                    against_crate("tape-reed-solomon", &[Rival::Tape]),
                ],
            ),
        ]
    }

    fn stores(self) -> Vec<Section> {
        let mut same_loss = Vec::new();
        for (label, task) in [
            ("reconstruct {}", Task::Reconstruct),
            ("in place {}", Task::InPlace),
        ] {
            for spec in ["4+2", "10+4", "32+32"] {
                same_loss.push(row(label, task, spec, &[1.0]).against(Rival::CRATES));
            }
        }
        let mut checksums = Vec::new();
        for (label, task, floor) in [
            ("{} CRC per shard", Task::Crc, 1.5),
            ("{} CRC per 4 KiB", Task::Crc4k, 1.4),
            ("{} CRC per 512 B", Task::Crc512, 1.2),
        ] {
            checksums
                .extend(["6+3", "12+2+2"].map(|spec| row(label, task, spec, &[floor]).uncached()));
        }
        vec![
            Section::new(
                "same-loss",
                "The same two shards lost in each call, against the crates",
                &[Size(256), kib(1), kib(4)],
                same_loss,
            ),
            Section::new(
                "short",
                "Short calls against ISA-L",
                &[64, 200, 512, 1200].map(Size),
                NARROW.map(|spec| encode(spec, &[0.7, 0.7, 1.0])),
            ),
            Section::new(
                "uncached",
                "Uncached stripes against ISA-L",
                &[kib(4), kib(16), kib(64), kib(256)],
                NARROW.map(|spec| encode(spec, &[0.95]).uncached()),
            )
            .with_mean(1.1),
            Section::new(
                "striped",
                "32 MiB for each shard, by the size of a cell, against ISA-L",
                &[Size(512), kib(4), mib(1)],
                NARROW.map(|spec| row("encode_striped {}", Task::Striped, spec, &[1.0])),
            )
            .with_mean(1.4),
            Section::new(
                "checksums",
                "Parity and CRC-32C of uncached stripes against ISA-L",
                &[kib(64), mib(1)],
                checksums,
            ),
            Section::new(
                "incremental",
                "Feeding, updating and verifying against ISA-L",
                &[kib(4), kib(64), mib(1)],
                [
                    row("feed {}", Task::Feed, "10+4", &[1.0]),
                    row("update {}", Task::Update, "10+4", &[1.0]),
                    row("verify {}", Task::Verify, "10+4", &[0.95]),
                ],
            ),
        ]
    }

    fn many_multiplications(self) -> Vec<Section> {
        let mut parities = Vec::new();
        for (specs, floor) in [
            // `tape-reed-solomon` has generated code for each of these.
            (["10+10", "18+6", "16+16", "32+32"], 0.7),
            (["64+16", "67+33", "128+128", "200+56"], 1.0),
            (
                ["200+100", "342+682", "512+512", "900+100"],
                self.by_gfni(1.5, 1.0),
            ),
        ] {
            parities.extend(specs.map(|spec| encode(spec, &[floor]).against(Rival::ALL)));
        }
        let sizes = [kib(1), kib(32)];
        let mut new_loss = Vec::new();
        for (label, task) in [
            ("plan and repair {}", Task::NewLoss),
            ("reconstruct_data {}", Task::ReconstructNew),
        ] {
            for spec in ["10+4", "32+32", "128+128", "342+682"] {
                new_loss.push(row(label, task, spec, &[1.0]).against(Rival::ALL));
            }
        }
        let mut local = Vec::new();
        for (spec, floor) in [
            ("48+4+3", self.by_gfni(1.2, 1.0)),
            ("24+2+4", self.by_gfni(0.9, 0.7)),
            ("72+4+4", self.by_gfni(0.95, 0.8)),
            ("96+4+5", self.by_gfni(0.8, 0.7)),
        ] {
            local.extend([
                encode(spec, &[floor]),
                row("worst repair {}", Task::RepairWorst, spec, &[floor]),
            ]);
        }
        vec![
            Section::new(
                "parities",
                "Many parities against the best rival",
                &sizes,
                parities,
            )
            .with_mean(1.1),
            Section::new(
                "new-loss",
                "A new random loss in each call, against the best rival",
                &sizes,
                new_loss,
            ),
            Section::new(
                "mr",
                "Large MR codes against ISA-L on the same shape in GF(2^8)",
                &[kib(8)],
                local,
            ),
        ]
    }

    fn wide_codes(self) -> Vec<Section> {
        const SHAPES: [&str; 5] = ["32+32", "100+50", "334+666", "667+333", "1000+1000"];
        const LARGE_SHAPES: [&str; 3] = ["4096+4096", "10000+1000", "32768+32768"];
        let wide = |label: &str, task, spec: &str, floors: &[f64]| {
            row(label, task, spec, floors).wide(WideFormat::ReedSolomonSimd)
        };
        let every_shape = |label, task, floor| {
            let short = LARGE_SHAPES.map(|spec| wide(label, task, spec, &[floor]).up_to(kib(1)));
            let long = SHAPES.map(|spec| wide(label, task, spec, &[floor]));
            long.into_iter().chain(short)
        };
        let one_lost = SHAPES.map(|spec| wide("wide 1 lost of {}", Task::OneLost, spec, &[10.0]));
        let one_wanted = SHAPES.map(|spec| wide("wide 1 wanted of {}", Task::OneWanted, spec, &[]));
        vec![
            Section::new(
                "wide-encode",
                "Wide codes: encoding, against reed-solomon-simd",
                &[kib(1), kib(32)],
                every_shape("wide encode {}", Task::Encode, self.by_gfni(2.0, 1.0)),
            )
            .with_mean(self.by_gfni(3.0, 1.25)),
            Section::new(
                "wide-rebuild",
                "Wide codes: the data from a new set of K shards in each call",
                &[kib(1), kib(32)],
                every_shape("wide rebuild {}", Task::NewLoss, self.by_gfni(2.0, 1.1)),
            )
            .with_mean(self.by_gfni(3.0, 1.5)),
            Section::new(
                "wide-one",
                "Wide codes: one data shard, from all the others or from a new set of K",
                &[kib(1)],
                one_lost.into_iter().chain(one_wanted),
            ),
            Section::new(
                "wide-short",
                "Wide codes: the shape of JAM",
                &[Size(12)],
                [WideFormat::Jam, WideFormat::ReedSolomonSimd].map(|format| {
                    let label = format!("wide encode {{}} as {format}");
                    row(&label, Task::Encode, "342+681", &[1.0]).wide(format)
                }),
            ),
        ]
    }
}
