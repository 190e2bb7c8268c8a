//! Checks on the buffers and shard indices that callers pass.

use alloc::vec;
use alloc::vec::Vec;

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
