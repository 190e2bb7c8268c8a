//! `describe` and `choose`. `maxrec/_reports.py` documents the keys of their results.

use maxrec::reliability::{
    Durability, FailureDomains, FailureModel, Placement, Requirements, Traffic,
};
use maxrec::{Code, Codec, Guarantee, Role, Survival, Verifier};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arguments::{self, Unsigned};
use crate::errors::{ArgumentError, OrRaise};

/// What the code `spec` costs and survives, as a `Description`, which is a plain `dict`.
///
/// `afr` is the share of disks that fail in a year, and `repair_days` is how long a repair takes.
///
/// With `domains`, the result also places the shards on failure domains. `domains=9` is nine racks,
/// and `domains=(3, 4)` is three sites of four racks each. `survive` is the loss that the placement
/// should survive: `survive=2` is any two racks, and `survive=(1, 1)` is a site and then a rack.
#[pyfunction]
#[pyo3(signature = (spec, *, domains=None, survive=None, afr=0.02, repair_days=2.0))]
pub(crate) fn describe<'py>(
    py: Python<'py>,
    spec: &str,
    domains: Option<&Bound<'py, PyAny>>,
    survive: Option<&Bound<'py, PyAny>>,
    afr: f64,
    repair_days: f64,
) -> PyResult<Bound<'py, PyDict>> {
    let model = FailureModel::new(afr, repair_days).or_raise(py)?;
    let domains = failure_domains(py, domains, survive)?;
    let code = py.detach(|| spec.parse::<Code>()).or_raise(py)?;
    let durability = py.detach(|| model.durability(&code));
    description(py, &code, &durability, domains.as_ref())
}

/// Up to twelve of the best codes within some limits, by rising overhead. Each is a `Description`.
///
/// `max_overhead` is parity for each unit of data, so 35 % is 0.35. `max_reads` limits the shards
/// that are read to repair one data shard. `nines` is the least durability. With `domains`, a code
/// must survive the loss that `survive` names, or else that of any one outermost domain. Those two,
/// `afr` and `repair_days` are as for `describe`.
///
/// If no code fits, raises `ArgumentError`, which says which limit to relax.
#[pyfunction]
#[pyo3(signature = (
    *, max_shards=None, max_overhead=None, max_reads=None, domains=None, survive=None, nines=None,
    afr=0.02, repair_days=2.0,
))]
#[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
pub(crate) fn choose<'py>(
    py: Python<'py>,
    max_shards: Option<Unsigned>,
    max_overhead: Option<f64>,
    max_reads: Option<Unsigned>,
    domains: Option<&Bound<'py, PyAny>>,
    survive: Option<&Bound<'py, PyAny>>,
    nines: Option<f64>,
    afr: f64,
    repair_days: f64,
) -> PyResult<Vec<Bound<'py, PyDict>>> {
    let model = FailureModel::new(afr, repair_days).or_raise(py)?;
    let domains = failure_domains(py, domains, survive)?;
    let mut needs = Requirements::new();
    needs = max_shards.map_or(needs, |it| needs.max_shards(it.0));
    needs = max_overhead.map_or(needs, |it| needs.max_overhead(it));
    needs = max_reads.map_or(needs, |it| needs.max_reads(it.0));
    needs = domains.map_or(needs, |it| needs.failure_domains(it));
    needs = nines.map_or(needs, |it| needs.nines(it));
    let shortlist = py.detach(|| needs.recommend(&model)).or_raise(py)?;
    let choices = shortlist.choices.iter();
    (choices.map(|it| description(py, &it.code, &it.durability, domains.as_ref()))).collect()
}

fn failure_domains(
    py: Python<'_>,
    domains: Option<&Bound<'_, PyAny>>,
    survive: Option<&Bound<'_, PyAny>>,
) -> PyResult<Option<FailureDomains>> {
    let Some(domains) = domains else {
        return match survive {
            Some(_) => Err(ArgumentError::new_err("survive needs domains")),
            None => Ok(None),
        };
    };
    let mut domains = FailureDomains::new(&levels("domains", domains)?).or_raise(py)?;
    if let Some(survive) = survive {
        domains = domains.survive(&levels("survive", survive)?).or_raise(py)?;
    }
    Ok(Some(domains))
}

/// A number for each level of domains. A number by itself is for the outermost level.
fn levels(name: &str, object: &Bound<'_, PyAny>) -> PyResult<Vec<usize>> {
    match object.try_iter() {
        Ok(numbers) => arguments::numbers(name, &numbers, FailureDomains::MAX_LEVELS),
        Err(_) => Ok(vec![object.extract::<Unsigned>()?.0]),
    }
}

fn description<'py>(
    py: Python<'py>,
    code: &Code,
    durability: &Durability,
    domains: Option<&FailureDomains>,
) -> PyResult<Bound<'py, PyDict>> {
    py.check_signals()?;
    let layout = code.layout();
    let reads = py.detach(|| Codec::new(code.clone()).repair_reads(Role::Data));
    let survival = py.detach(|| Verifier::new(code).quick_survival());
    let row = |it: &Survival| dict!(py, { "lost": it.lost, "share": it.share, "exact": it.exact });
    let group = |group| Vec::from_iter(layout.group(group));
    let fields = dict!(py, {
        "descriptor": code.to_string(),
        "layout": layout.to_string(),
        "data_shards": code.data_shards(),
        "total_shards": code.total_shards(),
        "groups": Vec::from_iter((0..layout.groups()).map(group)),
        "field_bits": code.field().bits(),
        "overhead": code.parity_shards() as f64 / code.data_shards() as f64,
        "reads": reads.map(|reads| *reads.end()),
        "guarantee": dict!(py, {
            "kind": guarantee_name(code.guarantee()),
            "distance": code.guaranteed_distance(),
        })?,
        "survival": survival.iter().map(row).collect::<PyResult<Vec<_>>>()?,
        "annual_loss": durability.annual_loss,
        "annual_loss_exact": durability.exact,
        "annual_loss_at_most": durability.annual_loss_at_most,
        "nines": durability.nines(),
    })?;
    if let Some(domains) = domains {
        add_placement(&fields, &py.detach(|| Placement::best_in(code, domains)))?;
    }
    Ok(fields)
}

fn add_placement(fields: &Bound<'_, PyDict>, placement: &Placement) -> PyResult<()> {
    let (py, tolerance) = (fields.py(), placement.tolerance());
    fields.set_item("placement", placement.domains())?;
    fields.set_item("survives", placement.survives())?;
    fields.set_item("domains_survived", tolerance.domains)?;
    fields.set_item("shards_after_domain", tolerance.more_shards)?;
    if let Some(sites) = placement.sites() {
        let traffic = |it: Traffic| dict!(py, { "whole_shards": it.whole_shards(), "partial_sums": it.partial_sums() });
        let (data, any) = (traffic(sites.data_repair)?, traffic(sites.any_repair)?);
        fields.set_item("sites_survived", sites.tolerance.domains)?;
        fields.set_item("domains_after_site", sites.more_domains)?;
        fields.set_item("cross_site", dict!(py, { "data": data, "any": any })?)?;
    }
    Ok(())
}

fn guarantee_name(guarantee: Guarantee) -> &'static str {
    match guarantee {
        Guarantee::Mds => "mds",
        Guarantee::MaximallyRecoverable => "maximally_recoverable",
        Guarantee::PartiallyMaximallyRecoverable => "partially_maximally_recoverable",
        Guarantee::Distance(_) => "distance",
        _ => "unverified",
    }
}
