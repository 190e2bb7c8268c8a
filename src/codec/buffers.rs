//! Checks on the buffers and shard indices that callers pass.

use alloc::vec;
use alloc::vec::Vec;

use arrayvec::ArrayVec;
use maxrec_kernels::{Field, MAX_BUFFERS};

use super::error::Error;

/// One item for each buffer of a call, on the stack.
///
/// A call that looks at its buffers more than once holds their slices in this, since a second
/// `as_ref` or `as_mut` may return a different slice. It checks their number first.
pub(super) type List<T> = ArrayVec<T, MAX_BUFFERS>;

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
    lengths: impl IntoIterator<Item = (usize, usize)>,
) -> Result<usize, Error> {
    let mut lengths = lengths.into_iter();
    let expected = lengths.next().map_or(0, |(_, length)| length);
    match lengths.find(|&(_, found)| found != expected) {
        Some((buffer, found)) => Err(Error::Length {
            buffer,
            expected,
            found,
        }),
        None => Ok(expected),
    }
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
