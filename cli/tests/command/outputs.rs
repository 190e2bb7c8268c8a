//! Descriptors, pipes, signals and limits that the command inherits, and values as people write them.

use std::io::Write;
use std::process::Stdio;

use crate::common::*;

#[test]
fn a_descriptor_is_written_to_and_never_replaced() {
    let scratch = Scratch::encoded(b"content\n");
    scratch.run(0, "ln -s /dev/fd/3 link");
    for (output, redirection, expected) in [
        ("/dev/fd/3", "3>> log", "old\na\ncontent\nb\n"),
        ("/dev/fd/3", "3> log", "a\ncontent\nb\n"),
        ("link", "3>> log", "old\na\ncontent\nb\n"),
        ("/dev/fd/3", "> log 3>&1", "a\ncontent\nb\n"),
        ("/dev/stderr", "3>> log 2>&3", "old\na\ncontent\nb\n"),
    ] {
        let steps = format!("echo a >&3; maxrec decode s -o {output} --force; echo b >&3");
        scratch.run(0, &format!("echo old > log; ({steps}) {redirection}"));
        assert_eq!(
            String::from_utf8_lossy(&scratch.read("log")),
            expected,
            "{output} {redirection}"
        );
    }
    scratch.run(4, "maxrec decode s -o /dev/fd/3 --force 3< in");
    scratch.run(4, "maxrec decode s -o /dev/fd/3 --force 3>&-");
    if cfg!(target_os = "linux") {
        let script =
            "echo old > log; exec 3>> log; maxrec decode s -o /proc/$$/fd/3 --force; exit $?";
        scratch.run(2, script);
        assert_eq!(scratch.read("log"), b"old\n");
    }
    scratch.run(0, "maxrec verify s");
}

#[test]
fn a_regular_file_that_fails_is_not_a_reader_that_has_left() {
    let scratch = Scratch::encoded(b"content");
    if !scratch.has("strace", "strace -o /dev/null true") {
        return;
    }
    for fault in ["close:error=EIO", "write:error=EPIPE"] {
        for command in ["decode s -o -", "verify s"] {
            let strace = format!("strace -f -o /dev/null -P $PWD/file -e inject={fault}");
            scratch.run(4, &format!("{strace} maxrec {command} > file"));
        }
    }
    let strace = "strace -f -o /dev/null -e inject=write:error=EPIPE:when=1";
    scratch.run(4, &format!("{strace} maxrec decode s -o new"));
}

#[test]
fn an_empty_input_that_replaces_a_set_draws_a_warning() {
    let scratch = Scratch::encoded(&noise(12_345));
    let command = "false | maxrec encode - --name in -o s --force";
    assert!(scratch.run(0, command).stderr.contains("12345 bytes"));
    assert_eq!(scratch.run(0, command).stderr, "");
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_that_the_parent_ignores_stays_ignored() {
    let (scratch, content) = (Scratch::new(), noise(3 << 20));
    let mut shell = scratch.shell("trap '' INT; exec maxrec encode - -o s");
    let mut child = shell
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    child.stdin.as_ref().unwrap().write_all(&content).unwrap();
    scratch.run(0, &format!("kill -INT {}", child.id()));
    assert!(child.wait().unwrap().success() && scratch.decoded("s") == content);
}

#[test]
#[cfg(target_os = "linux")]
fn only_a_pipe_with_a_name_limits_who_may_read_the_shards() {
    let scratch = Scratch::new();
    let mode = |encode: &str| {
        let script = format!("umask 022; rm -rf s; {encode} -o s > /dev/null; stat -c %a s/*.00.*");
        scratch.run(0, &script).text()
    };
    assert_eq!(mode("echo content | maxrec encode /dev/fd/3 3<&0"), "644\n");
    assert_eq!(
        mode("mkfifo -m 600 pipe; (echo content > pipe &); maxrec encode pipe"),
        "600\n"
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_lack_of_memory_is_an_error_and_leaves_no_file() {
    let scratch = Scratch::new();
    scratch.write("in", &noise(12 << 20));
    let exit_code = |kib: usize, command: &str| {
        let script = format!("rm -rf s; mkdir s; ulimit -v {kib}; exec maxrec {command}");
        scratch.shell(&script).output().unwrap().status.code()
    };
    let limits = (4096..).step_by(1024);
    let least = limits
        .clone()
        .find(|&kib| exit_code(kib, "encode --help") == Some(0));
    let mut refusals = 0;
    for kib in limits.skip_while(|&kib| Some(kib) <= least) {
        match exit_code(kib, "encode in -o s --code 40+4") {
            Some(0) => break,
            Some(4) if scratch.snapshot("s").is_empty() => refusals += 1,
            other => panic!("{other:?} with {kib} KiB"),
        }
    }
    assert!(refusals > 2);
}

#[test]
fn codes_sizes_and_ranges_are_read_as_people_write_them() {
    let content = noise(2 << 20);
    let scratch = Scratch::encoded(&content);
    for (spec, expected) in [
        ("10:4", "10+4,"),
        ("RS-10-4-1024k", "10+4,"),
        ("12:2:2", "12+2+2,"),
        ("4:2,construction=backblaze", "4+2,construction=backblaze"),
    ] {
        let report = scratch
            .run(
                0,
                &format!("maxrec encode - -o t -f --json --code {spec} < /dev/null"),
            )
            .json();
        assert!(
            report["code"].as_str().unwrap().starts_with(expected),
            "{spec}"
        );
    }
    let described = scratch.run(0, "maxrec describe 10:4 --json").json();
    assert_eq!(described["layout"], "10+4");
    assert!(scratch.decoded("s --offset 4KiB --length 1M") == content[4096..][..1 << 20]);
    assert!(scratch.decoded("s --offset 1.5mb --length '2 k'") == content[3 << 19..][..2048]);
    for bad in ["1.5", "1.0001K", "1X", "M", "16E", "1Mbit"] {
        scratch.run(2, &format!("maxrec decode s -o - --length {bad}"));
    }
    scratch.run(0, "rm s/in.0[349].maxrec; maxrec repair s --shard 3-4");
    assert_eq!(scratch.snapshot("s").len(), 15);
    scratch.run(0, "maxrec repair s --shard 0,8-9 && maxrec verify s");
    for bad in ["4-3", "3-", "0-99999999999"] {
        scratch.run(2, &format!("maxrec repair s --shard {bad}"));
    }
    for size in ["1G", "8G"] {
        let said = scratch.run(2, &format!("maxrec bench --shard-bytes {size}"));
        assert!(
            said.stderr.contains("limit") && said.stderr.contains("GiB"),
            "{}",
            said.stderr
        );
    }
}
