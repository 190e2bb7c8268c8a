//! The search for every column of a maximally recoverable code (Balaji and Kumar, section V).
//!
//! In the form `[I F; 0 H]`, each member in turn gets a Vandermonde column of H, and an entry of F
//! that no pattern rules out. Where the paper's search would be stuck, this one first draws other
//! columns of H, which reaches much larger layouts, and only then starts again.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::{Field, Gf};

use super::growth::{DRAWS, Growth, MAX_PLANES, PLANES_PER_ELEMENT};
use super::random::Random;
use crate::code::algebra::{dot, element, over, powers, unit};
use crate::code::layout::Layout;
use crate::code::patterns::{Census, Meter, Stopped};

/// The entries of F that are considered for each draw.
const WINDOW: u64 = 1 << 16;

pub(crate) struct ColumnSearch {
    pub layout: Layout,
    pub field: Field,
}

impl ColumnSearch {
    /// It has none if the last member would surely find every column ruled out.
    pub fn has_hope(&self) -> bool {
        let layout = &self.layout;
        let cores = Census::of_cores(layout).maximal();
        let planes = (cores / layout.columns() as u64).saturating_mul(layout.global as u64);
        planes <= MAX_PLANES.min(PLANES_PER_ELEMENT * self.field.order())
    }

    /// Each member's local and global entries in turn. Goes on until the meter stops it.
    pub fn find(&self, random: &mut Random, meter: &Meter<'_>) -> Result<Vec<Gf>, Stopped> {
        let layout = &self.layout;
        'start: loop {
            let mut growth = Growth::new(layout.groups, layout.local, layout.global);
            let seed = |t| unit(layout.local + layout.global, layout.local + t);
            growth.outsiders = (0..layout.outsiders().len()).map(seed).collect();
            let mut columns = Vec::new();
            for group in 0..layout.groups {
                for member in layout.members_of(group) {
                    let x = Gf(((layout.local + member) as u64 % self.field.order()) as u32);
                    let cauchy = (0..layout.local).map(|t| over(x, x + element(t)));
                    let mut column: Vec<_> = cauchy.chain(powers(x, layout.global)).collect();
                    // The first columns, as many as there are globals, only have to be independent.
                    if growth.outsiders.len() + member >= layout.global {
                        let planes = growth.planes(group, meter)?;
                        if !self.avoid(&planes, &mut column, random, meter)? {
                            continue 'start;
                        }
                    }
                    columns.extend(&column);
                    growth.groups[group].push(column);
                }
            }
            return Ok(columns);
        }
    }

    /// Moves `column` off all the planes if it can: by its first entry alone, or else by redrawing.
    fn avoid(
        &self,
        planes: &[Gf],
        column: &mut [Gf],
        random: &mut Random,
        meter: &Meter<'_>,
    ) -> Result<bool, Stopped> {
        // A plane either rules out one first entry, its product with the rest, or ignores that entry.
        let (mut ignoring, mut ruling) = (Vec::new(), Vec::new());
        for plane in planes.chunks(column.len()) {
            match plane[0].inverse() {
                None => ignoring.extend(&plane[1..]),
                Some(scale) => ruling.extend(plane[1..].iter().map(|&entry| entry * scale)),
            }
        }
        let mut is_ruled_out = vec![false; WINDOW.min(self.field.order()) as usize];
        for _ in 0..DRAWS {
            let rest = &column[1..];
            let mut tests = ignoring.chunks(rest.len().max(1));
            let hit = tests.position(|plane| dot(plane, rest).is_zero());
            let mut free = None;
            if hit.is_none() {
                is_ruled_out.fill(false);
                for plane in ruling.chunks(rest.len().max(1)) {
                    if let Some(entry) = is_ruled_out.get_mut(dot(plane, rest).0 as usize) {
                        *entry = true;
                    }
                }
                free = (1..is_ruled_out.len()).find(|&entry| !is_ruled_out[entry]);
            }
            let products = hit.map_or(ignoring.len() + ruling.len(), |hit| (hit + 1) * rest.len());
            meter.spend(8 * column.len() + products, 0)?;
            if let Some(entry) = free {
                column[0] = element(entry);
                return Ok(true);
            }
            column.fill_with(|| random.element(self.field));
        }
        Ok(false)
    }
}
