//! Each operation of the codec, on one thread.
//!
//! Work on a whole stripe counts its data bytes, and other work counts the bytes of the shard that
//! it rebuilds or changes. Preparing touches no bytes, so it is given as time per call.

use std::hint::black_box;
use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, Throughput};
use maxrec::{Code, Codec, Plan, PlanOptions, Shard, Threads};

const SHARD_BYTES: usize = 64 << 10;
/// The bytes that one checksum covers.
const BLOCK: usize = 4 << 10;

fn time<T>(group: &mut BenchmarkGroup<'_, WallTime>, name: &str, mut work: impl FnMut() -> T) {
    group.bench_function(name, |bencher| bencher.iter(&mut work));
}

fn inputs<'a>(plan: &Plan, shards: &'a [Shard]) -> Vec<&'a [u8]> {
    plan.reads().iter().map(|&shard| &*shards[shard]).collect()
}

fn whole_stripes(criterion: &mut Criterion, spec: &str, codec: &Codec, bytes: &[u8]) {
    let group = &mut criterion.benchmark_group(format!("stripe/{spec}"));
    group.throughput(Throughput::BytesDecimal(bytes.len() as u64));
    let mut shards = codec.split(bytes).unwrap();
    time(group, "split", || codec.split(bytes).unwrap());
    time(group, "join", || codec.join(&shards, bytes.len()).unwrap());

    let (data, parity) = shards.split_at_mut(codec.code().data_shards());
    time(group, "encode", || codec.encode(data, parity).unwrap());
    let mut crcs = vec![0; codec.code().total_shards() * SHARD_BYTES / BLOCK];
    time(group, "encode-crc32c", || {
        codec
            .encoder()
            .run_with_crc32c(data, parity, BLOCK, &mut crcs)
            .unwrap()
    });
    // Like the shards, this copy starts on a cache line.
    let mut content = codec.allocate(bytes.len()).unwrap();
    content[0].copy_from_slice(bytes);
    for cell in [BLOCK, SHARD_BYTES] {
        time(group, &format!("encode-striped-crc32c-{cell}"), || {
            codec
                .encode_striped_with_crc32c(&content[0], cell, parity, BLOCK, &mut crcs)
                .unwrap()
        });
    }
    let feeder = codec.encoder().feeder().unwrap();
    time(group, "encode-fed", || {
        let mut feed = feeder.start(parity).unwrap();
        (0..)
            .zip(&*data)
            .for_each(|(shard, bytes)| feed.add(shard, bytes).unwrap());
        feed.finish().unwrap();
    });
    time(group, "encode-in-place", || {
        codec.encoder().run_in_place(&mut shards).unwrap()
    });
    time(group, "verify", || assert!(codec.verify(&shards).unwrap()));
    time(group, "locate-nothing", || {
        assert!(codec.locate(&shards, &[]).unwrap().is_empty())
    });

    let mut owned: Vec<_> = shards.iter().map(|shard| Some(shard.to_vec())).collect();
    time(group, "reconstruct-three", || {
        owned[..3].fill(None);
        codec.reconstruct(&mut owned).unwrap();
    });
    time(group, "correct-a-byte", || {
        shards[3][SHARD_BYTES / 2] ^= 1;
        assert_eq!(codec.correct(&mut shards, &[]).unwrap(), [3]);
    });
    time(group, "correct-a-shard", || {
        shards[3].fill(0);
        assert_eq!(codec.correct(&mut shards, &[]).unwrap(), [3]);
    });
}

fn single_shards(criterion: &mut Criterion, spec: &str, codec: &Codec, bytes: &[u8]) {
    let group = &mut criterion.benchmark_group(format!("shard/{spec}"));
    group.throughput(Throughput::BytesDecimal(SHARD_BYTES as u64));
    let (shards, mut spare) = (
        codec.split(bytes).unwrap(),
        codec.allocate(SHARD_BYTES).unwrap(),
    );

    let plan = codec.plan(&[0], &[0]).unwrap();
    let checked = codec
        .plan_with(&[0], &[0], PlanOptions::new().checked(true))
        .unwrap();
    let share = plan.share(&[1, 2, 3]).unwrap();
    for (name, plan) in [
        ("repair", &plan),
        ("repair-checked", &checked),
        ("share-of-three", &share),
    ] {
        let inputs = inputs(plan, &shards);
        time(group, name, || plan.run(&inputs, &mut spare[..1]).unwrap());
    }
    let (inputs, feeder) = (inputs(&plan, &shards), plan.feeder().unwrap());
    time(group, "repair-fed", || {
        let mut feed = feeder.start(&mut spare[..1]).unwrap();
        plan.reads()
            .iter()
            .for_each(|&shard| feed.add(shard, &shards[shard]).unwrap());
        feed.finish().unwrap();
    });
    time(group, "xor", || {
        codec.xor(&shards[0], &mut spare[0]).unwrap()
    });

    let update = codec.update(0).unwrap();
    let parities = &mut spare[..update.writes().len()];
    time(group, "update", || {
        update.run_at(0, &shards[0], &shards[1], parities).unwrap()
    });

    let range = 1001..1001 + 4096;
    group.throughput(Throughput::BytesDecimal(range.len() as u64));
    let inputs: Vec<_> = inputs
        .iter()
        .map(|input| &input[codec.span(range.clone())])
        .collect();
    let outputs = &mut [&mut spare[0][range.clone()]];
    time(group, "read-4-KiB", || {
        plan.run_at(range.start, &inputs, outputs).unwrap()
    });
}

fn preparing(criterion: &mut Criterion, spec: &str, lost: &[usize]) {
    let group = &mut criterion.benchmark_group(format!("prepare/{spec}"));
    let code: Code = spec.parse().unwrap();
    let codec = Codec::new(code.clone());
    let costs: Vec<_> = (0..code.total_shards() as u32)
        .map(|shard| 1 + shard % 3)
        .collect();
    let plan = |lost, options| codec.plan_with(black_box(lost), lost, options).unwrap();
    time(group, "codec", || Codec::new(code.clone()));
    time(group, "plan-1", || plan(&lost[..1], PlanOptions::new()));
    time(group, &format!("plan-{}", lost.len()), || {
        plan(lost, PlanOptions::new())
    });
    time(group, "plan-1-costs", || {
        plan(&lost[..1], PlanOptions::new().costs(&costs))
    });
    time(group, "plan-1-checked", || {
        plan(&lost[..1], PlanOptions::new().checked(true))
    });
    time(group, "can-recover", || {
        codec.can_recover(black_box(lost)).unwrap()
    });
}

fn main() {
    let criterion = &mut Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(800))
        .sample_size(20)
        .configure_from_args();
    for spec in ["12+2+2", "12+2+2,field=16"] {
        let codec = Codec::new(spec.parse().unwrap()).with_threads(Threads::Caller);
        let mut bytes = vec![0; codec.code().data_shards() * SHARD_BYTES];
        fastrand::Rng::with_seed(1).fill(&mut bytes);
        whole_stripes(criterion, spec, &codec, &bytes);
        single_shards(criterion, spec, &codec, &bytes);
    }
    preparing(criterion, "12+2+2", &[0, 1, 6, 7]);
    preparing(criterion, "1000+24", &Vec::from_iter(0..24));
    preparing(criterion, "512+512", &Vec::from_iter(0..64));
    criterion.final_summary();
}
