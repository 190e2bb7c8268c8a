//! Takes a range of the buffers through the loops, in tiles that suit the caches.

use core::ops::Range;

use super::executable::Executable;
use super::workspace::{Area, on_stack};
use crate::field::Gf;
use crate::ir::{Mode, Script, Target};
use crate::limits::{LINE, MAX_BUFFERS, MAX_SCRATCH_ROWS};
use crate::loops::{ChecksumLoops, Residence, Scratch, Tile};
use crate::row_set::RowSet;
use crate::tuning::*;

/// What an ordinary program may need of a workspace: its rows, a line after each, and a residue for
/// each buffer.
pub(super) const RESERVED_BYTES: usize =
    WORKSPACE_TARGET_BYTES + MAX_SCRATCH_ROWS * LINE + 2 * MAX_BUFFERS * size_of::<u64>();

/// The longest tile whose scratch `rows` fit `bytes`, and that leaves no tail if it can help it.
fn tile_within(bytes: usize, rows: usize) -> usize {
    match bytes / rows.max(1) {
        len @ WIDEST_SPAN.. => len - len % WIDEST_SPAN,
        len => 1 << len.max(1).ilog2(),
    }
}

fn stack_bytes(script: &Script) -> usize {
    match script.buffers() > MANY_BUFFERS {
        true => REDUCED_STACK_SCRATCH_BYTES,
        false => STACK_SCRATCH_BYTES,
    }
}

pub(super) fn needs_workspace(script: &Script) -> bool {
    script.scratch_rows * (MIN_STACK_TILE + LINE) > stack_bytes(script)
}

/// The longest tile of a script that has the memory that it wants.
pub(crate) fn longest_tile(script: &Script, target: &Target) -> usize {
    if !needs_workspace(script) {
        let longest = tile_within(stack_bytes(script), script.scratch_rows);
        return match script.is_padded {
            true => 1 << longest.min(MAX_WIDE_TILE).ilog2(),
            false => longest,
        };
    }
    // An ordinary program has a fixed area, but a wide one can allocate what it needs.
    let (shortest, most) = match script.is_padded {
        true => (
            MIN_WORKSPACE_TILE,
            MAX_WORKSPACE_TILE * target.vector_bytes / LINE,
        ),
        false => (1, MAX_WORKSPACE_TILE),
    };
    let longest = tile_within(WORKSPACE_TARGET_BYTES, script.scratch_rows).min(most);
    1 << longest.max(shortest).ilog2()
}

/// Tests fill the scratch rows with another byte in each call, so that reading one too early shows.
#[cfg(any(test, fuzzing))]
fn new_garbage() -> u8 {
    use core::sync::atomic::{AtomicU8, Ordering};
    static GARBAGE: AtomicU8 = AtomicU8::new(1);
    GARBAGE.fetch_add(1, Ordering::Relaxed)
}

/// How one job's tiles are cut and read.
pub(super) struct Tiler<'a> {
    executable: &'a Executable,
    /// What every tile has in common.
    pub(super) tile: Tile<'a>,
    longest: usize,
    checksums: Option<&'a ChecksumLoops>,
    failed: RowSet,
}

impl<'a> Tiler<'a> {
    #[inline]
    pub(super) fn new(
        executable: &'a Executable,
        buffers: &'a [*mut u8],
        residence: Residence,
        checksums: Option<&'a ChecksumLoops>,
    ) -> Self {
        let script = match executable.uncached() {
            Some(uncached) if residence != Residence::Core || checksums.is_some() => uncached,
            _ => executable.cached(),
        };
        // A buffer whose checksum no pass takes is read once more, at the end of each tile.
        let rereads_from = |first: usize| {
            let is_unfolded = script
                .unfolded()
                .last()
                .is_some_and(|&slot| slot as usize >= first);
            checksums.is_some_and(|loops| !loops.are_fused() || is_unfolded)
        };
        let streams = residence == Residence::Memory
            && script.mode == Mode::Overwrite
            && !rereads_from(script.inputs);
        let longest = match residence {
            // Nothing is read twice. A wide program's dense step does read its buffers again.
            _ if script.steps.len() == 1 && !script.is_padded && !rereads_from(0) => usize::MAX,
            Residence::Core => CACHED_TILE,
            _ => UNCACHED_TILE,
        };
        Self {
            executable,
            tile: Tile {
                residence,
                ahead: BYTES_AHEAD,
                streams,
                ..Tile::new(script, buffers, 0, 0)
            },
            longest,
            checksums,
            failed: RowSet::default(),
        }
    }

    /// Calls `work` while the tile has its residues, and scratch rows for ranges of up to `len` bytes.
    #[inline]
    pub(super) fn with_memory(&mut self, len: usize, mut work: impl FnMut(&mut Self)) {
        if self.tile.script.scratch_rows == 0 && self.checksums.is_none() {
            return work(self);
        }
        self.lend_memory(len, &mut work);
    }

    fn lend_memory(&mut self, len: usize, work: &mut dyn FnMut(&mut Self)) {
        let script = self.tile.script;
        let residues = self.checksums.map_or(0, |_| {
            (size_of::<u64>() * script.buffers()).next_multiple_of(LINE)
        });
        let enough = len
            .min(UNCACHED_TILE)
            .next_power_of_two()
            .max(size_of::<Gf>());
        let (workspace, most) = (self.executable.workspace.as_ref(), self.longest.min(enough));
        let (rows, mut pitch) = (
            script.scratch_rows,
            self.pitch(most.min(longest_tile(script, self.executable.backend().target()))),
        );
        // Rows that are an odd number of lines apart do not compete for the same sets of a cache.
        let mut scratch = Scratch {
            pitch,
            spacing: pitch + LINE * usize::from(pitch.is_multiple_of(2 * LINE)),
            ..self.tile.scratch
        };
        let size = |scratch: Scratch| match script.is_padded {
            true => scratch.padded_offset(rows),
            false => residues + rows * scratch.spacing,
        };
        let mut area = workspace
            .filter(|_| size(scratch) > stack_bytes(script))
            .and_then(|workspace| workspace.take(size(scratch)));
        if area.is_none() && size(scratch) > stack_bytes(script) {
            if script.is_padded {
                area = Some(Area::new(size(scratch)));
            } else {
                pitch = most.min(tile_within(stack_bytes(script) - residues, rows));
                (scratch.pitch, scratch.spacing) = (pitch, pitch);
            }
        }
        if rows > 0 {
            self.longest = pitch;
        }
        let bytes = size(scratch);
        let mut work = |memory: *mut u8| {
            // SAFETY: the memory has this many bytes, and is this call's alone.
            #[cfg(any(test, fuzzing))]
            unsafe {
                memory.write_bytes(new_garbage(), bytes);
            }
            self.tile.residues = memory.cast();
            self.tile.scratch = Scratch {
                memory: memory.wrapping_add(residues),
                ..scratch
            };
            work(self);
        };
        match area {
            Some(mut area) => {
                work(area.as_mut_ptr());
                if let Some(workspace) = workspace {
                    workspace.put(area);
                }
            }
            None => on_stack(bytes, &mut work),
        }
    }

    /// The bytes in a scratch row for a tile of `len` bytes.
    fn pitch(&self, len: usize) -> usize {
        match self.tile.script.is_padded {
            true => len.next_multiple_of(self.executable.backend().target().padding()),
            false => len,
        }
    }

    /// Runs the program on `range` of the outputs, and on the inputs `lead` bytes further on.
    ///
    /// # Safety
    ///
    /// The buffers are the program's and are valid for those bytes, which are whole symbols. Nothing
    /// else uses that range of the outputs. This is within [`Self::with_memory`], and
    /// [`Self::finish`] follows.
    #[inline]
    pub(super) unsafe fn run(&mut self, range: Range<usize>, lead: usize) {
        let (start, end, is_padded) = (
            range.start + lead,
            range.end + lead,
            self.tile.script.is_padded,
        );
        // A wide program's tiles must start on a chunk, wherever that lies in memory.
        let mut head = if range.len() >= MIN_ALIGNED_LEN && !is_padded {
            self.aligning_head(range.start, lead)
        } else {
            0
        };
        let mut tile = Tile {
            end: start,
            output_lag: lead,
            ..self.tile
        };
        while tile.end < end {
            let len = if head > 0 { head } else { end - tile.end }.min(self.longest);
            (tile.start, tile.end, head) = (tile.end, tile.end + len, head.saturating_sub(len));
            if is_padded {
                tile.scratch.pitch = self.pitch(len);
            }
            // SAFETY: a backend exists only if the CPU has it, and the script was validated for this
            // one. The tile is whole symbols, since `longest` and `head` are, and fits a scratch row.
            // It streams only if no output is read back.
            unsafe {
                self.executable
                    .backend()
                    .loops()
                    .run(&tile, self.checksums, &mut self.failed)
            };
        }
    }

    /// How many bytes to take first, so that most buffers then go in whole cache lines. Where the
    /// outputs are streamed, the last one decides, since only aligned lines can be streamed.
    fn aligning_head(&self, start: usize, lead: usize) -> usize {
        let Tile {
            buffers,
            script,
            streams,
            ..
        } = self.tile;
        let mut heads = buffers.iter().enumerate().map(|(slot, buffer)| {
            let offset = if slot < script.inputs {
                start + lead
            } else {
                start
            };
            buffer.addr().wrapping_add(offset).wrapping_neg() % LINE
        });
        let head = if streams {
            heads.next_back()
        } else {
            heads.next()
        }
        .unwrap_or(0);
        let is_useful = head != 0
            && head.is_multiple_of(self.executable.field.symbol_bytes())
            && (streams || 2 * heads.filter(|&other| other == head).count() >= buffers.len());
        if is_useful { head } else { 0 }
    }

    /// Completes the stores, and returns the rows that failed a test.
    #[inline]
    pub(super) fn finish(self) -> RowSet {
        if self.tile.streams {
            // SAFETY: a backend exists only if the CPU has it.
            unsafe { (self.executable.backend().loops().end_streams)() };
        }
        self.failed
    }
}
