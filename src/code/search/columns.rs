//! The search for every column of a maximally recoverable code (Balaji and Kumar, section V).
//!
//! In the form `[I F; 0 H]`, each member in turn gets a Vandermonde column of H, and an entry of F
//! that no pattern rules out. Where the paper's search would be stuck, this one first draws other
//! columns of H, which reaches much larger layouts, and only then starts again.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::{Field, Gf};

use super::partial_code::{DRAWS, HYPERPLANES_PER_ELEMENT, MAX_HYPERPLANES, PartialCode};
use super::random::Random;
use crate::code::algebra::{dot, element, over, powers, unit};
use crate::code::layout::Layout;
use crate::code::patterns::{AllowedPatterns, Meter, Stopped};

/// The entries of F that are considered for each draw.
const WINDOW: u64 = 1 << 16;

pub(crate) struct ColumnSearch {
    pub layout: Layout,
    pub field: Field,
}

impl ColumnSearch {
    /// False if every column is almost certain to be ruled out for the last member.
    pub fn is_promising(&self) -> bool {
        let layout = &self.layout;
        let patterns = AllowedPatterns::reduced(layout).maximal();
        let hyperplanes = (patterns / layout.columns() as u64).saturating_mul(layout.global as u64);
        hyperplanes <= MAX_HYPERPLANES.min(HYPERPLANES_PER_ELEMENT * self.field.order())
    }

    /// Each member's local and global entries in turn. Goes on until the meter stops it.
    pub fn find(&self, random: &mut Random, meter: &Meter<'_>) -> Result<Vec<Gf>, Stopped> {
        let layout = &self.layout;
        'start: loop {
            let mut code = PartialCode::new(layout.groups, layout.local, layout.global);
            let seed = |t| unit(layout.local + layout.global, layout.local + t);
            code.ungrouped = (0..layout.ungrouped().len()).map(seed).collect();
            let mut columns = Vec::new();
            for group in 0..layout.groups {
                for member in layout.members_of(group) {
                    let x = Gf(((layout.local + member) as u64 % self.field.order()) as u32);
                    let cauchy = (0..layout.local).map(|t| over(x, x + element(t)));
                    let mut column: Vec<_> = cauchy.chain(powers(x, layout.global)).collect();
                    // The first columns, as many as there are globals, only have to be independent.
                    if code.ungrouped.len() + member >= layout.global {
                        let hyperplanes = code.hyperplanes(group, meter)?;
                        if !self.avoid(&hyperplanes, &mut column, random, meter)? {
                            continue 'start;
                        }
                    }
                    columns.extend(&column);
                    code.groups[group].push(column);
                }
            }
            return Ok(columns);
        }
    }

    /// Moves `column` off all the hyperplanes if it can: by its first entry alone, or else by
    /// redrawing.
    fn avoid(
        &self,
        hyperplanes: &[Gf],
        column: &mut [Gf],
        random: &mut Random,
        meter: &Meter<'_>,
    ) -> Result<bool, Stopped> {
        // Given the other entries, a hyperplane rules out one value of the first entry. Or, if its
        // first coefficient is 0, it rules out all values or none.
        let (mut ignoring, mut ruling) = (Vec::new(), Vec::new());
        for hyperplane in hyperplanes.chunks(column.len()) {
            match hyperplane[0].inverse() {
                None => ignoring.extend(&hyperplane[1..]),
                Some(scale) => ruling.extend(hyperplane[1..].iter().map(|&entry| entry * scale)),
            }
        }
        let mut is_ruled_out = vec![false; WINDOW.min(self.field.order()) as usize];
        for _ in 0..DRAWS {
            let rest = &column[1..];
            let mut tests = ignoring.chunks(rest.len().max(1));
            let hit = tests.position(|hyperplane| dot(hyperplane, rest).is_zero());
            let mut free = None;
            if hit.is_none() {
                is_ruled_out.fill(false);
                for hyperplane in ruling.chunks(rest.len().max(1)) {
                    if let Some(entry) = is_ruled_out.get_mut(dot(hyperplane, rest).0 as usize) {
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
