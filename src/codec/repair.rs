//! Repairs: asking what can be rebuilt, and planning it.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;
use core::ops::RangeInclusive;

use super::codec::Codec;
use super::error::Error;
use super::plan::Plan;
use super::plan::planner::Planner;
use crate::{Code, Construction, Role};

/// Options for [`Codec::plan_with`]: the cost of reading each shard, and whether to check the
/// inputs.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct PlanOptions<'a> {
    costs: Option<&'a [u32]>,
    checked: bool,
}

impl<'a> PlanOptions<'a> {
    /// The options of [`Codec::plan`]: every shard costs 1, and there is no check.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the cost of reading each shard, in shard order and in any unit. The plan keeps the
    /// total cost of its reads low. If two choices cost the same, it takes the one with fewer
    /// reads.
    ///
    /// For Reed-Solomon and for maximally recoverable codes, the plan has the lowest possible cost.
    /// For other codes it is a heuristic. It never costs more than the cheapest shards that
    /// determine the whole stripe, nor more than a repair within the groups of the wanted shards.
    ///
    /// ```
    /// use maxrec::{Codec, PlanOptions};
    ///
    /// let codec = Codec::new("4+2".parse()?);
    /// let costs = [1, 1, 50, 1, 1, 1]; // Shard 2 is on a slow disk.
    /// let plan = codec.plan_with(&[0], &[0], PlanOptions::new().costs(&costs))?;
    /// assert_eq!(plan.reads(), [1, 3, 4, 5]);
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    pub fn costs(self, costs: &'a [u32]) -> Self {
        Self {
            costs: Some(costs),
            ..self
        }
    }

    /// Sets whether the plan reads spare parity to check its inputs.
    ///
    /// A checked plan reads extra shards, until parity checks cover every shard that it reads. If
    /// any one of them is wrong, running the plan returns [`Error::Inconsistent`] and writes
    /// nothing. Errors in two or more shards at the same offset can cancel each other. The extra
    /// shards are chosen greedily by cost.
    ///
    /// ```
    /// use maxrec::{Codec, Error, PlanOptions};
    ///
    /// let codec = Codec::new("4+2".parse()?);
    /// let mut shards = codec.split(b"trust, but verify")?;
    /// let plan = codec.plan_with(&[0], &[0], PlanOptions::new().checked(true))?;
    /// plan.run_in_place(&mut shards)?;
    ///
    /// shards[2][0] ^= 1;
    /// assert_eq!(plan.run_in_place(&mut shards), Err(Error::Inconsistent));
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    pub fn checked(self, checked: bool) -> Self {
        Self { checked, ..self }
    }
}

impl Codec {
    /// Plans to rebuild the `wanted` shards, which must be among the `missing` ones. List as
    /// missing every shard that you cannot fetch. See [`Plan`] for an example.
    ///
    /// This succeeds whenever the other shards determine the wanted ones, even if some other
    /// missing shards cannot be rebuilt. The plan reads no shard that it does not need, and never
    /// more than the number of data shards. If a group can repair a loss by itself, the plan reads
    /// only that group.
    ///
    /// # Errors
    /// [`Error::Unrecoverable`] if a wanted shard cannot be rebuilt. Other errors if an index is
    /// out of range or given twice, or a wanted shard is not missing.
    pub fn plan(&self, missing: &[usize], wanted: &[usize]) -> Result<Plan, Error> {
        self.plan_with(missing, wanted, PlanOptions::new())
    }

    /// [`plan`](Self::plan), with [costs](PlanOptions::costs) or a [check](PlanOptions::checked).
    ///
    /// # Errors
    /// As for [`plan`](Self::plan). Also [`Error::CostCount`], and [`Error::Unconfirmable`] if you
    /// ask for a check, but no parity check is left for some shard that the repair reads.
    pub fn plan_with(
        &self,
        missing: &[usize],
        wanted: &[usize],
        options: PlanOptions<'_>,
    ) -> Result<Plan, Error> {
        let (runner, algebra) = (self.runner(), self.algebra());
        let planner = Planner::new(algebra, missing, options.costs)?;
        let formula = planner.formula(wanted)?;
        if !options.checked {
            return Ok(Plan::new(runner, algebra, formula));
        }
        let (reads, checks) = planner.confirm(&formula)?;
        Ok(Plan::checked(runner, algebra, formula, reads, &checks))
    }

    /// Whether all the `missing` shards can be rebuilt from the others.
    ///
    /// # Errors
    /// If an index is out of range or given twice.
    pub fn can_recover(&self, missing: &[usize]) -> Result<bool, Error> {
        Ok(self.recoverable(missing)?.len() == missing.len())
    }

    /// Those of the `missing` shards that can be rebuilt from the others, ascending.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("12+2+2".parse()?);
    /// assert!(codec.can_recover(&[0, 1, 2, 6])?);
    /// assert!(!codec.can_recover(&[0, 1, 2, 3, 6])?);
    /// assert_eq!(codec.recoverable(&[0, 1, 2, 3, 6])?, [6]);
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// If an index is out of range or given twice.
    pub fn recoverable(&self, missing: &[usize]) -> Result<Vec<usize>, Error> {
        Ok(Planner::new(self.algebra(), missing, None)?.recoverable())
    }

    /// The fewest and the most shards that are read to repair one shard of this `role`, when no other
    /// is missing. `None` if the code has no such shard, or can repair none of them.
    ///
    /// ```
    /// use maxrec::{Codec, Role};
    ///
    /// let codec = Codec::new("13+2+2".parse()?);
    /// assert_eq!(codec.repair_reads(Role::Data), Some(6..=7));
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    pub fn repair_reads(&self, role: Role) -> Option<RangeInclusive<usize>> {
        let code = self.code();
        // Planning is slow for large codes, so it is done for one shard of each kind.
        let mut seen = BTreeSet::new();
        let counts: BTreeSet<usize> = (0..code.total_shards())
            .filter(|&shard| code.layout().role(shard) == Some(role))
            .filter(|&shard| seen.insert(kind_of_group(code, shard)))
            .filter_map(|shard| Some(self.plan(&[shard], &[shard]).ok()?.reads().len()))
            .collect();
        Some(*counts.first()?..=*counts.last()?)
    }
}

/// Shards with the same role and the same value of this need as many reads to repair.
fn kind_of_group(code: &Code, shard: usize) -> Option<(usize, usize)> {
    let layout = code.layout();
    let group = layout.group_of(shard)?;
    let data = layout.group(group).filter(|&it| it < code.data_shards());
    Some(match code.construction() {
        Construction::Custom => (group, 0),
        _ => (data.count(), layout.group(group).count()),
    })
}
