//! One command, and what must be true of its report.

use std::path::PathBuf;
use std::vec::Vec;

use super::scene::{Node, Scene, Tree, options};
use crate::files::disk::operations::encode_file_on;
use crate::files::disk::system::{Gate, System};
use crate::files::{Error, FileSet, Repair, Report};

pub const OWN: &[&str] = &["a", "b", "c"];

#[derive(Clone, Copy, Debug)]
pub enum Errand {
    /// By force, from one of the scene's files.
    Encode {
        input: &'static str,
        name: &'static str,
        spec: &'static str,
        folders: &'static [&'static str],
    },
    Repair {
        outputs: &'static [&'static str],
    },
    /// By force.
    Decode {
        output: &'static str,
    },
    Verify,
}

#[derive(Debug)]
pub struct Account {
    pub result: Result<(), Error>,
    pub repair: Option<Repair>,
    pub report: Option<Report>,
}

impl Errand {
    pub fn run(self, scene: &Scene, gate: Gate) -> Account {
        let system = System { gate };
        let find =
            |force| FileSet::find_on(&system, &scene.paths(OWN), &options().set("x").force(force));
        let (mut repair, mut report) = (None, None);
        let result = match self {
            Self::Encode {
                input,
                name,
                spec,
                folders,
            } => {
                let (code, input, folders) = (
                    spec.parse().unwrap(),
                    scene.path(input),
                    scene.paths(folders),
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
                let result = set.repair(&scene.paths(outputs));
                repair = set.latest_repair().cloned();
                result.map(drop)
            }),
            Self::Decode { output } => {
                find(true).and_then(|mut set| set.decode_to_file(scene.path(output)).map(drop))
            }
            Self::Verify => find(false)
                .and_then(|mut set| set.verify())
                .map(|it| report = Some(it)),
        };
        Account {
            result,
            repair,
            report,
        }
    }

    /// The content that it puts in place of the old set's.
    pub fn new_content(self, scene: &Scene) -> Option<&[u8]> {
        let Self::Encode {
            input, name: "x", ..
        } = self
        else {
            return None;
        };
        match &scene.start[&PathBuf::from(input)] {
            Node::File(content) => Some(content),
            _ => None,
        }
    }

    /// For an errand that has had the scene to itself. `tree` is what it left.
    #[track_caller]
    pub fn assert_truthful(self, scene: &Scene, account: &Account, tree: &Tree, case: &str) {
        let has_succeeded = account.result.is_ok();
        let decoded = scene
            .decode(OWN, "x")
            .unwrap_or_else(|error| panic!("{error}: {case}"));
        let is_new = Some(&decoded[..]) == self.new_content(scene);
        assert!(is_new || decoded == scene.old, "wrong content: {case}");
        match self {
            Self::Encode { .. } if has_succeeded => {
                let mut set = FileSet::find(&scene.paths(OWN), &options().set("x")).unwrap();
                assert!(is_new && set.verify().unwrap().is_intact(), "{case}");
            }
            Self::Encode { .. } => {}
            Self::Repair { .. } => {
                let is_own = |path: &&PathBuf| path.extension().is_some_and(|it| it == "maxrec");
                let changed = tree
                    .keys()
                    .filter(|it| is_own(it) && tree.get(*it) != scene.start.get(*it));
                let written = account
                    .repair
                    .as_ref()
                    .map_or(&[][..], |repair| &repair.written);
                for path in changed {
                    let is_listed = written.iter().any(|file| file.path == scene.path(path));
                    assert!(is_listed, "{path:?} is not in the report: {case}");
                }
                for file in written {
                    assert!(
                        std::fs::read(&file.path).unwrap() == scene.shards[file.shard],
                        "{case}"
                    );
                }
                let has_file = |shard: &Vec<u8>| {
                    tree.values()
                        .any(|it| matches!(it, Node::File(bytes) if bytes == shard))
                };
                assert!(
                    !has_succeeded || scene.shards.iter().all(has_file),
                    "{case}"
                );
            }
            Self::Decode { output } => {
                let (now, before) = [tree, &scene.start]
                    .map(|it| it.get(&PathBuf::from(output)))
                    .into();
                let is_whole = now == Some(&Node::File(scene.old.clone()));
                assert!(is_whole || !has_succeeded && now == before, "{case}");
            }
            Self::Verify => assert!(*tree == scene.start, "{case}"),
        }
    }
}
