//! Listed values for `skew`, which let a group outgrow the subfield if it has one local parity.
//!
//! The parity sits at 0, and any values will do of which every H + 1 are affinely independent over
//! the subfield. A global that shares the group's class is a point at infinity. Such globals come
//! first in a list, and the members follow.

use alloc::vec::Vec;
use core::iter;

use maxrec_kernels::{Field, Gf};

use crate::code::algebra::{powers, subfields};
use crate::code::construction::Construction;
use crate::code::construction::common::choices::Choices;
use crate::code::construction::common::method::{MAX_PLANES, PLANES_PER_ELEMENT};
use crate::code::layout::Layout;
use crate::code::patterns::{Meter, Stopped, binomials};
use crate::code::search::catalogue;
use crate::code::search::growth::{Column, Growth, dot};
use crate::code::search::random::Random;

/// The globals outside the groups that need no class.
pub(crate) const UNIT_GLOBALS: usize = 2;
/// The most values tried for one member before the search starts again.
const DRAWS: u64 = 1 << 16;

/// A layout, and a subfield that has a class for each of its groups.
pub(crate) struct Setting {
    layout: Layout,
    pub(crate) field: Field,
    /// The order of the subfield.
    pub(crate) subfield: u64,
    /// The degree of the field over it.
    pub(crate) degree: usize,
    /// The globals that find no spare class.
    pub(crate) shared: usize,
}

impl Setting {
    pub(crate) fn new(layout: &Layout, field: Field, subfield: u64) -> Option<Self> {
        let (_, degree) = subfields(field).find(|&(order, _)| order == subfield)?;
        // A single global row does not depend on the class.
        let classes = if layout.global > 1 { layout.groups } else { 0 };
        let spare = (subfield - 1).checked_sub(classes as u64)? * degree as u64;
        let homeless = layout.outsiders().len().saturating_sub(UNIT_GLOBALS) as u64;
        Some(Self {
            layout: *layout,
            field,
            subfield,
            degree,
            shared: homeless.saturating_sub(spare) as usize,
        })
    }

    /// The length of a list.
    pub(crate) fn points(&self) -> usize {
        self.shared + self.layout.most_members()
    }

    /// The most values of the class that one pattern can involve.
    fn height(&self) -> usize {
        self.layout.global.min(self.points())
    }

    pub(crate) fn choices(&self, points: Vec<Gf>) -> Choices {
        Choices {
            list: Some(("points", points)),
            ..Choices::of_number("subfield", self.subfield)
        }
    }

    /// The first `height` global rows of a value in a class.
    pub(crate) fn column(&self, class: usize, value: Gf, height: usize) -> Column {
        let twist = self.field.generator().pow(class as u64);
        let rows = iter::successors(Some(value), |entry| Some(twist * entry.pow(self.subfield)));
        rows.take(height).collect()
    }

    /// The lists that need no check: part of a basis, or part of a catalogued list.
    pub(crate) fn known(&self) -> impl Iterator<Item = Vec<Gf>> {
        let (layout, field) = (self.layout, self.field);
        let basis =
            (self.points() <= self.degree).then(|| powers(field.generator(), self.points()));
        let holds = move |larger: &Layout| {
            larger.global >= layout.global && larger.most_members() >= layout.most_members()
        };
        let entries = catalogue::entries(Construction::Skew, field, holds);
        let catalogued = entries.filter_map(move |(larger, choices)| {
            let larger = Self::new(&larger, field, choices.number())?;
            let (shared, members) = choices.list().split_at_checked(larger.shared)?;
            let list = [
                shared.get(..self.shared)?,
                members.get(..layout.most_members())?,
            ];
            (larger.subfield == self.subfield).then(|| list.concat())
        });
        basis
            .into_iter()
            .chain(catalogued)
            .filter(move |_| layout.local == 1)
    }

    /// Independence over the subfield is independence of the columns of one class.
    fn in_group(&self, value: Gf) -> Column {
        iter::once(Gf::ONE)
            .chain(self.column(0, value, self.height()))
            .collect()
    }

    fn one_group(&self, points: &[Gf]) -> Growth {
        let mut growth = Growth::new(1, 1, self.height());
        let mut columns = points.iter().map(|&value| self.in_group(value));
        growth.outsiders.extend(columns.by_ref().take(self.shared));
        growth.groups[0].extend(columns);
        growth
    }

    /// Checks the premise of the theorem on a list.
    pub(crate) fn are_independent(
        &self,
        points: &[Gf],
        meter: &Meter<'_>,
    ) -> Result<bool, Stopped> {
        Ok(self.height() <= self.degree && self.one_group(points).is_maximal(meter)?)
    }

    /// Whether a search may succeed: the earlier values must not span the whole field many times over.
    pub(crate) fn has_hope(&self) -> bool {
        let (height, subfield) = (self.height(), self.subfield as f64);
        let flats = binomials(self.points())[height].rounded;
        let covered = (1..height).fold(flats, |points, _| points * (subfield - 1.0));
        self.layout.local == 1
            && height <= self.degree
            && flats <= MAX_PLANES as f64
            && covered <= (PLANES_PER_ELEMENT * self.field.order()) as f64
    }

    /// Searches greedily until it succeeds or the meter stops it.
    pub(crate) fn find(&self, random: &mut Random, meter: &Meter<'_>) -> Result<Choices, Stopped> {
        let basis = powers(self.field.generator(), self.height());
        let mut points = basis.clone();
        while points.len() < self.points() {
            let planes = self.one_group(&points).planes(0, meter)?;
            match self.avoid(&planes, random, meter)? {
                Some(value) => points.push(value),
                None => points.clone_from(&basis),
            }
        }
        Ok(self.choices(points))
    }

    fn avoid(
        &self,
        planes: &[Gf],
        random: &mut Random,
        meter: &Meter<'_>,
    ) -> Result<Option<Gf>, Stopped> {
        // An odd stride meets every element once.
        let (start, stride) = (
            random.element(self.field).0,
            random.element(self.field).0 | 1,
        );
        for draw in 0..DRAWS.min(self.field.order()) {
            let value =
                Gf(((u64::from(start) + draw * u64::from(stride)) % self.field.order()) as u32);
            let column = self.in_group(value);
            let hit = planes
                .chunks(column.len())
                .position(|plane| dot(plane, &column).is_zero());
            meter.spend(hit.map_or(planes.len(), |hit| (hit + 16) * column.len()), 0)?;
            if hit.is_none() {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }
}
