//! `maxrec describe`: what a code costs and survives, beside Reed-Solomon.

mod check;
mod comparison;
mod drawing;
mod profile;

use maxrec::reliability::{FailureDomains, Placement};
use maxrec::{Code, Construction, Spec};
use serde_json::json;

use crate::args::Describe;
use crate::console::count;
use crate::outcome::{CommandFailure, CommandOutcome, merge};
use crate::table::table;
use crate::{domains, reliability};
use profile::Profile;
pub use profile::guarantee_json;

pub fn run(args: &Describe) -> Result<CommandOutcome, CommandFailure> {
    let code: Code = args.spec.parse()?;
    let layout = code.layout();
    let model = match (args.rates.afr, args.rates.repair_days) {
        (None, None) => None,
        _ => Some(reliability::model(&args.rates)?),
    };
    let domains = domains::of(&args.domains)?;
    let domains = domains.as_ref();
    let ours = Profile::of(code.clone(), model, domains);
    let reed_solomon = Spec::reed_solomon(code.data_shards(), code.parity_shards()).build()?;
    let reed_solomon = Profile::of(reed_solomon, model, domains);
    // Beside a code that is MDS already, Reed-Solomon would only repeat it.
    let is_mds = layout.groups() == 0 && code.guarantee().is_maximal();
    let columns = if is_mds {
        vec![&ours]
    } else {
        vec![&ours, &reed_solomon]
    };

    let mut sections = vec![
        headline(&code),
        drawing::draw(
            layout,
            &drawing::domain_rows(ours.placement.as_ref().zip(domains)),
        ),
        table(&comparison::compare(&columns, domains)),
    ];
    if sections.iter().any(|section| section.contains('~')) {
        sections.push("~ marks an estimate from a sample.".into());
    }
    let mut json = ours.json();
    let groups: Vec<Vec<usize>> = (0..layout.groups())
        .map(|group| layout.group(group).collect())
        .collect();
    merge(
        &mut json,
        json!({ "groups": groups, "reed_solomon": reed_solomon.json() }),
    );
    if let Some(model) = &model {
        sections.push(reliability::assumptions(model));
        merge(&mut json, reliability::model_json(model));
    }
    if let Some((placement, domains)) = ours.placement.as_ref().zip(domains) {
        sections.extend(unmet_loss_note(placement, domains));
        merge(&mut json, domains::json(Some(domains)));
    }
    sections.extend(compatibility_note(&code));
    sections.push(format!("descriptor: {code}"));
    if args.check {
        let check = check::check(&code, args.time_limit);
        sections.push(format!(
            "The verifier, on the matrix itself:\n{}",
            table(&check.rows)
        ));
        json["check"] = check.json;
    }
    Ok(CommandOutcome::new(sections.join("\n\n"), json))
}

/// Says so if `--survive` was given, and the placement shown is not known to meet it.
fn unmet_loss_note(placement: &Placement, domains: &FailureDomains) -> Option<String> {
    let losses = Vec::from_iter(domains.to_survive()?.iter().map(usize::to_string)).join(",");
    (placement.survives() != Some(true)).then(|| {
        format!(
            "No placement of this code was found that survives {}.\n\
             `maxrec choose --domains {domains} --survive {losses}` looks for layouts that do.",
            domains::loss_in_words(domains)
        )
    })
}

/// These constructions match other libraries only within GF(2^8), which has room for 256 shards.
fn compatibility_note(code: &Code) -> Option<String> {
    let libraries = match code.construction() {
        Construction::Backblaze => "Backblaze's library, klauspost's or reed-solomon-erasure",
        Construction::Cauchy => "ISA-L",
        _ => return None,
    };
    (code.total_shards() > 256).then(|| {
        format!(
            "With more than 256 shards, this code is in maxrec's own {}.\n\
             Its parity is not that of {libraries}.",
            code.field()
        )
    })
}

fn headline(code: &Code) -> String {
    let layout = code.layout();
    let parities = match layout.groups() {
        0 => count(layout.parity_shards(), "parity"),
        groups => format!(
            "{} and {}",
            count(groups * layout.local_parities(), "local parity"),
            count(layout.global_parities(), "global parity"),
        ),
    };
    let joint = if layout.groups() == 0 { " and" } else { "," };
    format!(
        "{layout}: {}{joint} {parities}",
        count(code.data_shards(), "data shard")
    )
}
