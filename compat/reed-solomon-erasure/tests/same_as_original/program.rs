//! Programs that know their library only as `super::library`.

use std::fmt::Debug;
use std::panic::catch_unwind;

use fastrand::Rng;
use smallvec::SmallVec;

use super::library::galois_8::{self, ReedSolomon, ShardByShard};
use super::library::{self, Error, Field, ReconstructShard, convert_2D_slices, shards};
use crate::Observation;

type Shards = Vec<Vec<u8>>;

fn observe(call: &str, outcome: impl Debug, buffers: &[impl AsRef<[u8]>]) -> Observation {
    let bytes = buffers.iter().map(|shard| Some(shard.as_ref().to_vec()));
    (format!("{call}: {outcome:?}"), bytes.collect())
}

fn random_shards(count: usize, length: usize, rng: &mut Rng) -> Shards {
    let mut shards = vec![vec![0; length]; count];
    shards.iter_mut().for_each(|shard| rng.fill(shard));
    shards
}

/// A copy of the shards. One time in three, it has mistakes in number or length.
fn with_mistakes(shards: &[Vec<u8>], rng: &mut Rng) -> Shards {
    let mut shards = shards.to_vec();
    while !shards.is_empty() && rng.u8(..3) == 0 {
        let shard = rng.usize(..shards.len());
        match rng.u8(..7) {
            0 => drop(shards.pop()),
            1 => shards.push(shards[shard].clone()),
            2 => shards[shard].push(1),
            3 => shards[shard].clear(),
            4 => shards[0].clear(),
            5 => shards.iter_mut().for_each(Vec::clear),
            _ => shards.iter_mut().for_each(|shard| shard.push(2)),
        }
    }
    shards
}

/// Makes a codec, and then 30 random calls on it.
pub fn random_calls(seed: u64) -> Vec<Observation> {
    let rng = &mut Rng::with_seed(seed);
    let mut count = || match rng.u8(..30) {
        0 => 0,
        1 => 256,
        2..5 => rng.usize(1..=40),
        _ => rng.usize(1..=6),
    };
    let codec = match ReedSolomon::new(count(), count()) {
        Ok(codec) => codec,
        Err(error) => return vec![(format!("new: {error:?}"), vec![])],
    };
    let counts = [
        codec.data_shard_count(),
        codec.parity_shard_count(),
        codec.total_shard_count(),
    ];
    let is_equal = [
        codec == codec.clone(),
        Ok(&codec) == ReedSolomon::new(2, 2).as_ref(),
    ];
    let mut seen = vec![(format!("new: {counts:?} {is_equal:?}"), vec![])];
    let mut by_shard = ShardByShard::new(&codec);
    for _ in 0..30 {
        let length = [rng.usize(1..5), rng.usize(1..70), rng.usize(1..400)][rng.usize(..3)];
        // Some stripes stay random. A repair of those shows which shards it reads.
        let mut stripe = random_shards(counts[2], length, rng);
        if rng.bool() {
            codec.encode(&mut stripe).unwrap();
        }
        seen.push(random_call(&codec, &mut by_shard, &stripe, rng));
        let state = (by_shard.cur_input_index(), by_shard.parity_ready());
        seen.push((format!("state: {state:?}"), vec![]));
    }
    seen
}

fn random_call(
    codec: &ReedSolomon,
    by_shard: &mut ShardByShard<'_>,
    stripe: &Shards,
    rng: &mut Rng,
) -> Observation {
    let (data, parity) = stripe.split_at(codec.data_shard_count());
    let index = rng.usize(..=data.len());
    let mut stripe = with_mistakes(stripe, rng);
    let (data, mut parity) = (with_mistakes(data, rng), with_mistakes(parity, rng));
    macro_rules! call {
        ($call:expr, $buffers:expr) => {
            observe(stringify!($call), $call, &$buffers)
        };
    }
    match rng.u8(..16) {
        0 => call!(codec.encode(&mut stripe), stripe),
        1 => call!(codec.encode_sep(&data, &mut parity), parity),
        2 => call!(codec.encode_single(index, &mut stripe), stripe),
        3 => {
            let shard = data.last().map_or(&[][..], Vec::as_slice);
            call!(codec.encode_single_sep(index, shard, &mut parity), parity)
        }
        4 => call!(codec.verify(&stripe), stripe),
        5 => {
            parity.iter_mut().for_each(|buffer| buffer.fill(3));
            call!(codec.verify_with_buffer(&stripe, &mut parity), parity)
        }
        6 | 7 => call!(by_shard.encode(&mut stripe), stripe),
        8 | 9 => call!(by_shard.encode_sep(&data, &mut parity), parity),
        10 if rng.u8(..4) == 0 => call!(by_shard.reset_force(), data),
        10 => call!(by_shard.reset(), data),
        _ => random_repair(codec, stripe, rng),
    }
}

/// Generic, as the code of some users is.
fn repair<F: Field>(
    codec: &library::ReedSolomon<F>,
    shards: &mut [impl ReconstructShard<F>],
    data_only: bool,
) -> Result<(), Error> {
    match data_only {
        true => codec.reconstruct_data(shards),
        false => codec.reconstruct(shards),
    }
}

fn random_repair(codec: &ReedSolomon, stripe: Shards, rng: &mut Rng) -> Observation {
    let mut flagged: Vec<_> = stripe.into_iter().map(|shard| (shard, true)).collect();
    let lost_count = rng.usize(..=codec.parity_shard_count() + 1);
    for shard in rng.choose_multiple(0..flagged.len(), lost_count) {
        flagged[shard].0.fill(0xEE);
        flagged[shard].1 = false;
    }
    let data_only = rng.bool();
    if rng.bool() {
        let outcome = repair(codec, &mut flagged, data_only);
        let (buffers, flags): (Shards, Vec<_>) = flagged.into_iter().unzip();
        return observe("repair in place", (outcome, flags), &buffers);
    }
    let options = (flagged.into_iter()).map(|(shard, is_present)| is_present.then_some(shard));
    let mut options: Vec<_> = options.collect();
    let outcome = repair(codec, &mut options, data_only);
    (format!("repair: {outcome:?}"), options)
}

/// Encodes whole and by shard, and repairs the largest loss.
pub fn round_trip(data: usize, parity: usize) -> Vec<Observation> {
    let (codec, rng) = (
        ReedSolomon::new(data, parity).unwrap(),
        &mut Rng::with_seed(1),
    );
    let mut stripe = random_shards(data + parity, 100, rng);
    let mut by_shard = stripe.clone();
    codec.encode(&mut stripe).unwrap();
    (0..data).for_each(|index| codec.encode_single(index, &mut by_shard).unwrap());
    assert!(by_shard == stripe);
    let mut options: Vec<_> = stripe.iter().cloned().map(Some).collect();
    for shard in rng.choose_multiple(0..data + parity, parity) {
        options[shard] = None;
    }
    codec.reconstruct(&mut options).unwrap();
    assert!(options.iter().flatten().eq(&stripe));
    vec![observe("verify", codec.verify(&stripe), &stripe)]
}

/// Every function of the field, on every element.
pub fn field() -> Vec<Observation> {
    use galois_8::Field as F;
    let tables = [
        &galois_8::LOG_TABLE[..],
        &galois_8::EXP_TABLE,
        galois_8::MUL_TABLE.as_flattened(),
    ];
    let mut seen = vec![observe(
        "tables",
        (F, F::ORDER, F::zero(), F::one()),
        &tables,
    )];
    let rng = &mut Rng::with_seed(1);
    for a in 0..=255 {
        let rows: [Vec<_>; 4] = [
            (0..=255).map(|b| F::add(a, b)).collect(),
            (0..=255).map(|b| F::mul(a, b)).collect(),
            (1..=255).map(|b| F::div(a, b)).collect(),
            (0..520).map(|n| F::exp(a, n)).collect(),
        ];
        seen.push(observe("arithmetic", F::nth(a.into()), &rows));
        for length in [0, 1, rng.usize(..70), rng.usize(..700)] {
            let mut buffers = random_shards(3, length, rng);
            let [input, product, sum] = &mut buffers[..] else {
                unreachable!()
            };
            F::mul_slice(a, input, product);
            F::mul_slice_add(a, input, sum);
            seen.push(observe("slices", a, &buffers));
        }
    }
    let panics = [
        catch_unwind(|| galois_8::div(0, 0)).ok(),
        catch_unwind(|| galois_8::div(1, 0)).ok(),
        catch_unwind(|| F::nth(256)).ok(),
        catch_unwind(|| galois_8::mul_slice(2, &[1], &mut [])).map_or(None, |()| Some(0)),
        catch_unwind(|| galois_8::mul_slice_xor(2, &[], &mut [1])).map_or(None, |()| Some(0)),
    ];
    seen.push((format!("panics: {panics:?}"), vec![]));
    seen
}

/// The macros, and shards that are not vectors.
pub fn types() -> Vec<Observation> {
    let codec = ReedSolomon::new(2, 1).unwrap();
    let mut stripe: Shards = shards!([1, 2], [3, 4], [0, 0]);
    let mut seen = Vec::new();

    let slices = convert_2D_slices!(stripe =>to_mut_vec &mut [u8]);
    let mut small =
        convert_2D_slices!(slices =>into SmallVec<[&mut [u8]; 4]>, SmallVec::with_capacity);
    seen.push(observe("small", codec.encode(&mut small), &small));
    let slices = convert_2D_slices!(small =>into_vec &[u8]);
    seen.push(observe("into_vec", codec.verify(&slices), &slices));
    let slices = convert_2D_slices!(stripe =>to_vec &[u8]);
    seen.push(observe("to_vec", codec.verify(&slices), &slices));
    let slices = convert_2D_slices!(stripe =>to Vec<&[u8]>, Vec::with_capacity);
    seen.push(observe("to", codec.verify(&slices), &slices));

    let mut boxes: Vec<Option<Box<[u8]>>> = (stripe.iter().map(|s| Some(s[..].into()))).collect();
    boxes[0] = None;
    let outcome = codec.reconstruct(&mut boxes);
    seen.push(observe(
        "boxes",
        outcome,
        &Vec::from_iter(boxes.iter().flatten()),
    ));

    stripe[1].fill(0);
    let slices = convert_2D_slices!(stripe =>to_mut Vec<&mut [u8]>, Vec::with_capacity);
    let mut borrowed: Vec<_> = slices.into_iter().zip([true, false, true]).collect();
    seen.push(observe(
        "borrowed",
        codec.reconstruct_data(&mut borrowed),
        &stripe,
    ));

    let mut arrays = [[5_u8; 3], [6; 3], [0; 3]];
    seen.push(observe("arrays", codec.encode(&mut arrays[..]), &arrays));
    let error: Box<dyn std::error::Error + Send + Sync> =
        library::SBSError::RSError(Error::InvalidShardFlags).into();
    let is_transparent = error.to_string() == Error::InvalidShardFlags.to_string();
    seen.push((
        format!("{error:?} {:?} {is_transparent}", error.source()),
        vec![],
    ));
    seen
}
