use maxrec_kernels::{Field, Gf};

use super::*;
use crate::Code;

fn ordered_checks(code: &Code) -> OrderedChecks {
    let meter = Meter::new(u64::MAX, None);
    let prepared = PreparedCode::new(code.layout(), code.checks(), &meter);
    prepared.unwrap().ordered
}

#[test]
fn the_worked_example_goes_as_told() {
    let layout = "4+2+2".parse().unwrap();
    assert_eq!(AllowedPatterns::all(&layout).of_size(4).saturated(), 60);
    assert_eq!(AllowedPatterns::reduced(&layout).maximal(), 24);

    let rows = [[1, 1, 0, 0], [0, 0, 1, 1], [1, 2, 3, 4], [1, 4, 5, 16]].map(|row| row.map(Gf));
    let ordered = ordered_checks(&Code::from_parity(Field::Gf8, &rows, Some(layout)).unwrap());
    assert_eq!(ordered.shards, [6, 7, 0, 1, 4, 2, 3, 5]);
    let result = walk(&ordered, Maximal, &Meter::new(u64::MAX, None));
    assert_eq!(result.outcome, Outcome::Failure([0, 1, 2, 5].into()));
    assert_eq!(result.checked, 1 + 12 + 2);
}

/// The figures are version 0.1.0's.
#[test]
fn each_goal_is_charged_the_steps_that_it_always_was() {
    fn steps(ordered: &OrderedChecks, goal: impl Goal) -> u64 {
        let meter = Meter::new(u64::MAX, None);
        walk(ordered, goal, &meter);
        u64::MAX - meter.steps_left()
    }

    for (spec, expected) in [
        ("10+4", [6779, 7812, 7812, 6655]),
        ("13+3+3", [29_410, 7879, 30_949, 11_867]),
        (
            "9+3+4,local=2,locality=all",
            [550_214, 3909, 32_741, 419_022],
        ),
        (
            "17+4+3,locality=all,construction=split",
            [3340, 12_490, 110_140, 31_715],
        ),
    ] {
        let ordered = ordered_checks(&spec.parse().unwrap());
        let found = [
            steps(&ordered, Maximal),
            steps(&ordered, UpTo(4)),
            steps(&ordered, CountSurvivors::up_to(6)),
            steps(&ordered, Hyperplanes::default()),
        ];
        assert_eq!(found, expected, "{spec}");
    }
}

#[cfg(feature = "rayon")]
mod on_threads {
    use core::ops::ControlFlow;
    use std::collections::HashSet;
    use std::thread;
    use std::time::Duration;

    use super::*;
    use crate::matrix::Matrix;

    fn alone<G: Goal>(ordered: &OrderedChecks, goal: G) -> WalkResult<G> {
        walk(ordered, goal, &Meter::new(u64::MAX, None))
    }

    /// Slows the walk until a second thread has reported, so that there are results to merge.
    fn shared<G: Goal>(ordered: &OrderedChecks, goal: G) -> WalkResult<G> {
        let mut threads = HashSet::new();
        let mut report = |_| {
            threads.insert(thread::current().id());
            if threads.len() == 1 {
                thread::sleep(Duration::from_millis(20));
            }
            ControlFlow::Continue(())
        };
        let meter = Meter::new(u64::MAX, Some(&mut report));
        meter.begin(u64::MAX);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build();
        pool.unwrap().install(|| walk(ordered, goal, &meter))
    }

    #[test]
    fn every_plane_is_found() {
        let (rows, shards) = (4, 40);
        let cauchy = Matrix::from_fn(rows, shards + 1, |i, j| {
            (Gf(i as u32) + Gf((rows + j) as u32)).inverse().unwrap()
        });
        let ordered = OrderedChecks::flat((0..shards).collect(), cauchy);
        let mut hyperplanes =
            [alone, shared].map(|walk| walk(&ordered, Hyperplanes::default()).goal.0);
        hyperplanes
            .iter_mut()
            .for_each(|hyperplanes| hyperplanes.sort_unstable());
        assert_eq!(hyperplanes[0].len(), 40 * 39 * 38 / 6);
        assert_eq!(hyperplanes[0], hyperplanes[1]);
    }

    #[test]
    fn the_findings_are_those_of_one_thread() {
        for spec in ["100+2+2", "30+3+3", "24+3+4", "20+2+5"] {
            let split = alloc::format!("{spec},construction=split");
            for ordered in [spec, &split].map(|spec| ordered_checks(&spec.parse().unwrap())) {
                let [one, all] =
                    [alone, shared].map(|walk| walk(&ordered, CountSurvivors::up_to(6)));
                assert_eq!(one.goal.survivors, all.goal.survivors, "{spec}");
                assert_eq!(one.checked, all.checked, "{spec}");

                let [one, all] = [alone, shared].map(|walk| walk(&ordered, Maximal));
                assert_eq!(one.outcome, all.outcome, "{spec}");
                assert!(one.checked == all.checked || one.outcome != Outcome::Complete);
            }
        }
    }
}
