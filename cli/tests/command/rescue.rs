//! Salvage, ranges, every set, scrub, and interrupts.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::common::*;

#[test]
fn a_salvage_has_all_that_is_left_and_a_range_minds_no_other_loss() {
    let mut content = noise(50 * STRIPE);
    let scratch = Scratch::encoded(&content);
    assert_eq!(
        scratch
            .run(0, "maxrec decode s -o whole --salvage --json")
            .json()["lost"],
        json!([])
    );
    for shard in [0, 1, 2, 4, 7] {
        scratch.damage(shard, |bytes| bytes[1000 + 40 * 4104] ^= 1);
    }
    let (start, end) = (40 * STRIPE, 50 * STRIPE);
    for (flags, range) in [
        (format!("--length {start}"), 0..start),
        (
            format!("--offset {}", start + 5 * 4096),
            start + 5 * 4096..end,
        ),
        ("--offset 7 --length 9".into(), 7..16),
        (
            format!("--offset {} --length 18446744073709551615", end - 1),
            end - 1..end,
        ),
        (format!("--offset {}", end + 1), end..end),
    ] {
        scratch.run(0, &format!("maxrec decode s -o part -f {flags}"));
        assert!(scratch.read("part") == content[range.clone()]);
        assert!(scratch.decoded(&format!("s {flags}")) == content[range]);
    }
    scratch.run(
        3,
        &format!("maxrec decode s -o none --offset {start} --length 1"),
    );
    assert!(!scratch.path("none").exists());

    let said = scratch.run(3, "maxrec decode s -o out --salvage --json");
    let lost = [start..start + 3 * 4096, start + 4 * 4096..start + 5 * 4096];
    let expected = lost
        .iter()
        .map(|it| json!({ "start": it.start, "end": it.end }));
    assert_eq!(said.json()["lost"], expected.collect::<Value>());
    assert!(said.stderr.contains("bytes 1966080 to 1978367"));
    lost.into_iter().for_each(|range| content[range].fill(0));
    assert!(scratch.read("out") == content);
    assert!(scratch.run(3, "maxrec decode s -o - --salvage").stdout == content);
}

#[test]
fn every_set_is_taken_and_the_worst_decides() {
    let scratch = Scratch::encoded(b"content");
    scratch.run(
        0,
        "for n in a b c d; do maxrec encode in -o s --name $n --code 2+1; done",
    );
    scratch.run(0, "maxrec verify s --all");
    scratch.run(1, "rm s/d.00.maxrec; maxrec verify s --all");
    // One set has a single shard left, and of another nothing but empty files.
    scratch.run(
        0,
        "rm s/a.0[01].maxrec; for file in s/b.*; do : > $file; done",
    );
    let verdicts = |said: Said| {
        let verdict =
            |set: &Value| format!("{}{}", set["name"].as_str().unwrap(), set["exit_code"]);
        said.json()["sets"]
            .as_array()
            .unwrap()
            .iter()
            .map(verdict)
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(
        verdicts(scratch.run(3, "maxrec verify s --all --json")),
        "a3 c0 d1 in0 b3"
    );
    assert_eq!(
        verdicts(scratch.run(3, "maxrec repair s --all --json")),
        "a3 c0 d0 in0 b3"
    );
    scratch.run(0, "rm s/[ab].*; maxrec verify s --all");

    // The repair of one set never replaces a shard of another, even by force.
    scratch.run(0, "mv s/c.01.maxrec s/d.01.maxrec; cp s/d.01.maxrec kept");
    scratch.run(
        0,
        "maxrec repair s --all --force && cmp kept s/d.01.maxrec && maxrec verify s --all",
    );
    scratch.run(2, "maxrec verify s --all --set c");
    scratch.run(3, "mkdir empty; maxrec verify empty --all");
}

#[test]
fn the_calls_for_every_set_are_linear_in_the_files() {
    let scratch = Scratch::encoded(b"content");
    if !scratch.has("strace", "strace -o /dev/null true") {
        return;
    }
    let calls = |sets: usize| {
        let encode = "maxrec encode in -o t --code 1+1 -f --name n$n; rm t/n$n.00.maxrec";
        scratch.run(0, &format!("for n in $(seq {sets}); do {encode}; done"));
        scratch.run(0, "strace -o trace maxrec repair t --all");
        let trace = String::from_utf8_lossy(&scratch.read("trace")).into_owned();
        (trace.lines().count(), trace.matches("getdents").count())
    };
    let (few, many) = (calls(10), calls(40));
    assert!(many.0 <= 4 * few.0 && many.1 == few.1, "{few:?} {many:?}");
}

#[test]
fn a_scrub_checks_each_file_alone() {
    let scratch = Scratch::encoded(&noise(3 * STRIPE));
    scratch.run(
        0,
        "mkdir disk; cp s/in.14.maxrec in disk; maxrec encode in -o disk --name b --code 1+1",
    );
    assert_eq!(
        scratch.run(0, "maxrec scrub disk --json").json()["checked"],
        3
    );
    let shard = scratch.read("disk/in.14.maxrec");
    let flipped = [0, 90, 5000, shard.len() - 100, shard.len() - 1].map(|at| {
        let mut bytes = shard.clone();
        bytes[at] ^= 1;
        bytes
    });
    let resized = [0, 9000, shard.len() - 1].map(|size| shard[..size].to_vec());
    for bytes in flipped
        .into_iter()
        .chain(resized)
        .chain([[&shard[..], b"x"].concat(), noise(99)])
    {
        scratch.write("disk/in.14.maxrec", &bytes);
        let damaged = &scratch.run(1, "maxrec scrub disk --json").json()["damaged"];
        assert!(damaged[0]["path"] == "disk/in.14.maxrec" && damaged[1].is_null());
    }
    scratch.run(4, "maxrec scrub disk gone");
    scratch.run(3, "mkdir empty; maxrec scrub empty");
}

#[test]
fn a_signal_stops_a_wait_on_a_pipe_and_leaves_no_unfinished_file() {
    let scratch = Scratch::encoded(&noise(40 * STRIPE));
    scratch.run(0, "mkfifo pipe");
    let before = scratch.snapshot("s");
    for (signal, command) in [
        (2, "encode - --name in -o s -f --json"),
        (15, "encode - --name in -o s -f --json"),
        (2, "encode pipe --name in -o s -f --json"),
        (15, "decode s -o pipe --json"),
        (2, "decode s -o -"),
    ] {
        // Tests that run as a background job ignore SIGINT, and on Linux the command would too.
        let reset = if cfg!(target_os = "linux") {
            "env --default-signal=INT"
        } else {
            ""
        };
        let mut shell = scratch.shell(&format!("exec {reset} maxrec {command}"));
        let shell = shell
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut child = shell.spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        if command.starts_with("encode -") {
            input.write_all(&noise(9 << 20)).unwrap();
        } else if cfg!(target_os = "linux") {
            // It is asleep, with its handlers in place.
            let status = format!("/proc/{}/status", child.id());
            let is_waiting =
                |text: String| text.contains("maxrec\n") && text.contains("(sleeping)");
            while !is_waiting(std::fs::read_to_string(&status).unwrap()) {
                std::thread::yield_now();
            }
        }
        scratch.run(0, &format!("kill -{signal} {}", child.id()));
        let start = Instant::now();
        while child.try_wait().unwrap().is_none() {
            assert!(start.elapsed() < Duration::from_secs(60), "{command}");
            std::thread::sleep(Duration::from_millis(5));
        }
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.signal(), Some(signal), "{command}");
        if command.starts_with("encode -") {
            let report: Value = serde_json::from_slice(&output.stdout).unwrap();
            assert_eq!(report["exit_code"], 128 + signal);
        }
        assert!(scratch.snapshot("s") == before, "{command}");
    }
}
