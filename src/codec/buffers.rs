//! Checks on the buffers and shard indices that callers pass.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Reverse;

use maxrec_kernels::Field;

use super::error::Error;

/// Collects one item for each buffer of a call into a slice on the stack. Check their number first.
///
/// A call that looks at its buffers more than once holds them this way, since a second `as_ref` or
/// `as_mut` may return a different slice. It is a macro because returning the array would copy it.
macro_rules! gather {
    ($name:ident = $items:expr) => {
        let mut list = arrayvec::ArrayVec::<_, { maxrec_kernels::MAX_BUFFERS }>::new();
        list.extend($items);
        let $name = list.as_mut_slice();
    };
}
pub(super) use gather;

/// Lends `work` the items as a slice, from a stack frame that is not much larger. This is for a call
/// with several lists, which [`gather`] would each give the room of a whole stripe.
pub(super) fn with_list<T>(
    mut items: impl ExactSizeIterator<Item = T>,
    mut work: impl FnMut(&mut [T]) -> Result<(), Error>,
) -> Result<(), Error> {
    type Work<'a, T> = &'a mut dyn FnMut(&mut [T]) -> Result<(), Error>;

    #[inline(never)]
    fn with_room<T, const ROOM: usize>(
        items: &mut dyn Iterator<Item = T>,
        work: Work<'_, T>,
    ) -> Result<(), Error> {
        let mut list = arrayvec::ArrayVec::<T, ROOM>::new();
        list.extend(items);
        work(&mut list)
    }

    let lend = match items.len() {
        ..=64 => with_room::<T, 64>,
        65..=128 => with_room::<T, 128>,
        129..=256 => with_room::<T, 256>,
        257..=384 => with_room::<T, 384>,
        385..=512 => with_room::<T, 512>,
        513..=640 => with_room::<T, 640>,
        641..=768 => with_room::<T, 768>,
        769..=896 => with_room::<T, 896>,
        _ => with_room::<T, { maxrec_kernels::MAX_BUFFERS }>,
    };
    lend(&mut items, &mut work)
}

pub(super) fn input_count(expected: usize, found: usize) -> Result<(), Error> {
    if expected != found {
        return Err(Error::InputCount { expected, found });
    }
    Ok(())
}

pub(super) fn output_count(expected: usize, found: usize) -> Result<(), Error> {
    if expected != found {
        return Err(Error::OutputCount { expected, found });
    }
    Ok(())
}

pub(super) fn shard_count(expected: usize, found: usize) -> Result<(), Error> {
    if expected != found {
        return Err(Error::ShardCount { expected, found });
    }
    Ok(())
}

/// The length that numbered buffers share, or 0 if there are none.
pub(super) fn common_length(
    lengths: impl Iterator<Item = (usize, usize)> + Clone,
) -> Result<usize, Error> {
    common_length_trusting(lengths, |_| true)
}

/// As [`common_length`], but if the lengths differ, the `trusted` buffers decide which is right.
pub(super) fn common_length_trusting(
    lengths: impl Iterator<Item = (usize, usize)> + Clone,
    trusted: impl Fn(usize) -> bool,
) -> Result<usize, Error> {
    let mut rest = lengths.clone();
    let first = rest.next().map_or(0, |(_, length)| length);
    if rest.all(|(_, length)| length == first) {
        return Ok(first);
    }
    odd_one_out(lengths, trusted).map_or(Ok(first), Err)
}

/// The error for the first buffer that lacks the commonest length. Only `trusted` buffers are
/// counted, unless they tie. A tie among all the buffers goes to the earlier length.
#[cold]
pub(super) fn odd_one_out(
    mut lengths: impl Iterator<Item = (usize, usize)> + Clone,
    trusted: impl Fn(usize) -> bool,
) -> Option<Error> {
    // For each length: how many trusted buffers have it, and how many in all.
    let mut counts = BTreeMap::<usize, (usize, usize)>::new();
    for (buffer, length) in lengths.clone() {
        let (votes, all) = counts.entry(length).or_default();
        *votes += usize::from(trusted(buffer));
        *all += 1;
    }
    let (_, expected) = (lengths.clone()).min_by_key(|(_, length)| Reverse(counts[length]))?;
    let (buffer, found) = lengths.find(|&(_, found)| found != expected)?;
    Some(Error::Length {
        buffer,
        expected,
        found,
    })
}

pub(super) fn whole_symbols(length: usize, field: Field) -> Result<usize, Error> {
    let symbol_bytes = field.symbol_bytes();
    if !length.is_multiple_of(symbol_bytes) {
        return Err(Error::PartialSymbol {
            length,
            symbol_bytes,
        });
    }
    Ok(length)
}

/// For each of `total` shards, whether `shards` lists it.
pub(super) fn mask(shards: &[usize], total: usize) -> Result<Vec<bool>, Error> {
    let mut listed = vec![false; total];
    for &shard in shards {
        match listed.get_mut(shard) {
            None => return Err(Error::NoSuchShard { shard, total }),
            Some(true) => return Err(Error::Duplicate { shard }),
            Some(entry) => *entry = true,
        }
    }
    Ok(listed)
}
