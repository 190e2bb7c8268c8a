//! What the codec allocates. The allocator counts each thread apart, so tests can run side by side.

use allocation_counter::measure;
use maxrec::{Codec, PlanOptions, Threads};

#[test]
fn running_what_was_prepared_allocates_nothing() {
    for (spec, threads, length) in [
        ("12+2+2", Threads::Pool, 4100),
        ("12+2+2", Threads::Caller, 1 << 20),
        ("48+4+2,field=16", Threads::Caller, 40_004),
        ("10+4,field=32", Threads::Caller, 100),
        ("1000+24", Threads::Caller, 100),
    ] {
        let codec = Codec::new(spec.parse().unwrap()).with_threads(threads);
        let data_shards = codec.code().data_shards();
        let mut shards = codec.split(&vec![7; length * data_shards]).unwrap();
        let plans = [false, true].map(|checked| {
            codec
                .plan_with(&[0, 1], &[0, 1], PlanOptions::new().checked(checked))
                .unwrap()
        });
        let (feeder, update) = (codec.encoder().feeder().unwrap(), codec.update(0).unwrap());
        let inputs = plans
            .each_ref()
            .map(|plan| Vec::from_iter(plan.reads().iter().map(|&shard| shards[shard].clone())));
        let (mut outputs, mut parities) = (
            vec![vec![0; length]; 2],
            vec![vec![0; length]; update.writes().len()],
        );
        let inner = if codec.code().symbol_bytes() == 1 {
            0..length
        } else {
            1..length - 1
        };
        let mut ranges = vec![vec![0; inner.len()]; 2];

        let counts = measure(|| {
            let (data, parity) = shards.split_at_mut(data_shards);
            codec.encode(data, parity).unwrap();
            let mut feed = feeder.start(parity).unwrap();
            (0..)
                .zip(&*data)
                .for_each(|(shard, bytes)| feed.add(shard, bytes).unwrap());
            feed.finish().unwrap();
            for (plan, inputs) in plans.iter().zip(&inputs) {
                plan.run(inputs, &mut outputs).unwrap();
                plan.run_at(inner.start, inputs, &mut ranges).unwrap();
                plan.run_in_place(&mut shards).unwrap();
            }
            update
                .run_at(inner.start, &ranges[0], &ranges[1], &mut parities)
                .unwrap();
            codec.xor(&shards[0], &mut outputs[0]).unwrap();
            assert!(codec.verify(&shards).unwrap());
        });
        assert_eq!(counts.count_total, 0, "{spec}");
    }
}

#[test]
fn memory_stays_flat_over_a_million_different_losses() {
    let codec = Codec::new("2+19".parse().unwrap());
    let shards = codec.split(b"ok").unwrap();
    // The bits of a number name the missing shards.
    let repair = |loss: u32| {
        let missing: Vec<_> = (0..20).filter(|shard| loss >> shard & 1 == 1).collect();
        let plan = codec.plan(&missing, &missing[..1]).unwrap();
        let inputs: Vec<_> = plan.reads().iter().map(|&shard| &shards[shard]).collect();
        let mut output = [[0]];
        plan.run(&inputs, &mut output).unwrap();
        assert_eq!(output[0], *shards[missing[0]]);
    };
    let [few, all] = [1000, 1_000_000].map(|count| measure(|| (1..=count).for_each(repair)));
    assert!(few.count_total > 0, "the allocator is not counting");
    assert_eq!((few.bytes_current, all.bytes_current), (0, 0));
    assert!(all.bytes_max <= 2 * few.bytes_max, "{few:?}, then {all:?}");
}
