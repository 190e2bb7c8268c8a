//! `describe` and `choose`. Their keys are those of the command's JSON, and `maxrec/_reports.py`
//! documents them.

use maxrec::reliability::{Durability, FailureModel, Placement, Requirements};
use maxrec::{Code, Codec, Guarantee, Survival, Verifier};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arguments::Unsigned;
use crate::errors::OrRaise;

/// The steps spent on the losses of a code that is not known to be maximal: about a second.
const SURVIVAL_BUDGET: u64 = 1 << 29;

/// What the code `spec` costs and survives, as a `Description`, which is a plain `dict`.
///
/// `afr` is the share of disks that fail in a year, and `repair_days` is how long a repair takes.
/// With `domains`, the result also places the shards on that many failure domains, such as racks.
#[pyfunction]
#[pyo3(signature = (spec, *, domains=None, afr=0.02, repair_days=2.0))]
pub(crate) fn describe<'py>(
    py: Python<'py>,
    spec: &str,
    domains: Option<Unsigned>,
    afr: f64,
    repair_days: f64,
) -> PyResult<Bound<'py, PyDict>> {
    let model = FailureModel::new(afr, repair_days).or_raise(py)?;
    let code = py.detach(|| spec.parse::<Code>()).or_raise(py)?;
    let durability = py.detach(|| model.durability(&code));
    description(py, &code, &durability, domains)
}

/// The best codes within some limits, by rising overhead. Each is a `Description`.
///
/// `max_overhead` is parity for each unit of data, so 35 % is 0.35. `max_reads` limits the shards
/// that are read to repair one data shard. With `domains`, a code must survive the loss of any one
/// of that many failure domains. `nines` is the least durability, under `afr` and `repair_days` as
/// in `describe`. If no code fits, raises `ArgumentError`, which says which limit to relax.
#[pyfunction]
#[pyo3(signature = (
    *, max_shards=None, max_overhead=None, max_reads=None, domains=None, nines=None,
    afr=0.02, repair_days=2.0,
))]
#[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
pub(crate) fn choose(
    py: Python<'_>,
    max_shards: Option<Unsigned>,
    max_overhead: Option<f64>,
    max_reads: Option<Unsigned>,
    domains: Option<Unsigned>,
    nines: Option<f64>,
    afr: f64,
    repair_days: f64,
) -> PyResult<Vec<Bound<'_, PyDict>>> {
    let model = FailureModel::new(afr, repair_days).or_raise(py)?;
    let mut needs = Requirements::new();
    needs = max_shards.map_or(needs, |it| needs.max_shards(it.0));
    needs = max_overhead.map_or(needs, |it| needs.max_overhead(it));
    needs = max_reads.map_or(needs, |it| needs.max_reads(it.0));
    needs = domains.map_or(needs, |it| needs.domains(it.0));
    needs = nines.map_or(needs, |it| needs.nines(it));
    let shortlist = py.detach(|| needs.choose(&model)).or_raise(py)?;
    let choices = shortlist.choices.iter();
    (choices.map(|it| description(py, &it.code, &it.durability, domains))).collect()
}

fn description<'py>(
    py: Python<'py>,
    code: &Code,
    durability: &Durability,
    domains: Option<Unsigned>,
) -> PyResult<Bound<'py, PyDict>> {
    py.check_signals()?;
    let layout = code.layout();
    let (reads, survival) = py.detach(|| (repair_reads(code), survival(code)));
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
        "reads": reads,
        "guarantee": dict!(py, {
            "kind": guarantee_name(code.guarantee()),
            "distance": code.guaranteed_distance(),
        })?,
        "survival": survival.iter().map(row).collect::<PyResult<Vec<_>>>()?,
        "annual_loss": durability.annual_loss,
        "annual_loss_exact": durability.exact,
        "nines": durability.nines(),
    })?;
    if let Some(Unsigned(domains)) = domains {
        let placement = py.detach(|| Placement::best(code, domains)).or_raise(py)?;
        let tolerance = placement.tolerance();
        fields.set_item("placement", placement.domains())?;
        fields.set_item("domains_survived", tolerance.domains)?;
        fields.set_item("shards_after_domain", tolerance.more_shards)?;
    }
    Ok(fields)
}

/// The most shards that are read to repair one data shard, or `None` if some cannot be repaired.
fn repair_reads(code: &Code) -> Option<usize> {
    let (codec, layout) = (Codec::new(code.clone()), code.layout());
    let mut shards = Vec::from_iter(0..code.data_shards());
    if code.guarantee().is_maximal() {
        // The data shards of one group are then alike.
        shards.dedup_by_key(|shard| layout.group_of(*shard));
    }
    shards.into_iter().try_fold(0, |most, shard| {
        Some(codec.plan(&[shard], &[shard]).ok()?.reads().len().max(most))
    })
}

fn survival(code: &Code) -> Vec<Survival> {
    match code.guarantee().is_maximal() {
        true => code.layout().survival(),
        false => Verifier::new(code).budget(SURVIVAL_BUDGET).survival(),
    }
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
