//! What once cost data, or told an untruth.

use std::io::Write;
use std::process::Stdio;

use serde_json::json;

use crate::common::*;

#[test]
fn a_file_that_holds_more_than_a_shard_is_never_replaced() {
    for make in [
        "echo text | cat - lost > s/kept",
        "echo text | cat lost - > s/kept",
        "(head -c 200 lost; echo text) > s/kept",
        "echo text | cat - lost > s/other.03.maxrec; ln -s other.03.maxrec s/kept",
        "echo text | cat - lost > s/kept; ln -s kept s/in.03.maxrec",
        ": > s/kept; ln -s kept s/in.03.maxrec",
    ] {
        let scratch = Scratch::encoded(&noise(3 * STRIPE));
        scratch.run(
            0,
            &format!("mv s/in.03.maxrec lost; {make}; cp s/kept before"),
        );
        assert_eq!(
            scratch.run(1, "maxrec verify s --json").json()["missing"],
            json!([3]),
            "{make}"
        );
        scratch.run(
            0,
            "maxrec repair s --force && cmp s/kept before && maxrec verify s",
        );
    }
    // A shard and nothing more is repaired under any name.
    let scratch = Scratch::encoded(&noise(3 * STRIPE));
    scratch.run(0, "mv s/in.03.maxrec lost; head -c 5000 lost > s/cut");
    scratch.run(
        0,
        "maxrec repair s && cmp s/cut lost && test ! -e s/in.03.maxrec",
    );
}

#[test]
fn a_second_writer_is_refused_in_any_shared_folder_and_other_names_go_on() {
    let scratch = Scratch::new();
    scratch.write("in", b"content");
    let mut first = scratch.shell("exec maxrec encode - --name n -f -o a -o x -o y");
    let mut first = first
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    first
        .stdin
        .as_ref()
        .unwrap()
        .write_all(&noise(1 << 20))
        .unwrap();
    let said = scratch.run(4, "maxrec encode in --name n -f -o b -o y -o x");
    assert!(said.stderr.contains("another process"));
    scratch.run(0, "maxrec encode in --name n.1 -o a -o x -o y");
    assert!(first.wait().unwrap().success());
    assert!(scratch.decoded("a x y --set n") == noise(1 << 20) && scratch.snapshot("b").is_empty());
}

#[test]
fn on_exfat_the_file_system_decides_which_names_are_the_same() {
    struct Mount(Scratch);
    impl Drop for Mount {
        fn drop(&mut self) {
            self.0
                .shell("umount -l m; losetup -d $(cat loop)")
                .output()
                .unwrap();
        }
    }
    let mount = Mount(Scratch::new());
    let scratch = &mount.0;
    let make =
        "mkdir m && truncate -s 32M image && mkfs.exfat image && losetup -f --show image > loop";
    if !scratch.has(
        "root, a loop device and exfat-fuse",
        &format!("{make} && mount.exfat-fuse $(cat loop) m"),
    ) {
        return;
    }
    scratch.run(
        0,
        "echo first > Notes; echo second > notes; maxrec encode Notes -o m/s",
    );
    assert!(
        scratch
            .run(2, "maxrec encode notes -o m/s")
            .stderr
            .contains("exists")
    );
    scratch.run(2, "maxrec decode m/s -o m/S/NOTES.03.MAXREC --force");
    scratch.run(
        0,
        "rm m/s/Notes.03.maxrec; echo more >> m/s/Notes.04.maxrec; maxrec repair m/s m/S",
    );
    scratch.run(
        0,
        "maxrec verify m/s && maxrec decode m/s -o m/out && cmp m/out Notes",
    );

    let mut first = scratch.shell("exec maxrec encode - --name Notes -f -o m/s");
    let mut first = first.stdin(Stdio::piped()).spawn().unwrap();
    first
        .stdin
        .as_ref()
        .unwrap()
        .write_all(&noise(2 << 20))
        .unwrap();
    assert!(
        scratch
            .run(4, "maxrec encode notes -f -o m/S")
            .stderr
            .contains("another process")
    );
    first.kill().unwrap();
    first.wait().unwrap();
    scratch.run(0, "maxrec encode notes -f -o m/s -o m/S --code 2+1");
    assert_eq!(scratch.decoded("m/s"), b"second\n");
    let names = scratch.snapshot("m/s").into_keys();
    assert_eq!(
        names
            .filter(|it| !it.as_encoded_bytes().starts_with(b".fuse"))
            .count(),
        3
    );

    let said = scratch.run(4, "maxrec encode notes --name a:b -o m/s");
    assert!(
        said.stderr.contains("does not allow this name"),
        "{}",
        said.stderr
    );
}

#[test]
fn a_bad_standard_stream_is_an_error_and_not_an_end() {
    let scratch = Scratch::encoded(b"content");
    let before = scratch.snapshot("s");
    for stream in ["0> other", "<&-", "< s", "0>&1"] {
        scratch.run(
            4,
            &format!("maxrec encode - --name in -o s --force {stream}"),
        );
    }
    scratch.run(2, "maxrec encode - --name in -o s --force < s/in.00.maxrec");
    assert!(scratch.snapshot("s") == before);
    scratch.run(4, "maxrec decode s -o - 1< in");
    scratch.run(4, "maxrec verify s 1< in");
    scratch.run(0, "maxrec encode - --name in -o s --force < /dev/null");
}

#[test]
fn a_repair_reports_what_it_has_done() {
    let scratch = Scratch::encoded(&noise(STRIPE));
    scratch.damage(2, |bytes| bytes[1000] ^= 1);
    let report = scratch.run(0, "maxrec repair s -o new --json").json();
    assert_eq!(
        report["written"],
        json!([{ "shard": 2, "path": "s/in.02.maxrec" }])
    );
    scratch.run(0, "maxrec verify s && test ! -e new");
}

#[test]
fn few_descriptors_are_enough_or_an_error() {
    let scratch = Scratch::encoded(&noise(3 * STRIPE));
    let all = "maxrec verify s && maxrec decode s -o out -f && maxrec encode in -o s -f";
    scratch.run(
        0,
        &format!("ulimit -n 12 && {all} && rm s/in.00.maxrec && maxrec repair s"),
    );
    for limit in 4..8 {
        let status = scratch
            .shell(&format!("ulimit -n {limit} && {all}"))
            .output()
            .unwrap()
            .status;
        assert!(matches!(status.code(), Some(0 | 4)), "{limit}: {status}");
    }
    scratch.run(0, "maxrec verify s");
}

#[test]
fn failures_to_close_and_to_examine_are_reported_and_a_lack_of_sync_is_none() {
    let scratch = Scratch::encoded(b"content");
    if !scratch.has("strace", "strace -o /dev/null true") {
        return;
    }
    let strace = "strace -f -o /dev/null";
    for shard in ["03", "37"] {
        let fault = format!("-P $PWD/w/in.{shard}.maxrec-new -e inject=close:error=EIO");
        let said = scratch.run(
            4,
            &format!("{strace} {fault} maxrec encode in -o $PWD/w --code 36+4"),
        );
        assert!(said.stderr.contains("cannot close") && scratch.snapshot("w").is_empty());
    }
    let fault = "-P $PWD/s/in.05.maxrec -e inject=statx:error=ESTALE";
    let said = scratch.run(4, &format!("{strace} {fault} maxrec verify $PWD/s"));
    assert!(said.stderr.contains("in.05.maxrec"));
    let unsynced = format!("{strace} -e inject=fsync:error=EOPNOTSUPP maxrec");
    scratch.run(
        0,
        &format!("{unsynced} encode in -o t && {unsynced} decode t -o out"),
    );
}

#[test]
fn a_repair_warns_of_crowded_folders_and_devices() {
    let scratch = Scratch::encoded(b"content");
    let encode = "maxrec encode in --code 4+2 -f -o d0 -o d1 -o d2 -o d3 -o d4 -o d5";
    let said = scratch.run(
        0,
        &format!("{encode} && rm -r d4 d5 && maxrec repair d? -o d0"),
    );
    assert!(said.stderr.contains("d0 holds 3 shards"), "{}", said.stderr);
    let said = scratch.run(0, &format!("{encode} && rm d5/* && maxrec repair d?"));
    assert!(said.stderr.contains("on one device"), "{}", said.stderr);
    assert!(
        scratch
            .run(0, "maxrec encode in -o twice -o ./twice")
            .stderr
            .contains("16 shards")
    );
    let said = scratch.run(
        0,
        "maxrec encode in -o a -o b -o c -o e && rm a/in.00.maxrec && maxrec repair a b c e",
    );
    assert_eq!(said.stderr, "");
}

#[test]
fn a_number_is_not_taken_for_an_id_among_numbered_sets() {
    let scratch = Scratch::encoded(b"content");
    let id = |name| {
        let said = scratch.run(
            0,
            &format!("maxrec encode in -o t --code 1+1 --json --name {name}"),
        );
        said.json()["id"].as_str().unwrap().to_owned()
    };
    let first = id("first");
    scratch.run(0, &format!("maxrec verify t --set {}", &first[..2]));
    id("1");
    scratch.run(3, &format!("maxrec verify t --set {}", &first[..7]));
    scratch.run(0, &format!("maxrec verify t --set {}", &first[..8]));
}

#[test]
fn odd_names_are_shown_as_text_and_can_be_recovered() {
    let scratch = Scratch::encoded(b"content");
    let name = r#"n=$(printf 'a\033[2J\302\233b');"#;
    for (exit_code, command) in [
        (0, r#"encode in --name "$n" -o "$n""#),
        (2, r#"encode in --name "$n" -o "$n""#),
        (0, r#"verify "$n" --all"#),
        (0, r#"verify "$n" --all --json"#),
        (3, r#"verify "$n" s"#),
        (4, r#"scrub "$n/gone""#),
    ] {
        let said = scratch.run(exit_code, &format!("{name} maxrec {command}"));
        let all = said.text() + &said.stderr;
        assert!(
            all.contains("[2J") && !all.contains(['\u{1b}', '\u{9b}']),
            "{all:?}"
        );
    }
    if cfg!(target_os = "linux") {
        let said = scratch.run(
            0,
            r#"maxrec encode in --name "$(printf '\351')" -o t --json"#,
        );
        assert_eq!(
            said.json()["written"][0]["path_bytes"],
            json!(b"t/\xE9.00.maxrec")
        );
    }
    let long = "n".repeat(250);
    scratch.run(
        0,
        &format!("maxrec encode in --name {long} -o s && maxrec verify s --set {long}"),
    );
    assert!(
        scratch
            .run(2, "cat s/in.00.maxrec | maxrec verify /dev/stdin")
            .stderr
            .contains("pipe")
    );
}
