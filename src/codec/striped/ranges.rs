//! Byte ranges of shards, and sets of them.

use alloc::vec::Vec;
use core::ops::{Deref, Range};

/// A byte range of one shard: something to fetch, to store, or to avoid.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fetch {
    /// The shard's index.
    pub shard: usize,
    /// The bytes, counted from the start of the shard. A plan never lists an empty range.
    pub range: Range<usize>,
}

impl Fetch {
    pub(super) fn new(shard: usize, range: Range<usize>) -> Self {
        Self { shard, range }
    }
}

/// The offsets that are in both ranges. If there are none, the result may be backwards.
pub(super) fn intersection(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end)
}

/// The index of the first entry that ends after `offset` of `shard`, in a sorted, disjoint list.
pub(super) fn position(list: &[Fetch], shard: usize, offset: usize) -> usize {
    list.partition_point(|entry| (entry.shard, entry.range.end) <= (shard, offset))
}

/// Each entry of a sorted, disjoint list that overlaps `range` of `shard`: its index, and the overlap.
pub(super) fn overlaps(
    list: &[Fetch],
    shard: usize,
    range: Range<usize>,
) -> impl Iterator<Item = (usize, Range<usize>)> {
    (position(list, shard, range.start)..list.len()).map_while(move |index| {
        let overlap = intersection(&list[index].range, &range);
        (list[index].shard == shard && !overlap.is_empty()).then_some((index, overlap))
    })
}

/// Cuts `fetch` at the edges of a sorted, disjoint list. Calls `visit` with each part in order, and
/// with the index of the entry that contains the part, if any does.
pub(super) fn split(fetch: &Fetch, list: &[Fetch], mut visit: impl FnMut(Fetch, Option<usize>)) {
    let mut emit = |range: Range<usize>, entry| {
        if !range.is_empty() {
            visit(Fetch::new(fetch.shard, range), entry);
        }
    };
    let mut next = fetch.range.start;
    for (index, overlap) in overlaps(list, fetch.shard, fetch.range.clone()) {
        emit(next..overlap.start, None);
        next = overlap.end;
        emit(overlap, Some(index));
    }
    emit(next..fetch.range.end, None);
}

/// A set of bytes of shards. Its ranges are sorted by shard and offset, and no two touch.
#[derive(Clone, Debug, Default)]
pub(super) struct ByteSet(Vec<Fetch>);

impl ByteSet {
    pub fn overlaps(&self, shard: usize, range: &Range<usize>) -> bool {
        overlaps(self, shard, range.clone()).next().is_some()
    }

    /// The bytes of this set that are in `other`, and those that are not.
    pub fn partition(&self, other: &[Fetch]) -> (Self, Self) {
        let (mut inside, mut outside) = (Vec::new(), Vec::with_capacity(self.len()));
        for fetch in self.iter() {
            split(fetch, other, |part, entry| match entry {
                Some(_) => inside.push(part),
                None => outside.push(part),
            });
        }
        (inside.into_iter().collect(), Self(outside))
    }

    pub fn byte_count(&self) -> u128 {
        self.iter().map(|fetch| fetch.range.len() as u128).sum()
    }
}

impl FromIterator<Fetch> for ByteSet {
    fn from_iter<I: IntoIterator<Item = Fetch>>(ranges: I) -> Self {
        let mut list = Vec::from_iter(ranges);
        list.retain(|fetch| !fetch.range.is_empty());
        list.sort_unstable_by_key(|fetch| (fetch.shard, fetch.range.start));
        list.dedup_by(|next, earlier| {
            let touches = next.shard == earlier.shard && next.range.start <= earlier.range.end;
            if touches {
                earlier.range.end = earlier.range.end.max(next.range.end);
            }
            touches
        });
        Self(list)
    }
}

impl Deref for ByteSet {
    type Target = [Fetch];

    fn deref(&self) -> &[Fetch] {
        &self.0
    }
}

/// The bands between these offsets, ascending. A symbol with an offset inside it is a band by itself.
pub(super) fn bands(
    offsets: impl Iterator<Item = usize>,
    symbol_bytes: usize,
) -> Vec<Range<usize>> {
    let mut edges = Vec::from_iter(offsets);
    edges.sort_unstable();
    edges.dedup();
    let mut bands = Vec::with_capacity(edges.len());
    let mut previous = None;
    for offset in edges {
        for edge in [
            offset - offset % symbol_bytes,
            offset.next_multiple_of(symbol_bytes),
        ] {
            let start = previous.get_or_insert(edge);
            if *start < edge {
                bands.push(*start..edge);
                *start = edge;
            }
        }
    }
    bands
}
