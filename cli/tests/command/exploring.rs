//! `describe`, `search` and `bench`.

use serde_json::json;

use crate::common::*;

#[test]
fn describe_sets_a_code_beside_reed_solomon() {
    let scratch = Scratch::new();
    let text = scratch.run(0, "maxrec describe 12+2+2").text();
    for phrase in [
        "group 1 │  6  7  8  9 10 11 │ 13",
        "33.3%",
        "GF(2^8)",
        "86.15%, 1,568 of 1,820",
        "Reed-Solomon 12+4",
    ] {
        assert!(text.contains(phrase), "{phrase} in\n{text}");
    }
    let report = scratch.run(0, "maxrec describe 13+3+2 --json").json();
    assert_eq!(
        report["repair_reads"]["data"],
        json!({ "min": 4, "max": 5 })
    );
    assert_eq!(report["reed_solomon"]["repair_reads"]["data"]["max"], 13);
    assert_eq!(
        report["guarantee"],
        json!({ "kind": "maximally_recoverable", "distance": 4 })
    );
    assert_eq!(
        report["reed_solomon"]["guarantee"],
        json!({ "kind": "mds", "distance": 6 })
    );
    assert_eq!(report["survival"][3]["survived"], 2920);
}

#[test]
fn describe_marks_estimates_and_trusts_theorems() {
    let text = Scratch::new()
        .run(0, "maxrec describe 96+4+5,construction=split")
        .text();
    assert!(
        text.contains("1 to 6 shards   100%") && text.contains("9 shards        ~"),
        "{text}"
    );
}

#[test]
fn describe_says_when_no_other_library_has_the_same_parity() {
    for (spec, is_ours_alone) in [
        ("200+100,construction=backblaze", true),
        ("200+57", true),
        ("200+56,construction=backblaze", false),
    ] {
        let script = format!("maxrec describe {spec}");
        let text = Scratch::new().run(0, &script).text();
        assert_eq!(text.contains("parity is not that of"), is_ours_alone);
    }
}

#[test]
fn describe_takes_small_losses_of_a_huge_code_from_its_guarantee() {
    let spec = "178+68+26,local=12,locality=all,construction=tamo-barg,field=32";
    let script = format!("maxrec describe {spec} --json");
    let report = Scratch::new().run(0, &script).json();
    let rows = report["survival"].as_array().unwrap();
    assert_eq!(rows.len(), 134);
    assert!(
        rows.iter()
            .all(|it| it["exact"] == true && it["share"] == 1.0)
    );
    for role in ["data", "local_parity", "global_parity"] {
        assert_eq!(report["repair_reads"][role], json!({ "min": 3, "max": 3 }));
    }
}

#[test]
fn the_verifier_says_yes_and_no() {
    let scratch = Scratch::new();
    let check = |spec| {
        scratch
            .run(0, &format!("maxrec describe {spec} --check --json"))
            .json()["check"]
            .take()
    };
    let maximal = check("12+2+2");
    assert_eq!(maximal["maximally_recoverable"]["verdict"], "proved");
    assert_eq!(maximal["distance"]["exact"], 4);
    let split = check("17+4+3,locality=all,construction=split");
    assert_eq!(split["maximally_recoverable"]["verdict"], "refuted");
    assert_eq!(
        split["partially_maximally_recoverable"]["verdict"],
        "proved"
    );
}

#[test]
fn search_prints_a_descriptor_that_encode_takes() {
    let scratch = Scratch::encoded(b"content");
    assert_eq!(
        scratch.run(0, "maxrec search 12+2+2 --json").json()["found"],
        false
    );
    scratch.run(
        0,
        "maxrec encode in -o t --code \"$(maxrec search 9+3+5 --time-limit 600)\"",
    );
    assert_eq!(scratch.decoded("t"), b"content");
    let verified = scratch.run(0, "maxrec verify t --json").json();
    assert!(verified["code"].as_str().unwrap().contains("field=8"));
    assert_eq!(
        scratch.run(0, "maxrec describe 9+3+5 --json").json()["field_bits"],
        16
    );
    scratch.run(3, "maxrec search 96+4+5,field=8 --time-limit 0.1");
}

#[test]
fn bench_measures_every_backend() {
    let report = Scratch::new().run(0, "maxrec bench --json").json();
    let rows = report["gb_per_second"].as_array().unwrap();
    assert!(
        rows.iter()
            .map(|row| &row["backend"])
            .eq(maxrec::Backend::available().map(|it| it.name()))
    );
    assert!(rows.iter().all(|row| row["encode"].as_f64().unwrap() > 0.0));
    assert_eq!(report["worst_loss"], 3);
    assert_eq!(report["self_test_passed"], true);
}

#[test]
fn bench_measures_wide_codes() {
    let scratch = Scratch::new();
    let command = "maxrec bench 1100+30 --wide jam --shard-bytes 5 --json";
    let report = scratch.run(0, command).json();
    assert_eq!(report["code"], "1100+30");
    assert_eq!(report["wide_format"], "jam");
    assert_eq!(report["shard_bytes"], 6);
    assert_eq!(report["worst_loss"], 30);
    let rows = report["gb_per_second"].as_array().unwrap();
    assert_eq!(rows.len(), maxrec::Backend::available().count());
    for refused in [
        "12+2+2 --wide jam",
        "200+56 --wide leopard8",
        "4+2 --wide x",
    ] {
        scratch.run(2, &format!("maxrec bench {refused}"));
    }
}
