//! Stripes to test with, and the checks that every stripe goes through.

use fastrand::Rng;
use maxrec::{Backend, WideCodec, WideFormat};

pub use crate::oracle::Shape;

/// What outputs hold before a call.
pub const STALE: u8 = 0xA5;

pub fn codec((format, data, parities): Shape) -> WideCodec {
    WideCodec::new(format, data, parities).unwrap()
}

pub fn on_each_backend((format, data, parities): Shape) -> impl Iterator<Item = WideCodec> {
    Backend::available()
        .map(move |backend| WideCodec::with_backend(format, data, parities, backend).unwrap())
}

/// A shape of one of the `formats`, with fewer than `2 << bits` shards of each kind. Small counts
/// are as likely as large ones, and counts next to a power of two are common.
pub fn random_shape(formats: &[WideFormat], bits: u32, rng: &mut Rng) -> Shape {
    loop {
        let format = *rng.choice(formats).unwrap();
        let [data, parities] = [(); 2].map(|()| {
            let power = 1 << rng.u32(..=bits);
            match rng.bool() {
                true => rng.usize(power - 1..=power + 1),
                false => rng.usize(power..2 * power),
            }
        });
        if format.supports(data, parities) {
            return (format, data, parities);
        }
    }
}

/// A length of up to about `most` bytes. A quarter of them are multiples of 64, which have no tail.
pub fn random_length(format: WideFormat, most: usize, rng: &mut Rng) -> usize {
    let most = if rng.bool() { most } else { most.min(200) };
    let unit = match rng.u8(..4) {
        0 => 64,
        _ => format.symbol_bytes(),
    };
    rng.usize(1..=most).next_multiple_of(unit)
}

/// Shards that lie end to end, so that a write past the end of one changes the next.
#[derive(Clone)]
pub struct Stripe {
    pub length: usize,
    /// How many bytes come before the first shard, to vary the alignment.
    start: usize,
    bytes: Vec<u8>,
}

impl Stripe {
    /// Random data shards, and stale parity shards.
    pub fn random((_, data, parities): Shape, length: usize, rng: &mut Rng) -> Self {
        let start = rng.usize(..64);
        let mut bytes = vec![STALE; start + (data + parities) * length];
        rng.fill(&mut bytes[start..][..data * length]);
        Self {
            length,
            start,
            bytes,
        }
    }

    pub fn shards(&self) -> Vec<&[u8]> {
        self.bytes[self.start..].chunks(self.length).collect()
    }

    pub fn shards_mut(&mut self) -> Vec<&mut [u8]> {
        self.bytes[self.start..].chunks_mut(self.length).collect()
    }

    pub fn encoded(mut self, codec: &WideCodec) -> Self {
        let mut shards = self.shards_mut();
        let (data, parity) = shards.split_at_mut(codec.data_shards());
        codec.encode(data, parity).unwrap();
        self
    }

    /// A copy in which the `missing` shards are stale.
    pub fn without(&self, missing: impl IntoIterator<Item = usize>) -> Self {
        let mut copy = self.clone();
        for shard in missing {
            copy.bytes[self.start + shard * self.length..][..self.length].fill(STALE);
        }
        copy
    }

    /// Names the first shard that differs, where `assert_eq` would print megabytes.
    #[track_caller]
    pub fn assert_is(&self, expected: &Self, context: &str) {
        let mut pairs = self.shards().into_iter().zip(expected.shards());
        let wrong = pairs.position(|(found, expected)| found != expected);
        assert_eq!(wrong, None, "a shard is wrong after {context}");
    }
}

/// `count` different numbers below `end`, in random order: either scattered, or one unbroken run.
pub fn some_below(end: usize, count: usize, rng: &mut Rng) -> Vec<usize> {
    let mut chosen = match rng.u8(..4) {
        0 => (rng.usize(..=end - count)..).take(count).collect(),
        _ => rng.choose_multiple(0..end, count),
    };
    rng.shuffle(&mut chosen);
    chosen
}

pub fn flags_without(missing: &[usize], total: usize) -> Vec<bool> {
    let mut present = vec![true; total];
    missing.iter().for_each(|&shard| present[shard] = false);
    present
}

/// Rebuilds the `wanted` shards of `whole`, and checks that no other shard changes.
pub fn check_repair(codec: &WideCodec, whole: &Stripe, missing: &[usize], wanted: &[usize]) {
    let total = codec.total_shards();
    let present = flags_without(missing, total);
    let mut stripe = whole.without(missing.iter().copied());
    match wanted == missing {
        true => codec.reconstruct_in_place(&mut stripe.shards_mut(), &present),
        false => codec.reconstruct_some(&mut stripe.shards_mut(), &present, wanted),
    }
    .unwrap();
    let is_unwanted = flags_without(wanted, total);
    let left = missing.iter().copied().filter(|&shard| is_unwanted[shard]);
    let (rebuilt, lost) = (wanted.len(), missing.len());
    let context = format!("rebuilding {rebuilt} of {lost} lost shards with {codec:?}");
    stripe.assert_is(&whole.without(left), &context);
}

/// Checks repairs of few and of many shards, data and parity. The engine chooses its method by the
/// numbers of missing and wanted shards, so this varies both.
pub fn check_repairs(codec: &WideCodec, whole: &Stripe, rng: &mut Rng) {
    let (data, parities) = (codec.data_shards(), codec.parity_shards());
    let total = data + parities;
    let check = |missing: &[usize], wanted: &[usize]| check_repair(codec, whole, missing, wanted);

    for shard in [rng.usize(..data), rng.usize(data..total)] {
        check(&[shard], &[shard]);
    }
    for most in [parities.min(20), parities] {
        let missing = some_below(total, rng.usize(1..=most), rng);
        check(&missing, &missing);
    }

    let missing = some_below(total, parities, rng);
    check(&missing, &missing);
    check(&missing, &missing[..rng.usize(1..=parities.min(4))]);
    let (lost_data, lost_parity): (Vec<_>, _) = missing.iter().partition(|&&shard| shard < data);
    check(&missing, &lost_data);
    check(&missing, &lost_parity);

    let only_data = some_below(data, data.min(parities), rng);
    check(&only_data, &only_data);
    let only_parity = Vec::from_iter(data..total);
    check(&only_parity, &only_parity);
}

/// Checks that `verify` accepts `whole`, and refuses it with one bit changed.
pub fn check_verify(codec: &WideCodec, whole: &Stripe, rng: &mut Rng) {
    assert_eq!(codec.verify(&whole.shards()), Ok(true), "{codec:?}");
    let (data, total) = (codec.data_shards(), codec.total_shards());
    let mut stripe = whole.clone();
    let mut shards = stripe.shards_mut();
    for (shard, offset) in [
        (rng.usize(..data), rng.usize(..whole.length)),
        (rng.usize(data..total), rng.usize(..whole.length)),
        (total - 1, whole.length - 1),
    ] {
        let bit = 1 << rng.u8(..8);
        shards[shard][offset] ^= bit;
        let verdict = codec.verify(&shards);
        assert_eq!(verdict, Ok(false), "{codec:?}: {shard} at {offset}");
        shards[shard][offset] ^= bit;
    }
}

/// Checks encoding against `whole`, whose parity comes from elsewhere.
pub fn check_encode(codec: &WideCodec, whole: &Stripe) {
    let stripe = whole.without(codec.data_shards()..codec.total_shards());
    let context = format!("encoding with {codec:?}");
    stripe.encoded(codec).assert_is(whole, &context);
}

/// Checks every call on every backend against `whole`, whose parity comes from elsewhere.
pub fn check_every_call(shape: Shape, whole: &Stripe, rng: &mut Rng) {
    // The harness shows this only if the test fails.
    println!("{shape:?} on {} bytes", whole.length);
    for codec in on_each_backend(shape) {
        check_encode(&codec, whole);
        check_verify(&codec, whole, rng);
        check_repairs(&codec, whole, rng);
    }
}
