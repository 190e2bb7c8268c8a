//! `choose`, and the durability and placement that `describe` adds.

use maxrec::Code;
use serde_json::{Value, json};

use crate::common::*;

fn report(arguments: &str) -> Value {
    let script = format!("maxrec {arguments} --json");
    Scratch::new().run(0, &script).json()
}

fn four_digits(number: &Value) -> String {
    format!("{:.3e}", number.as_f64().unwrap())
}

#[test]
fn describe_gives_the_known_answers() {
    for (arguments, ours, reed_solomon) in [
        ("17+3 --afr 0.405% --repair-days 6.5", "2.941e-11", None),
        ("12+4 --afr 2% --repair-days 2", "6.290e-14", None),
        ("12+2+2 --afr 2%", "2.655e-11", Some("6.290e-14")),
        (
            "12+2+2,locality=all --repair-days 2",
            "1.478e-11",
            Some("6.290e-14"),
        ),
    ] {
        let (json, rival) = (
            report(&format!("describe {arguments}")),
            reed_solomon.unwrap_or(ours),
        );
        assert_eq!(four_digits(&json["annual_loss"]), ours);
        assert_eq!(four_digits(&json["reed_solomon"]["annual_loss"]), rival);
        assert_eq!(json["annual_loss_exact"], true);
        let nines = -ours.parse::<f64>().unwrap().log10();
        assert!((json["nines"].as_f64().unwrap() - nines).abs() < 1e-3);

        let script = format!("maxrec describe {arguments}");
        let text = Scratch::new().run(0, &script).text();
        for phrase in [ours, rival, "come together", "shortens the window"] {
            assert!(text.contains(phrase), "{phrase} in\n{text}");
        }
    }
    let plain = report("describe 12+2+2");
    assert!(plain.get("annual_loss").is_none() && plain.get("placement").is_none());
}

#[test]
fn a_sampled_chance_says_so() {
    let script = "maxrec describe 96+4+5,construction=split --afr 2%";
    let text = Scratch::new().run(0, script).text();
    let line = text.lines().find(|line| line.contains("stripe lost"));
    assert!(line.is_some_and(|line| line.contains('~') && line.contains("at most")));
    assert!(text.contains("~ marks an estimate from a sample"), "{text}");
}

/// Whether the layout survives every loss of `lost` domains, in a report's placement.
fn bears(report: &Value, lost: u32) -> bool {
    let code: Code = report["code"].as_str().unwrap().parse().unwrap();
    let homes: Vec<u32> = serde_json::from_value(report["placement"].clone()).unwrap();
    assert_eq!(homes.len(), code.total_shards());
    let sets = 0..2_u32 << homes.iter().max().unwrap();
    sets.filter(|set| set.count_ones() == lost).all(|set| {
        let shards = (0..homes.len()).filter(|&shard| set >> homes[shard] & 1 == 1);
        code.layout().allows(&shards.collect::<Vec<_>>())
    })
}

#[track_caller]
fn assert_bears_what_it_says(report: &Value) {
    let survived = report["domains_survived"].as_u64().unwrap() as u32;
    assert!(bears(report, survived) && !bears(report, survived + 1));
}

#[test]
fn describe_places_the_shards() {
    for (domains, survived, more_shards) in [
        (1, 0, json!(null)),
        (3, 0, json!(null)),
        (4, 1, json!(0)),
        (9, 2, json!(2)),
        (1000, 3, json!(2)),
    ] {
        let json = report(&format!("describe 12+2+2 --domains {domains}"));
        assert_eq!(json["domains_survived"], survived);
        assert_eq!(json["shards_after_domain"], more_shards);
        assert_bears_what_it_says(&json);
        assert_bears_what_it_says(&json["reed_solomon"]);
    }
}

#[test]
fn the_drawing_has_the_domain_of_every_shard() {
    let arguments = "describe 45+2+6 --domains 11";
    let text = Scratch::new().run(0, &format!("maxrec {arguments}")).text();
    let rows = text.lines().filter_map(|line| line.split_once('│'));
    let rows: Vec<Vec<usize>> = rows
        .map(|(_, cells)| cells.split([' ', '│']).flat_map(str::parse).collect())
        .collect();
    let mut drawn = vec![None; 53];
    for pair in rows.chunks(2) {
        for (&shard, &domain) in pair[0].iter().zip(&pair[1]) {
            drawn[shard] = Some(domain);
        }
    }
    assert_eq!(json!(drawn), report(arguments)["placement"]);
}

#[test]
fn choose_says_what_it_assumed() {
    let json = report("choose");
    assert_eq!(
        [&json["max_shards"], &json["afr"], &json["repair_days"]],
        [&json!(32), &json!(0.02), &json!(2.0)]
    );
    let text = Scratch::new().run(0, "maxrec choose").text();
    for phrase in ["32 shards", "2% of disks", "2 days", "These are 12 of"] {
        assert!(text.contains(phrase), "{phrase} in\n{text}");
    }
    for choice in json["choices"].as_array().unwrap() {
        let spec = format!("\n{} ", choice["code"].as_str().unwrap());
        assert!(text.contains(&spec), "{spec} in\n{text}");
    }
}

#[test]
fn each_choice_meets_the_limits_and_is_as_describe_has_it() {
    let shared = "--domains 9 --afr 3% --repair-days 1.5";
    let limits = "--max-shards 30 --max-overhead 50% --max-reads 12 --nines 10";
    let json = report(&format!("choose {shared} {limits}"));
    let choices = json["choices"].as_array().unwrap();
    assert_eq!(choices.len(), 12);
    for choice in choices {
        let code = choice["code"].as_str().unwrap();
        let described = report(&format!("describe {code} {shared}"));
        for field in ["overhead", "annual_loss", "field_bits", "placement"] {
            assert_eq!(choice[field], described[field], "{field} of {code}");
        }
        assert_eq!(choice["descriptor"], described["code"]);
        assert_eq!(choice["reads"], described["repair_reads"]["data"]["max"]);
        let rows = described["survival"].as_array().unwrap();
        let always = rows.iter().filter(|row| row["survived"] == row["patterns"]);
        assert_eq!(choice["losses_survived"], always.count());

        let figure = |field: &str| choice[field].as_f64().unwrap();
        assert!(figure("total_shards") <= 30.0 && figure("overhead") <= 0.5);
        assert!(figure("reads") <= 12.0 && figure("annual_loss") <= 1e-10);
        assert!(bears(choice, 1));
        assert_bears_what_it_says(choice);
    }
}

#[test]
fn reed_solomon_is_named_where_it_is_best() {
    let text = |limits| {
        let script = format!("maxrec choose {limits}");
        Scratch::new().run(0, &script).text()
    };
    let mixed = text("--max-shards 16 --max-overhead 34% --nines 10.5");
    assert!(mixed.contains("Reed-Solomon 12+4 is best on"), "{mixed}");
    assert!(mixed.contains("\n12+2+2 is best on reads."), "{mixed}");
    assert!(mixed.contains("\n12+2+2,locality=all "), "{mixed}");
    assert!(!mixed.contains("Reed-Solomon is best here"));
    assert!(text("--max-shards 6 --max-overhead 25%").contains("Reed-Solomon is best here"));
}

#[test]
fn a_limit_admits_its_equal() {
    for (limit, code) in [("35%", "20+7"), ("28%", "25+7"), ("12,5%", "24+3")] {
        let shards = code.parse::<Code>().unwrap().total_shards();
        let json = report(&format!(
            "choose --max-shards {shards} --max-overhead {limit}"
        ));
        let choices = json["choices"].as_array().unwrap();
        assert!(choices.iter().any(|it| it["code"] == code), "{limit}");
    }
}

#[test]
fn every_way_out_that_is_named_works() {
    for (limits, flags) in [
        ("--domains 1", &["--domains"][..]),
        ("--max-overhead 1%", &["--max-overhead", "--max-shards"]),
        (
            "--max-overhead 10% --max-reads 4",
            &["--max-overhead", "--max-reads"],
        ),
        (
            "--max-overhead 20% --domains 3 --nines 20",
            &["--max-overhead"],
        ),
        // The most that it could offer are 0.4 and 99.7 nines, which would be taken for chances.
        (
            "--max-shards 2 --nines 3 --afr 100% --repair-days 365",
            &["--nines", "--max-shards"],
        ),
        (
            "--max-shards 26 --nines 101 --afr 2.1%",
            &["--nines", "--max-shards"],
        ),
    ] {
        let said = Scratch::new().run(3, &format!("maxrec choose {limits} --json"));
        let json = said.json();
        let ways: Vec<String> = serde_json::from_value(json["relax"].clone()).unwrap();
        assert_eq!(json["choices"], json!([]));
        let named: Vec<_> = ways.iter().flat_map(|way| way.split(' ').next()).collect();
        assert_eq!(named, flags, "{limits}");
        for way in &ways {
            assert!(said.stderr.contains(way), "{}", said.stderr);
            let given: Vec<&str> = limits.split(' ').collect();
            let kept = given.chunks(2).filter(|pair| !way.contains(pair[0]));
            let kept = kept.collect::<Vec<_>>().concat().join(" ");
            assert_ne!(report(&format!("choose {kept} {way}"))["unbeaten"], 0);
        }
    }
}

#[test]
fn values_are_read_as_people_mean_them() {
    for (typed, field, meant) in [
        ("--afr 2%", "afr", 0.02),
        ("--afr '2 %'", "afr", 0.02),
        ("--afr 2 %", "afr", 0.02),
        ("--afr=2 %", "afr", 0.02),
        ("--afr ' +2.0% '", "afr", 0.02),
        ("--afr '2\u{a0}%'", "afr", 0.02),
        ("--afr '2\u{202f}％'", "afr", 0.02),
        ("--afr 2,5%", "afr", 0.025),
        ("--afr 2,5 %", "afr", 0.025),
        ("--afr 1,405%", "afr", 0.01405),
        ("--afr .5%", "afr", 0.005),
        ("--afr 5e-1%", "afr", 0.005),
        ("--afr 100%", "afr", 1.0),
        ("--repair-days 6,5", "repair_days", 6.5),
        ("--repair-days 0,125", "repair_days", 0.125),
        ("--max-overhead 37,5 %", "max_overhead", 0.375),
        ("--max-overhead 200%", "max_overhead", 2.0),
        ("--nines 4,5", "min_nines", 4.5),
        ("--max-reads ' 04'", "max_reads", 4.0),
    ] {
        let json = report(&format!("choose --max-shards 8 {typed}"));
        assert_eq!(json[field].as_f64(), Some(meant), "{typed}");
    }
    assert_eq!(report("describe --afr 2,5 % 4+2")["afr"], 0.025);
}

#[test]
fn a_bad_value_gets_its_cause() {
    let scratch = Scratch::new();
    let shared = [
        (
            "--afr 0.02",
            "a percentage or a fraction; write 0.02% or 2%",
        ),
        ("--afr 2", "a percentage or a fraction; write 2% if"),
        ("--afr 0", "give a percentage above 0"),
        ("--afr 0%", "above 0% and at most 100%, not 0%"),
        ("--afr -2%", "not -2%"),
        ("--afr 100.000001%", "not 100.000001%"),
        ("--afr nan%", "give a percentage"),
        ("--afr 1e999%", "give a percentage"),
        ("--afr 2%%", "give a percentage"),
        ("--afr 1,2,3%", "give a percentage"),
        ("--afr '2 5%'", "give a percentage"),
        ("--afr %", "give a percentage"),
        ("--afr ''", "give a percentage"),
        ("--repair-days 0", "to 365 days, not 0"),
        ("--repair-days -1", "not -1"),
        ("--repair-days 366", "not 366"),
        ("--repair-days 1,000", "thousands; write 1 or 1000"),
        ("--repair-days inf", "give a number of days"),
        ("--repair-days 12h", "give a number of days"),
        ("--domains 0", "at least 1 failure domain"),
        ("--domains -3", "whole number"),
        ("--domains 2.5", "whole number"),
        ("--domains 99999999999999999999", "too large"),
    ];
    let limits = [
        ("--max-overhead 0,3", "write 0.3% or 30%"),
        ("--max-overhead 1.5", "write 1.5% or 150%"),
        ("--max-overhead 30", "write 30% if"),
        ("--max-overhead 0%", "overhead must be above 0%"),
        ("--max-overhead 1,500%", "thousands; write 1.5 or 1500"),
        ("--max-shards 1", "from 2 to 1024, not 1"),
        ("--max-shards 1025", "from 2 to 1024, not 1025"),
        ("--max-shards 1,024", "in digits alone"),
        ("--max-reads 0", "reads must be at least 1"),
        ("--nines -1", "from 0 to 300, not -1"),
        ("--nines 301", "from 0 to 300, not 301"),
        ("--nines 99.999%", "such as 5 for 99.999%"),
        ("--nines 99.9", "a percentage or a fraction"),
        ("--nines 0.99999", "a percentage or a fraction"),
        ("--nines 1e-11", "a percentage or a fraction"),
    ];
    for (command, cases) in [
        ("describe 4+2", &shared[..]),
        ("choose", &shared),
        ("choose", &limits),
    ] {
        for (typed, cause) in cases {
            let said = scratch.run(2, &format!("maxrec {command} {typed}"));
            assert!(said.stderr.contains(cause), "{typed}: {}", said.stderr);
            assert!(said.stdout.is_empty());
        }
    }
}

#[test]
fn the_examples_in_the_help_run() {
    let scratch = Scratch::new();
    for command in ["choose", "describe"] {
        let help = scratch.run(0, &format!("maxrec {command} --help")).text();
        let examples: Vec<&str> = help.split_once("Examples:\n").unwrap().1.lines().collect();
        assert!(examples.len() >= 3);
        for example in examples {
            assert!(!scratch.run(0, example).stdout.is_empty());
        }
    }
}

/// A line that is only `…` stands for any lines.
#[test]
fn the_manual_shows_what_the_commands_print() {
    let manual = include_str!("../../../docs/choosing.md");
    let sessions: Vec<&str> = manual.split("```console\n$ ").skip(1).collect();
    assert!(!sessions.is_empty());
    for session in sessions {
        let session = session.split_once("```").unwrap().0;
        let (command, shown) = session.split_once('\n').unwrap();
        let text = Scratch::new()
            .run(0, &format!("{command} 2>&1 || :"))
            .text();
        for part in shown.split("…\n") {
            assert!(text.contains(part), "{command} prints\n{text}");
        }
    }
}
