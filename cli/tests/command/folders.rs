//! Which set a file belongs to, which folder a shard goes to, and what the command says of both.

use serde_json::json;

use crate::common::*;

#[test]
fn a_version_that_is_passed_over_is_named() {
    let scratch = Scratch::new();
    let encode = |day| {
        let script = format!("echo {day} | maxrec encode - --name db.sql -o {day} -c 4+2 --json");
        scratch.run(0, &script).json()["id"].as_str().unwrap()[..8].to_owned()
    };
    let (monday, tuesday) = (encode("mon"), encode("tue"));
    scratch.run(0, "rm tue/db.sql.0[0-2].maxrec");
    for flags in ["--set db.sql", "--set DB.SQL", ""] {
        let said = scratch.run(0, &format!("maxrec decode mon tue {flags} -o -"));
        assert!(
            said.stdout == b"mon\n" && said.stderr.contains(&tuesday),
            "{}",
            said.stderr
        );
    }
    assert_eq!(
        scratch
            .run(0, &format!("maxrec decode mon tue --set {monday} -o -"))
            .stderr,
        ""
    );
}

#[test]
fn the_attribute_files_of_macos_are_passed_over() {
    let scratch = Scratch::encoded(b"content");
    scratch.run(
        0,
        r"cd s; for f in *; do printf '\0\5\26\7\0\2\0\0Mac OS X' > ._$f; done",
    );
    let before = scratch.snapshot("s");
    for command in ["verify s --all", "repair s --all --force", "scrub s"] {
        assert_eq!(scratch.run(0, &format!("maxrec {command}")).stderr, "");
    }
    assert!(scratch.snapshot("s") == before);
}

#[test]
fn a_scrub_knows_names_in_upper_case_and_checks_whatever_is_named() {
    let scratch = Scratch::encoded(b"content");
    scratch.damage(3, |bytes| bytes.fill(0));
    scratch.run(
        0,
        "cd s; for f in *; do mv $f $(echo $f | tr a-z A-Z); done",
    );
    let report = scratch.run(1, "maxrec scrub s --json").json();
    assert_eq!(report["damaged"][0]["path"], "s/IN.03.MAXREC");
    scratch.run(
        0,
        "maxrec repair s && maxrec scrub s && test $(ls s | wc -l) = 16",
    );
    scratch.run(0, "cat in s/IN.00.MAXREC > archive; : > x.maxrec-lock");
    for named in ["in", "archive", "x.maxrec-lock"] {
        let report = scratch
            .run(1, &format!("maxrec scrub s . {named} --json"))
            .json();
        assert!(report["damaged"][0]["path"] == named && report["damaged"][1].is_null());
    }
}

#[test]
fn verify_and_repair_say_the_same_of_one_shard_file() {
    let scratch = Scratch::encoded(b"content");
    scratch.run(0, "maxrec encode in -o a -o b -o c -o d");
    for (exit_code, file, folder) in [
        (0, "s/in.03.maxrec", "folder s;"),
        (3, "a/in.00.maxrec", "folder a;"),
    ] {
        let notes = ["verify", "repair"].map(|command| {
            let said = scratch.run(exit_code, &format!("maxrec {command} {file}"));
            said.stderr.lines().next().unwrap().to_owned()
        });
        assert!(notes[0] == notes[1] && notes[0].contains(folder) && notes[0].contains("scrub"));
    }
    for command in ["verify", "repair"] {
        let said = scratch.run(
            3,
            &format!(": > b/in.01.maxrec; maxrec {command} b/in.01.maxrec"),
        );
        assert!(said.stderr.contains("folder") && said.stderr.contains("scrub"));
    }
    for paths in ["s/in.0[34].maxrec", "--all s/in.03.maxrec"] {
        let said = scratch.run(3, &format!("maxrec verify {paths}"));
        assert!(said.stderr.contains("not named") && said.stderr.contains("scrub"));
    }
}

#[test]
fn each_command_says_how_many_folders_may_be_lost() {
    let scratch = Scratch::encoded(b"content");
    for (folders, survived) in [(7, 1), (8, 2)] {
        let encode = format!("encode in -f $(seq -f '-o d%g' {folders})");
        for command in [&encode, "verify d?", "repair d?"] {
            let said = scratch.run(0, &format!("maxrec {command}"));
            let expected = format!("any {survived} of its {folders} folders may be lost");
            assert!(
                said.text().contains(&expected) && said.stderr.is_empty(),
                "{command}"
            );
            let report = scratch.run(0, &format!("maxrec {command} --json")).json();
            assert_eq!(report["folders_survived"], survived);
        }
    }
    let warning = scratch.run(0, "rm -r d2 d5; maxrec repair d?").stderr;
    assert!(warning.contains("2 of 8; replace") && warning.contains("--rebalance"));
    let warning = scratch.run(0, "mkdir d2 d5; maxrec repair d?").stderr;
    assert!(warning.contains("2 of 8; run") && warning.contains("--rebalance"));
    let said = scratch.run(0, "maxrec repair d? --rebalance --json");
    assert_eq!(
        (&said.json()["folders_survived"], &*said.stderr),
        (&json!(2), "")
    );
    assert_eq!(scratch.decoded("d[3-8]"), b"content");
    assert_eq!(
        scratch.run(0, "maxrec verify s --json").json()["folders_survived"],
        0
    );
}

#[test]
fn a_mount_that_times_out_is_out_of_reach() {
    let scratch = Scratch::encoded(&noise(STRIPE));
    if !scratch.has("strace", "strace -o /dev/null true") {
        return;
    }
    scratch.run(
        0,
        "maxrec encode in -c 4+2 $(seq -f '-o d%g' 0 5); cp in out",
    );
    let failing = |last: usize, calls: &str, error: &str| {
        let paths = (0..=last).map(|it| format!("-P $PWD/d{it}/in.0{it}.maxrec "));
        let paths: String = paths.collect();
        format!("strace -f -o /dev/null {paths} -e inject={calls}:error={error} maxrec")
    };
    for (calls, error) in [
        ("read", "ETIMEDOUT"),
        ("read", "EPIPE"),
        ("openat", "EHOSTDOWN"),
    ] {
        let maxrec = failing(2, calls, error);
        for command in [
            "verify",
            "repair --all",
            "decode -o -",
            "decode --salvage -f -o out",
        ] {
            scratch.run(4, &format!("{maxrec} {command} $PWD/d?"));
        }
        scratch.run(
            0,
            &format!(
                "cmp in out && {} decode $PWD/d? -o - | cmp - in",
                failing(1, calls, error)
            ),
        );
    }
    scratch.run(3, &format!("{} verify $PWD/d?", failing(2, "read", "EIO")));
}

#[test]
fn a_shard_that_times_out_among_another_versions_files_is_not_called_lost() {
    let scratch = Scratch::encoded(b"content");
    if !scratch.has("strace", "strace -o /dev/null true") {
        return;
    }
    let setup = "maxrec encode in -c 2+1 -o a -o b -o c; cp in out; cp s/in.09.maxrec c";
    scratch.run(0, &format!("{setup}; rm a/*"));
    let strace = "strace -f -o /dev/null -P $PWD/c/in.02.maxrec -e inject=read:error=ETIMEDOUT";
    let id = scratch.run(1, "maxrec verify b c --json").json()["id"].take();
    let decode = format!("maxrec decode b $PWD/c --set {id} --salvage -f -o out");
    scratch.run(4, &format!("{strace} {decode}"));
    scratch.run(0, "cmp in out");
}
