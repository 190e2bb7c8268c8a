//! Every construction encodes and repairs real bytes, alike on every backend.

use maxrec::{Backend, Codec, Gf};

use crate::oracle::{code, recovers};
use crate::vectors::vectors;

#[test]
fn every_example_encodes_and_repairs_on_every_backend() {
    let mut random = fastrand::Rng::with_seed(11);
    for spec in vectors().map(|vector| vector.spec) {
        let code = code(spec);
        let (width, length) = (code.symbol_bytes(), 4 * random.usize(70..100));
        let mut shard = || (0..length).map(|_| random.u8(..)).collect::<Vec<_>>();
        let data: Vec<_> = (0..code.data_shards()).map(|_| shard()).collect();
        let symbol = |shard: &[u8], at| {
            Gf(shard[at..][..width]
                .iter()
                .rfold(0, |x, &b| x << 8 | u32::from(b)))
        };
        let by_definition = |row: &[Gf]| {
            let sum = |at| {
                row.iter()
                    .zip(&data)
                    .map(|(&c, shard)| c * symbol(shard, at))
                    .sum::<Gf>()
            };
            let symbols = (0..length).step_by(width).map(sum);
            symbols
                .flat_map(|sum| sum.0.to_le_bytes().into_iter().take(width))
                .collect()
        };
        let expected: Vec<Vec<u8>> = code.parity_rows().map(by_definition).collect();
        let whole: Vec<_> = data.iter().chain(&expected).cloned().map(Some).collect();

        for backend in Backend::available() {
            let codec = Codec::with_backend(code.clone(), backend);
            let mut parity = vec![vec![0xAA; length]; code.parity_shards()];
            codec.encode(&data, &mut parity).unwrap();
            assert!(parity == expected, "{spec} on {}", backend.name());

            // A random loss that is as large as the layout allows.
            let mut order: Vec<_> = (0..code.total_shards()).collect();
            random.shuffle(&mut order);
            let (mut lost, mut shards) = (Vec::new(), whole.clone());
            for shard in order {
                if code.layout().allows(&[&lost[..], &[shard]].concat()) {
                    lost.push(shard);
                    shards[shard] = None;
                }
            }
            let repaired = codec.reconstruct(&mut shards).is_ok();
            assert_eq!(
                repaired,
                code.guarantee().is_maximal() || recovers(&code, &lost),
                "{spec}: {lost:?}"
            );
            assert!(
                !repaired || shards == whole,
                "{spec} on {}: {lost:?}",
                backend.name()
            );
        }
    }
}

#[test]
fn reed_solomon_has_the_bytes_of_other_libraries() {
    for (name, expected) in [
        ("cauchy", [0x67, 0x9D, 0xE7]),
        ("backblaze", [0x1A, 0x0C, 0x1E]),
        ("zfec", [0x37, 0x71, 0x6E]),
        ("jerasure", [0x08, 0xF7, 0x0C]),
    ] {
        let codec = Codec::new(code(&format!("4+3,construction={name}")));
        let mut parity = [[0]; 3];
        codec
            .encode(&[[0x12], [0x34], [0x56], [0x78]], &mut parity)
            .unwrap();
        assert_eq!(parity.concat(), expected);
    }
}
