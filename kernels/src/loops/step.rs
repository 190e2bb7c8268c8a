//! Runs each step of a script on a tile, with the loop that suits it.

use super::group::Group;
use super::pass::kind_of;
use super::table::{ByShape, ChecksumLoops, Loops, UnrolledLoop};
use super::tile::{Residence, Tile};
use crate::ir::{Butterflies, MultiplyAdd, Pass, Slot, Step};
use crate::limits::LINE;
use crate::row_set::RowSet;

impl Loops {
    /// Runs the tile's script, and adds the rows that fail a test to `failed`. With `checksums`, it
    /// also brings the tile's residues up to its end.
    ///
    /// # Safety
    ///
    /// The [conditions of a tile](Tile#safety) hold. Any `checksums` are available on this CPU and
    /// belong to the same backend, and the tile then streams only if fused passes fold every output.
    pub(crate) unsafe fn run(
        &self,
        tile: &Tile<'_>,
        checksums: Option<&ChecksumLoops>,
        failed: &mut RowSet,
    ) {
        tile.debug_check(self.target.padding());
        // SAFETY: both parts of the tile meet its conditions. Buffers are read back for their
        // checksums only after the steps have written them, and only if they were not streamed.
        unsafe {
            let Some(checksums) = checksums else {
                return self.run_steps(tile, None, failed);
            };
            debug_assert!(!tile.residues.is_null());
            let mut rest = *tile;
            if let Some(fused) = &checksums.passes {
                // The span of a fused pass divides a line, so it leaves no tail of these.
                rest.start = tile.end - (tile.end - tile.start) % LINE;
                let lines = Tile {
                    end: rest.start,
                    ..*tile
                };
                if lines.start < lines.end {
                    self.run_steps(&lines, Some(fused), failed);
                    (checksums.append)(&mut tile.script.unfolded().iter().copied(), &lines);
                }
            }
            if rest.start < rest.end {
                rest.streams = false;
                self.run_steps(&rest, None, failed);
                (checksums.append)(&mut (0..tile.buffers.len() as Slot), &rest);
            }
        }
    }

    #[inline(never)]
    unsafe fn run_steps(
        &self,
        tile: &Tile<'_>,
        fused: Option<&ByShape<UnrolledLoop<Pass>>>,
        failed: &mut RowSet,
    ) {
        for step in &tile.script.steps {
            // SAFETY: each step is one of the tile's script, and goes to a loop for its shape.
            unsafe {
                match (step, fused) {
                    (Step::Pass(pass), Some(fused)) if pass.hints.folds => {
                        fused[kind_of(pass)][usize::from(pass.sums)](pass, tile);
                    }
                    (Step::Pass(pass), _) => self.run_pass(pass, tile),
                    (Step::MultiplyAdd(step), _) => self.run_multiply_add(step, tile),
                    (Step::Butterflies(step), _) => self.run_butterflies(step, tile),
                    (Step::Layers(step), _) => self.run_layers(step, tile),
                    (Step::Dense(step), _) => (self.dense)(step, tile),
                    (Step::Join(step), _) => (self.join)(step, tile),
                    (Step::Derivative(step), _) => (self.derivative)(step, tile),
                    (&Step::Test { slot, row }, _) => {
                        if !(self.is_zero)(slot, tile) {
                            failed.insert(row.into());
                        }
                    }
                }
            }
        }
    }

    /// Runs one pass of the tile's script.
    ///
    /// # Safety
    ///
    /// The [conditions of a tile](Tile#safety) hold.
    #[inline(always)]
    pub(crate) unsafe fn run_pass(&self, pass: &Pass, tile: &Tile<'_>) {
        let loops = &self.passes[kind_of(pass)][usize::from(pass.sums)];
        let len = tile.end - tile.start;
        let unrolled = match tile.residence {
            // A short tile takes the longest span that fits.
            _ if len < 2 * LINE && len < loops.cached_span => loops.memory,
            _ if len < loops.cached_span => loops.last_level,
            _ if pass.hints.reads_scratch => loops.cached,
            Residence::Core => loops.cached,
            Residence::LastLevel => loops.last_level,
            Residence::Memory => loops.memory,
        };
        // SAFETY: the pass is a step of the tile's script, and has the shape of these loops.
        unsafe {
            let tail = unrolled(pass, tile);
            if tail < tile.end {
                (self.general_pass)(pass, tile, tail);
            }
        }
    }

    /// Runs one multiply-add of the tile's script.
    ///
    /// # Safety
    ///
    /// The [conditions of a tile](Tile#safety) hold.
    #[inline(always)]
    pub(crate) unsafe fn run_multiply_add(&self, step: &MultiplyAdd, tile: &Tile<'_>) {
        // SAFETY: the step is one of the tile's script, and has as many rows as this loop.
        unsafe {
            let tail = self.multiply_adds[usize::from(step.sums)](step, tile);
            if tail < tile.end {
                (self.general_multiply_add)(step, tile, tail);
            }
        }
    }

    unsafe fn run_butterflies(&self, step: &Butterflies, tile: &Tile<'_>) {
        // A copy stays in registers, where the stores to the group might change the original.
        let tile = &{ *tile };
        let (tier, script) = (step.tier, tile.script);
        let (unrolled, mut group) = (
            self.butterflies(tier),
            Group::first(tier, step.constants, tile),
        );
        // The sources, the results, both or neither are prefetched for the next tile.
        let is_far = tile.residence != Residence::Core;
        let first = usize::from(!step.reads_buffers) * tier.rows();
        let lists = usize::from(step.reads_buffers) + usize::from(step.writes_buffers);
        group.prefetched_lists = if is_far { lists } else { 0 };
        let next_tile = tile.ahead.max(tile.end - tile.start);
        let slots = script.slots[step.slots as usize..].chunks_exact(tier.slots_per_group());
        for slots in slots.take(step.groups as usize) {
            for (row, &slot) in group.rows.iter_mut().zip(slots) {
                row.write(tile.row(slot));
            }
            let prefetched = &slots[first..][..group.prefetched_lists * tier.rows()];
            for (later, &slot) in group.prefetched.iter_mut().zip(prefetched) {
                later.write(tile.row(slot).wrapping_add(next_tile));
            }
            // SAFETY: the group lists rows of the tile that the validator has checked, and has the
            // constants at its place in the step.
            unsafe {
                let tail = unrolled(&group);
                if tail < group.end {
                    (self.general_butterflies)(&group, tail);
                    if tier.then_forward {
                        (self.general_butterflies)(&group.forward_part(), tail);
                    }
                }
            }
            group.constants = group.constants.wrapping_add(tier.constants_per_group());
        }
    }
}
