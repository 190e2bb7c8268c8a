//! What parsing, searching and verifying ask of the program around them. Pools that are busy or
//! cannot start are tried in `tests/threads.rs`.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::thread;

use maxrec::{Code, Field, Gf, Layout, Spec, Verdict, Verifier};

use crate::oracle::code;

const STACK_BYTES: usize = 80 << 10;

/// An overflow aborts the tests.
fn on_a_small_stack(calls: impl Fn() + Sync) {
    thread::scope(|scope| {
        let small = thread::Builder::new().stack_size(STACK_BYTES);
        small.spawn_scoped(scope, &calls).unwrap();
    });
}

/// Its one data shard leaves few cores, and each loses all but one of the groups whole.
fn deep_code(groups: usize, local: usize) -> Code {
    let globals = groups - 1;
    code(&format!(
        "1+{groups}+{globals},local={local},locality=all,construction=split"
    ))
}

#[test]
fn the_deepest_walks_fit_a_small_stack() {
    on_a_small_stack(|| {
        // 702 losses deep, and close to the limit on memory.
        let verdict = Verifier::new(&deep_code(27, 26)).maximally_recoverable();
        assert_eq!(verdict, Verdict::Proved { patterns: 27 });

        // This has 1,024 shards, and walks until it meets that limit.
        let code = deep_code(32, 31);
        let verdict = Verifier::new(&code).budget(1 << 24).maximally_recoverable();
        assert!(matches!(verdict, Verdict::Sampled { .. }), "{verdict}");

        let survival = Verifier::new(&deep_code(4, 3)).survival();
        assert_eq!(survival, deep_code(4, 3).layout().survival());
    });
}

#[test]
#[cfg(feature = "rayon")]
fn a_shared_walk_fits_the_small_stacks_of_a_pool() {
    let builder = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES);
    builder.num_threads(2).build().unwrap().install(|| {
        let code = code("4+60+56,local=7,locality=all,construction=split");
        let mut reports = 0;
        let verifier = Verifier::new(&code).progress(|progress| {
            reports += u32::from(progress.total == 487_635);
            match reports < 200 {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            }
        });
        let verdict = { verifier }.maximally_recoverable();
        assert!(matches!(verdict, Verdict::Unfinished { patterns: 1.. }));
        assert_eq!(reports, 200);
    });
}

#[test]
fn parsing_and_searching_fit_a_small_stack() {
    on_a_small_stack(|| {
        for spec in [
            "1020+4,construction=backblaze",
            "762+3+4,locality=all",
            "96+4+5",
            "1+17+16,local=16,locality=all,construction=search,field=32",
            "1+60+119,locality=all,construction=coset,field=16",
            "1+40+79,locality=all,construction=cubic,field=32",
        ] {
            if let Ok(code) = spec.parse::<Code>() {
                assert_eq!(Code::from_descriptor(&code.to_string()), Ok(code));
            }
        }
        let check = |row| (0..1024).map(move |shard| Gf((shard % 256 == row).into()));
        let checks: Vec<Vec<_>> = (0..256).map(|row| check(row).collect()).collect();
        let custom = Code::from_checks(Field::Gf8, &checks, None).unwrap();
        assert_eq!(Verifier::new(&custom).distance().exact(), Some(2));

        let layout: Layout = "960+32+32".parse().unwrap();
        assert_eq!(layout.survival().len(), 64);
        let spec: Spec = "40+2+3,construction=skew,field=16".parse().unwrap();
        assert!(spec.search_narrower(1, || true).unwrap().is_some());
    });
}

#[test]
fn a_search_stays_on_the_callers_thread() {
    let (caller, mut calls) = (thread::current().id(), 0);
    let keep_going = || {
        assert_eq!(thread::current().id(), caller);
        calls += 1;
        calls < 30
    };
    let spec: Spec = "24+2+3".parse().unwrap();
    assert_eq!(spec.search_narrower(0, keep_going), Ok(None));
    assert_eq!(calls, 30);
}

#[test]
fn a_report_that_panics_is_not_called_again() {
    let mut reports = 0;
    let mut verifier = Verifier::new(&code("72+4+3")).progress(|_| {
        reports += 1;
        match reports {
            20 => resume_unwind(Box::new("from the report")),
            _ => ControlFlow::Continue(()),
        }
    });
    let panic = catch_unwind(AssertUnwindSafe(move || verifier.maximally_recoverable()));
    assert_eq!(panic.unwrap_err().downcast_ref(), Some(&"from the report"));
    assert_eq!(reports, 20);
}
