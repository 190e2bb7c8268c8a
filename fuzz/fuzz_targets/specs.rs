//! Any text as a spec or a descriptor: a short error, or a code that keeps its promises.

#![no_main]

use fastrand::Rng;
use maxrec::{Code, Gf, Layout, MAX_SHARDS, Spec};
use maxrec_fuzz::{cost_to_build, luck, oracle};

/// A code of at most this many shards is often tried on every loss that its parities might cover.
const FEW_SHARDS: usize = 9;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (layout, spec) = (text.parse::<Layout>(), text.parse::<Spec>());
    if let Ok(spec) = spec {
        assert_eq!(spec.layout(), layout);
    }
    let luck = luck(text.as_bytes());
    if let Ok(layout) = &layout {
        let words = text.to_lowercase();
        let checks_patterns = ["search", "coset", "cubic"]
            .iter()
            .any(|name| words.contains(name));
        // Reading a descriptor back builds the code again.
        if 2 * cost_to_build(layout, checks_patterns) > luck {
            return;
        }
        check_layout(layout);
    }
    let code = match text.parse::<Code>() {
        Ok(code) => code,
        Err(error) => {
            assert!(error.to_string().len() < 1000, "{error}");
            return assert!(Code::from_descriptor(text).is_err());
        }
    };
    assert_eq!(Ok(code.layout()), layout.as_ref());
    // Of a spec's words, only `construction` and its names have an n.
    if spec.is_ok() && !text.contains(['n', 'N']) {
        assert!(code.guarantee().is_maximal(), "a default is {code:?}");
    }

    // Stored data depends on this. Capitals and spaces must not matter either.
    let descriptor = code.to_string();
    let read = Code::from_descriptor(&descriptor.to_uppercase().replace(',', " , ")).unwrap();
    assert!(read == code && read.to_string() == descriptor, "{read}");
    assert!(read.parity_rows().eq(code.parity_rows()), "{code}");
    assert_eq!(read.guarantee(), code.guarantee(), "{code}");

    let mut rng = Rng::with_seed(text.len() as u64);
    check_rows(&code, &mut rng);
    check_losses(&code, &mut rng, luck);
});

fn check_layout(layout: &Layout) {
    assert!(layout.total_shards() <= MAX_SHARDS);
    assert_eq!(layout.to_string().parse(), Ok(*layout));
    let groups = (0..layout.total_shards()).map(|shard| layout.group_of(shard));
    assert!(groups.eq(oracle::groups(layout)), "{layout}");
}

/// What the parity rows encode passes the check rows.
fn check_rows(code: &Code, rng: &mut Rng) {
    let dot = |row: &[Gf], symbols: &[Gf]| -> Gf {
        assert!(row.iter().all(|&entry| code.field().contains(entry)));
        row.iter().zip(symbols).map(|(&a, &b)| a * b).sum()
    };
    let data = Vec::from_iter((0..code.data_shards()).map(|_| Gf(rng.u8(..).into())));
    let parity = code.parity_rows().map(|row| dot(row, &data));
    let stripe: Vec<_> = data.iter().copied().chain(parity).collect();
    let passes = |row| dot(row, &stripe).is_zero();
    assert!(code.check_rows().all(passes), "{code}");
}

fn check_losses(code: &Code, rng: &mut Rng, luck: usize) {
    let (total, parities) = (code.total_shards(), code.parity_shards());
    if total <= FEW_SHARDS && 1 << total <= 32 * luck {
        for bits in (0..1_usize << total).filter(|bits| bits.count_ones() as usize <= parities) {
            let lost: Vec<_> = (0..total).filter(|shard| bits >> shard & 1 == 1).collect();
            oracle::check_guarantee(code, &lost);
        }
        return;
    }
    // The hardest losses: as large as the rule allows, or one short of the distance.
    let mut shards: Vec<_> = (0..total).collect();
    for _ in 0..(40_000 / (parities.pow(3) + total * total))
        .min(luck)
        .min(32)
    {
        rng.shuffle(&mut shards);
        let mut lost = Vec::new();
        for &shard in &shards {
            lost.push(shard);
            if !oracle::is_allowed(code.layout(), &lost) {
                lost.pop();
            }
        }
        oracle::check_guarantee(code, &lost);
        let distance = code.guaranteed_distance().unwrap_or(1);
        oracle::check_guarantee(code, &shards[..distance - 1]);
    }
}
