//! Every constant that was chosen by measurement, with the reason for its value.
//!
//! None of them changes a byte of any result. To try another value, run `benches/peers/` for the
//! loops and tiles, and `cargo bench --bench routes` for the costs.

use crate::limits::LINE;

/// Fuzzers divide tiles by this, so that short inputs reach the edges of tiles.
const SHRINK: usize = if cfg!(fuzzing) { 16 } else { 1 };

// Registers.

/// The most sums that a pass keeps in registers. With AVX2, a seventh would spill.
pub(crate) const MAX_SUMS: usize = 6;
/// The most vectors of a source that share one load of a table.
pub(crate) const MAX_UNROLL: usize = 4;
/// The most layers of butterflies that are done in registers: 16 rows, in 32 registers.
pub(crate) const MAX_LAYERS: usize = 4;

// Reading from caches and from memory.

/// The most sources of a pass with AVX-512, which is fast enough to feel each reload of its sums.
pub(crate) const MAX_SOURCES: usize = 64;
/// The most rows that hardware prefetchers follow at once. With more, memory is about half as fast.
pub(crate) const MAX_STREAMS: usize = 16;
/// The sources of a pass with one sum, in a matrix of 32 columns or more. Such a pass waits for its
/// loads, and buffers that start at the same place in their pages compete for the 8 ways of an L1 cache.
/// On Zen 3, one shard of `100+2` is then rebuilt 1.4 times as fast as with 16.
pub(crate) const LIGHT_PASS_SOURCES: usize = 8;
/// How many sources ahead a pass of more than [`MAX_STREAMS`] sources prefetches from the L2 cache.
pub(crate) const SOURCES_AHEAD: usize = 4;
/// How far ahead a row is prefetched from the L3 cache or memory. Twice this is much slower.
pub(crate) const BYTES_AHEAD: usize = 6 * LINE;
/// How many buffers ahead a wide program prefetches, as it reads or writes them in turn. On Zen 5,
/// `10000+1000` encodes twice as fast as when each buffer's next tile is prefetched.
pub(crate) const PORTS_AHEAD: usize = 16;
/// Cells up to this long are prefetched a whole stripe ahead, since each ends before the hardware
/// has begun to follow it.
pub(crate) const SHORT_CELL: usize = 4 << 10;
/// Other cores use the L3 cache too, so a call can count on about one part in this many.
pub(crate) const L3_SHARERS: usize = 4;
/// Recent Xeons have a very large, slow L3 cache, to which one core writes more slowly than it
/// streams to memory. If L3 is at least this many times L2, we treat it as [`L3_SHARERS`] times L2.
pub(crate) const SLOW_L3_RATIO: usize = 100;

// Tiles.

/// The span of every loop divides this, so a tile that is a multiple of it has no tail.
pub(crate) const WIDEST_SPAN: usize = MAX_UNROLL * LINE;
/// A tile of cached buffers is short, so that its partial sums stay in the L1 cache.
pub(crate) const CACHED_TILE: usize = (4 << 10) / SHRINK;
/// A tile of other buffers is long, so that prefetching gets up to speed in each.
pub(crate) const UNCACHED_TILE: usize = (16 << 10) / SHRINK;
/// In shorter calls, an extra tile for the bytes before a cache line starts costs more than the
/// alignment saves.
pub(crate) const MIN_ALIGNED_LEN: usize = (4 << 10) / SHRINK;

// Scratch memory.

/// Stack memory for scratch rows: 32 rows of 1 KiB, each with a line after it.
pub(crate) const STACK_SCRATCH_BYTES: usize = 34 << 10;
/// With more buffers than this, the lists of their addresses take so much of the 80 KiB of stack
/// that the scratch rows get only [`REDUCED_STACK_SCRATCH_BYTES`].
pub(crate) const MANY_BUFFERS: usize = 512;
pub(crate) const REDUCED_STACK_SCRATCH_BYTES: usize = 25 << 10;
/// A program asks for a workspace if its tiles on the stack would be shorter than this. With 256,
/// `128+128` encoded about a third slower.
pub(crate) const MIN_STACK_TILE: usize = 1024 / SHRINK;
/// A tile in a workspace is the longest for which all the scratch rows fit this many bytes. On
/// Zen 5, `342+682` encodes about a fifth faster than with half as many.
pub(crate) const WORKSPACE_TARGET_BYTES: usize = 576 << 10;
/// The shortest tile of a wide program, and the longest tile in a workspace. With 256 bytes at the
/// least, `32768+32768` encodes about a fifth slower. With 1,024 it needs twice the memory.
/// Without AVX-512, a wide program's tiles are at most half as long. On Zen 3 that is a tenth faster.
pub(crate) const MIN_WORKSPACE_TILE: usize = 512 / SHRINK.isqrt();
pub(crate) const MAX_WORKSPACE_TILE: usize = 1024 / SHRINK.isqrt();
/// The longest tile of a wide program, if it has so few rows that they fit the stack.
pub(crate) const MAX_WIDE_TILE: usize = 4 * MAX_WORKSPACE_TILE;
/// How many threads can use one workspace at a time. Memory that none touches is only address space.
pub(crate) const WORKSPACE_USERS: usize = 4;
/// A transform finishes all the layers that it can on this many rows before it goes on to the next,
/// so that they stay in the L1 cache.
pub(crate) const CACHED_ROWS: usize = 64;

// The cost model. Its unit is one vector instruction: see `compile::cost`. These values were fitted
// to the times from `cargo bench --bench routes -- --all`, with AVX2 and with AVX-512 on AMD Zen 5.

/// Loading or storing one vector of a row. This includes finding the row, and waiting for the caches.
pub(crate) const TRANSFER_COST: usize = 3;
/// The same where a vector is a whole cache line.
pub(crate) const LINE_TRANSFER_COST: usize = 4;
/// A matrix whose tables take more than this does not stay in the L2 cache beside its rows. On Zen 3,
/// each of its products then takes a quarter longer.
pub(crate) const CACHED_TABLE_BYTES: usize = 512 << 10;
/// Starting a step or a group of butterflies, in each tile.
pub(crate) const START_COST: usize = 200;
/// The length of tile over which that is spread, unless the tiles must be shorter.
pub(crate) const TYPICAL_TILE: usize = 1 << 10;
/// What the transforms of a small wide code cost on short buffers, most of which goes to starting
/// them. On Zen 3, the dense matrix of `4+2` is faster up to 512 bytes, and that of `10+4` up to 64.
pub(crate) const WIDE_CALL_COST: usize = 2400;
