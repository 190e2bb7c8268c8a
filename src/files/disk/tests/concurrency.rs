//! Two runs take turns, call by call, and one of them may be killed.

use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::{Arc, Condvar, Mutex};
use std::vec::Vec;
use std::{format, thread};

use fastrand::Rng;

use super::fixture::{FOLDERS, Fixture, Node, noise, options};
use super::operation::{OWN, Operation, Outcome};
use super::seeds;
use crate::files::disk::system::{Call, Hook};
use crate::files::{Error, FileSet};

struct Turns {
    rng: Rng,
    /// One call in so many is followed by the other run's turn.
    rarity: usize,
    current: usize,
    has_ended: [bool; 2],
    /// The calls that the second run has left to live.
    life: usize,
}

/// Returns each outcome, and whether the second run was killed.
fn interleave(fixture: &Fixture, operations: [Operation; 2], turns: Turns) -> ([Outcome; 2], bool) {
    let shared = Arc::new((Mutex::new(turns), Condvar::new()));
    let run = |me: usize| {
        let held = Arc::clone(&shared);
        let hook = move |call, _: &Path| {
            let mut turns = held.0.lock().unwrap();
            let rarity = turns.rarity;
            if turns.current == me && (call == Call::Pause || turns.rng.usize(..rarity) == 0) {
                turns.current = 1 - me;
                held.1.notify_all();
            }
            let must_wait = |it: &mut Turns| it.current != me && !it.has_ended[1 - me];
            let mut turns = held.1.wait_while(turns, must_wait).unwrap();
            turns.life = turns.life.saturating_sub(me);
            match call {
                _ if me == 1 && turns.life == 0 => Err(io::Error::other("killed")),
                Call::Sync | Call::Pause => Err(ErrorKind::Unsupported.into()),
                _ => Ok(()),
            }
        };
        let work = || operations[me].run(fixture, Hook::new(hook));
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
        shared.0.lock().unwrap().has_ended[me] = true;
        shared.1.notify_all();
        outcome.unwrap()
    };
    let outcomes = thread::scope(|scope| {
        let second = scope.spawn(|| run(1));
        [run(0), second.join().unwrap()]
    });
    (outcomes, shared.0.lock().unwrap().life == 0)
}

fn encode(input: &'static str, name: &'static str, folders: &'static [&'static str]) -> Operation {
    Operation::Encode {
        input,
        name,
        spec: "3+1",
        folders,
    }
}

/// The content of every set named `x` that is whole, in any of the folders.
fn survivors(fixture: &Fixture) -> Vec<Vec<u8>> {
    let mut contents = Vec::new();
    for found in FileSet::find_all(&fixture.paths(&FOLDERS), &options()).unwrap() {
        let mut content = Vec::new();
        let is_x = found.name.is_some_and(|name| name == "x");
        if is_x
            && found
                .set
                .and_then(|mut set| set.decode(&mut content))
                .is_ok()
        {
            contents.push(content);
        }
    }
    contents
}

#[test]
fn two_runs_may_meet_in_any_order() {
    let operations = [
        encode("one", "x", OWN),
        encode("two", "x", &["c", "a", "b"]),
        encode("two", "x", &["d", "b", "c"]),
        encode("two", "z", OWN),
        Operation::Repair { outputs: &[] },
        Operation::Repair { outputs: &["d"] },
        Operation::Decode { output: "a/out" },
        // Its unfinished file must not pass for one of the set's.
        Operation::Decode { output: "b/x.01" },
        Operation::Verify,
        Operation::Rebalance,
    ];
    let mut both_succeeded = 0;
    for seed in seeds(3 * 100) {
        let mut rng = Rng::with_seed(seed);
        let mut fixture = Fixture::new(&mut rng);
        fixture.add_bystander("one", noise(1, 5000));
        fixture.add_bystander("two", noise(2, 6000));
        fixture.reset();
        let pair = [seed % 10, seed / 10 % 10].map(|at| operations[at as usize]);
        let turns = Turns {
            rarity: rng.choice([3, 20, 100]).unwrap(),
            current: rng.usize(..2),
            has_ended: [false; 2],
            life: if rng.bool() {
                rng.usize(..700)
            } else {
                usize::MAX
            },
            rng,
        };
        let (outcomes, was_killed) = interleave(&fixture, pair, turns);
        let case = &format!("seed {seed}, {pair:?}, killed: {was_killed}, {outcomes:?}");
        let tree = fixture.tree();
        fixture.assert_bystanders(&tree, case);

        let contents = pair.map(|operation| operation.new_content(&fixture));
        let is_replaced = (0..2).any(|at| contents[at].is_some() && outcomes[at].result.is_ok());
        let is_due = |content: &[u8]| contents.contains(&Some(content));
        let is_known = |content: &[u8]| is_due(content) || content == fixture.old;
        let survivors = survivors(&fixture);
        assert!(survivors.iter().all(|it| is_known(it)), "{case}");
        assert!(
            survivors.iter().any(|it| is_due(it) || !is_replaced),
            "no set is left: {case}"
        );

        for (at, (operation, outcome)) in pair.into_iter().zip(&outcomes).enumerate() {
            let is_dead = at == 1 && was_killed;
            let is_disturbed =
                contents[1 - at].is_some() || matches!(pair[1 - at], Operation::Rebalance);
            match (operation, &outcome.result) {
                _ if is_dead => {}
                (Operation::Encode { name: "z", .. }, Ok(())) => {
                    assert!(
                        fixture.decode(OWN, "z").unwrap() == noise(2, 6000),
                        "{case}"
                    );
                }
                (Operation::Encode { folders, .. }, Ok(())) if !is_disturbed => {
                    assert!(
                        survivors.iter().any(|it| Some(&it[..]) == contents[at]),
                        "{folders:?} {case}"
                    );
                }
                (Operation::Decode { output }, Ok(())) => {
                    let written = &tree[Path::new(output)];
                    assert!(
                        matches!(written, Node::File(bytes) if is_known(bytes)),
                        "{case}"
                    );
                }
                (_, Ok(())) => {}
                (_, Err(Error::Busy { .. })) => {
                    let name = |operation| matches!(operation, Operation::Encode { name: "z", .. });
                    assert!(name(pair[0]) == name(pair[1]), "{case}");
                }
                // An encode always gets its way, unless it is refused the lock.
                (Operation::Encode { .. }, Err(_)) => panic!("{case}"),
                (_, Err(_)) => assert!(is_disturbed, "{case}"),
            }
        }
        assert!(
            was_killed || fixture.orphans().is_empty(),
            "{:?} {case}",
            fixture.orphans()
        );
        both_succeeded += usize::from(outcomes.iter().all(|it| it.result.is_ok()));
    }
    assert!(both_succeeded > 50);
}
