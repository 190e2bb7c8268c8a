//! Each buffer is asked for its bytes only once, since a second answer could differ.

use std::cell::Cell;

use fastrand::Rng;
use maxrec::PlanOptions;

use crate::support::*;

/// A buffer that gives its bytes only once.
struct Fickle(Vec<u8>, Cell<bool>);

impl AsRef<[u8]> for Fickle {
    fn as_ref(&self) -> &[u8] {
        assert!(!self.1.replace(true), "asked twice");
        &self.0
    }
}

impl AsMut<[u8]> for Fickle {
    fn as_mut(&mut self) -> &mut [u8] {
        self.as_ref();
        &mut self.0
    }
}

#[test]
fn each_buffer_is_asked_for_its_bytes_once() {
    let fickle = |shards: &[Vec<u8>]| {
        Vec::from_iter(
            shards
                .iter()
                .map(|shard| Fickle(shard.clone(), Cell::new(false))),
        )
    };
    let codec = codec("3+3,field=16");
    let mut shards = stripe(&codec, 8, &mut Rng::with_seed(1));
    codec
        .encode(&fickle(&shards[..3]), &mut fickle(&stale(3, 8)))
        .unwrap();
    assert!(codec.verify(&fickle(&shards)).unwrap());
    codec.join(&fickle(&shards), 20).unwrap();
    codec.join_into(&fickle(&shards), &mut [0; 20]).unwrap();
    let present = [false, true, true, true, true, true];
    codec
        .reconstruct_in_place(&mut fickle(&shards), &present)
        .unwrap();
    codec
        .reconstruct_into(&present, &fickle(&shards[1..]), &mut fickle(&stale(1, 8)))
        .unwrap();
    codec
        .encode_striped(&[7; 23], 2, &mut fickle(&stale(3, 8)))
        .unwrap();
    let (data, parity) = (fickle(&shards[..3]), &mut fickle(&stale(3, 8)));
    codec
        .encoder()
        .run_with_crc32c(&data, parity, 8, &mut [0; 6])
        .unwrap();
    let whole = Vec::from_iter(fickle(&shards).into_iter().map(Some));
    codec.read_striped(&whole, 24, 2, 0, &mut [0; 24]).unwrap();
    let read = codec.plan_read(24, 2, 0..24, &[0]).unwrap();
    read.run(&fickle(&shards[1..4]), &mut [0; 24]).unwrap();
    codec
        .update(0)
        .unwrap()
        .run_at(1, &[0; 6], &[1; 6], &mut fickle(&shards[3..]))
        .unwrap();

    let plan = codec
        .plan_with(&[0], &[0], PlanOptions::new().checked(true))
        .unwrap();
    let inputs = pick(&shards, plan.reads());
    plan.run(&fickle(&inputs), &mut fickle(&stale(1, 8)))
        .unwrap();
    plan.run_at(1, &fickle(&inputs), &mut fickle(&stale(1, 6)))
        .unwrap();
    plan.run_in_place(&mut fickle(&shards)).unwrap();

    shards[2][5] ^= 1;
    assert_eq!(codec.locate(&fickle(&shards), &[]), Ok(vec![2]));
    assert_eq!(codec.correct(&mut fickle(&shards), &[]), Ok(vec![2]));
}
