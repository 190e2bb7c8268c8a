//! Finding and mending shards that are silently wrong.

use fastrand::Rng;
use maxrec::{Codec, Error, Field, Gf};

use crate::oracle::Generator;
use crate::support::*;

/// What `correct` says of `damaged`, having seen that `locate` agrees, and that the shards are
/// then the `original` or, after an error, untouched.
#[track_caller]
fn mend(
    codec: &Codec,
    original: &Stripe,
    damaged: &Stripe,
    missing: &[usize],
) -> Result<Vec<usize>, Error> {
    let blank = |shards: &Stripe| {
        Vec::from_iter(
            without(shards, missing)
                .into_iter()
                .map(Option::unwrap_or_default),
        )
    };
    let mut shards = blank(damaged);
    let located = codec.locate(&shards, missing);
    assert_eq!(codec.correct(&mut shards, missing), located);
    assert!(
        shards == blank(if located.is_ok() { original } else { damaged }),
        "{located:?}"
    );
    located
}

fn flip(shards: &Stripe, wrong: &[usize], offset: usize, rng: &mut Rng) -> Stripe {
    let mut damaged = shards.clone();
    wrong
        .iter()
        .for_each(|&shard| damaged[shard][offset] ^= rng.u8(1..));
    damaged
}

fn scramble(shards: &Stripe, wrong: &[usize], rng: &mut Rng) -> Stripe {
    let mut damaged = shards.clone();
    wrong
        .iter()
        .for_each(|&shard| rng.fill(&mut damaged[shard]));
    damaged
}

fn setup(spec: &str, length: usize) -> (Codec, Stripe, Rng) {
    let (codec, mut rng) = (codec(spec), Rng::with_seed(1));
    let shards = stripe(&codec, length, &mut rng);
    (codec, shards, rng)
}

/// The fewest of the `known` shards in which two codewords differ, or 7 if that is more.
fn distance(generator: &Generator, known: &[usize]) -> usize {
    let rank = generator.rank(known);
    let hides_data = |hidden: &Vec<usize>| {
        generator.rank(&Vec::from_iter(
            known
                .iter()
                .copied()
                .filter(|shard| !hidden.contains(shard)),
        )) < rank
    };
    (1..7)
        .find(|&size| subsets(known, size).iter().any(hides_data))
        .unwrap_or(7)
}

#[test]
fn any_one_wrong_shard_is_named() {
    for spec in ["12+2+2", "10+2", "4+2+2,locality=all", "6+2+2,field=32"] {
        let (codec, shards, mut rng) = setup(spec, 5000);
        assert_eq!(mend(&codec, &shards, &shards, &[]), Ok(vec![]));
        for shard in all_shards(&codec) {
            for offset in [0, 4999, rng.usize(..5000)] {
                let damaged = flip(&shards, &[shard], offset, &mut rng);
                assert_eq!(codec.verify(&damaged), Ok(false));
                assert_eq!(mend(&codec, &shards, &damaged, &[]), Ok(vec![shard]));
            }
            assert_eq!(
                mend(&codec, &shards, &scramble(&shards, &[shard], &mut rng), &[]),
                Ok(vec![shard])
            );
        }
    }
}

#[test]
fn damage_within_the_real_distance_is_mended_and_at_its_edge_is_never_mistaken() {
    let (mut mended, mut refused) = (0, 0);
    for_random_stripes(300, |rng, codec, shards| {
        let missing = some_of(
            0..shards.len(),
            rng.usize(..=codec.code().parity_shards() / 2),
            rng,
        );
        let known = survivors(codec, &missing);
        let generator = Generator::of(codec);
        if generator.rank(&known) == 0 {
            return; // The survivors hold no data, so there is one codeword and no distance.
        }
        let distance = distance(&generator, &known);
        if distance == 1 {
            return assert!(matches!(
                mend(codec, shards, shards, &missing),
                Err(Error::Unconfirmable { .. })
            ));
        }

        // Each stretch of whole symbols has its own wrong shards.
        let (mut damaged, width) = (shards.clone(), codec.code().symbol_bytes());
        let stretch = width
            * rng
                .usize(1..=shards[0].len() / width)
                .max(shards[0].len() / 40);
        for start in (0..shards[0].len()).step_by(stretch) {
            for shard in some_of(known.clone(), rng.usize(..=(distance - 1) / 2), rng) {
                let mask = rng.choice([None, Some(0xFF)]).unwrap();
                damaged[shard][start..]
                    .iter_mut()
                    .take(stretch)
                    .for_each(|byte| *byte ^= mask.unwrap_or(rng.u8(..)));
            }
        }
        let wrong: Vec<_> = known
            .iter()
            .copied()
            .filter(|&shard| damaged[shard] != shards[shard])
            .collect();
        mended += wrong.len();
        assert_eq!(mend(codec, shards, &damaged, &missing), Ok(wrong));

        let wrong = some_of(known, distance / 2, rng);
        match mend(
            codec,
            shards,
            &flip(shards, &wrong, rng.usize(..shards[0].len()), rng),
            &missing,
        ) {
            Ok(found) => assert_eq!(found, sorted(&wrong)),
            Err(Error::Ambiguous { .. }) => refused += 1,
            Err(error) => panic!("{error}"),
        }
    });
    assert!(
        mended > 300 && refused > 20,
        "{mended} mended, {refused} refused"
    );
}

#[test]
fn where_the_code_cannot_tell_it_says_so() {
    for (spec, missing, wrong) in [
        ("5+1", &[][..], &[2][..]),
        ("10+4", &[0, 1, 2], &[5]),
        ("10+3", &[], &[4, 7]),
        ("12+2+2", &[], &[0, 1]),
        ("12+2+2", &[0, 1], &[2]),
        ("6+2+1", &[8], &[4]),
    ] {
        let (codec, shards, mut rng) = setup(spec, 100);
        let damaged = flip(&shards, wrong, 42, &mut rng);
        assert_eq!(
            mend(&codec, &shards, &damaged, missing),
            Err(Error::Ambiguous { offset: 42 }),
            "{spec}"
        );
    }
}

#[test]
fn a_loss_in_one_group_does_not_blind_the_other() {
    let (codec, shards, mut rng) = setup("12+2+2", 100);
    assert_eq!(
        mend(&codec, &shards, &flip(&shards, &[8], 3, &mut rng), &[0, 1]),
        Ok(vec![8])
    );
}

#[test]
fn shards_that_no_check_covers_are_not_passed_as_good() {
    let (codec, shards, mut rng) = setup("6+2+1,local=2", 100);
    let damaged = flip(&shards, &[4], 3, &mut rng);
    assert_eq!(
        mend(&codec, &shards, &damaged, &[0, 1, 2]),
        Err(Error::Unconfirmable {
            shards: vec![6, 7, 10]
        })
    );
    assert_eq!(
        mend(&codec, &shards, &damaged, &[0, 1, 2, 6, 7, 10]),
        Ok(vec![4])
    );
}

#[test]
fn twin_shards_of_a_custom_code_are_not_told_apart() {
    // Data shards 0 and 1 have the same weights in every parity.
    let codec = Codec::new(from_parity(Field::Gf8, 4, 3, |i, j| {
        Gf(j.max(1) as u32).pow(i as u64)
    }));
    let rng = &mut Rng::with_seed(1);
    let shards = stripe(&codec, 100, rng);
    assert_eq!(
        mend(&codec, &shards, &scramble(&shards, &[1], rng), &[]),
        Err(Error::Ambiguous { offset: 0 })
    );
    assert_eq!(
        mend(&codec, &shards, &scramble(&shards, &[2], rng), &[]),
        Ok(vec![2])
    );
}

#[test]
fn shards_of_garbage_are_found_in_a_wide_code_without_a_search() {
    let (codec, shards, mut rng) = setup("100+2+20,construction=split", 256);
    let wrong = sorted(&some_of(all_shards(&codec), 10, &mut rng));
    assert_eq!(
        mend(&codec, &shards, &scramble(&shards, &wrong, &mut rng), &[]),
        Ok(wrong)
    );
}

#[test]
fn two_shards_that_take_turns_to_be_wrong_stay_within_the_work_limit() {
    let (codec, shards, _) = setup("10+4", 1 << 18);
    let mut damaged = shards.clone();
    (0..1 << 18).for_each(|offset| damaged[3 + offset % 2][offset] ^= 1);
    assert_eq!(mend(&codec, &shards, &damaged, &[]), Ok(vec![3, 4]));
}

/// With shard 1 wrong elsewhere, one in twenty of these pairs looks like shard 1 and one other.
#[test]
fn damage_past_the_distance_is_not_explained_by_luck() {
    let (codec, shards, mut rng) = setup("10+3", 100);
    for _ in 0..300 {
        let damaged = flip(&flip(&shards, &[1], 5, &mut rng), &[4, 7], 90, &mut rng);
        assert_eq!(
            mend(&codec, &shards, &damaged, &[]),
            Err(Error::Ambiguous { offset: 90 })
        );
    }
}

#[test]
fn wide_reed_solomon_codes_are_corrected_to_half_their_distance() {
    for (spec, missing, count) in [
        ("200+50", 0, 25),
        ("100+30,construction=backblaze", 7, 11),
        ("300+41", 1, 20),
    ] {
        let (codec, shards, mut rng) = setup(spec, 16);
        let chosen = [vec![0], some_of(1..shards.len(), missing + count, &mut rng)].concat();
        let (wrong, missing) = chosen.split_at(count + 1);
        let damaged = flip(&shards, &wrong[..count], 6, &mut rng);
        assert_eq!(
            mend(&codec, &shards, &damaged, missing),
            Ok(sorted(&wrong[..count])),
            "{spec}"
        );
        let damaged = flip(&shards, wrong, 6, &mut rng);
        assert_eq!(
            mend(&codec, &shards, &damaged, missing),
            Err(Error::Ambiguous { offset: 6 }),
            "{spec}"
        );
    }
}

#[test]
fn a_hopeless_search_stops_at_the_work_limit() {
    let rng = &mut Rng::with_seed(1);
    let codec = Codec::new(from_parity(Field::Gf8, 100, 30, |_, _| Gf(rng.u32(..256))));
    let damaged = flip(&stripe(&codec, 10, rng), &Vec::from_iter(50..62), 7, rng);
    assert_eq!(
        codec.locate(&damaged, &[]),
        Err(Error::WorkLimit { offset: 7 })
    );
}

#[test]
fn too_many_damaged_ranges_stop_at_the_work_limit_and_shorter_calls_mend_them() {
    let (codec, shards, _) = setup("12+2+2", 60_000);
    let mut damaged = shards.clone();
    (0..60_000).for_each(|offset| damaged[offset % 16][offset] ^= 1);
    let Err(Error::WorkLimit { offset }) = codec.correct(&mut damaged, &[]) else {
        panic!("the limit was not reached");
    };
    assert!(offset > 20_000, "{offset}");
    for start in [0, 20_000, 40_000] {
        let mut parts: Vec<_> = damaged
            .iter_mut()
            .map(|shard| &mut shard[start..][..20_000])
            .collect();
        assert_eq!(codec.correct(&mut parts, &[]), Ok(all_shards(&codec)));
    }
    assert!(damaged == shards);
}
