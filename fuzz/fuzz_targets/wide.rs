//! Sequences of calls on a wide code, against the plain definition of its format.

#![no_main]

#[path = "../../tests/wide/oracle.rs"]
mod oracle;

use maxrec::{Error, Threads, WideCodec, WideFormat};
use maxrec_fuzz::Input;

/// What a missing shard holds before a call.
const STALE: u8 = 0xA5;
/// About how many multiplications the plain definition may take in an ordinary case.
const WORK: usize = 20_000;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = &mut Input::new(bytes);
    let format = input.pick(WideFormat::ALL);
    let most_shards = input.budget(40);
    let (data, parities) = (input.size(20, most_shards), input.size(20, most_shards));
    let Ok(codec) = WideCodec::with_backend(format, data, parities, input.backend()) else {
        let is_empty = data == 0 || parities == 0;
        assert!(is_empty || oracle::Points::of((format, data, parities)).end() > 256);
        assert!(is_empty || format == WideFormat::Leopard8);
        return;
    };
    let codec = codec.with_threads(input.pick(&[Threads::Caller, Threads::Pool]));
    let most_symbols = input.budget(WORK) / (data * parities).max(4 * (data + parities));
    let length = (1 + input.within(0..=most_symbols)) * format.symbol_bytes();
    let mut whole = input.buffers(data + parities, length);
    oracle::encode((format, data, parities), &mut whole);

    for _ in 0..input.within(1..=3) {
        match input.below(8) {
            0 | 1 => encode(&codec, &whole),
            2 => verify(input, &codec, whole.clone()),
            3 => refuse_a_length(input, &codec, whole.clone()),
            _ => repair(input, &codec, &whole),
        }
    }
});

fn encode(codec: &WideCodec, whole: &[Vec<u8>]) {
    let (data, expected) = whole.split_at(codec.data_shards());
    let mut parity = vec![vec![STALE; data[0].len()]; expected.len()];
    codec.encode(data, &mut parity).unwrap();
    assert!(parity == expected, "{codec:?} gives wrong parity");
}

fn verify(input: &mut Input, codec: &WideCodec, mut shards: Vec<Vec<u8>>) {
    // Any two different stripes differ in more shards than there are parities.
    let wrong = input.some_of(0..shards.len(), codec.parity_shards().min(3));
    for &shard in &wrong {
        input.corrupt(&mut shards[shard]);
    }
    assert_eq!(codec.verify(&shards), Ok(wrong.is_empty()), "{codec:?}");
}

fn repair(input: &mut Input, codec: &WideCodec, whole: &[Vec<u8>]) {
    let missing = input.some_of(0..whole.len(), codec.parity_shards() + 1);
    let wanted = match input.one_in(2) {
        true => missing.clone(),
        false => input.some_of(missing.clone(), missing.len()),
    };
    let (mut shards, mut present) = (whole.to_vec(), vec![true; whole.len()]);
    for &shard in &missing {
        shards[shard].fill(STALE);
        present[shard] = false;
    }

    let (mut expected, mut outcome) = (shards.clone(), Ok(()));
    if missing.len() <= codec.parity_shards() {
        for &shard in &wanted {
            expected[shard].clone_from(&whole[shard]);
        }
    } else if !wanted.is_empty() {
        let needed = codec.data_shards();
        let present = needed - 1;
        outcome = Err(Error::TooFewShards { needed, present });
    }

    let found = match input.below(3) {
        0 => repair_into(codec, &mut shards, &present, &wanted),
        1 if wanted == missing => codec.reconstruct_in_place(&mut shards, &present),
        _ => codec.reconstruct_some(&mut shards, &present, &wanted),
    };
    assert_eq!(found, outcome, "{codec:?}");
    assert!(shards == expected, "{codec:?}: {wanted:?} of {missing:?}");
}

/// Does the work of `reconstruct_some` through `reconstruct_some_into`.
fn repair_into(
    codec: &WideCodec,
    shards: &mut [Vec<u8>],
    present: &[bool],
    wanted: &[usize],
) -> Result<(), Error> {
    let readable = (0..shards.len()).filter(|&shard| present[shard]);
    let inputs = Vec::from_iter(readable.map(|shard| &shards[shard]));
    let mut outputs = Vec::from_iter(wanted.iter().map(|&shard| shards[shard].clone()));
    let outcome = codec.reconstruct_some_into(present, &inputs, wanted, &mut outputs);
    for (&shard, output) in wanted.iter().zip(outputs) {
        shards[shard] = output;
    }
    outcome
}

fn refuse_a_length(input: &mut Input, codec: &WideCodec, mut shards: Vec<Vec<u8>>) {
    let (shard, lost) = (input.below(shards.len()), input.below(shards.len()));
    let shorter = input.below(shards[shard].len());
    shards[shard].truncate(shorter);
    shards[lost].fill(STALE);
    let before = shards.clone();

    let present = Vec::from_iter((0..shards.len()).map(|shard| shard != lost));
    let (data, parity) = shards.split_at_mut(codec.data_shards());
    for outcome in [
        codec.encode(data, parity),
        codec.verify(&shards).map(drop),
        codec.reconstruct_in_place(&mut shards, &present),
    ] {
        assert!(matches!(outcome, Err(Error::Length { .. })), "{outcome:?}");
    }
    assert!(shards == before, "{codec:?} wrote in a refused call");
}
