//! Shards move between maxrec and other libraries, both ways, without being encoded again.

use fastrand::Rng;
use maxrec::{Code, Codec, Field, Gf};
use maxrec_peers::{Kernels, Tables, cauchy, repair_rows, vandermonde};
use reed_solomon_erasure::galois_8::ReedSolomon;

type Stripe = Vec<Vec<u8>>;

/// Runs `test` on random data, for common, extreme and random numbers of parities.
fn for_many_shapes(mut test: impl FnMut(&Stripe, usize, &mut Rng)) {
    let rng = &mut Rng::with_seed(1);
    let mut shapes = vec![
        (1, 1),
        (4, 3),
        (6, 5),
        (10, 4),
        (17, 3),
        (1, 255),
        (128, 128),
        (250, 6),
        (255, 1),
    ];
    shapes.extend((0..100).map(|_| (rng.usize(1..=40), rng.usize(1..=12))));
    for (data_shards, parities) in shapes {
        let mut data = vec![vec![0; rng.usize(1..=3000)]; data_shards];
        data.iter_mut().for_each(|shard| rng.fill(shard));
        // The harness shows this only if the test fails.
        println!("{data_shards}+{parities}");
        test(&data, parities, rng);
    }
}

fn codec(data: &Stripe, parities: usize, construction: &str) -> Codec {
    Codec::new(
        format!("{}+{parities},construction={construction}", data.len())
            .parse()
            .unwrap(),
    )
}

/// The data, then the parity that `encode` writes.
fn stripe(data: &Stripe, parities: usize, encode: impl FnOnce(&mut Stripe)) -> Stripe {
    let mut parity = vec![vec![0xA5; data[0].len()]; parities];
    encode(&mut parity);
    [data.clone(), parity].concat()
}

/// The stripe with `count` random shards lost.
fn damaged(shards: &Stripe, count: usize, rng: &mut Rng) -> Vec<Option<Vec<u8>>> {
    let mut damaged: Vec<_> = shards.iter().cloned().map(Some).collect();
    for lost in rng.choose_multiple(0..shards.len(), count) {
        damaged[lost] = None;
    }
    damaged
}

fn is_whole(repaired: &[Option<Vec<u8>>], shards: &Stripe) -> bool {
    repaired.iter().flatten().eq(shards)
}

#[test]
fn backblaze_and_reed_solomon_erasure_repair_each_others_shards() {
    for_many_shapes(|data, parities, rng| {
        let (codec, rival) = (
            codec(data, parities, "backblaze"),
            ReedSolomon::new(data.len(), parities).unwrap(),
        );
        let ours = stripe(data, parities, |parity| codec.encode(data, parity).unwrap());
        let theirs = stripe(data, parities, |parity| {
            rival.encode_sep(data, parity).unwrap()
        });
        assert!(ours == theirs);

        let mut shards = damaged(&theirs, parities, rng);
        codec.reconstruct(&mut shards).unwrap();
        assert!(is_whole(&shards, &theirs));

        let mut shards = damaged(&ours, parities, rng);
        rival.reconstruct(&mut shards).unwrap();
        assert!(is_whole(&shards, &ours));
    });
}

fn isa_l_apply(matrix: &[u8], inputs: &[&[u8]], outputs: &mut Stripe) {
    let mut outputs: Vec<_> = outputs.iter_mut().map(Vec::as_mut_slice).collect();
    Tables::new(Kernels::Best, inputs.len(), matrix).apply(inputs, &mut outputs);
}

/// Checks `codec` against ISA-L with these parity rows. Returns whether the loss was recoverable,
/// on which the two must agree.
fn exchange_with_isa_l(codec: &Codec, rows: &[u8], data: &Stripe, rng: &mut Rng) -> bool {
    let parities = codec.code().parity_shards();
    let inputs: Vec<_> = data.iter().map(Vec::as_slice).collect();
    let ours = stripe(data, parities, |parity| codec.encode(data, parity).unwrap());
    let theirs = stripe(data, parities, |parity| isa_l_apply(rows, &inputs, parity));
    assert!(ours == theirs);

    let mut shards = damaged(&theirs, parities, rng);
    let reads: Vec<_> = (0..shards.len())
        .filter(|&shard| shards[shard].is_some())
        .collect();
    let repair = repair_rows(rows, &reads, &Vec::from_iter(0..data.len()));
    assert_eq!(codec.reconstruct(&mut shards).is_ok(), repair.is_some());
    let Some(repair) = repair else {
        return false;
    };
    assert!(is_whole(&shards, &theirs));

    let inputs: Vec<_> = reads.iter().map(|&shard| ours[shard].as_slice()).collect();
    let mut rebuilt = vec![vec![0xA5; data[0].len()]; data.len()];
    isa_l_apply(&repair, &inputs, &mut rebuilt);
    assert!(rebuilt == *data);
    true
}

#[test]
fn cauchy_and_isa_l_repair_each_others_shards() {
    for_many_shapes(|data, parities, rng| {
        let rows = cauchy(data.len(), parities);
        assert!(exchange_with_isa_l(
            &codec(data, parities, "cauchy"),
            &rows,
            data,
            rng
        ));
    });
}

#[test]
fn isa_ls_vandermonde_matrix_comes_in_as_a_custom_code() {
    let (mut recovered, mut refused) = (0, 0);
    for_many_shapes(|data, parities, rng| {
        let row = |i| Vec::from_iter((0..data.len()).map(|j| Gf(2).pow((i * j) as u64)));
        let code = Code::from_parity(Field::Gf8, &Vec::from_iter((0..parities).map(row)), None);
        let (codec, rows) = (Codec::new(code.unwrap()), vandermonde(data.len(), parities));
        for _ in 0..10 {
            match exchange_with_isa_l(&codec, &rows, data, rng) {
                true => recovered += 1,
                false => refused += 1,
            }
        }
    });
    assert!(
        recovered > 1000 && refused > 0,
        "{recovered} recovered, {refused} refused"
    );
}
