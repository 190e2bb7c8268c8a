//! The search for points that are independent over a subfield, as `skew` lists them.
//!
//! Together with 0, every `height + 1` of them must be affinely independent. That holds exactly if
//! one group is maximally recoverable, whose local row is all ones and whose global rows are x,
//! x^q₀, (x^q₀)^q₀, …, for a subfield of order q₀. A point at infinity is an ungrouped shard there.

use alloc::vec::Vec;
use core::iter;

use maxrec_kernels::{Field, Gf};

use super::partial_code::{DRAWS, HYPERPLANES_PER_ELEMENT, MAX_HYPERPLANES, PartialCode};
use super::random::Random;
use crate::code::algebra::{Subfield, dot, powers};
use crate::code::patterns::{Meter, Stopped, binomials};

pub(crate) struct PointSearch {
    pub field: Field,
    pub subfield: Subfield,
    /// The number of global rows.
    pub height: usize,
    /// The length of a list.
    pub points: usize,
    /// How many of them, at the head of the list, are at infinity.
    pub at_infinity: usize,
}

impl PointSearch {
    pub fn are_independent(&self, points: &[Gf], meter: &Meter<'_>) -> Result<bool, Stopped> {
        Ok(self.height <= self.subfield.degree && self.one_group(points).is_maximal(meter)?)
    }

    /// False if the earlier points would rule out the whole field many times over.
    pub fn is_promising(&self) -> bool {
        let flats = binomials(self.points)[self.height].rounded;
        let mut covered = flats;
        for _ in 1..self.height {
            covered *= (self.subfield.order - 1) as f64;
        }
        self.height <= self.subfield.degree
            && flats <= MAX_HYPERPLANES as f64
            && covered <= (HYPERPLANES_PER_ELEMENT * self.field.order()) as f64
    }

    /// Goes on until it has a list or the meter stops it.
    pub fn find(&self, random: &mut Random, meter: &Meter<'_>) -> Result<Vec<Gf>, Stopped> {
        let basis = powers(self.field.generator(), self.height);
        let mut points = basis.clone();
        while points.len() < self.points {
            let hyperplanes = self.one_group(&points).hyperplanes(0, meter)?;
            match self.avoid(&hyperplanes, random, meter)? {
                Some(point) => points.push(point),
                None => points.clone_from(&basis),
            }
        }
        Ok(points)
    }

    fn column(&self, point: Gf) -> Vec<Gf> {
        let globals = iter::successors(Some(point), |x| Some(x.pow(self.subfield.order)));
        let rows = iter::once(Gf::ONE).chain(globals);
        rows.take(1 + self.height).collect()
    }

    fn one_group(&self, points: &[Gf]) -> PartialCode {
        let mut code = PartialCode::new(1, 1, self.height);
        for (index, &point) in points.iter().enumerate() {
            match index < self.at_infinity {
                true => code.ungrouped.push(self.column(point)),
                false => code.groups[0].push(self.column(point)),
            }
        }
        code
    }

    /// Draws points until one is off all the hyperplanes.
    fn avoid(
        &self,
        hyperplanes: &[Gf],
        random: &mut Random,
        meter: &Meter<'_>,
    ) -> Result<Option<Gf>, Stopped> {
        let start = u64::from(random.element(self.field).0);
        // The field's size is a power of two, so an odd stride visits every element once.
        let stride = u64::from(random.element(self.field).0 | 1);
        for draw in 0..DRAWS.min(self.field.order()) {
            let point = Gf(((start + draw * stride) % self.field.order()) as u32);
            let column = self.column(point);
            let mut tests = hyperplanes.chunks(column.len());
            let hit = tests.position(|hyperplane| dot(hyperplane, &column).is_zero());
            meter.spend(
                hit.map_or(hyperplanes.len(), |hit| (hit + 16) * column.len()),
                0,
            )?;
            if hit.is_none() {
                return Ok(Some(point));
            }
        }
        Ok(None)
    }
}
