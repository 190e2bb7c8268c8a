//! A scratch folder to run commands in.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const MAXREC: &str = env!("CARGO_BIN_EXE_maxrec");

/// The content of one stripe of the default code.
pub const STRIPE: usize = 12 * 4096;

pub fn noise(length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(length as u64).fill(&mut bytes);
    bytes
}

pub struct Said {
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Said {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.stdout).into()
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_slice(&self.stdout).unwrap()
    }
}

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With `content` in the file `in`, and its shards in the folder `s`.
    pub fn encoded(content: &[u8]) -> Self {
        let scratch = Self::new();
        scratch.write("in", content);
        scratch.run(0, "maxrec encode in -o s");
        scratch
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, bytes: &[u8]) {
        fs::write(self.path(name), bytes).unwrap();
    }

    /// Changes a shard of [`Self::encoded`].
    pub fn damage(&self, shard: usize, damage: impl FnOnce(&mut Vec<u8>)) {
        let name = format!("s/in.{shard:02}.maxrec");
        let mut bytes = self.read(&name);
        damage(&mut bytes);
        self.write(&name, &bytes);
    }

    /// The regular files in `folder`, with their bytes.
    pub fn snapshot(&self, folder: &str) -> BTreeMap<OsString, Vec<u8>> {
        let entries = fs::read_dir(self.path(folder)).unwrap().map(Result::unwrap);
        let files = entries.filter(|entry| entry.path().is_file());
        files
            .map(|entry| (entry.file_name(), fs::read(entry.path()).unwrap()))
            .collect()
    }

    /// A shell in this folder, with the command under test first on its path.
    pub fn shell(&self, script: &str) -> Command {
        let folder = Path::new(MAXREC).parent().unwrap().display();
        let mut shell = Command::new("sh");
        shell
            .args(["-c", script])
            .current_dir(self.0.path())
            .stdin(Stdio::null());
        shell.env(
            "PATH",
            format!("{folder}:{}", std::env::var("PATH").unwrap()),
        );
        shell
    }

    #[track_caller]
    pub fn run(&self, exit_code: i32, script: &str) -> Said {
        let output = self.shell(script).output().unwrap();
        let said = Said {
            stdout: output.stdout,
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        };
        assert_eq!(
            output.status.code(),
            Some(exit_code),
            "{script}\n{}",
            said.stderr
        );
        said
    }

    /// Whether `script` succeeds here. If not, the test that needs `what` says that it is skipped.
    pub fn has(&self, what: &str, script: &str) -> bool {
        let has = self.shell(script).output().unwrap().status.success();
        if !has {
            // Written past the harness, which hides what a passing test prints.
            let notice = format!("SKIPPED: a test needs {what}\n");
            std::io::Write::write_all(&mut std::io::stderr(), notice.as_bytes()).unwrap();
        }
        has
    }

    /// Lets `./as USER ARGS` run a program, such as `./maxrec`, as that user, in the group of the same number.
    pub fn has_other_users(&self) -> bool {
        let script =
            b"#!/bin/sh\nu=$1; shift; exec setpriv --reuid $u --regid $u --clear-groups \"$@\"";
        self.write("as", script);
        let install = format!("(ln {MAXREC} . || cp {MAXREC} .) && chmod 777 . as");
        self.has(
            "root and setpriv",
            &format!("{install} && ./as 1001 ./maxrec --version"),
        )
    }

    pub fn decoded(&self, paths: &str) -> Vec<u8> {
        self.run(0, &format!("maxrec decode {paths} -o -")).stdout
    }
}
