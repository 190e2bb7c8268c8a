//! Ranges of striped content, against content that is dealt out a byte at a time.

use std::collections::BTreeSet;
use std::ops::Range;

use fastrand::Rng;
use maxrec::{Codec, Error, Fetch, StripedRead};

use crate::oracle::Generator;
use crate::support::*;

/// One read of one object.
#[derive(Debug)]
struct Case<'a> {
    codec: &'a Codec,
    length: usize,
    cell: usize,
    range: Range<usize>,
    missing: Vec<usize>,
}

/// The data shards at one symbol's offset.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Slice {
    with_content: BTreeSet<usize>,
    in_range: BTreeSet<usize>,
}

impl<'a> Case<'a> {
    fn random(codec: &'a Codec, rng: &mut Rng) -> Self {
        let code = codec.code();
        let cell = rng.usize(1..=4) * code.symbol_bytes();
        let stripes = *rng.choice(&[1, 2, 4]).unwrap();
        let length = rng.usize(..=stripes * cell * code.data_shards());
        let mut range = random_range(length, rng);
        match rng.u8(..4) {
            0 => range.end = range.end.min(range.start + cell),
            1 => range.end = length,
            _ => {}
        }
        let missing = some_of(
            0..code.total_shards(),
            rng.usize(..=code.parity_shards() + 1),
            rng,
        );
        Self {
            codec,
            length,
            cell,
            range,
            missing,
        }
    }

    fn plan(&self) -> Result<StripedRead, Error> {
        self.codec
            .plan_read(self.length, self.cell, self.range.clone(), &self.missing)
    }

    /// The data shard of a byte of content, and its offset there.
    fn place(&self, index: usize) -> (usize, usize) {
        let (cell, data) = (self.cell, self.codec.code().data_shards());
        (
            index / cell % data,
            index / cell / data * cell + index % cell,
        )
    }

    /// By symbol.
    fn slices(&self) -> Vec<Slice> {
        let width = self.codec.code().symbol_bytes();
        let mut slices = vec![
            Slice::default();
            self.codec.striped_length(self.length, self.cell).unwrap() / width
        ];
        for index in 0..self.length {
            let (shard, offset) = self.place(index);
            slices[offset / width].with_content.insert(shard);
            if self.range.contains(&index) {
                slices[offset / width].in_range.insert(shard);
            }
        }
        slices
    }

    fn wanted(&self, slice: &Slice) -> Vec<usize> {
        self.missing
            .iter()
            .copied()
            .filter(|shard| slice.in_range.contains(shard))
            .collect()
    }

    fn zeros(&self, slice: &Slice) -> Vec<usize> {
        (0..self.codec.code().data_shards())
            .filter(|shard| !slice.with_content.contains(shard))
            .collect()
    }

    /// Reads from only what was asked for, and from whole shards, padded or not.
    fn check_bytes(&self, read: &StripedRead, rng: &mut Rng) {
        let content = random_bytes(self.length, rng);
        let padded = dealt(self.codec, &content, self.cell);
        assert_eq!(
            self.codec.striped_length(self.length, self.cell),
            Ok(padded[0].len())
        );
        let mut unpadded = padded.clone();
        for index in self.length..padded[0].len() * self.codec.code().data_shards() {
            unpadded[self.place(index).0].pop();
        }

        let held = without(&unpadded, &self.missing);
        let fetch =
            |Fetch { shard, range }: &Fetch| held[*shard].as_ref().unwrap()[range.clone()].to_vec();
        let mut output = vec![STALE; self.range.len()];
        read.run(
            &Vec::from_iter(read.fetches().iter().map(fetch)),
            &mut output,
        )
        .unwrap();
        assert!(output == content[self.range.clone()], "{self:?}");

        for shards in [held, without(&padded, &self.missing)] {
            output.fill(STALE);
            self.codec
                .read_striped(
                    &shards,
                    self.length,
                    self.cell,
                    self.range.start,
                    &mut output,
                )
                .unwrap();
            assert!(output == content[self.range.clone()], "{self:?}");
        }
    }
}

#[test]
fn any_range_is_read_whenever_what_is_left_determines_it() {
    let (mut degraded, mut refused) = (0, 0);
    for_random_stripes(150, |rng, codec, _| {
        let generator = Generator::of(codec);
        for _ in 0..20 {
            let case = Case::random(codec, rng);
            let slices = BTreeSet::from_iter(case.slices());
            let is_determined = slices.iter().all(|slice| {
                let known = [survivors(codec, &case.missing), case.zeros(slice)].concat();
                generator.determines(&known, &case.wanted(slice))
            });
            match case.plan() {
                Ok(read) => {
                    assert!(is_determined, "{case:?}");
                    case.check_bytes(&read, rng);
                    degraded +=
                        usize::from(slices.iter().any(|slice| !case.wanted(slice).is_empty()));
                }
                Err(error) => {
                    assert!(
                        !is_determined && matches!(error, Error::Unrecoverable { .. }),
                        "{case:?}"
                    );
                    refused += 1;
                }
            }
        }
    });
    assert!(degraded > 500 && refused > 100, "{degraded}, {refused}");
}

#[test]
fn no_fewer_bytes_would_do_on_mds_and_maximally_recoverable_codes() {
    let rng = &mut Rng::with_seed(1);
    for spec in [
        "4+3",
        "3+2,field=32",
        "6+2+2",
        "4+2+2,locality=all",
        "4+2+1,local=2,field=16",
    ] {
        let codec = &codec(spec);
        let (generator, width) = (Generator::of(codec), codec.code().symbol_bytes());
        for _ in 0..150 {
            let case = Case::random(codec, rng);
            let Ok(read) = case.plan() else { continue };
            let mut fetched = BTreeSet::new();
            for Fetch { shard, range } in read.fetches() {
                assert!(
                    !range.is_empty() && !fetched.contains(&(*shard, range.start.wrapping_sub(1)))
                );
                assert!(range.clone().all(|offset| fetched.insert((*shard, offset))));
            }
            assert!(
                read.fetches()
                    .is_sorted_by_key(|fetch| (fetch.shard, fetch.range.start))
            );
            for index in case.range.clone() {
                fetched.remove(&case.place(index));
            }

            // What is left was fetched only for repairs.
            for (symbol, slice) in case.slices().iter().enumerate() {
                let is_free = |shard: &usize| {
                    slice.in_range.contains(shard) || case.zeros(slice).contains(shard)
                };
                let (free, others): (Vec<_>, Vec<_>) = survivors(codec, &case.missing)
                    .into_iter()
                    .partition(is_free);
                let (free, wanted) = ([free, case.zeros(slice)].concat(), case.wanted(slice));
                let will_do = |extra: &Vec<usize>| {
                    generator.determines(&[&free[..], extra].concat(), &wanted)
                };
                let fewest = (0..).find(|&count| subsets(&others, count).iter().any(will_do));
                let here = fetched
                    .iter()
                    .filter(|(_, offset)| offset / width == symbol);
                let here = BTreeSet::from_iter(here.map(|&(shard, _)| shard));
                assert_eq!(
                    Some(here.iter().filter(|shard| !is_free(shard)).count()),
                    fewest,
                    "{case:?}"
                );
                assert!(here.is_empty() || !wanted.is_empty(), "{case:?}");
            }
        }
    }
}

#[test]
fn long_cells_and_the_widest_code_are_read_too() {
    let rng = &mut Rng::with_seed(1);
    for (spec, cell, length, range) in [
        ("4+3,field=32", 20_000, 110_001, 3..110_001),
        ("12+2+2", 400_000, 4_900_000, 100..4_899_999),
        ("1020+4", 10, 30_005, 7..12),
        ("1020+4", 10, 30_005, 1..30_005),
    ] {
        let case = Case {
            codec: &codec(spec),
            length,
            cell,
            range,
            missing: vec![0, 1, 3],
        };
        case.check_bytes(&case.plan().unwrap(), rng);
    }
}

#[test]
fn the_last_bytes_of_the_longest_content_are_read() {
    let (codec, end) = (codec("3+1,field=32"), usize::MAX);
    let cell = 8;
    // The same bytes, as the first stripe of a short object.
    let content = random_bytes(end % (3 * cell), &mut Rng::with_seed(1));
    let (shards, base) = (dealt(&codec, &content, cell), end / (3 * cell) * cell);
    for lost in 0..3 {
        let read = codec
            .plan_read(end, cell, end - content.len()..end, &[lost])
            .unwrap();
        let fetch =
            |Fetch { shard, range }: &Fetch| &shards[*shard][range.start - base..range.end - base];
        let mut output = vec![STALE; content.len()];
        read.run(
            &Vec::from_iter(read.fetches().iter().map(fetch)),
            &mut output,
        )
        .unwrap();
        assert_eq!(output, content);
    }
}
