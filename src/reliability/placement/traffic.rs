//! The bytes that cross between sites when one shard is repaired in its own site.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Reverse;

use maxrec_kernels::Gf;

use super::checker::renumbered;
use crate::code::Code;
use crate::reliability::domains::FailureDomains;

/// The bytes that cross between sites for each byte repaired, as a mean over some shards.
///
/// One shard is lost at a time, and is rebuilt in its own site. For a maximally recoverable code,
/// the repair reads as few shards of other sites as any can.
/// [`Codec::plan_with`](crate::Codec::plan_with) gives that plan if only those shards have a cost.
/// For any other code, this counts the cheapest repair by a single parity equation, and a plan may
/// do better.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traffic {
    repairs: usize,
    shards_read: usize,
    sites_read: usize,
}

impl Traffic {
    /// If every shard that is read is sent as it is.
    pub fn whole_shards(&self) -> f64 {
        self.shards_read as f64 / self.repairs.max(1) as f64
    }

    /// If each site sends one [partial sum](crate::Plan::share) of the shards that are read there.
    /// This takes the repair that reads from the fewest sites. With more than three sites it picks
    /// them greedily, so a better choice may exist.
    pub fn partial_sums(&self) -> f64 {
        self.sites_read as f64 / self.repairs.max(1) as f64
    }

    /// For comparing placements of one code.
    pub(super) fn totals(&self) -> (usize, usize) {
        (self.shards_read, self.sites_read)
    }
}

/// What a repair reads outside its own site.
#[derive(Clone, Copy)]
struct Remote {
    shards: usize,
    sites: usize,
}

impl Remote {
    /// The least of each count, since a store either sends whole shards or sends partial sums.
    fn min(self, other: Self) -> Self {
        Self {
            shards: self.shards.min(other.shards),
            sites: self.sites.min(other.sites),
        }
    }
}

/// The traffic of repairing a data shard, and that of repairing any shard.
pub(super) fn of(code: &Code, domains: &FailureDomains, domain_of: &[usize]) -> (Traffic, Traffic) {
    let (site_of, sites) = renumbered(domain_of.iter().map(|&it| domains.site_of(it)));
    let repairs = match code.guarantee().is_maximal() {
        true => by_rule(code, &site_of, sites),
        false => by_equations(code, &site_of, sites),
    };
    let total = |repairs: &[Option<Remote>]| {
        let mut traffic = Traffic::default();
        for remote in repairs.iter().flatten() {
            traffic.repairs += 1;
            traffic.shards_read += remote.shards;
            traffic.sites_read += remote.sites;
        }
        traffic
    };
    (total(&repairs[..code.data_shards()]), total(&repairs))
}

/// The number of shards of each group in one site. `None` stands for the ungrouped shards.
type SiteContents = BTreeMap<Option<usize>, usize>;

/// A maximally recoverable code repairs a shard from its group, or else by solving the whole stripe.
fn by_rule(code: &Code, site_of: &[usize], sites: usize) -> Vec<Option<Remote>> {
    let layout = code.layout();
    let mut contents = vec![SiteContents::new(); sites];
    for (shard, &site) in site_of.iter().enumerate() {
        *contents[site].entry(layout.group_of(shard)).or_default() += 1;
    }
    let repair = |(shard, &home): (usize, &usize)| {
        let others = contents[..home].iter().chain(&contents[home + 1..]);
        let (others, group) = (Vec::from_iter(others), layout.group_of(shard));
        let globally = from_stripe(code, &others, group);
        Some(group.map_or(globally, |it| from_group(code, &others, it).min(globally)))
    };
    site_of.iter().enumerate().map(repair).collect()
}

/// A group may leave unread one shard fewer than it has local parities.
fn from_group(code: &Code, others: &[&SiteContents], group: usize) -> Remote {
    let held = others.iter().filter_map(|site| site.get(&Some(group)));
    let mut held: Vec<usize> = held.copied().collect();
    held.sort_unstable_by_key(|&count| Reverse(count));
    let unread = code.layout().local_parities() - 1;
    let shards = held.iter().sum::<usize>().saturating_sub(unread);
    let (mut read, mut sites) = (0, 0);
    while read < shards {
        read += held[sites];
        sites += 1;
    }
    Remote { shards, sites }
}

/// Counts the other sites as lost, along with one shard of `group`. Then it reads shards back from
/// them until the global parities cover the excess that is left.
fn from_stripe(code: &Code, others: &[&SiteContents], group: Option<usize>) -> Remote {
    let layout = code.layout();
    let index = |group: Option<usize>| group.unwrap_or(layout.groups());
    let mut excess = vec![0; layout.groups() + 1];
    excess[index(group)] = 1;
    for (&group, count) in others.iter().copied().flatten() {
        excess[index(group)] += count;
    }
    for lost in &mut excess[..layout.groups()] {
        *lost = lost.saturating_sub(layout.local_parities());
    }
    let uncovered = |excess: &[usize]| {
        let total: usize = excess.iter().sum();
        total.saturating_sub(layout.global_parities())
    };

    let (shards, mut sites) = (uncovered(&excess), 0);
    let mut most_useful = others.to_vec();
    most_useful.sort_by_cached_key(|site| {
        let gains = site
            .iter()
            .map(|(&it, &count)| count.min(excess[index(it)]));
        Reverse(gains.sum::<usize>())
    });
    let mut needed = shards;
    for site in most_useful {
        let before = needed;
        for (&group, &count) in site {
            let gain = count.min(excess[index(group)]).min(needed);
            excess[index(group)] -= gain;
            needed -= gain;
        }
        sites += usize::from(needed < before);
    }
    Remote { shards, sites }
}

/// Any parity equation repairs each of its shards from the others. A shard that is in no equation
/// cannot be repaired, and gets `None`.
fn by_equations(code: &Code, site_of: &[usize], sites: usize) -> Vec<Option<Remote>> {
    let used = |row: &[Gf]| Vec::from_iter((0..row.len()).filter(|&at| !row[at].is_zero()));
    let parities = code.parity_rows().zip(code.data_shards()..);
    let parities = parities.map(|(row, parity)| [used(row), vec![parity]].concat());
    let mut repairs: Vec<Option<Remote>> = vec![None; site_of.len()];
    for equation in code.check_rows().map(used).chain(parities) {
        let mut held = vec![0; sites];
        equation.iter().for_each(|&shard| held[site_of[shard]] += 1);
        let involved = held.iter().filter(|&&count| count > 0).count();
        for &shard in &equation {
            let remote = Remote {
                shards: equation.len() - held[site_of[shard]],
                sites: involved - 1,
            };
            repairs[shard] = Some(repairs[shard].map_or(remote, |best| best.min(remote)));
        }
    }
    repairs
}
