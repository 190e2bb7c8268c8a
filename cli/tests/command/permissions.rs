//! Several users: who owns new files, who can read them, and what one may not touch.

use serde_json::json;

use crate::common::*;

fn with_users() -> Option<Scratch> {
    let scratch = Scratch::new();
    scratch.write("in", &noise(2 * STRIPE));
    scratch.has_other_users().then_some(scratch)
}

/// The different owners, groups and modes among `files`.
fn rights(scratch: &Scratch, files: &str) -> String {
    scratch
        .run(0, &format!("stat -c '%u %g %a' {files} | sort -u"))
        .text()
}

#[test]
fn new_files_follow_those_that_they_replace_or_join() {
    let Some(scratch) = with_users() else { return };
    scratch.run(
        0,
        "chown 1001:1001 in; chmod 600 in; ./as 1001 ./maxrec encode in -o s -o t -o u -o v",
    );
    scratch.run(
        0,
        "rm -r t; echo >> s/in.00.maxrec; chown :77 s/in.00.maxrec; chmod 440 s/in.00.maxrec",
    );
    scratch.run(
        0,
        "umask 077; maxrec repair s t u v && ./as 1001 ./maxrec verify s t u v",
    );
    assert_eq!(rights(&scratch, "t/*"), "1001 1001 600\n");
    assert_eq!(rights(&scratch, "s/in.00.maxrec"), "1001 77 440\n");

    scratch.run(
        0,
        "./as 1001 ./maxrec encode in -o w && cat in | maxrec encode - --name in -o w -f",
    );
    scratch.run(
        0,
        "cp -p in out && maxrec encode in -o w -f && maxrec decode w -o out -f",
    );
    assert_eq!(rights(&scratch, "w/* out"), "1001 1001 600\n");
}

#[test]
fn nobody_gains_access_through_another_group() {
    let Some(scratch) = with_users() else { return };
    scratch.run(
        0,
        "chown 1001:77 in; chmod 640 in; umask 022; maxrec encode in -o s; maxrec decode s -o out",
    );
    scratch.run(0, "umask 022; maxrec encode - -o t < in");
    assert_eq!(rights(&scratch, "s/* t/* out"), "0 77 640\n");
    scratch.run(
        0,
        "./as 1001 ./maxrec encode in -o u; chmod 604 in; ./as 1001 ./maxrec encode in -o v",
    );
    assert_eq!(rights(&scratch, "u/* v/*"), "1001 1001 600\n");
}

#[test]
fn an_acl_is_carried_over_and_a_folders_lets_nobody_new_in() {
    let Some(scratch) = with_users() else { return };
    if !scratch.has("setfacl", "chmod 640 in; mkdir s; setfacl -d -m u:1002:r s") {
        return;
    }
    scratch.run(0, "maxrec encode in -o s && ! ./as 1002 cat s/in.00.maxrec");
    scratch.run(
        0,
        "setfacl -m u:1003:r,g::- s/* && getfacl -c s/in.00.maxrec > acl",
    );
    scratch.run(
        0,
        "rm s/in.01.maxrec; echo >> s/in.02.maxrec; maxrec repair s",
    );
    scratch.run(
        0,
        "for file in s/*; do getfacl -c $file | cmp - acl || exit; done",
    );
    scratch.run(
        0,
        "umask 022; maxrec decode s -o out && getfacl -c out | cmp - acl",
    );
}

#[test]
fn what_may_not_be_read_is_not_damage() {
    let Some(scratch) = with_users() else { return };
    scratch.run(0, "./as 1001 ./maxrec encode in --code 2+1 -o a -o b -o c");
    let user = "./as 1001 ./maxrec";
    for locked in ["a", "a/*"] {
        scratch.run(0, &format!("chmod 700 a a/*; chmod 0 {locked}"));
        let report = scratch
            .run(4, &format!("{user} verify a b c --json"))
            .json();
        assert_eq!(
            (&report["missing"], &report["unread"]),
            (&json!([]), &json!([0]))
        );
        assert!(scratch.run(0, &format!("{user} decode a b c -o -")).stdout == scratch.read("in"));
        for command in [
            "decode a b -o -",
            "repair a b c",
            "scrub a",
            "verify a b c --all",
        ] {
            scratch.run(4, &format!("{user} {command}"));
        }
        assert!(
            ["a", "b", "c"]
                .iter()
                .all(|folder| scratch.snapshot(folder).len() == 1)
        );
    }
}

#[test]
fn a_disk_that_is_read_only_stops_no_other_and_its_shard_gets_a_new_home() {
    let Some(scratch) = with_users() else { return };
    let repair = "./as 1001 ./maxrec repair d? --json";
    scratch.run(
        0,
        "./as 1001 ./maxrec encode in --code 4+2 -o d0 -o d1 -o d2 -o d3 -o d4 -o d5",
    );
    scratch.run(
        0,
        "cp d0/* first; echo >> d0/in.00.maxrec; chmod 555 d0; rm d3/*",
    );
    let report = scratch.run(4, repair).json();
    assert_eq!(
        report["written"],
        json!([{ "shard": 3, "path": "d3/in.03.maxrec" }])
    );
    assert_eq!(report["unmended"][0]["path"], "d0/in.00.maxrec");
    for written in [1, 0] {
        let report = scratch.run(0, &format!("{repair} -o new")).json();
        assert_eq!(report["written"].as_array().unwrap().len(), written);
    }
    scratch.run(0, "cmp new/in.00.maxrec first && maxrec verify new d[1-5]");
}

#[test]
fn the_command_works_where_no_thread_can_be_started() {
    let Some(scratch) = with_users() else { return };
    scratch.write("in", &noise(30 << 20));
    for threads in ["", "--threads 1", "--threads 4"] {
        for command in [
            "encode in -o s -f --code 40+4",
            "repair s",
            "decode s -o out -f",
            "scrub s",
            "describe 6+2+2 --check",
        ] {
            let alone = format!("./as 1004 prlimit --nproc=1 ./maxrec {threads} {command}");
            scratch.run(0, &format!("rm -f s/in.00.maxrec; {alone}"));
        }
        scratch.run(0, "cmp in out");
    }
}
