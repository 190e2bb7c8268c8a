//! One command, and what must be true of its report.

use std::path::PathBuf;
use std::vec::Vec;

use super::fixture::{FOLDERS, Fixture, Node, Tree, options};
use crate::files::disk::names::Extension;
use crate::files::disk::operations::encode_file_on;
use crate::files::disk::system::{Hook, System};
use crate::files::{Error, FileSet, Repair, Report};

pub const OWN: &[&str] = &["a", "b", "c"];

#[derive(Clone, Copy, Debug)]
pub enum Operation {
    /// By force, from one of the fixture's files.
    Encode {
        input: &'static str,
        name: &'static str,
        spec: &'static str,
        folders: &'static [&'static str],
    },
    Repair {
        outputs: &'static [&'static str],
    },
    /// From the set's three folders to four.
    Rebalance,
    /// By force.
    Decode {
        output: &'static str,
    },
    Verify,
}

#[derive(Debug)]
pub struct Outcome {
    pub result: Result<(), Error>,
    pub repair: Option<Repair>,
    pub report: Option<Report>,
}

impl Operation {
    pub fn run(self, fixture: &Fixture, hook: Hook) -> Outcome {
        let system = System { hook };
        let find = |force| {
            FileSet::find_on(
                &system,
                &fixture.paths(OWN),
                &options().set("x").force(force),
            )
        };
        let (mut repair, mut report) = (None, None);
        let result =
            match self {
                Self::Encode {
                    input,
                    name,
                    spec,
                    folders,
                } => {
                    let (code, input, folders) = (
                        spec.parse().unwrap(),
                        fixture.path(input),
                        fixture.paths(folders),
                    );
                    let options = options().force(true);
                    encode_file_on(
                        &system,
                        &code,
                        &input,
                        Some(name.as_ref()),
                        &folders,
                        &options,
                    )
                    .map(drop)
                }
                Self::Repair { outputs } => find(false).and_then(|mut set| {
                    let result = set.repair(&fixture.paths(outputs));
                    repair = set.latest_repair().cloned();
                    result.map(drop)
                }),
                Self::Rebalance => {
                    FileSet::find_on(&system, &fixture.paths(&FOLDERS), &options().set("x"))
                        .and_then(|mut set| {
                            let result = set.rebalance(&[]);
                            repair = set.latest_repair().cloned();
                            result.map(drop)
                        })
                }
                Self::Decode { output } => find(true)
                    .and_then(|mut set| set.decode_to_file(fixture.path(output)).map(drop)),
                Self::Verify => find(false)
                    .and_then(|mut set| set.verify())
                    .map(|it| report = Some(it)),
            };
        Outcome {
            result,
            repair,
            report,
        }
    }

    /// The content that it puts in place of the old set's.
    pub fn new_content(self, fixture: &Fixture) -> Option<&[u8]> {
        let Self::Encode {
            input, name: "x", ..
        } = self
        else {
            return None;
        };
        match &fixture.start[&PathBuf::from(input)] {
            Node::File(content) => Some(content),
            _ => None,
        }
    }

    /// For an operation that ran alone. `tree` is what it left.
    #[track_caller]
    pub fn assert_truthful(self, fixture: &Fixture, outcome: &Outcome, tree: &Tree, case: &str) {
        let has_succeeded = outcome.result.is_ok();
        let decoded = fixture
            .decode(OWN, "x")
            .unwrap_or_else(|error| panic!("{error}: {case}"));
        let is_new = Some(&decoded[..]) == self.new_content(fixture);
        assert!(is_new || decoded == fixture.old, "wrong content: {case}");
        match self {
            Self::Encode { .. } if has_succeeded => {
                let mut set = FileSet::find(&fixture.paths(OWN), &options().set("x")).unwrap();
                assert!(is_new && set.verify().unwrap().is_intact(), "{case}");
            }
            Self::Encode { .. } => {}
            Self::Repair { .. } => {
                let is_own = |path: &&PathBuf| path.extension().is_some_and(|it| it == "maxrec");
                let changed = tree
                    .keys()
                    .filter(|it| is_own(it) && tree.get(*it) != fixture.start.get(*it));
                let written = outcome
                    .repair
                    .as_ref()
                    .map_or(&[][..], |repair| &repair.written);
                for path in changed {
                    let is_listed = written.iter().any(|file| file.path == fixture.path(path));
                    assert!(is_listed, "{path:?} is not in the report: {case}");
                }
                for file in written {
                    assert!(
                        std::fs::read(&file.path).unwrap() == fixture.shards[file.shard],
                        "{case}"
                    );
                }
                let has_file = |shard: &Vec<u8>| {
                    tree.values()
                        .any(|it| matches!(it, Node::File(bytes) if bytes == shard))
                };
                assert!(
                    !has_succeeded || fixture.shards.iter().all(has_file),
                    "{case}"
                );
            }
            Self::Rebalance => {
                let copies = |tree: &Tree, shard: &Vec<u8>| {
                    let is_copy = |it: &(&PathBuf, &Node)| {
                        Extension::of(it.0) == Some(Extension::Shard)
                            && *it.1 == Node::File(shard.clone())
                    };
                    tree.iter().filter(is_copy).count()
                };
                for shard in &fixture.shards {
                    assert!(
                        copies(tree, shard) >= copies(&fixture.start, shard),
                        "{case}"
                    );
                    assert!(!has_succeeded || copies(tree, shard) >= 1, "{case}");
                }
                let repair = outcome.repair.iter();
                for file in repair.clone().flat_map(|it| &it.moved) {
                    assert!(
                        std::fs::read(&file.path).unwrap() == fixture.shards[file.shard],
                        "{case}"
                    );
                }
                assert!(
                    repair
                        .flat_map(|it| &it.removed)
                        .all(|it| !it.path.exists()),
                    "{case}"
                );
            }
            Self::Decode { output } => {
                let (now, before) = [tree, &fixture.start]
                    .map(|it| it.get(&PathBuf::from(output)))
                    .into();
                let is_whole = now == Some(&Node::File(fixture.old.clone()));
                assert!(is_whole || !has_succeeded && now == before, "{case}");
            }
            Self::Verify => assert!(*tree == fixture.start, "{case}"),
        }
    }
}
