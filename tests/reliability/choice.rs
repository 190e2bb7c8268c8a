//! The choice of layouts, against a comparison of every layout with every other.

use std::mem::discriminant;

use maxrec::reliability::{FailureModel, Placement, Relaxation, ReliabilityError, Requirements};
use maxrec::{Code, CodeError, Codec, Field, Layout, Locality, Spec};

use crate::durability::{annual_loss, assert_close, binomial};
use crate::oracle::layouts;

const SHARDS: usize = 16;

/// A code, with figures from the planner and from the counts of its layout.
struct Measured {
    code: Code,
    overhead: f64,
    reads: usize,
    loss: f64,
}

fn loss_of(layout: &Layout, model: &FailureModel) -> f64 {
    let (survival, shards) = (layout.survival(), layout.total_shards());
    let fatal = |lost: usize| match survival.get(lost - 1) {
        Some(row) => row.counts.map(|(some, all)| all - some).unwrap() as f64,
        None => binomial(shards, lost),
    };
    annual_loss(model, shards, fatal)
}

impl Measured {
    fn of(code: Code, model: &FailureModel) -> Self {
        let codec = Codec::new(code.clone());
        let reads = |shard| codec.plan(&[shard], &[shard]).unwrap().reads().len();
        Self {
            overhead: code.parity_shards() as f64 / code.data_shards() as f64,
            reads: (0..code.data_shards()).map(reads).max().unwrap(),
            loss: loss_of(code.layout(), model),
            code,
        }
    }

    fn is_as_good_as(&self, other: &Self) -> bool {
        self.overhead <= other.overhead
            && self.reads <= other.reads
            && self.loss <= other.loss * (1.0 + 1e-11)
    }

    fn bears_one_of(&self, domains: usize) -> bool {
        // Dealing in turn is as good as any placement at this, and quicker to make.
        let layout = self.code.layout();
        let mut order: Vec<usize> = (0..layout.total_shards()).collect();
        order.sort_by_key(|&shard| layout.group_of(shard).unwrap_or(usize::MAX));
        let held = |domain| Vec::from_iter(order.iter().copied().skip(domain).step_by(domains));
        (0..domains.min(order.len())).all(|domain| layout.allows(&held(domain)))
    }
}

fn every_layout(shards: usize) -> Vec<Layout> {
    let mut all = layouts(shards, shards / 2, shards, shards);
    for data in 1..shards {
        all.extend((1..shards).map(|parity| Spec::reed_solomon(data, parity).layout().unwrap()));
    }
    all.retain(|layout| layout.total_shards() <= shards);
    all
}

/// Those of the layouts that have a code.
fn measure(layouts: &[Layout], model: &FailureModel) -> Vec<Measured> {
    let codes = layouts.iter().flat_map(|&it| Spec::from(it).build());
    codes.map(|code| Measured::of(code, model)).collect()
}

#[derive(Clone, Copy, Debug)]
struct Wishes {
    shards: usize,
    overhead: f64,
    reads: usize,
    domains: usize,
    nines: f64,
}

impl Wishes {
    fn random(random: &mut fastrand::Rng) -> Self {
        Self {
            shards: random.usize(2..=SHARDS),
            overhead: random
                .choice([0.1, 0.25, 0.4, 0.5, 1.0, 2.0, 99.0])
                .unwrap(),
            reads: random.choice([1, 2, 3, 4, 6, 99, 99]).unwrap(),
            domains: random.choice([1, 2, 3, 4, 5, 7, 99, 99, 99]).unwrap(),
            nines: random.choice([0.0, 0.0, 3.0, 7.5, 11.0, 20.0]).unwrap(),
        }
    }

    fn admit(&self, it: &Measured) -> bool {
        it.code.total_shards() <= self.shards
            && it.overhead <= self.overhead
            && it.reads <= self.reads
            && -it.loss.log10() >= self.nines
            && it.bears_one_of(self.domains)
    }

    fn requirements(&self) -> Requirements {
        let needs = Requirements::new()
            .max_shards(self.shards)
            .max_overhead(self.overhead);
        needs
            .max_reads(self.reads)
            .domains(self.domains)
            .nines(self.nines)
    }

    /// With a change made, or with one step less of it.
    fn with(mut self, change: Relaxation, less: usize) -> Self {
        match change {
            Relaxation::Shards(shards) => self.shards = shards - less,
            Relaxation::Overhead(overhead) => self.overhead = overhead - 0.0010001 * less as f64,
            Relaxation::Reads(reads) => self.reads = reads - less,
            Relaxation::Domains(domains) => self.domains = domains - less,
            Relaxation::Nines(nines) => self.nines = nines + 0.1 * less as f64,
            _ => unreachable!(),
        }
        self
    }
}

fn check_shortlist(all: &[Measured], wishes: Wishes, model: &FailureModel) {
    let shortlist = wishes.requirements().choose(model).unwrap();
    let mut unbeaten: Vec<&Measured> = Vec::new();
    for next in all.iter().filter(|it| wishes.admit(it)) {
        if !unbeaten.iter().any(|it| it.is_as_good_as(next)) {
            unbeaten.retain(|it| !next.is_as_good_as(it));
            unbeaten.push(next);
        }
    }
    assert_eq!(shortlist.unbeaten, unbeaten.len(), "{wishes:?}");
    assert_eq!(shortlist.choices.len(), unbeaten.len().min(12));

    let mut shown: Vec<Measured> = Vec::new();
    for choice in shortlist.choices {
        let row = Measured::of(choice.code.layout().to_string().parse().unwrap(), model);
        assert_eq!(
            (&row.code, row.overhead, row.reads),
            (&choice.code, choice.overhead, choice.reads)
        );
        assert_close(choice.durability.annual_loss, row.loss, 1e-11);
        assert!(
            wishes.admit(&row) && unbeaten.iter().any(|it| row.is_as_good_as(it)),
            "{}",
            row.code
        );
        assert!(
            shown
                .iter()
                .all(|it| it.overhead <= row.overhead && it.code != row.code)
        );
        shown.push(row);
    }
    for rival in unbeaten {
        assert!(shown.iter().any(|it| it.overhead <= rival.overhead));
        assert!(shown.iter().any(|it| it.reads <= rival.reads));
        assert!(shown.iter().any(|it| it.loss <= rival.loss * (1.0 + 1e-11)));
    }
}

fn check_ways_out(all: &[Measured], wishes: Wishes, model: &FailureModel) {
    let Err(ReliabilityError::NothingFits { ways }) = wishes.requirements().choose(model) else {
        panic!("nothing should meet {wishes:?}");
    };
    let fits = |wishes: Wishes| all.iter().any(|it| wishes.admit(it));
    assert!(!ways.is_empty());
    for way in &ways {
        let relaxed = way
            .iter()
            .fold(wishes, |wishes, &change| wishes.with(change, 0));
        assert!(
            relaxed.requirements().choose(model).is_ok(),
            "{wishes:?} {way:?}"
        );
        if let [change] = way[..] {
            assert!(!fits(wishes.with(change, 1)), "{wishes:?} {way:?}");
        }
    }
    for lifted in [
        Relaxation::Shards(SHARDS),
        Relaxation::Overhead(99.0),
        Relaxation::Reads(99),
        Relaxation::Domains(99),
        Relaxation::Nines(0.0),
    ] {
        let is_named =
            |way: &Vec<_>| way.len() == 1 && discriminant(&way[0]) == discriminant(&lifted);
        assert!(
            !fits(wishes.with(lifted, 0)) || ways.iter().any(is_named),
            "{wishes:?} {ways:?}"
        );
    }
}

#[test]
fn the_answer_is_that_of_comparing_every_layout() {
    let (mut random, mut refused) = (fastrand::Rng::with_seed(2), 0);
    for model in [
        FailureModel::default(),
        FailureModel::new(0.1, 30.0).unwrap(),
    ] {
        let all = measure(&every_layout(SHARDS), &model);
        let open = Wishes {
            shards: SHARDS,
            overhead: 99.0,
            reads: 99,
            domains: 99,
            nines: 0.0,
        };
        check_shortlist(&all, open, &model);
        for _ in 0..60 {
            let wishes = Wishes::random(&mut random);
            if all.iter().any(|it| wishes.admit(it)) {
                check_shortlist(&all, wishes, &model);
            } else {
                check_ways_out(&all, wishes, &model);
                refused += 1;
            }
        }
    }
    assert!((20..100).contains(&refused));
}

/// The safest layout within these limits, `25+3+10`, has no code.
#[test]
fn layouts_without_a_code_beat_nothing() {
    let model = FailureModel::default();
    let wishes = Wishes {
        shards: 38,
        overhead: 0.53,
        reads: 9,
        domains: 99,
        nines: 28.0,
    };
    let mut candidates = every_layout(wishes.shards);
    candidates.retain(|layout| {
        let reads = match layout.groups() {
            0 => layout.data_shards(),
            _ => layout.group(0).count() - layout.local_parities(),
        };
        layout.parity_shards() as f64 / layout.data_shards() as f64 <= wishes.overhead
            && reads.min(layout.data_shards()) <= wishes.reads
            && -loss_of(layout, &model).log10() >= wishes.nines
    });
    let all = measure(&candidates, &model);
    let safest = loss_of(&Spec::grouped(25, 3, 10).layout().unwrap(), &model);
    assert!(all.iter().all(|it| safest < it.loss));
    check_shortlist(&all, wishes, &model);
}

#[test]
fn long_layouts_have_the_figures_of_their_codes() {
    let model = FailureModel::default();
    for shards in [128, 300] {
        let needs = Requirements::new()
            .max_shards(shards)
            .max_overhead(0.5)
            .domains(20)
            .nines(12.0);
        for choice in needs.choose(&model).unwrap().choices {
            let code: Code = choice.code.layout().to_string().parse().unwrap();
            let plan = Codec::new(code.clone()).plan(&[0], &[0]).unwrap();
            assert_eq!((&code, plan.reads().len()), (&choice.code, choice.reads));
            assert!(code.guarantee().is_maximal() && code.total_shards() <= shards);
            assert!(choice.overhead <= 0.5 && choice.durability.nines() >= 12.0);
            assert!(Placement::best(&code, 20).unwrap().tolerance().domains >= 1);
        }
    }
}

#[test]
fn limits_out_of_range_are_named() {
    let needs = Requirements::new();
    for (needs, phrase) in [
        (needs.max_shards(1), "shards must be from 2 to 1024, not 1"),
        (needs.max_shards(1025), "not 1025"),
        (needs.max_overhead(0.0), "overhead must be above 0%"),
        (needs.max_overhead(f64::NAN), "overhead must be above 0%"),
        (needs.max_reads(0), "reads must be at least 1"),
        (needs.domains(0), "at least 1 failure domain"),
        (needs.nines(-1.0), "nines must be from 0 to 300, not -1"),
        (needs.nines(f64::NAN), "nines must be from 0 to 300"),
        (needs.domains(1), "one would with 2 domains"),
    ] {
        let error = needs
            .choose(&FailureModel::default())
            .unwrap_err()
            .to_string();
        assert!(error.contains(phrase), "{error}");
    }
}

/// The chooser skips the layouts that are larger in every way than one without a code.
#[test]
fn growing_never_gives_a_layout_a_code() {
    let mut random = fastrand::Rng::with_seed(3);
    let has_code = |spec: Spec| match spec.field(Field::Gf8).build() {
        Ok(_) => Some(true),
        Err(CodeError::NoKnownCode { wider, .. }) => Some(wider.is_some()),
        Err(_) => None,
    };
    let mut pairs = 0;
    while pairs < 1000 {
        let locality = random.choice([Locality::Data, Locality::All]).unwrap();
        let small = [40, 20, 6, 14].map(|most| random.usize(1..most));
        let large = small.map(|count| count + random.usize(..4) / 2);
        let [small, large] = [small, large].map(|[reads, groups, local, global]| {
            let groups = groups + 1;
            let members = groups * reads - random.usize(..groups);
            let inside = if locality == Locality::All { global } else { 0 };
            let spec = Spec::grouped(members.saturating_sub(inside), groups, global);
            spec.local_parities(local).locality(locality)
        });
        if has_code(small) == Some(false) {
            assert_ne!(has_code(large), Some(true), "{small:?} {large:?}");
            pairs += 1;
        }
    }
}
