//! Codes that encode and repair in stages, against their dense matrices.
//!
//! A plan's `{:#?}` names its route. Each encoder or repair of [`SUBJECTS`] must take a staged one,
//! so that this cannot come to compare a matrix with itself.

#![no_main]

use std::sync::LazyLock;

use maxrec::{Backend, Code, Codec, Plan};
use maxrec_fuzz::Input;
use maxrec_fuzz::oracle::{self, select};

/// The symbols of a stripe that are worked out from the matrix. Shards repeat them.
const PERIOD: usize = 67;

/// A spec, the route that it must take on the best backend, and how many times an ordinary case's
/// work it takes to plan for it.
const SUBJECTS: [(&str, &str, usize); 9] = [
    ("16+16", "Fft", 1),
    ("16+16,construction=backblaze", "Fft", 1),
    ("32+32", "Fft", 4),
    ("32+32,field=16", "Fft", 4),
    ("67+33", "Fft", 16),
    ("200+100", "Fft", 64),
    ("24+2+4", "Checks", 2),
    ("48+4+3", "Checks", 4),
    ("96+4+5", "Checks", 16),
];

struct Subject {
    /// One for each backend.
    codecs: Vec<Codec>,
    sample: Vec<Vec<u8>>,
    cost: usize,
}

static PREPARED: LazyLock<[Subject; SUBJECTS.len()]> = LazyLock::new(|| {
    let input = &mut Input::new(&[]);
    SUBJECTS.map(|(spec, route, cost)| {
        let code: Code = spec.parse().unwrap();
        let codec = |backend| Codec::with_backend(code.clone(), backend);
        let codecs = Vec::from_iter(Backend::available().map(codec));
        let best = &codecs[codecs.len() - 1];
        let staged = if route == "Fft" {
            best.encoder().clone()
        } else {
            let lost = worst_loss(&code);
            best.plan(&lost, &lost).unwrap()
        };
        assert!(
            format!("{staged:#?}").contains(&format!("route: {route}")),
            "{spec}: {staged:?}"
        );
        let data = input.buffers(code.data_shards(), PERIOD * code.symbol_bytes());
        Subject {
            sample: oracle::stripe(&code, &data),
            codecs,
            cost,
        }
    })
});

/// A shard of each group, and one for each global parity, shared between the first two groups.
fn worst_loss(code: &Code) -> Vec<usize> {
    let layout = code.layout();
    let globals = layout.global_parities();
    let extra = [globals.div_ceil(2), globals / 2];
    let lost = |group| {
        let count = 1 + extra.get(group).unwrap_or(&0);
        layout.group(group).skip(1).take(count)
    };
    (0..layout.groups()).flat_map(lost).collect()
}

/// Each of the `candidates` in turn that the layout allows, up to `most`.
fn largest_loss(code: &Code, candidates: Vec<usize>, most: usize) -> Vec<usize> {
    let mut lost = Vec::new();
    for shard in candidates {
        if lost.len() == most {
            break;
        }
        lost.push(shard);
        if code.layout().groups() > 0 && !code.layout().allows(&lost) {
            lost.pop();
        }
    }
    lost
}

libfuzzer_sys::fuzz_target!(init: { LazyLock::force(&PREPARED); }, |bytes: &[u8]| {
    let input = &mut Input::new(bytes);
    let mut subject = &PREPARED[input.below(PREPARED.len())];
    if !input.affords(subject.cost) {
        subject = &PREPARED[0];
    }
    let codec = &subject.codecs[input.below(subject.codecs.len())];
    let (code, total) = (codec.code(), subject.sample.len());
    let width = code.symbol_bytes();
    let len = input.within(0..=input.budget(8000) / total / width) * width;
    let start = input.below(PERIOD) * width;
    let stretch = |sample: &Vec<u8>| {
        sample.repeat((start + len).div_ceil(sample.len()))[start..start + len].to_vec()
    };
    let mut stripe = Vec::from_iter(subject.sample.iter().map(stretch));

    match input.below(4) {
        0 => check(input, codec.encoder(), &stripe),
        1 => {
            assert!(codec.verify(&stripe).unwrap(), "{codec:?}");
            if len > 0 {
                let shard = input.below(total);
                input.corrupt(&mut stripe[shard]);
                let failed = codec.failed_checks(&stripe).unwrap();
                let rows = code.check_rows().enumerate();
                let covering = rows.filter(|(_, row)| !row[shard].is_zero());
                assert!(covering.map(|(row, _)| row).eq(failed), "{codec:?}: shard {shard}");
            }
        }
        _ => {
            let mut shards = Vec::from_iter(0..total);
            shards.rotate_left(input.below(total));
            let mixed = input.within(0..=total);
            input.rng.shuffle(&mut shards[..mixed]);
            let most = code.parity_shards() - input.below(code.parity_shards()) / 4;
            let lost = largest_loss(code, shards, most);
            let wanted = &lost[input.below(lost.len()) / 4..];
            check(input, &codec.plan(&lost, wanted).unwrap(), &stripe);
        }
    }
});

fn check(input: &mut Input, plan: &Plan, stripe: &[Vec<u8>]) {
    let (inputs, expected) = (select(stripe, plan.reads()), select(stripe, plan.writes()));
    let mut outputs = vec![vec![0xA5; stripe[0].len()]; expected.len()];
    if input.one_in(4) {
        let block = 4 * input.within(16..=100);
        let right = oracle::checksums(&[inputs.clone(), expected.clone()].concat(), block);
        let mut crcs = vec![1; right.len()];
        plan.run_with_crc32c(&inputs, &mut outputs, block, &mut crcs)
            .unwrap();
        assert!(crcs == right, "{plan:?} gives wrong checksums");
    } else {
        plan.run(&inputs, &mut outputs).unwrap();
    }
    assert!(outputs == expected, "{plan:?} gives wrong bytes");
}
