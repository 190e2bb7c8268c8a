//! Inputs and damage that must work.

use std::io::{Read, Write};
use std::process::Stdio;

use serde_json::json;

use crate::common::*;

#[test]
fn files_come_back_at_exactly_their_length() {
    let lengths = [0, 1, 5, STRIPE - 1, STRIPE, STRIPE + 1];
    let ending_in_zeros = [noise(100), vec![0; STRIPE]].concat();
    for content in lengths.map(noise).into_iter().chain([ending_in_zeros]) {
        let scratch = Scratch::encoded(&content);
        assert_eq!(scratch.snapshot("s").len(), 16);
        scratch.run(
            0,
            "maxrec verify s && rm s/in.0[0167].maxrec && maxrec decode s -o out",
        );
        assert!(scratch.read("out") == content);
    }
}

#[test]
fn what_is_intact_of_a_cut_grown_or_empty_file_is_used() {
    let content = noise(20 * STRIPE);
    let scratch = Scratch::encoded(&content);
    let intact = scratch.snapshot("s");
    // Five of one group are damaged, which is too many unless their remains count.
    scratch.damage(0, Vec::clear);
    scratch.damage(1, |bytes| bytes.truncate(bytes.len() / 2));
    scratch.damage(2, |bytes| bytes.truncate(bytes.len() - 1));
    scratch.damage(3, |bytes| bytes.extend(b"appended"));
    scratch.damage(4, |bytes| bytes[..512].fill(0));

    let said = scratch.run(0, "maxrec decode s -o out");
    assert!(scratch.read("out") == content);
    assert!((0..5).all(|shard| said.stderr.contains(&format!("s/in.0{shard}.maxrec"))));
    let text = scratch.run(1, "maxrec verify s").text();
    assert!(
        text.contains("1 byte too short") && text.contains("8 bytes too long"),
        "{text}"
    );
    scratch.run(0, "maxrec repair s && maxrec verify s");
    assert!(scratch.snapshot("s") == intact);
}

#[test]
fn one_flipped_bit_in_every_file_costs_nothing() {
    let content = noise(17 * STRIPE);
    let scratch = Scratch::encoded(&content);
    let intact = scratch.snapshot("s");
    (0..16).for_each(|shard| scratch.damage(shard, |bytes| bytes[1000 + shard * 4104] ^= 4));
    assert!(scratch.decoded("s") == content);
    let report = scratch.run(1, "maxrec verify s --json").json();
    assert_eq!(report["damaged"].as_array().unwrap().len(), 16);
    scratch.run(0, "maxrec repair s");
    assert!(scratch.snapshot("s") == intact);
}

#[test]
fn a_damaged_survivor_is_never_copied() {
    let scratch = Scratch::encoded(&noise(3 * STRIPE));
    let lost = scratch.read("s/in.03.maxrec");
    scratch.damage(4, |bytes| bytes[5000] ^= 1);
    scratch.run(
        0,
        "rm s/in.03.maxrec; mkdir group; cp s/in.0[0-5].maxrec s/in.12.maxrec group",
    );
    let before = scratch.snapshot("group");
    scratch.run(3, "maxrec repair group --shard 3");
    assert!(scratch.snapshot("group") == before);
    scratch.run(0, "maxrec repair s --shard 3");
    assert!(scratch.read("s/in.03.maxrec") == lost);
    scratch.run(
        0,
        "maxrec repair s && cp s/in.04.maxrec group && maxrec repair group --shard 3",
    );
    assert!(scratch.read("group/in.03.maxrec") == lost && scratch.snapshot("group").len() == 7);
}

#[test]
fn too_much_damage_names_the_ranges_and_leaves_no_output() {
    let content = noise(50 * STRIPE);
    let scratch = Scratch::encoded(&content);
    (0..4).for_each(|shard| scratch.damage(shard, |bytes| bytes[1000 + 40 * 4104] ^= 1));
    let said = scratch.run(3, "maxrec decode s -o out --json");
    assert!(
        said.stderr.contains("bytes 1966080 to 2015231"),
        "{}",
        said.stderr
    );
    assert_eq!(
        said.json()["lost"],
        json!([{ "start": 40 * STRIPE, "end": 41 * STRIPE }])
    );
    assert!(scratch.snapshot(".").into_keys().eq(["in"]));
    assert!(content[..40 * STRIPE].starts_with(&scratch.run(3, "maxrec decode s -o -").stdout));
    assert_eq!(
        scratch.run(3, "maxrec verify s --json").json()["status"],
        "unrecoverable"
    );
    scratch.run(3, "maxrec repair s");
}

#[test]
fn a_pipe_far_larger_than_memory_works() {
    const LIMITED: &str = "ulimit -d 16384 && exec maxrec --threads 2";
    let (scratch, mut piece) = (Scratch::new(), noise(1 << 20));
    let encode = format!("{LIMITED} encode - -o s");
    let mut child = scratch
        .shell(&encode)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    for count in 0..160 {
        piece[0] = count;
        child.stdin.as_ref().unwrap().write_all(&piece).unwrap();
    }
    assert!(child.wait().unwrap().success());

    let decode = format!("rm s/stdin.00.maxrec; {LIMITED} decode s -o -");
    let mut child = scratch
        .shell(&decode)
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let (mut output, mut back) = (child.stdout.take().unwrap(), vec![0; piece.len()]);
    for count in 0..160 {
        piece[0] = count;
        output.read_exact(&mut back).unwrap();
        assert!(back == piece);
    }
    assert!(output.read(&mut back).unwrap() == 0 && child.wait().unwrap().success());
}

#[test]
fn odd_names_work_and_strays_are_passed_over() {
    let not_utf8 = cfg!(target_os = "linux").then_some(r#""$(printf 'caf\351')""#);
    for name in ["'two words'", "'файл 名'", "'.hidden'", "'-dash'"]
        .into_iter()
        .chain(not_utf8)
    {
        let scratch = Scratch::new();
        scratch.run(
            0,
            &format!("echo content > ./{name} && maxrec encode ./{name} -o d{name}"),
        );
        let strays = "echo text > README; : > empty; mkfifo pipe; mkdir sub; ln -s gone link; ln -s /dev/zero zero";
        scratch.run(
            0,
            &format!("cd d{name} && {strays}; maxrec verify . && mv ./{name}.05.maxrec ../lost"),
        );
        scratch.run(
            0,
            &format!("maxrec repair d{name} && cmp lost d{name}/{name}.05.maxrec"),
        );
        assert_eq!(scratch.decoded(&format!("d{name}/* d{name}")), b"content\n");
    }
}

#[test]
fn a_thousand_shards_need_few_open_files() {
    let (scratch, content) = (Scratch::new(), noise(100_000));
    scratch.write("in", &content);
    let steps = "maxrec encode in -o s --code 1020+4 && rm s/in.100[0-3].maxrec && maxrec repair s";
    scratch.run(
        0,
        &format!("ulimit -n 64 && {steps} && maxrec verify s && maxrec decode s -o out"),
    );
    assert!(scratch.read("out") == content && scratch.snapshot("s").len() == 1024);
}
