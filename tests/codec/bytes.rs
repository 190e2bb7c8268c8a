//! The same bytes from every backend, buffer type, alignment and number of threads.

use fastrand::Rng;
use maxrec::{Backend, Codec, Threads};
use maxrec_kernels::reference;

use crate::oracle::Generator;
use crate::support::*;

#[test]
fn encode_matches_the_reference_at_any_offset_and_writes_nothing_outside() {
    for_random_stripes(300, |rng, codec, shards| {
        let (code, length) = (codec.code(), shards[0].len());
        let data: Vec<_> = shards[..code.data_shards()]
            .iter()
            .map(Vec::as_slice)
            .collect();
        let mut expected = stale(code.parity_shards(), length);
        let mut slices: Vec<_> = expected.iter_mut().map(Vec::as_mut_slice).collect();
        reference::apply(
            code.field(),
            &Generator::of(codec).0[data.len()..].concat(),
            &data,
            &mut slices,
        );

        let offset = rng.usize(..64);
        let framed = |bytes: &[u8]| [&vec![STALE; offset], bytes, &[STALE; 64]].concat();
        let inputs: Vec<_> = data.iter().map(|shard| framed(shard)).collect();
        let inputs: Vec<_> = inputs
            .iter()
            .map(|frame| &frame[offset..][..length])
            .collect();
        let mut frames: Vec<_> = expected
            .iter()
            .map(|_| framed(&random_bytes(length, rng)))
            .collect();
        let mut parity: Vec<_> = frames
            .iter_mut()
            .map(|frame| &mut frame[offset..][..length])
            .collect();
        codec.encode(&inputs, &mut parity).unwrap();
        assert_eq!(
            frames,
            Vec::from_iter(expected.iter().map(|shard| framed(shard)))
        );
    });
}

#[test]
fn one_backend_repairs_what_another_encoded() {
    println!(
        "backends: {:?}",
        Vec::from_iter(Backend::available().map(|backend| backend.name()))
    );
    for spec in ["12+2+2", "12+2+2,field=16", "10+4,field=32"] {
        let codecs = Backend::available()
            .map(|backend| Codec::with_backend(codec(spec).code().clone(), backend));
        let codecs: Vec<_> = codecs.collect();
        for (writer, backend) in codecs.iter().zip(Backend::available()) {
            assert_eq!(writer.backend().name(), backend.name());
            let shards = stripe(writer, 1004, &mut Rng::with_seed(1));
            for reader in &codecs {
                let mut damaged = without(&shards, &[0, 1, 7, 13]);
                reader.reconstruct(&mut damaged).unwrap();
                assert_eq!(damaged, without(&shards, &[]));
            }
        }
    }
}

#[test]
fn arrays_vectors_slices_and_empty_shards_all_serve() {
    let codec = codec("4+3");
    let mut arrays = [[0]; 3];
    codec
        .encode(&[[0x12], [0x34], [0x56], [0x78]], &mut arrays)
        .unwrap();
    assert_eq!(arrays, [[0x67], [0x9D], [0xE7]]);

    let mut flat = [0; 3];
    let data: Vec<Box<[u8]>> = [0x12, 0x34, 0x56, 0x78].map(|byte| [byte].into()).into();
    codec
        .encode(&data, &mut Vec::from_iter(flat.chunks_mut(1)))
        .unwrap();
    assert_eq!(flat, [0x67, 0x9D, 0xE7]);

    let mut empty = without(&encoded(&codec, stale(4, 0)), &[0, 6]);
    codec.reconstruct(&mut empty).unwrap();
    assert_eq!(empty, vec![Some(vec![]); 7]);
    assert_eq!(codec.locate(&stale(7, 0), &[]), Ok(vec![]));
}

#[test]
fn a_pool_gives_the_bytes_of_the_callers_thread() {
    let pooled = codec("6+2+2,field=16");
    let alone = pooled.clone().with_threads(Threads::Caller);
    let length = (1 << 20) + 4098;
    let mut shards = stripe(&alone, length, &mut Rng::with_seed(1));
    assert!(encoded(&pooled, shards[..6].to_vec()) == shards);
    let lost = [0, 1, 4, 9];
    assert!(run(&pooled.plan(&lost, &lost).unwrap(), &shards).unwrap() == pick(&shards, &lost));

    assert_eq!(pooled.verify(&shards), Ok(true));
    shards[4][length - 1] ^= 1;
    assert_eq!(pooled.verify(&shards), Ok(false));
    assert_eq!(pooled.correct(&mut shards, &[]), Ok(vec![4]));
    assert_eq!(alone.verify(&shards), Ok(true));
}

#[test]
fn one_codec_serves_many_threads() {
    let codec = codec("12+2+2");
    let (plan, feeder) = (
        codec.plan(&[2, 3], &[3]).unwrap(),
        codec.encoder().feeder().unwrap(),
    );
    let work = |seed| {
        let rng = &mut Rng::with_seed(seed);
        for _ in 0..200 {
            let shards = stripe(&codec, rng.usize(1..2000), rng);
            assert_eq!(run(&plan, &shards).unwrap(), shards[3..4]);

            let mut parity = stale(4, shards[0].len());
            let mut feed = feeder.start(&mut parity).unwrap();
            (0..12).for_each(|shard| feed.add(shard, &shards[shard]).unwrap());
            assert_eq!(parity, shards[12..]);

            let mut damaged = without(&shards, &some_of(0..16, 3, rng));
            codec.reconstruct(&mut damaged).unwrap();
            assert_eq!(damaged, without(&shards, &[]));
        }
    };
    std::thread::scope(|scope| {
        for seed in 0..8 {
            scope.spawn(move || work(seed));
        }
    });
}
