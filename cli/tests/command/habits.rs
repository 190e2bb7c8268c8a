//! Exit codes, messages, pipes and devices.

use std::process::Stdio;

use serde_json::json;

use crate::common::*;

#[test]
fn each_failure_has_its_exit_code_and_names_its_cause() {
    let scratch = Scratch::encoded(b"content");
    scratch.run(
        0,
        "mkdir empty two && maxrec encode in -o two && maxrec encode in -o two --name b",
    );
    let before = scratch.snapshot("s");
    for (exit_code, command, phrases) in [
        (2, "encode in", &["--output"][..]),
        (2, "encode in -o t --code 0+2", &["data shard", "describe"]),
        (
            2,
            "encode in -o s",
            &["s/in.00.maxrec", "exists", "--force"],
        ),
        (2, "encode empty -o t", &["empty", "is a folder"]),
        (2, "encode in -o in", &["not a folder"]),
        (2, "decode s -o in", &["in already exists", "--force"]),
        (2, "decode s -o s/in.00.maxrec -f", &["one of the shards"]),
        (2, "repair s --shard 16", &["no shard 16"]),
        (2, "verify s --threads 0", &["--threads"]),
        (2, "search 12+2+2 --time-limit nan", &["seconds"]),
        (2, "bench --shard-bytes 4000000000", &["--shard-bytes"]),
        (3, "verify empty", &["empty", "no shard files"]),
        (3, "decode two -o -", &["\"in\"", "\"b\"", "--set"]),
        (3, "decode two -o - --set z", &["\"z\"", "--set"]),
        (
            4,
            "encode gone -o t",
            &["gone", "No such file", "check the path"],
        ),
        (4, "verify gone", &["gone", "No such file"]),
        (4, "decode s -o gone/out", &["folder gone", "No such file"]),
    ] {
        let said = scratch.run(exit_code, &format!("maxrec {command}"));
        assert!(
            phrases.iter().all(|phrase| said.stderr.contains(phrase)),
            "{command}: {}",
            said.stderr
        );
        assert!(said.stdout.is_empty());
    }
    assert!(scratch.snapshot("s") == before && !scratch.path("t").exists());
    assert_eq!(scratch.decoded("two --set b"), b"content");
}

#[test]
fn reports_come_as_json() {
    let scratch = Scratch::new();
    let encoded = scratch
        .run(0, "printf abc | maxrec encode - -o s --code 2+1 --json")
        .json();
    assert_eq!(encoded["digest"], "06b05ab6733a618578af5f94892f3950");
    assert_eq!(
        encoded["written"][2],
        json!({ "shard": 2, "path": "s/stdin.02.maxrec" })
    );
    let verified = scratch
        .run(1, "rm s/*.01.maxrec; maxrec --json verify s")
        .json();
    assert_eq!(
        (&verified["missing"], &verified["id"]),
        (&json!([1]), &encoded["id"])
    );
    assert_eq!(
        scratch.run(0, "maxrec repair s --json").json()["written"][0]["shard"],
        1
    );
    assert_eq!(
        scratch.run(0, "maxrec decode s -o out --json").json()["length"],
        3
    );
    let said = scratch.run(0, "maxrec decode s -o - --json");
    assert!(said.stdout == b"abc" && said.stderr.contains("\"length\": 3"));
    assert_eq!(
        scratch.run(4, "maxrec verify gone --json").json()["exit_code"],
        4
    );
}

#[test]
fn a_closed_pipe_ends_quietly_and_changes_no_verdict() {
    let scratch = Scratch::encoded(&noise(40 * STRIPE));
    scratch.damage(15, |bytes| bytes[5000] ^= 1);
    for (exit_code, command) in [
        (0, "decode s -o -"),
        (0, "describe 12+2+2"),
        (0, "completions zsh"),
        (1, "verify s"),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut shell = scratch.shell(&format!("maxrec {command}"));
        let output = shell
            .stdout(writer)
            .stderr(Stdio::piped())
            .output()
            .unwrap();
        assert_eq!(
            (output.status.code(), &output.stderr[..]),
            (Some(exit_code), &b""[..])
        );
    }
}

#[test]
fn pipes_and_devices_are_used_in_place() {
    let scratch = Scratch::encoded(b"content");
    scratch.run(
        0,
        "mkfifo pipe; cat in > pipe & maxrec encode pipe -o piped",
    );
    scratch.run(
        0,
        "cat pipe > out & maxrec decode piped -o pipe && wait && test -p pipe && cmp in out",
    );
    scratch.run(0, "maxrec decode s -o /dev/null && test -c /dev/null");
    scratch.run(
        0,
        "maxrec decode s -o /dev/stdout > redirected && cmp in redirected",
    );
    if cfg!(target_os = "linux") {
        assert!(
            scratch
                .run(4, "maxrec decode s -o - > /dev/full")
                .stderr
                .contains("standard output")
        );
    }
}

#[test]
fn too_few_disks_draw_a_warning() {
    let scratch = Scratch::encoded(b"content");
    assert!(
        scratch
            .run(0, "maxrec encode in -o a -o b")
            .stderr
            .contains("more folders")
    );
    assert_eq!(
        scratch
            .run(0, "maxrec encode in -o 1 -o 2 -o 3 -o 4")
            .stderr,
        ""
    );
}

#[test]
fn every_command_has_examples_and_completions() {
    let scratch = Scratch::new();
    let script = scratch.run(0, "maxrec completions bash").text();
    for command in [
        "", "encode", "decode", "verify", "repair", "scrub", "describe", "search", "bench",
    ] {
        let help = scratch.run(0, &format!("maxrec {command} --help")).text();
        assert!(help.contains("Examples:") && script.contains(command));
    }
}
