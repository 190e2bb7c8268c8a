//! Failing writes and killed processes lose nothing, and the same command then succeeds.

use std::io::Write;
use std::process::Stdio;

use crate::common::*;

/// Past this limit on the size of a file, a write fails as it does on a full disk.
const FULL_DISK: &str = "trap '' XFSZ; ulimit -f 16;";

#[test]
fn a_full_disk_loses_nothing() {
    let (old, new) = (noise(20 * STRIPE), noise(21 * STRIPE));
    let scratch = Scratch::encoded(&old);
    scratch.write("in", &new);
    scratch.write("out", b"precious");
    scratch.damage(0, |bytes| bytes[70_000] ^= 1);
    for command in [
        "maxrec decode s -o out -f",
        "maxrec repair s",
        "maxrec encode in -o s -f",
    ] {
        let before = [scratch.snapshot("."), scratch.snapshot("s")];
        let said = scratch.run(4, &format!("{FULL_DISK} {command}"));
        assert!(said.stderr.contains("cannot write") && said.stderr.contains("make room"));
        assert!(
            [scratch.snapshot("."), scratch.snapshot("s")] == before,
            "{command}"
        );
        scratch.run(0, command);
    }
    assert!(scratch.read("out") == old && scratch.decoded("s") == new);
}

#[test]
fn a_kill_in_mid_stream_loses_nothing() {
    let (old, new) = (noise(STRIPE), noise(100 * STRIPE));
    let scratch = Scratch::encoded(&old);
    let command = "exec maxrec encode - --name in -o s --force";
    let mut child = scratch
        .shell(command)
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.as_ref().unwrap().write_all(&new).unwrap();
    assert!(scratch.run(4, command).stderr.contains("another process"));
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(scratch.snapshot("s").len() > 16 && scratch.decoded("s") == old);
    scratch.run(0, "maxrec verify s");
    scratch.write("in", &new);
    scratch.run(0, &format!("{command} < in"));
    assert!(scratch.snapshot("s").len() == 16 && scratch.decoded("s") == new);
}

/// Runs `command` after `setup` once for each system call that changes a file, with that call
/// made to kill it or to fail. Calls `survived` on what is left, and `finished` after a new run.
fn at_every_step(
    setup: &str,
    command: &str,
    survived: impl Fn(&Scratch),
    finished: impl Fn(&Scratch),
) {
    let scratch = Scratch::new();
    if !scratch
        .shell("strace -o /dev/null true")
        .output()
        .unwrap()
        .status
        .success()
    {
        // Written past the harness, which hides what a passing test prints.
        let notice = format!("SKIPPED: stopping `{command}` at every step needs strace\n");
        return std::io::stderr().write_all(notice.as_bytes()).unwrap();
    }
    scratch.write("old", &noise(100));
    scratch.write("new", &noise(101));
    scratch.run(
        0,
        &format!("mkdir a b && {setup} && mkdir start && cp -R a b start"),
    );
    let mut steps = 0;
    for calls in ["/^write$", "/^fsync$", "/^rename", "/^unlink"] {
        for fault in ["signal=KILL", "error=ENOSPC"] {
            for nth in 1.. {
                let strace = format!("strace -o trace -e inject={calls}:{fault}:when={nth}");
                let script = format!("rm -r a b; cp -R start/* .; {strace} {command} --threads 1");
                let status = scratch.shell(&script).output().unwrap().status;
                let trace = String::from_utf8_lossy(&scratch.read("trace")).into_owned();
                // Once the command prints its report, it has nothing left to do.
                let is_hit = |line: &str| line.ends_with("(INJECTED)") || line.ends_with("= ?");
                let hit = trace
                    .lines()
                    .find(|line| is_hit(line) && !line.starts_with("exit_group"));
                if hit
                    .is_none_or(|line| line.starts_with("write(1,") || line.starts_with("write(2,"))
                {
                    finished(&scratch);
                    break;
                }
                assert!(fault != "error=ENOSPC" || matches!(status.code(), Some(0 | 4)));
                survived(&scratch);
                scratch.run(0, command);
                finished(&scratch);
                steps += 1;
            }
        }
    }
    assert!(
        steps >= 10,
        "only {steps} steps of `{command}` were stopped"
    );
}

fn holds_only_the_new_set(scratch: &Scratch) {
    assert!(
        scratch
            .snapshot("a")
            .into_keys()
            .eq(["x.00.maxrec", "x.02.maxrec"])
    );
    assert!(scratch.snapshot("b").into_keys().eq(["x.01.maxrec"]));
    assert_eq!(scratch.decoded("a b"), noise(101));
}

const ENCODE_NEW: &str = "maxrec encode new --name x -o a -o b --code 2+1";

#[test]
fn a_first_encode_can_stop_anywhere() {
    let nothing_or_all = |scratch: &Scratch| {
        let output = scratch.shell("maxrec decode a b -o -").output().unwrap();
        assert!(
            output.stdout == noise(101)
                || output.stdout.is_empty() && output.status.code() == Some(3)
        );
    };
    at_every_step("true", ENCODE_NEW, nothing_or_all, holds_only_the_new_set);
}

#[test]
fn replacing_a_wider_set_can_stop_anywhere() {
    let one_is_whole = |scratch: &Scratch| {
        assert!([noise(100), noise(101)].contains(&scratch.decoded("a b")));
        // Nor may the next run lose it, if that one fails too.
        scratch.run(4, &format!("trap '' XFSZ; ulimit -f 0; {ENCODE_NEW} -f"));
        scratch.run(0, "maxrec verify a/* b/*");
    };
    let setup = "maxrec encode old --name x -o b -o a --code 1+4";
    at_every_step(
        setup,
        &format!("{ENCODE_NEW} -f"),
        one_is_whole,
        holds_only_the_new_set,
    );
}

#[test]
fn a_repair_can_stop_anywhere() {
    let setup = format!("{ENCODE_NEW} && rm a/x.02.maxrec && echo more >> b/x.01.maxrec");
    let still_decodes = |scratch: &Scratch| assert_eq!(scratch.decoded("a b"), noise(101));
    at_every_step(&setup, "maxrec repair a b", still_decodes, |scratch| {
        holds_only_the_new_set(scratch);
        scratch.run(0, "maxrec verify a b");
    });
}

#[test]
fn a_rebalance_can_stop_anywhere() {
    let setup = "maxrec encode new --name x -o a --code 2+2";
    let has_every_shard = |scratch: &Scratch| drop(scratch.run(0, "maxrec verify a b"));
    at_every_step(
        setup,
        "maxrec repair a b --rebalance",
        has_every_shard,
        |scratch| {
            for folder in ["a", "b"] {
                assert!(
                    scratch.snapshot(folder).len() == 2 && scratch.decoded(folder) == noise(101)
                );
            }
        },
    );
}

#[test]
fn a_decode_can_stop_anywhere() {
    let nothing_or_all = |scratch: &Scratch| {
        assert!(!scratch.path("b/out").exists() || scratch.read("b/out") == noise(101))
    };
    at_every_step(
        "maxrec encode new -o a",
        "maxrec decode a -o b/out",
        nothing_or_all,
        |scratch| {
            assert!(
                scratch
                    .snapshot("b")
                    .into_iter()
                    .eq([("out".into(), noise(101))])
            );
        },
    );
}
