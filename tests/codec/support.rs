//! Codes and stripes to test with.

use std::ops::Range;

use fastrand::Rng;
use maxrec::{Backend, Code, Codec, Error, Field, Gf, Plan};

pub type Stripe = Vec<Vec<u8>>;

/// What outputs hold before a call.
pub const STALE: u8 = 0xA5;

/// Constructions that fit only some layouts and fields.
const FIXED_SPECS: [&str; 5] = [
    "5+5+5,locality=all,construction=coset",
    "8+3+4,locality=all,construction=tamo-barg",
    "4+3+5,locality=all,construction=cubic",
    "9+3+3,locality=all,construction=search",
    "8+2+4,construction=skew",
];

pub fn codec(spec: &str) -> Codec {
    Codec::new(
        spec.parse()
            .unwrap_or_else(|error| panic!("{spec}: {error}")),
    )
}

/// A custom code in which parity `i` weighs data shard `j` by `weight(i, j)`.
pub fn from_parity(
    field: Field,
    data: usize,
    parities: usize,
    mut weight: impl FnMut(usize, usize) -> Gf,
) -> Code {
    let rows: Vec<Vec<_>> = (0..parities)
        .map(|i| (0..data).map(|j| weight(i, j)).collect())
        .collect();
    Code::from_parity(field, &rows, None).unwrap()
}

/// A custom code whose checks are the XORs of these sets of shards.
pub fn from_xor_checks(total: usize, checks: &[&[usize]]) -> Code {
    let row = |check: &&[usize]| {
        (0..total)
            .map(|shard| Gf(check.contains(&shard).into()))
            .collect()
    };
    let rows: Vec<Vec<_>> = checks.iter().map(row).collect();
    Code::from_checks(Field::Gf8, &rows, None).unwrap()
}

/// Any kind of code of up to about 20 shards, in any field and on any backend.
pub fn random_codec(rng: &mut Rng) -> Codec {
    let field = *rng.choice(Field::ALL).unwrap();
    let (data, groups, bits) = (rng.usize(3..=9), rng.usize(1..=3), field.bits());
    let (local, locality) = (rng.usize(1..=2), rng.choice(["data", "all"]).unwrap());
    let parse = |spec: String| codec(&format!("{spec},field={bits}")).code().clone();
    let code = match rng.u8(..8) {
        0 => parse(format!("{}+{}", rng.usize(1..=12), rng.usize(1..=6))),
        1 => parse(format!(
            "{data}+{},construction=backblaze",
            rng.usize(1..=6)
        )),
        2 | 3 => parse(format!(
            "{data}+{groups}+{},local={local},locality={locality}",
            rng.usize(1..=2)
        )),
        4 => parse(format!("{data}+{groups}+3,construction=split")),
        5 => codec(rng.choice(FIXED_SPECS).unwrap()).code().clone(),
        6 => {
            // Random weights inside a layout, so that only its groups are known.
            let model = parse(format!("{data}+{groups}+2,local={local}"));
            let mut reweigh = |weight: &Gf| Gf(if weight.is_zero() { 0 } else { rng.u32(..4) });
            let rows: Vec<Vec<_>> = model
                .parity_rows()
                .map(|row| row.iter().map(&mut reweigh).collect())
                .collect();
            Code::from_parity(field, &rows, Some(*model.layout())).unwrap()
        }
        _ => random_sparse_code(rng, field),
    };
    let backends: Vec<_> = Backend::available().collect();
    Codec::with_backend(code, *rng.choice(&backends).unwrap())
}

/// A poor code of up to 11 shards, with zeros, repeats and shards that no parity covers.
pub fn random_sparse_code(rng: &mut Rng, field: Field) -> Code {
    from_parity(
        field,
        rng.usize(1..=6),
        rng.usize(1..=5),
        |_, _| match rng.u8(..4) {
            0 | 1 => Gf::ZERO,
            2 => Gf::ONE,
            _ => Gf(rng.u64(..field.order()) as u32),
        },
    )
}

/// Runs `test` on many random codecs, each with an encoded stripe of random length.
pub fn for_random_stripes(cases: u64, mut test: impl FnMut(&mut Rng, &Codec, &Stripe)) {
    for seed in 0..cases {
        let rng = &mut Rng::with_seed(seed);
        let codec = random_codec(rng);
        let most = *rng.choice(&[4, 100, 700]).unwrap();
        let length = rng.usize(1..=most) * codec.code().symbol_bytes();
        let shards = stripe(&codec, length, rng);
        // The harness shows this only if the test fails.
        println!("seed {seed}: {codec:?}, {length} bytes");
        test(rng, &codec, &shards);
    }
}

/// Runs `test` in a pool of four threads, whatever the machine has.
pub fn on_four_threads(test: impl FnOnce() + Send) {
    #[cfg(feature = "rayon")]
    rayon::ThreadPoolBuilder::new()
        .num_threads(4)
        .build()
        .unwrap()
        .install(test);
    #[cfg(not(feature = "rayon"))]
    test();
}

pub fn random_bytes(length: usize, rng: &mut Rng) -> Vec<u8> {
    let mut bytes = vec![0; length];
    rng.fill(&mut bytes);
    bytes
}

pub fn random_range(length: usize, rng: &mut Rng) -> Range<usize> {
    let start = rng.usize(..=length);
    let most = if rng.bool() { 9 } else { length };
    start..length.min(start + rng.usize(..=most))
}

/// The whole stripe of content that is dealt out a byte at a time, and encoded by the plain call.
pub fn dealt(codec: &Codec, content: &[u8], cell: usize) -> Stripe {
    let count = codec.code().data_shards();
    let mut data = vec![Vec::new(); count];
    for index in 0..content.len().next_multiple_of(count * cell) {
        data[index / cell % count].push(content.get(index).copied().unwrap_or(0));
    }
    encoded(codec, data)
}

pub fn stale(count: usize, length: usize) -> Stripe {
    vec![vec![STALE; length]; count]
}

/// Random data, and its parity.
pub fn stripe(codec: &Codec, length: usize, rng: &mut Rng) -> Stripe {
    let data = (0..codec.code().data_shards()).map(|_| random_bytes(length, rng));
    encoded(codec, data.collect())
}

pub fn encoded(codec: &Codec, mut data: Stripe) -> Stripe {
    let mut parity = stale(codec.code().parity_shards(), data[0].len());
    codec.encode(&data, &mut parity).unwrap();
    data.append(&mut parity);
    data
}

pub fn pick(shards: &[Vec<u8>], indices: &[usize]) -> Stripe {
    indices.iter().map(|&shard| shards[shard].clone()).collect()
}

pub fn without(shards: &[Vec<u8>], missing: &[usize]) -> Vec<Option<Vec<u8>>> {
    let keep =
        |(shard, bytes): (usize, &Vec<u8>)| (!missing.contains(&shard)).then(|| bytes.clone());
    shards.iter().enumerate().map(keep).collect()
}

/// What `plan` makes of the shards that it reads.
pub fn run(plan: &Plan, shards: &[Vec<u8>]) -> Result<Stripe, Error> {
    let mut outputs = stale(plan.writes().len(), shards[0].len());
    plan.run(&pick(shards, plan.reads()), &mut outputs)?;
    Ok(outputs)
}

/// `count` of `items`, in random order.
pub fn some_of(items: impl IntoIterator<Item = usize>, count: usize, rng: &mut Rng) -> Vec<usize> {
    let mut items = Vec::from_iter(items);
    rng.shuffle(&mut items);
    items.truncate(count);
    items
}

/// Missing shards, perhaps too many, and some of them to want.
pub fn random_loss(code: &Code, rng: &mut Rng) -> (Vec<usize>, Vec<usize>) {
    let missing = some_of(
        0..code.total_shards(),
        rng.usize(1..=code.parity_shards() + 1),
        rng,
    );
    let wanted = some_of(missing.clone(), rng.usize(1..=missing.len()), rng);
    (missing, wanted)
}

/// A plan for a random loss that writes at least one shard.
pub fn random_plan(codec: &Codec, rng: &mut Rng) -> Plan {
    let (missing, wanted) = random_loss(codec.code(), rng);
    codec
        .plan(&missing, &wanted)
        .unwrap_or_else(|_| codec.encoder().clone())
}

pub fn sorted(shards: &[usize]) -> Vec<usize> {
    let mut shards = shards.to_vec();
    shards.sort_unstable();
    shards
}

/// Every `size` of `items`, in order.
pub fn subsets(items: &[usize], size: usize) -> Vec<Vec<usize>> {
    if size == 0 {
        return vec![vec![]];
    }
    let ending_at = |last| {
        subsets(&items[..last], size - 1)
            .into_iter()
            .map(move |rest| [&rest, &items[last..=last]].concat())
    };
    (0..items.len()).flat_map(ending_at).collect()
}

pub fn all_shards(codec: &Codec) -> Vec<usize> {
    (0..codec.code().total_shards()).collect()
}

pub fn survivors(codec: &Codec, missing: &[usize]) -> Vec<usize> {
    all_shards(codec)
        .into_iter()
        .filter(|shard| !missing.contains(shard))
        .collect()
}
