//! Known answers. Stored data depends on them: if one fails, the library is wrong, not the vector.

use maxrec::{Code, Codec, Construction, Field};

use crate::oracle::code;

pub struct Vector {
    pub spec: &'static str,
    descriptor: &'static str,
    parity: &'static str,
}

pub fn vectors() -> impl Iterator<Item = Vector> {
    include_str!("vectors.txt")
        .split("\n\n")
        .skip(1)
        .map(|block| {
            let [spec, descriptor, parity] = block.lines().collect::<Vec<_>>()[..] else {
                panic!("a vector has three lines: {block}");
            };
            Vector {
                spec,
                descriptor,
                parity,
            }
        })
}

fn parity(code: &Code) -> String {
    let shard = |index: u32| (index + 1).wrapping_mul(0x9E37_79B9).to_le_bytes();
    let data: Vec<_> = (0..code.data_shards() as u32).map(shard).collect();
    let mut parity = vec![[0; 4]; code.parity_shards()];
    Codec::new(code.clone()).encode(&data, &mut parity).unwrap();
    let shards = parity
        .into_iter()
        .map(|shard| format!("{:08x}", u32::from_be_bytes(shard)));
    shards.collect::<Vec<_>>().join(" ")
}

#[test]
fn specs_and_descriptors_mean_what_they_always_have() {
    for vector in vectors() {
        assert_eq!(code(vector.spec).to_string(), vector.descriptor);
        let stored = Code::from_descriptor(vector.descriptor).unwrap();
        assert_eq!(parity(&stored), vector.parity, "{}", vector.spec);
        assert_eq!(
            stored.guarantee(),
            code(vector.spec).guarantee(),
            "{}",
            vector.spec
        );
    }
}

#[test]
fn the_vectors_cover_every_construction_in_every_field() {
    for (construction, field) in Construction::ALL
        .iter()
        .flat_map(|c| Field::ALL.iter().map(move |f| (c, f)))
    {
        let pair = format!("construction={construction},field={}", field.bits());
        assert!(
            vectors().any(|vector| vector.descriptor.contains(&pair)),
            "{pair}"
        );
    }
}
