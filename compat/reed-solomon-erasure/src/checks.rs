//! The checks of a call's arguments.
//!
//! A call with two mistakes must report the one that the original reports. So every call checks
//! the index first, then the counts, and then the lengths of one list after another.

use core::cmp::Ordering;

use crate::errors::Error;

/// The errors for a list that is too short, and for one that is too long.
type CountErrors = [Error; 2];

pub(crate) const STRIPE: CountErrors = [Error::TooFewShards, Error::TooManyShards];
pub(crate) const DATA: CountErrors = [Error::TooFewDataShards, Error::TooManyDataShards];
pub(crate) const PARITY: CountErrors = [Error::TooFewParityShards, Error::TooManyParityShards];
pub(crate) const BUFFERS: CountErrors = [Error::TooFewBufferShards, Error::TooManyBufferShards];

#[inline]
pub(crate) fn count(found: usize, expected: usize, [few, many]: CountErrors) -> Result<(), Error> {
    match found.cmp(&expected) {
        Ordering::Less => Err(few),
        Ordering::Equal => Ok(()),
        Ordering::Greater => Err(many),
    }
}

/// The length that all the shards have. It is not zero.
#[inline]
pub(crate) fn common_length<E>(shards: &[impl AsRef<[E]>]) -> Result<usize, Error> {
    let mut lengths = shards.iter().map(|shard| shard.as_ref().len());
    let first = lengths.next().filter(|&length| length > 0);
    let first = first.ok_or(Error::EmptyShard)?;
    lengths.try_for_each(|length| same_length(first, length))?;
    Ok(first)
}

#[inline]
pub(crate) fn same_length(one: usize, other: usize) -> Result<(), Error> {
    match one == other {
        true => Ok(()),
        false => Err(Error::IncorrectShardSize),
    }
}

/// The outcome of a call to maxrec. After the checks above, it can fail only if a caller's buffer
/// type gave a slice of another length the second time that it was asked.
#[inline]
pub(crate) fn outcome<T, E>(result: Result<T, E>) -> Result<T, Error> {
    result.map_err(|_| Error::IncorrectShardSize)
}
