//! `--domains 3x4` and `--survive`, and the rows that `choose` picks for a first look.

use maxrec::Code;
use maxrec::reliability::{FailureModel, Requirements};
use serde_json::{Value, json};

use crate::common::*;

fn report(arguments: &str) -> Value {
    let script = format!("maxrec {arguments} --json");
    Scratch::new().run(0, &script).json()
}

fn figures(report: &Value, field: &str) -> Vec<f64> {
    let choices = report["choices"].as_array().unwrap().iter();
    choices.map(|it| it[field].as_f64().unwrap()).collect()
}

/// Whether a report's placement on `3x4` survives every loss of a site and a rack.
fn survives_site_and_rack(report: &Value) -> bool {
    let code: Code = report["code"].as_str().unwrap().parse().unwrap();
    let racks: Vec<usize> = serde_json::from_value(report["placement"].clone()).unwrap();
    assert!(racks.len() == code.total_shards() && racks.iter().all(|&rack| rack < 12));
    (0..3 * 12).all(|loss| {
        let is_lost = |&shard: &usize| racks[shard] / 4 == loss / 12 || racks[shard] == loss % 12;
        let lost = Vec::from_iter((0..racks.len()).filter(is_lost));
        code.layout().allows(&lost)
    })
}

#[test]
fn each_choice_for_three_sites_survives_a_site_and_a_rack() {
    let flags = "--domains 3x4 --survive 1,1";
    let json = report(&format!("choose {flags} --max-shards 18"));
    assert_eq!(
        [&json["domains"], &json["levels"], &json["survive"]],
        [&json!(12), &json!([3, 4]), &json!([1, 1])]
    );
    let choices = json["choices"].as_array().unwrap();
    assert_eq!(choices.len(), 12);
    for choice in choices {
        assert!(survives_site_and_rack(choice) && choice["survives"] == true);
    }
    let local = choices.iter().find(|it| it["is_reed_solomon"] == false);
    let local = local.unwrap();
    let code = local["code"].as_str().unwrap();
    let described = report(&format!("describe {code} {flags}"));
    for field in ["placement", "cross_site", "sites_survived"] {
        assert!(!local[field].is_null() && local[field] == described[field]);
    }
}

#[test]
fn describe_says_whether_the_loss_is_survived() {
    for (spec, survives) in [("7+5", true), ("8+4", false), ("12+2+2", false)] {
        let arguments = format!("describe {spec} --domains 3x4 --survive 1,1");
        let json = report(&arguments);
        assert_eq!(json["survives"], survives);
        assert_eq!(survives_site_and_rack(&json), survives);
        let text = Scratch::new().run(0, &format!("maxrec {arguments}")).text();
        assert_eq!(text.contains("No placement"), !survives, "{text}");
    }
    // Four shards are in each site, so a repair has three at hand, and one more site is enough.
    let traffic = json!({ "whole_shards": 4.0, "partial_sums": 1.0 });
    assert_eq!(
        report("describe 7+5 --domains 3x4")["cross_site"]["any"],
        traffic
    );
}

#[test]
fn on_one_level_survive_counts_domains() {
    let json = report("choose --domains 8 --survive 2 --max-shards 16 --max-overhead 34%");
    assert_eq!(json["levels"], json!([8]));
    assert!(
        figures(&json, "domains_survived")
            .iter()
            .all(|&it| it >= 2.0)
    );
    let mut choices = json["choices"].as_array().unwrap().iter();
    assert!(choices.any(|it| it["code"] == "12+2+2"), "{json}");
}

#[test]
fn a_relaxation_keeps_the_racks_of_a_site() {
    let limits = "--survive 1,1 --max-overhead 50% --max-shards 16";
    let script = format!("maxrec choose --domains 3x4 {limits} --json");
    let ways = Scratch::new().run(3, &script).json()["relax"].take();
    assert_eq!(ways, json!(["--max-overhead 71.5%", "--domains 4x4"]));
    report(&format!("choose --domains 4x4 {limits}"));
}

#[test]
fn the_first_answer_is_sensible() {
    let json = report("choose --domains 14");
    let mut choices = json["choices"].as_array().unwrap().iter();
    assert!(choices.any(|it| it["code"] == "10+4"));
    assert!(figures(&json, "overhead").iter().all(|&it| it <= 2.0));
    assert!(json["max_overhead"].is_null());

    let all = Requirements::new()
        .domains(14)
        .choose(&FailureModel::default());
    let all = all.unwrap();
    assert_eq!(json["unbeaten"], all.unbeaten);
    assert!(all.choices.iter().any(|it| it.overhead == 31.0));

    let asked = report("choose --max-shards 8 --max-overhead 700%");
    assert!(figures(&asked, "overhead").contains(&7.0));
    let forced = report("choose --max-shards 8 --nines 24");
    assert!(figures(&forced, "overhead").iter().all(|&it| it > 2.0));
}

#[test]
fn bad_domains_get_their_cause() {
    for (typed, cause) in [
        ("--domains 3x", "write 3x4"),
        ("--domains 3,4", "write 3x4"),
        ("--domains 3x0", "at least 1 failure domain"),
        ("--domains 2x2x2x2x2", "from 1 to 4, not 5"),
        ("--domains 3x4 --survive 1x1", "write 1,1"),
        ("--domains 3x4 --survive -1", "write 1,1"),
        ("--domains 3x4 --survive 0", "from 1 to 1023, not 0"),
        ("--domains 12 --survive 1,1", "2 numbers; give at most 1"),
        ("--survive 2", "--domains"),
    ] {
        for command in ["choose", "describe 4+2"] {
            let said = Scratch::new().run(2, &format!("maxrec {command} {typed}"));
            assert!(said.stderr.contains(cause), "{typed}: {}", said.stderr);
        }
    }
    assert_eq!(
        report("describe 4+2 --domains 3×4")["levels"],
        json!([3, 4])
    );
}
