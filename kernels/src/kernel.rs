//! The one algorithm, written over [`Isa`]: runs a schedule's steps on one tile.
//!
//! Every `unsafe fn` here requires what [`run`] does.

use bytemuck::Zeroable;

use crate::row_set::RowSet;
use crate::schedule::{Join, Limits, MAX_SOURCES, MAX_SUMS, Pass, Slot, Step};
use crate::vector::{Factor, Isa, Vector};

/// The most vectors of a source that share one load of a table and one branch.
const MAX_UNROLL: usize = 4;

pub(crate) type Table<I> = <<I as Isa>::Factor as Factor<<I as Isa>::Vector>>::Table;
type Operand<I> = <<I as Isa>::Factor as Factor<<I as Isa>::Vector>>::Operand;
type Block<I> = [<I as Isa>::Vector; MAX_UNROLL];

/// The same range of bytes in each buffer, and the scratch memory that goes with it.
pub(crate) struct Tile<'a> {
    pub(crate) buffers: &'a [*mut u8],
    pub(crate) start: usize,
    pub(crate) len: usize,
    pub(crate) scratch: *mut u8,
    pub(crate) scratch_stride: usize,
    /// Whether results should bypass the caches.
    pub(crate) streaming: bool,
}

/// Where a result goes.
#[derive(Clone, Copy)]
enum Sink {
    Store(*mut u8),
    Stream(*mut u8),
    Test(usize),
}

impl Tile<'_> {
    /// The tile's first byte in `slot`, or null if the slot is not memory.
    #[inline(always)]
    fn address(&self, slot: Slot) -> *mut u8 {
        match slot {
            Slot::Buffer(index) => self.buffers[usize::from(index)].wrapping_add(self.start),
            Slot::Scratch(row) => self
                .scratch
                .wrapping_add(usize::from(row) * self.scratch_stride),
            Slot::Zero | Slot::Test(_) => core::ptr::null_mut(),
        }
    }

    #[inline(always)]
    fn sink<V: Vector>(&self, slot: Slot) -> Sink {
        let to = self.address(slot);
        match slot {
            Slot::Test(row) => Sink::Test(row.into()),
            Slot::Buffer(_) if self.streaming && to.addr().is_multiple_of(V::BYTES) => {
                Sink::Stream(to)
            }
            _ => Sink::Store(to),
        }
    }
}

/// How many vectors of each source fit the registers beside `sums` sums of as many.
const fn unroll<I: Isa>(sums: usize) -> usize {
    let per_operand = size_of::<Operand<I>>() / I::Vector::BYTES;
    let spare = I::REGISTERS - I::FOLD * I::Factor::REGISTERS;
    match spare / (sums + I::FOLD * per_operand) {
        0 | 1 => 1,
        2 | 3 => 2,
        _ => MAX_UNROLL,
    }
}

pub(crate) const fn limits<I: Isa>() -> Limits {
    // The four byte rows of an output in GF(2^32) always share a pass.
    let (mut sums, mut fast_sums) = (4, 4);
    while sums < MAX_SUMS && unroll::<I>(sums + 1) > 1 {
        sums += 1;
        if unroll::<I>(sums) == MAX_UNROLL {
            fast_sums = sums;
        }
    }
    Limits {
        sums,
        fast_sums,
        fold: I::FOLD,
    }
}

/// Repeats `body` with `index` as each constant below `count`. Sums stay in registers only if
/// their loops are unrolled, which the compiler would not always choose to do.
macro_rules! for_each_sum {
    ($index:ident < $count:ident, $body:block) => {
        for_each_sum!($index < $count, $body, 0 1 2 3 4 5 6 7)
    };
    ($index:ident < $count:ident, $body:block, $($value:literal)+) => {{
        const { assert!([$($value),+].len() == MAX_SUMS) };
        $(if const { $value < $count } {
            let $index: usize = $value;
            $body
        })+
    }};
}

/// Runs `steps` on `tile`, and adds the rows that fail a test to `failed`.
///
/// # Safety
///
/// The CPU has `I`. The steps were scheduled within `limits::<I>()`, and `tables` are `I`'s for
/// their constants. Each slot that they name is valid for the tile's bytes, and nothing else uses
/// those that they write. A streaming tile is followed by `end_streams`.
pub(crate) unsafe fn run<I: Isa>(
    steps: &[Step],
    tables: &[u8],
    tile: &Tile<'_>,
    failed: &mut RowSet,
) {
    let tables: &[Table<I>] = bytemuck::cast_slice(tables);
    for step in steps {
        // SAFETY: the requirements are this function's own.
        unsafe {
            match step {
                Step::Join(step) => I::enter(
                    #[inline(always)]
                    || join::<I>(step, &tables[0], tile, failed),
                ),
                Step::Pass(step) => {
                    macro_rules! with_sums {
                        ($($sums:literal)+) => {$(
                            if const { $sums <= limits::<I>().sums } && step.sum_count == $sums {
                                I::enter(#[inline(always)] || pass::<I, $sums>(step, tables, tile, failed));
                            }
                        )+};
                    }
                    with_sums!(1 2 3 4 5 6 7 8);
                }
            }
        }
    }
}

/// The bytes that one iteration of a loop handles in each row.
#[derive(Clone, Copy)]
struct Span {
    offset: usize,
    vectors: usize,
    /// At the end of a tile there is one vector, of this many bytes.
    part: Option<usize>,
}

impl Span {
    #[inline(always)]
    unsafe fn load<I: Isa>(self, row: *const u8) -> Block<I> {
        let mut block = Block::<I>::zeroed();
        for index in 0..self.vectors {
            // SAFETY: the span lies within the tile.
            block[index] = unsafe {
                let from = row.add(self.offset + index * I::Vector::BYTES);
                match self.part {
                    Some(len) => I::Vector::load_part(from, len),
                    None => I::Vector::load(from),
                }
            };
        }
        block
    }

    #[inline(always)]
    unsafe fn put<I: Isa>(self, block: Block<I>, sink: Sink, failed: &mut RowSet) {
        let at =
            |row: *mut u8, index: usize| row.wrapping_add(self.offset + index * I::Vector::BYTES);
        // SAFETY: the span lies within the tile. A stream starts aligned, and so does each vector.
        unsafe {
            match (sink, self.part) {
                (Sink::Store(row), None) => {
                    for index in 0..self.vectors {
                        block[index].store(at(row, index));
                    }
                }
                (Sink::Stream(row), None) => {
                    for index in 0..self.vectors {
                        block[index].stream(at(row, index));
                    }
                }
                (Sink::Store(row) | Sink::Stream(row), Some(len)) => {
                    block[0].store_part(at(row, 0), len)
                }
                (Sink::Test(row), _) => {
                    for index in 0..self.vectors {
                        if !block[index].is_zero() {
                            failed.insert(row);
                        }
                    }
                }
            }
        }
    }
}

/// Covers `len` bytes with spans of `vectors` vectors, and the rest with single ones.
#[inline(always)]
fn for_each_span<V: Vector>(len: usize, vectors: usize, mut work: impl FnMut(Span)) {
    let mut offset = 0;
    while len - offset >= vectors * V::BYTES {
        work(Span {
            offset,
            vectors,
            part: None,
        });
        offset += vectors * V::BYTES;
    }
    while offset < len {
        work(Span {
            offset,
            vectors: 1,
            part: Some(V::BYTES.min(len - offset)),
        });
        offset += V::BYTES;
    }
}

#[inline(always)]
unsafe fn pass<I: Isa, const SUMS: usize>(
    pass: &Pass,
    tables: &[Table<I>],
    tile: &Tile<'_>,
    failed: &mut RowSet,
) {
    let count = pass.source_count.min(MAX_SOURCES);
    let tables = &tables[pass.first_constant..][..count * SUMS];
    let mut sources = [core::ptr::null_mut(); MAX_SOURCES];
    for (source, &slot) in sources.iter_mut().zip(&pass.sources[..count]) {
        *source = tile.address(slot);
    }
    let from: [_; SUMS] = core::array::from_fn(|sum| tile.address(pass.from[sum]));
    let to: [_; SUMS] = core::array::from_fn(|sum| tile.sink::<I::Vector>(pass.to[sum]));

    for_each_span::<I::Vector>(
        tile.len,
        const { unroll::<I>(SUMS) },
        #[inline(always)]
        |span| unsafe {
            let mut sums = [Block::<I>::zeroed(); SUMS];
            for_each_sum!(sum < SUMS, {
                if !from[sum].is_null() {
                    sums[sum] = span.load::<I>(from[sum]);
                }
            });
            let mut index = 0;
            while index < count {
                let last = index + I::FOLD - 1;
                let (a, b) = (
                    span.load::<I>(*sources.get_unchecked(index)),
                    span.load::<I>(*sources.get_unchecked(last)),
                );
                let (ta, tb) = (
                    *pass.terms.get_unchecked(index),
                    *pass.terms.get_unchecked(last),
                );
                let t = tables.as_ptr().add(index * SUMS);
                let mut oa = [Operand::<I>::zeroed(); MAX_UNROLL];
                let mut ob = oa;
                for v in 0..span.vectors {
                    oa[v] = I::Factor::operand(a[v]);
                    ob[v] = I::Factor::operand(b[v]);
                }
                let both_mul = ta.multiplied & tb.multiplied;
                let both_add = ta.added & tb.added;
                let any = ta.multiplied | tb.multiplied | ta.added | tb.added;
                for_each_sum!(sum < SUMS, {
                    let s = &mut sums[sum];
                    let bit = 1 << sum;
                    if I::FOLD == 2 && both_mul & bit != 0 {
                        let (fa, fb) = (
                            I::Factor::load(&*t.add(sum)),
                            I::Factor::load(&*t.add(SUMS + sum)),
                        );
                        for v in 0..span.vectors {
                            s[v] = s[v].xor3(fa.times(oa[v]), fb.times(ob[v]));
                        }
                    } else if I::FOLD == 2 && both_add & bit != 0 {
                        for v in 0..span.vectors {
                            s[v] = s[v].xor3(a[v], b[v]);
                        }
                    } else if I::FOLD == 1 || any & bit != 0 {
                        if ta.multiplied & bit != 0 {
                            let f = I::Factor::load(&*t.add(sum));
                            for v in 0..span.vectors {
                                s[v] = s[v].xor(f.times(oa[v]));
                            }
                        } else if ta.added & bit != 0 {
                            for v in 0..span.vectors {
                                s[v] = s[v].xor(a[v]);
                            }
                        }
                        if I::FOLD == 2 {
                            if tb.multiplied & bit != 0 {
                                let f = I::Factor::load(&*t.add(SUMS + sum));
                                for v in 0..span.vectors {
                                    s[v] = s[v].xor(f.times(ob[v]));
                                }
                            } else if tb.added & bit != 0 {
                                for v in 0..span.vectors {
                                    s[v] = s[v].xor(b[v]);
                                }
                            }
                        }
                    }
                });
                index += I::FOLD;
            }
            for_each_sum!(sum < SUMS, { span.put::<I>(sums[sum], to[sum], failed) });
        },
    );
}

/// For halves of `half_bytes`: the shuffle that swaps the halves of each symbol, and the one that
/// clears its low half.
const fn half_shuffles(half_bytes: u8) -> [[u8; 16]; 2] {
    let (mut swap, mut high) = ([0; 16], [0x80; 16]);
    let mut index = 0;
    while index < 16 {
        swap[index as usize] = index ^ half_bytes;
        if index & half_bytes != 0 {
            high[index as usize] = index;
        }
        index += 1;
    }
    [swap, high]
}

#[inline(always)]
unsafe fn join<I: Isa>(join: &Join, y_trace: &Table<I>, tile: &Tile<'_>, failed: &mut RowSet) {
    let (low, high) = (tile.address(join.low), tile.address(join.high));
    let to = tile.sink::<I::Vector>(join.to);
    let by_z = join.half_bytes == 2;
    let ([swap1, high1], [swap2, high2]) = const { (&half_shuffles(1), &half_shuffles(2)) };
    // SAFETY: the requirements are this function's own.
    for_each_span::<I::Vector>(
        tile.len,
        2,
        #[inline(always)]
        |span| unsafe {
            let (mut sum, high) = (span.load::<I>(low), span.load::<I>(high));
            for index in 0..span.vectors {
                // Where w² = trace·w + 1, w·(l + h·w) is (h + l·w) + trace·(h·w). The trace of z is y.
                let mut term = high[index];
                if by_z {
                    sum[index] = sum[index].xor(term.shuffle(I::Vector::repeat(swap2)));
                    term = term.shuffle(I::Vector::repeat(high2));
                }
                let top = I::Factor::operand(term.shuffle(I::Vector::repeat(high1)));
                sum[index] = sum[index].xor3(
                    term.shuffle(I::Vector::repeat(swap1)),
                    I::Factor::load(y_trace).times(top),
                );
            }
            span.put::<I>(sum, to, failed);
        },
    );
}
